"""The results of a sweep: a ranked table, a CSV file and a plot."""

import csv
import io
import json
import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from hybrid.storage.files import write_file
from hybrid.storage.names import SWEEP_FILES

_FIGURES = ("fitness", "window_sum", "cpu_seconds", "conflicts", "iterations")
_ONLY_IN_CSV = ("slowest_cpu_seconds", "variables", "clauses", "literals")
_MOST_PLOTTED = 40


@dataclass(frozen=True)
class Measurement:
    """One setting with one seed. Figures are None where the run has not produced them."""

    setting: dict[str, Any]
    seed: int
    outcome: str = "unknown"
    fitness: float | None = None
    window_sum: float | None = None
    cpu_seconds: float | None = None
    conflicts: int | None = None
    iterations: int | None = None
    slowest_cpu_seconds: float | None = None
    variables: int | None = None
    clauses: int | None = None
    literals: int | None = None


@dataclass(frozen=True)
class Ranking:
    """After the GA, settings rank by median window sum; through SAT, by median CPU time."""

    measurements: list[Measurement]
    stage: str
    folder: Path

    @property
    def finished(self) -> bool:
        """Whether every run has an answer."""
        return all(row.outcome != "unknown" for row in self.measurements)

    @property
    def measure(self) -> str:
        """The figure that decides the ranks."""
        return "cpu_seconds" if self.stage == "sat" else "window_sum"

    def ranked(self) -> list[tuple[str, list[Measurement]]]:
        """Each setting with its runs, best first. Unfinished runs count against a setting."""
        groups: defaultdict[str, list[Measurement]] = defaultdict(list)
        for row in self.measurements:
            name = " ".join(f"{key}={_text(value)}" for key, value in row.setting.items())
            groups[name or "(as given)"].append(row)

        def key(rows: list[Measurement]) -> tuple[float, ...]:
            figures = (_values(rows, name) or [math.inf] for name in (self.measure, "cpu_seconds"))
            return sum(row.outcome == "unknown" for row in rows), *map(median, figures)

        return sorted(groups.items(), key=lambda group: key(group[1]))

    def table(self) -> str:
        """Medians, with the range over the seeds."""
        figures = _FIGURES if self.stage == "sat" else _FIGURES[:3]
        lines = [["rank", "setting", "done", *figures]]
        for rank, (name, rows) in enumerate(self.ranked(), 1):
            done = f"{sum(row.outcome != 'unknown' for row in rows)}/{len(rows)}"
            lines.append([str(rank), name, done, *(_spread(_values(rows, f)) for f in figures)])
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

    def save(self) -> None:
        """Write sweep.csv, with a row for each run, and sweep.png."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        keys = dict.fromkeys(key for row in self.measurements for key in row.setting)
        columns = *_FIGURES, *_ONLY_IN_CSV
        writer.writerow(["rank", *map(_inert, keys), "seed", "outcome", *columns])
        for rank, (_, rows) in enumerate(self.ranked(), 1):
            for row in rows:
                values = (_inert(row.setting.get(key, "")) for key in keys)
                writer.writerow(
                    [rank, *values, row.seed, row.outcome, *map(vars(row).get, columns)]
                )
        table, plot = SWEEP_FILES
        write_file(self.folder / table, text.getvalue())
        write_file(self.folder / plot, self._plot())

    def _plot(self) -> bytes:
        from matplotlib.figure import Figure

        ranked = self.ranked()[:_MOST_PLOTTED]
        figure = Figure(figsize=(7, 1 + 0.4 * len(ranked)))
        axes = figure.subplots()
        for place, (_, rows) in enumerate(ranked):
            if values := _values(rows, self.measure):
                axes.plot(values, [place] * len(values), "o", color="C0", alpha=0.5)
                axes.plot(median(values), place, "|", color="black", markersize=16)
        axes.set_yticks(range(len(ranked)), [name[:100] for name, _ in ranked], parse_math=False)
        axes.set(xlabel=f"{self.measure} (a dot for each seed, a bar at the median)")
        axes.set_ylim(len(ranked) - 0.5, -0.5)
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=120, bbox_inches="tight")
        return image.getvalue()


def _values(rows: list[Measurement], figure: str) -> list[float]:
    return [value for row in rows if (value := vars(row)[figure]) is not None]


def _spread(values: list[float]) -> str:
    if not values:
        return "-"
    middle, low, high = (
        f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"
        for value in (median(values), min(values), max(values))
    )
    return middle if low == high else f"{middle} ({low} to {high})"


def _text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _inert(value: object) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return "'" * is_formula + _text(value)
