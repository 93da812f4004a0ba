"""Search many cells in stints, and derive the neighbours of each improvement."""

import asyncio
import logging
import time
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from evo.finding import Finder
from evo.individual import Individual
from evo.local.kernel import is_compiled
from evo.local.objective import Objective
from evo.shrinking import Shrinker
from hybrid.execution.pool import Activity
from hybrid.execution.progress import logging_to
from hybrid.execution.scheduler import Scheduler, first
from hybrid.execution.supervisor import supervise
from hybrid.experiment.fingerprint import fingerprint
from hybrid.experiment.functions import pinned
from hybrid.experiment.loading import validated
from hybrid.experiment.schema import Experiment, Method
from hybrid.hunting.keeping import keep_results
from hybrid.hunting.neighbours import derivations, relatives
from hybrid.hunting.standing import export, table
from hybrid.hunting.targets import LEDGER, Ledger, Target, targets
from hybrid.runner import run_on
from hybrid.search.evolving import run_population
from hybrid.storage.catalogues import Catalogue
from hybrid.storage.files import make_folder
from hybrid.storage.folder import Kind, reserved
from hybrid.storage.names import STORE
from hybrid.storage.provenance import commit
from hybrid.storage.result import read_result
from hybrid.storage.store import Store
from networks.catalogue.entries import Entry, cell_name, cell_of, covered_goals
from networks.constructions.classics import by_merging
from networks.errors import InputError
from networks.goals import Goal
from networks.network import MAX_CHANNELS, MAX_DEPTH, Network, require_searchable
from networks.output_sets import MOST_WITHOUT_A_GRID, sorted_grid_of
from networks.words import counted

log = logging.getLogger(__name__)

_WORK, _RECORDS = "work", "records"
_HUNT = Kind("hunt", lambda folder: (folder / LEDGER).exists(), (_WORK, _RECORDS, STORE), "folder")
_KEYS = Method.model_fields.keys()
_DERIVING, _DERIVING_SHARE = "deriving", 0.2
_OVERTIME = 8  # times a stint, after which its last turn is given up
_LARGEST_PART = 32  # channels of a sorter that a start may merge
_CERTIFIED_UP_TO = 12  # channels, on which a proof is small enough to keep in passing


def hunt(
    folder: str | Path,
    goal: str | None = None,
    channels: Iterable[int] | None = None,
    *,
    depth: int | None = None,
    progress: bool = False,
    **keys: Any,
) -> str:
    """Improve the catalogue in a folder until the ``time_limit`` or Ctrl-C. The same call resumes.

    By default it works on all that the shipped catalogue covers. ``keys`` are those of an
    experiment that say how to search. Returns a table of where it then stands against the lists.
    """
    started = time.monotonic()
    if other := sorted(keys.keys() - _KEYS):
        raise InputError(f"hunt takes no {other[0]}: choose from {', '.join(sorted(_KEYS))}")
    method = pinned(validated(Method, keys))
    if depth is not None and not 0 <= depth <= MAX_DEPTH:
        raise InputError(f"the depth must be from 0 to {MAX_DEPTH}, not {depth}")
    cells, catalogue = _cells(goal, channels), Catalogue(folder)
    catalogue.verify_all()
    with reserved(Path(folder), _HUNT), logging_to(None, progress, only=__name__):
        campaign = Campaign(catalogue, cells, depth, method)
        try:
            supervise(campaign.run, method, progress, started, campaign.heading)
        finally:
            standing = campaign.heading()
    return standing


def _cells(goal: str | None, channels: Iterable[int] | None) -> list[Goal]:
    sizes = None if channels is None else list(channels)
    for size in sizes or ():
        require_searchable(size)
    if goal is None:
        cells = [cell for cell in covered_goals() if sizes is None or cell.channels in sizes]
    else:
        sizes = sizes or list(dict.fromkeys(cell.channels for cell in covered_goals()))
        cells = [Goal.parse(goal, max(sizes))]
        for n in sizes:
            with suppress(InputError):  # as for the largest 8 of 5
                cells.append(Goal.parse(goal, n))
    if not cells:
        raise InputError("there are no channels to hunt on")
    return sorted({*map(cell_of, cells)}, key=lambda cell: (cell.channels, cell.cuts))


