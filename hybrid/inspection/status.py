"""How far a run has come. Reads the store, also while the run writes to it."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, stdev

from hybrid.storage.folder import in_use
from hybrid.storage.store import Store
from networks.formats.writing import one_line
from networks.network import Network
from networks.words import counted
from sat.splitting import open_parts


@dataclass(frozen=True)
class Division:
    """An open prefix that has been divided or probed. ``paths`` has estimates in CPU seconds."""

    label: str
    open_parts: int
    cpu_seconds: float
    paths: tuple[float, ...]

    def summary(self) -> str:
        """One line. The spread is the standard error, and a rare heavy path may still raise it."""
        parts = counted(self.open_parts, "part")
        line = f"{self.label}: {parts} open after {self.cpu_seconds:,.0f} CPU s"
        if len(self.paths) < 2:
            return line
        error = stdev(self.paths) / len(self.paths) ** 0.5
        return (
            f"{line}, of about {fmean(self.paths):,.0f} ± {error:,.0f} by {len(self.paths)} random "
            f"paths ({min(self.paths):,.0f} to {max(self.paths):,.0f})"
        )


@dataclass(frozen=True)
class Status:
    """CPU time counts jobs that have ended, whether or not they settled anything."""

    channels: int
    depth: int
    running: bool
    found: bool
    refuted: int
    reused: int
    open: int
    refuted_parts: int
    refuted_guesses: int
    cpu_seconds: float
    hardest: Network | None
    hardest_cpu_seconds: float
    remaining_cpu_seconds: float | None
    divisions: tuple[Division, ...] = ()

    def summary(self) -> str:
        """A few lines for people."""
        lines = [
            f"{counted(self.channels, 'channel')}, depth {self.depth}: "
            + ("running" if self.running else "not running")
            + (", network found" if self.found else ""),
            f"classes: {self.refuted} refuted ({self.reused} by reuse), {self.open} open",
            f"also refuted: {self.refuted_parts} parts, {self.refuted_guesses} guesses",
            f"CPU time: {self.cpu_seconds:.1f} s",
        ]
        if self.hardest:
            lines.append(f"hardest: {self.hardest_cpu_seconds:.1f} s on {one_line(self.hardest)}")
        if self.open and not self.found:
            lines += [division.summary() for division in self.divisions]
            remaining = self.remaining_cpu_seconds
            estimate = f"about {remaining:,.0f} CPU s" if remaining else "no estimate yet"
            lines.append(f"remaining: {estimate}")
        return "\n".join(lines)


def run_status(folder: str | Path) -> Status:
    """The estimate assumes that open classes cost the mean of those solved one by one."""
    with closing(Store(Path(folder))) as store:
        experiment = store.experiment()
        rows = store.query(
            "SELECT role, state, refuted_by, total(cpu_seconds), channels, layers FROM prefixes "
            "LEFT JOIN jobs ON prefix = prefixes.id GROUP BY prefixes.id"
        )
        ((cpu_seconds, parts),) = store.query(
            "SELECT total(cpu_seconds), total(status IN ('refuted', 'divided') AND cube != '[]') "
            "FROM jobs"
        )
        found = store.fact("network") is not None
        *_, most, channels, layers = max(rows, key=lambda row: row[3], default=(0.0, 1, "[]"))
        hardest = store.network(channels, layers) if most else None
        divisions = tuple(_divisions(store))
    classes = [(state, helper, cpu) for role, state, helper, cpu, *_ in rows if role == "class"]
    solved = [cpu for state, helper, cpu in classes if state == "refuted" and not helper]
    helpers = [cpu for role, state, _, cpu, *_ in rows if role == "helper" and state != "open"]
    refuted = sum(state == "refuted" for state, *_ in classes)
    still_open = sum(state == "open" for state, *_ in classes)
    each = sum(solved) / len(solved) if solved else sum(helpers) / refuted if refuted else None
    return Status(
        *((experiment.channels, experiment.depth) if experiment else (0, 0)),
        running=in_use(Path(folder)),
        found=found,
        refuted=refuted,
        reused=refuted - len(solved),
        open=still_open,
        refuted_parts=int(parts),
        refuted_guesses=sum(row[:2] == ("guess", "refuted") for row in rows),
        cpu_seconds=cpu_seconds,
        hardest=hardest,
        hardest_cpu_seconds=most,
        remaining_cpu_seconds=each and each * still_open,
        divisions=divisions,
    )


def _divisions(store: Store) -> Iterator[Division]:
    spent = dict(store.query("SELECT prefix, total(cpu_seconds) FROM jobs GROUP BY prefix"))
    for entry in [*store.entries("helper"), *store.entries("class")]:
        if entry.state == "open" and entry.evolution:
            order = entry.evolution.elite[0].permutation
            paths = [path.cpu_seconds for path in store.paths(entry, order)]
            if entry.parts or paths:
                parts = len(open_parts(entry.parts))
                yield Division(entry.label, parts, spent.get(entry.id, 0), tuple(paths))
