"""Experiments: the GA and the SAT workers together, in runs that resume and can be checked."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hybrid.checking import check_run
    from hybrid.experiment import Experiment
    from hybrid.loading import load_experiment
    from hybrid.optimising import optimise
    from hybrid.report import write_report
    from hybrid.result import Result, read_result
    from hybrid.runner import RunInterrupted, run_experiment
    from hybrid.shrinking import shrink
    from hybrid.status import run_status
    from hybrid.sweep import run_sweep
    from networks.errors import StorageError

__all__ = [
    "Experiment",
    "Result",
    "RunInterrupted",
    "StorageError",
    "check_run",
    "load_experiment",
    "optimise",
    "read_result",
    "run_experiment",
    "run_status",
    "run_sweep",
    "shrink",
    "write_report",
]

_MODULES = {
    "Experiment": "hybrid.experiment",
    "Result": "hybrid.result",
    "RunInterrupted": "hybrid.runner",
    "StorageError": "networks.errors",
    "check_run": "hybrid.checking",
    "load_experiment": "hybrid.loading",
    "optimise": "hybrid.optimising",
    "read_result": "hybrid.result",
    "run_experiment": "hybrid.runner",
    "run_status": "hybrid.status",
    "run_sweep": "hybrid.sweep",
    "shrink": "hybrid.shrinking",
    "write_report": "hybrid.report",
}


def __getattr__(name: str) -> object:
    """Import on first use, so that `sortnet --help` does not load the solvers."""
    if name not in _MODULES:
        raise AttributeError(f"module 'hybrid' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