class Campaign:
    """``method`` has the keys that every search gets."""

    def __init__(
        self, catalogue: Catalogue, cells: list[Goal], depth: int | None, method: Method
    ) -> None:
        assert catalogue.own
        self._catalogue, self._folder, self._ledger = (
            catalogue,
            catalogue.own,
            Ledger(catalogue.own),
        )
        self._cells, self._depth, self._method = cells, depth, method
        self._around = list(dict.fromkeys([*covered_goals(), *cells]))
        self._needs: dict[Goal, dict[Target, float]] = {}
        self._busy, self._derived = set[object](), set[Network]()
        self._table: str | None = None
        self._ledger.save()

    async def run(self, scheduler: Scheduler) -> None:
        """Each worker has a target of its own, unless there are too few for that."""
        for cell in self._around:
            if not self._catalogue.front(cell):
                with suppress(InputError):  # too hard to verify
                    self._catalogue.add(Entry(by_merging(cell), cell, "Batcher's merges", commit()))
                await asyncio.sleep(0)
        lanes = [scheduler.with_one_slot() for _ in range(scheduler.slots)]
        await first(map(self._lane, lanes if len(self._open()) >= len(lanes) else [scheduler]))

    def heading(self) -> str:
        """The table against the lists. What beats them is exported whenever it changes."""
        if not self._table:
            self._table = table(self._catalogue)
            export(self._catalogue, self._folder / _RECORDS)
        return f"{self._table}\nafter {self._ledger.seconds / 3600:.1f} CPU hours"

    async def _lane(self, scheduler: Scheduler) -> None:
        while True:
            if not (task := self._next()):
                return
            self._busy.add(task)
            try:
                if isinstance(task, Goal):
                    await self._derive(task, scheduler)
                elif task.is_missing and not _may_use_tails(task):
                    await self._find(task, scheduler)
                else:
                    await self._evolve(task, scheduler)
            finally:
                self._busy.remove(task)
                self._ledger.save()
            if not isinstance(task, Goal):
                self.heading()

    def _next(self) -> Goal | Target | None:
        """A cell to derive from, or a target. Deriving waits, and so takes gains in bulk."""
        ledger, promises = self._ledger, self._open()
        target = max(promises, key=promises.__getitem__, default=None)
        if target and ledger.spent(_DERIVING) > _DERIVING_SHARE * ledger.seconds:
            return target
        cells = {cell_name(cell): cell for cell in self._around if cell not in self._busy}
        return next((cells[name] for name in ledger.underived if name in cells), target)

    def _open(self) -> dict[Target, float]:
        """The targets that are worth a stint and have none, with their promise."""
        catalogue, ledger = self._catalogue, self._ledger
        for cell in self._cells:
            if cell not in self._needs:
                wanted = (
                    targets(cell, catalogue)
                    if self._depth is None
                    else [Target.within(catalogue, cell, self._depth)]
                )
                self._needs[cell] = {target: target.need(catalogue) for target in wanted}
        return {
            target: ledger.promise(target, need)
            for cell in self._cells
            for target, need in self._needs[cell].items()
            if need and target not in self._busy
            if _may_use_tails(target) or not ledger.has_ended(target)
        }

    def _offer(self, entry: Entry) -> bool:
        try:
            is_new = self._catalogue.add(entry)
        except InputError as error:
            log.warning("%s: dropped, as %s", cell_name(entry.goal), error)
            return False
        if is_new:
            self._changed(entry.goal)
            network = entry.network.packed()
            figures = counted(network.size, "comparator"), counted(network.depth, "layer")
            log.info("%s: %s in %s, %s", cell_name(entry.goal), *figures, entry.found)
        return is_new

    def _changed(self, cell: Goal) -> None:
        self._ledger.underived[cell_name(cell)] = None
        self._needs.pop(cell, None)
        self._table = None

    async def _derive(self, cell: Goal, scheduler: Scheduler) -> None:
        def on_end(activity: Activity, _: object) -> None:
            self._ledger.charge(_DERIVING, activity.cpu_seconds)

        while fresh := [e for e in self._catalogue.front(cell) if e.network not in self._derived]:
            for job in derivations(fresh[0], self._around, self._catalogue):
                label = f"{cell_name(job.target)} from {cell_name(cell)}"
                for entry in await scheduler.run(job, label, on_end) or ():
                    self._offer(entry)
            self._derived.add(fresh[0].network)
        self._ledger.underived.pop(cell_name(cell), None)

    async def _find(self, target: Target, scheduler: Scheduler) -> None:
        """An ordinary run, which is interrupted at the end of its stint."""
        goal, method = target.goal, self._method
        keys = {key: getattr(method, key) for key in method.model_fields_set}
        keys |= {"goal": goal.name, "certify": goal.channels <= _CERTIFIED_UP_TO}
        experiment = Experiment(channels=goal.channels, depth=target.depth, **keys)
        folder = self._folder / _WORK / f"{target}-{fingerprint(experiment)[:8]}"
        before, ended = _seconds(folder), False
        try:
            seconds = target.stint * (1 + before / target.stint) ** 0.5
            ended = bool(await scheduler.within(seconds, run_on(scheduler, experiment, folder)))
            result = read_result(folder)
            if keep_results(self._catalogue, [result]):
                self._changed(target.goal)
                log.info("%s: %s", cell_name(target.goal), result.summary())
            self._needs.pop(target.goal, None)  # another command may have been first
            ended = ended and not result.network
        finally:
            self._ledger.charge(target.account, _seconds(folder) - before, ended=ended)

    async def _evolve(self, target: Target, scheduler: Scheduler) -> None:
        """The population goes on from its last stint, joined by what the catalogue has gained."""
        goal, method, gains = target.goal, self._method, list[bool]()
        objective = Objective(goal, target.depth, operations=target.depth == MAX_DEPTH)
        nearby = tuple(relatives(goal, target.depth, self._around, self._catalogue))
        kind = Finder if target.is_missing else Shrinker
        breeder = kind(objective, method.search, sorters=self._sorters(goal), relatives=nearby)
        best = min((entry.network for entry in self._catalogue.front(goal)), key=objective.rank)
        given, spent = [(best, goal)] * (not target.is_missing), self._ledger.cost(target)

        def offer(child: Individual) -> bool:
            if child.result:
                source = child.line.source or f"a {child.line.kind} start"
                found = f"sortnet hunt, seed {method.seed}, from {source}"
                seconds = spent + store.totals()[0] - before
                gains.append(self._offer(Entry(child.result, goal, found, commit(), seconds)))
            return bool(child.result) and target.is_missing

        make_folder(folder := self._folder / _WORK / target.account)
        with closing(Store(folder, create=True)) as store:
            before = store.totals()[0]
            # A campaign that has lost its populations must not draw the same starts again.
            seed = method.seed + (int(100 * spent) << 64)
            arguments = str(target), breeder, seed, scheduler, store, offer, given, target.stint
            try:
                await scheduler.within(_OVERTIME * target.stint, run_population(*arguments))
            finally:
                seconds = max(store.totals()[0] - before, 0.01)
                self._ledger.charge(target.account, seconds, any(gains))

    def _sorters(self, goal: Goal) -> tuple[Network, ...]:
        """Small ones as parts, and those that begin with a sorted grid for their tails."""
        most = MAX_CHANNELS if goal.channels > MOST_WITHOUT_A_GRID else goal.channels - 1
        fronts = (self._catalogue.front(Goal.parse("sort", n)) for n in range(2, most + 1))
        return tuple(
            network
            for network in (entry.network for entries in fronts for entry in entries)
            if network.channels <= _LARGEST_PART or sorted_grid_of(network)
        )


def _may_use_tails(target: Target) -> bool:
    """An ordinary run knows no other networks. On so many channels, its guesses seldom win."""
    return target.goal.channels > MOST_WITHOUT_A_GRID and is_compiled()


def _seconds(folder: Path) -> float:
    if not (folder / STORE).exists():
        return 0
    with closing(Store(folder)) as store:
        return store.totals()[0]
