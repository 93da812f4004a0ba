"""Ehlers and Müller's table of depths. Their other tables are the sweeps named `paper-*`."""

from benchmarks.harness import (
    Options,
    run,
    table,
)
from hybrid import load_experiment
from networks.best_known import best_depth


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
