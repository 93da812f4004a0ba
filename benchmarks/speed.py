"""Our defaults beside the paper's method and a peer."""

import random
from collections.abc import Callable
from functools import partial
from statistics import fmean, median
from typing import Any

from benchmarks.harness import (
    PAPER,
    Options,
    Trial,
    held_out,
    method,
    peer,
    run,
    side_by_side,
    table,
    timed_run,
    total,
)
from evo import GASettings
from networks import Network, green_filter, two_layer_prefixes
from sat import SATSettings

_TWO_LAYER = {"kind": "two-layer"}


def refute(options: Options) -> None:
    """Refute two-layer prefixes on 16 channels at depth 8, GA included."""
    methods = {
        "default": method(8, SATSettings(), GASettings()),
        "paper": method(8, PAPER, GASettings()),
    }
    if command := options.peer:
        methods["peer"] = lambda prefix: partial(peer, command, prefix, 8)
    results = side_by_side(methods, held_out(16, options.sample or 12))
    ours = results["default"]

    def row(name: str, trials: list[Trial]) -> list[object]:
        ratios = [a.cpu_seconds / b.cpu_seconds for a, b in zip(trials, ours, strict=True)]
        return [
            name,
            total(trials, "refuted"),
            total(trials, "refuted") / total(ours, "refuted"),
            f"{min(ratios):.1f} to {max(ratios):.1f}",
            round(fmean(trial.conflicts for trial in trials)) or "-",
            *(round(fmean(trial.size[k] for trial in trials)) or "-" for k in (0, 1)),
            round(max(trial.megabytes for trial in trials)),
        ]

    header = ["Method", "CPU s", "Ratio", "By prefix", "Conflicts", "Variables", "Clauses", "MB"]
    table(f"{len(ours)} prefixes; counts are means", header, map(row, results, results.values()))


def proofs(options: Options) -> None:
    """The whole proofs for 13 and 16 channels at depth 8; the peer's is scaled from a sample."""

    def row(channels: int) -> list[object]:
        ours = run(channels=channels, depth=8, prefix=_TWO_LAYER)
        classes = len(two_layer_prefixes(channels))
        cells = [channels, classes, ours.verdict, ours.cpu_seconds, round(ours.peak_megabytes)]
        if not (command := options.peer):
            return [*cells, "-", "-"]
        sample = held_out(channels, options.sample or 8)
        trials = side_by_side({"": lambda prefix: partial(peer, command, prefix, 8)}, sample)[""]
        estimate = total(trials, "refuted") / len(sample) * classes
        return [*cells, estimate, estimate / ours.cpu_seconds]

    header = ["Channels", "Classes", "Verdict", "CPU s", "MB", "Peer, estimated CPU s", "Ratio"]
    table("Whole proofs", header, map(row, (13, 16)))


def find17(options: Options) -> None:
    """Complete random labellings of the Green filter to 17 channels in 10 layers."""
    limit = options.seconds or 25

    def labelling(seed: int) -> Network:
        return green_filter(17, 3).permuted(random.Random(seed).sample(range(17), 17))[0]

    def ours(seed: int, **keys: Any) -> Callable[[], Trial]:
        prefix = {"kind": "layers", "layers": labelling(seed).layers}
        return partial(
            timed_run, channels=17, depth=10, prefix=prefix, seed=seed, workers=1, **keys
        )

    methods: dict[str, Callable[[int], Callable[[], Trial]]] = {
        "default": ours,
        "paper": partial(ours, sat=PAPER, lookahead=False, time_limit=limit),
    }
    if command := options.peer:
        methods["peer"] = lambda seed: partial(peer, command, labelling(seed), 10, limit)
    results = side_by_side(methods, range(101, 101 + (options.sample or 20)))
    our_median = median(trial.cpu_seconds for trial in results["default"])

    def row(name: str, trials: list[Trial]) -> list[object]:
        found = sum(trial.answer == "found" for trial in trials)
        times = [trial.cpu_seconds for trial in trials]
        over = "over " * (2 * found <= len(trials))
        return [
            name,
            f"{found} of {len(trials)}",
            f"{over}{median(times):.1f}",
            f"{'over ' * (found < len(trials))}{max(times):.1f}",
            f"{over}{median(times) / our_median:.1f}",
            round(max(trial.megabytes for trial in trials)),
        ]

    header = ["Method", "Found", "Median CPU s", "Slowest", "Ratio", "MB"]
    table(f"Others stop after {limit:g} s", header, map(row, results, results.values()))


def scaling(_: Options) -> None:
    """One worker against two, on the proof for 16 channels at depth 7 without reuse."""
    keys = {"channels": 16, "depth": 7, "prefix": _TWO_LAYER, "reuse": False}
    results = [run(**keys, workers=workers) for workers in (1, 2)]
    rows = (
        [
            workers,
            r.verdict,
            r.wall_seconds,
            r.cpu_seconds,
            f"{results[0].wall_seconds / r.wall_seconds:.2f}",
        ]
        for workers, r in enumerate(results, 1)
    )
    table("Scaling", ["Workers", "Verdict", "Wall s", "CPU s", "Speed-up"], rows)
