"""The experiments of Ehlers and Müller's paper."""

import tempfile
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks.harness import (
    PAPER,
    Options,
    Trial,
    held_out,
    run,
    side_by_side,
    solve,
    table,
    total,
)
from evo import GASettings
from hybrid import load_experiment, run_experiment
from hybrid.storage.store import Store
from networks import Network, first_layer
from networks.best_known import best_depth

_INITIAL_INPUTS = (0, 300, 500, 800)


def depths(options: Options) -> None:
    """Both bounds on the optimal depth, for 1 to 16 channels."""

    def row(channels: int) -> list[object]:
        depth = best_depth(channels)
        upper = run(**{**dict(load_experiment("depth")), "channels": channels, "depth": depth})
        if depth == 0:
            return [channels, depth, upper.verdict, upper.cpu_seconds, "-", "-"]
        lower = run(**{**dict(load_experiment("depth")), "channels": channels, "depth": depth - 1})
        return [channels, depth, upper.verdict, upper.cpu_seconds, lower.verdict, lower.cpu_seconds]

    header = ["Channels", "Depth", "At that depth", "CPU s", "One less", "CPU s"]
    table("Optimal depths", header, map(row, options.only or range(1, 17)))


def all211(_: Options) -> None:
    """Each of the 211 classes on 16 channels at depth 8, on its own."""
    with tempfile.TemporaryDirectory() as folder:
        result = run_experiment(load_experiment("n16-lower", {"reuse": False}), folder)
        with closing(Store(Path(folder))) as store:
            times = store.query("SELECT total(cpu_seconds) FROM jobs WHERE prefix GROUP BY prefix")
            peaks = store.query("SELECT peak_megabytes FROM jobs WHERE kind = 'solve' ORDER BY id")
    quarter = len(peaks) // 4
    memory = (round(max(part)[0]) for part in (peaks[:quarter], peaks[-quarter:]))
    row = [
        result.verdict,
        len(times),
        result.cpu_seconds,
        max(times)[0],
        result.wall_seconds,
        *memory,
    ]
    header = ["Verdict", "Classes", "CPU s", "Maximum", "Wall s", "MB, first quarter", "MB, last"]
    table("All classes", header, [row])


def encodings(options: Options) -> None:
    """Pb, BZ and optimised prefixes under the old and the new encoding."""
    methods = {
        f"{encoding} | {style}": partial(_styled, style, encoding=encoding)
        for encoding in ("bz", "paper")
        for style in ("Pb", "BZ", "optimised")
    }
    results = side_by_side(dict(methods), held_out(16, options.sample or 1))
    rows = (
        [name, _mean(trials), *(round(fmean(t.size[k] for t in trials)) for k in range(3))]
        for name, trials in results.items()
    )
    header = ["Encoding", "Prefix", "CPU s", "Variables", "Clauses", "Literals"]
    table("Means over the sample", header, (f"{r[0]}".split(" | ") + r[1:] for r in rows))


def inputs(options: Options) -> None:
    """The effect of the number of initial inputs, on BZ-style prefixes."""
    methods = {str(n): partial(_styled, "BZ", initial_inputs=n) for n in _INITIAL_INPUTS}
    results = side_by_side(dict(methods), held_out(16, options.sample or 1))
    rows = (
        [name, _mean(trials), round(fmean(trial.conflicts for trial in trials))]
        for name, trials in results.items()
    )
    table("Means over the sample", ["Initial inputs", "CPU s", "Conflicts"], rows)


def _styled(style: str, prefix: Network, **changes: object) -> Callable[[], Trial]:
    """The representatives start in Pb style."""
    if style == "BZ":
        prefix, _ = prefix.permuted([c for pair in first_layer(16, "bz").layers[0] for c in pair])
    ga = GASettings() if style == "optimised" else None
    return partial(solve, prefix, 8, PAPER.model_copy(update=changes), ga)


def _mean(trials: list[Trial]) -> float:
    return total(trials, "refuted") / len(trials)
