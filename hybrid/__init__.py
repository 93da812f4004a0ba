"""Experiments: the GA and the SAT workers together, in runs that resume and can be checked."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hybrid.choosing import best_network
    from hybrid.experiment.loading import load_experiment
    from hybrid.experiment.schema import Experiment
    from hybrid.hunting.campaign import hunt
    from hybrid.inspection.checking import check_run
    from hybrid.inspection.repeating import repeat_parts
    from hybrid.inspection.report import write_report
    from hybrid.inspection.status import run_status
    from hybrid.making import make_code
    from hybrid.runner import RunInterrupted, run_experiment
    from hybrid.search.optimising import optimise
    from hybrid.search.shrinking import repair, shrink
    from hybrid.settling import settle
    from hybrid.storage.result import Result, read_result
    from hybrid.storage.settlement import Settlement
    from hybrid.tuning.sweep import run_sweep
    from networks.errors import StorageError

__all__ = [
    "Experiment",
    "Result",
    "RunInterrupted",
    "Settlement",
    "StorageError",
    "best_network",
    "check_run",
    "hunt",
    "load_experiment",
    "make_code",
    "optimise",
    "read_result",
    "repair",
    "repeat_parts",
    "run_experiment",
    "run_status",
    "run_sweep",
    "settle",
    "shrink",
    "write_report",
]

_NAMES = {
    "hybrid.choosing": ["best_network"],
    "hybrid.hunting.campaign": ["hunt"],
    "hybrid.experiment.loading": ["load_experiment"],
    "hybrid.experiment.schema": ["Experiment"],
    "hybrid.inspection.checking": ["check_run"],
    "hybrid.inspection.repeating": ["repeat_parts"],
    "hybrid.inspection.report": ["write_report"],
    "hybrid.inspection.status": ["run_status"],
    "hybrid.making": ["make_code"],
    "hybrid.runner": ["RunInterrupted", "run_experiment"],
    "hybrid.search.optimising": ["optimise"],
    "hybrid.search.shrinking": ["repair", "shrink"],
    "hybrid.settling": ["settle"],
    "hybrid.storage.settlement": ["Settlement"],
    "hybrid.storage.result": ["Result", "read_result"],
    "hybrid.tuning.sweep": ["run_sweep"],
    "networks.errors": ["StorageError"],
}


def __getattr__(name: str) -> object:
    """Import on first use, so that `sortnet --help` does not load the solvers."""
    for module, names in _NAMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'hybrid' has no attribute {name!r}")
