"""Selection, medians and merges."""

import csv
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.harness import Options, table
from hybrid import Settlement, check_run, settle

_PUBLISHED = Path(__file__).parents[2] / "shared" / "selection-depths.csv"


def cells(_: Options) -> None:
    """Both bounds of every published depth of selection up to 10 channels."""
    with _PUBLISHED.open() as file:
        rows = [row for row in csv.DictReader(file) if int(row["channels"]) <= 10]
    started, wrong = time.monotonic(), []
    for row in rows:
        bounds = _settled(int(row["channels"]), goal=f"{row['goal']}:{row['k']}")
        if (bounds.lower, bounds.upper) != (int(row["lower"]), int(row["upper"])):
            wrong.append(bounds.summary())
    table(
        "Published cells",
        ["Cells", "Wall s", "Disagreements"],
        [[len(rows), time.monotonic() - started, "; ".join(wrong) or "none"]],
    )


def merges(options: Options) -> None:
    """The least depth that merges two runs, with checked certificates."""

    def rows() -> Iterator[list[object]]:
        for short in options.only or range(1, 9):
            longs = range(short, 17 - short)
            found = (
                _settled(short + long, presorted=(short, long), certify=True) for long in longs
            )
            yield [short, *[""] * (short - 1), *(b.upper if b.settled else "open" for b in found)]

    table("Merges", ["Runs", *map(str, range(1, 16))], rows())


def _settled(channels: int, **keys: Any) -> Settlement:
    with tempfile.TemporaryDirectory() as folder:
        bounds = settle(channels, folder, **keys)
        if keys.get("certify") and not (check := check_run(folder)).passed:
            raise RuntimeError(check.message)
    return bounds
