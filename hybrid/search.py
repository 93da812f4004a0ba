"""Settle one prefix: the GA first, then SAT over the elite, with restarts or in parts."""

import logging
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TypeVar

from evo.algorithm import Evolution
from hybrid import certificates
from hybrid.experiment import Experiment
from hybrid.jobs import Evolve, Job, Solve
from hybrid.pool import Activity
from hybrid.scheduler import Priority, Scheduler, first
from hybrid.store import Entry, Store
from networks.best_known import lower_bound
from networks.network import Network
from sat.loop import Outcome
from sat.problem import Cube
from sat.splitting import covers_everything, split

log = logging.getLogger(__name__)

R = TypeVar("R")

_MAX_BUDGET = 10**15


class Search:
    """The steps that every strategy is made of. Each saves its outcome, and skips what is saved."""

    def __init__(
        self, experiment: Experiment, scheduler: Scheduler, store: Store, folder: Path
    ) -> None:
        self.experiment = experiment
        self.scheduler = scheduler
        self.store = store
        self.folder = folder
        self.functions = experiment.user_functions()
        self.gave_up = False  # on building prefixes, so that those in the store may not be all

    async def run(self, job: Job[R], label: str, priority: Priority = ()) -> R | None:
        """Run a job that belongs to no single prefix."""
        kind = type(job).__name__.lower()
        return await self.scheduler.run(
            job, label, lambda activity, _: self.store.record(kind, activity), priority
        )

    async def evolve(self, entry: Entry, priority: Priority = ()) -> Evolution | None:
        """The GA's result for a prefix."""

        def save(activity: Activity, evolution: Evolution | None) -> None:
            entry.evolution = evolution
            self.store.record("evolve", activity, entry)
            if evolution:
                before, after = evolution.initial_fitness, evolution.elite[0].fitness
                log.log(_level(entry), "%s: GA took fitness %g to %g", entry.label, before, after)

        if entry.evolution is None:
            ga, seed = self.experiment.ga, self.experiment.seed
            job = Evolve(entry.problem, ga, self.functions.get(ga.fitness), seed)
            limit = self.experiment.job_time_limit
            await self.scheduler.run(job, entry.label, save, priority, limit)
        return entry.evolution

    async def settle(
        self,
        entry: Entry,
        priority: Callable[[float], Priority],
        *,
        lanes: int = 1,
        max_effort: float = float("inf"),
    ) -> Network | None:
        """Work on a prefix until it is settled, given up, or due for more than ``max_effort``.

        An attempt's effort is its budget as a multiple of the first budget. ``lanes`` attempts
        run at once, each on another labelling.
        """
        attempts = count(entry.spent_budgets)

        async def restart(evolution: Evolution) -> Entry | None:
            while (effort := self._effort(attempt := next(attempts))) <= max_effort:
                job = self._job(entry, evolution, attempt, budget=self._budget(entry, effort))
                if not await self._solve(entry, job, priority(effort)):
                    return None
                if entry.state != "open":
                    return entry
            return None

        async def part(evolution: Evolution, cube: Cube) -> Network | None:
            await self._solve(entry, self._job(entry, evolution, cube=cube), priority(1))
            return entry.network

        start = priority(self._effort(entry.spent_budgets))
        if entry.state == "open" and (evolution := await self.evolve(entry, start)):
            cubes = split(entry.problem, 1 if entry.role == "guess" else self.experiment.split)
            if len(cubes) > 1:
                await first(part(evolution, c) for c in cubes if not _is_refuted(entry, c))
            else:
                await first(restart(evolution) for _ in range(lanes))
        return entry.network

    def _effort(self, attempt: int) -> float:
        try:
            return self.experiment.sat.restart_growth**attempt
        except OverflowError:
            return _MAX_BUDGET

    def _budget(self, entry: Entry, effort: float) -> int | None:
        """Restarts help only to find a network, so there are none where the literature has none."""
        base, problem = self.experiment.sat.restart_conflicts, entry.problem
        hopeless = entry.role == "helper" or problem.depth < lower_bound(problem.prefix.channels)
        if base is None or (hopeless and entry.role != "guess"):
            return None
        return int(min(base * effort, _MAX_BUDGET))

    def _job(
        self,
        entry: Entry,
        evolution: Evolution,
        attempt: int = 0,
        cube: Cube = (),
        budget: int | None = None,
    ) -> Solve:
        return Solve(
            replace(entry.problem, cube=cube),
            evolution.elite[attempt % len(evolution.elite)].permutation,
            self.experiment.sat,
            seed=self.experiment.seed << 32 | attempt,
            budget=budget,
            certify=self.experiment.certify and entry.role != "guess",
        )

    async def _solve(self, entry: Entry, job: Solve, priority: Priority) -> Outcome | None:
        cube = job.problem.cube

        def save(activity: Activity, outcome: Outcome | None) -> None:
            if outcome and outcome.certificate:
                certificates.save_refutation(self.folder, entry.id, job, outcome.certificate)
            if outcome:
                _absorb(entry, cube, outcome)
                log.log(
                    _level(entry, outcome.status == "found"),
                    "%s: %s with %d inputs, %d conflicts, %.1f s",
                    activity.label,
                    "to be restarted" if outcome.status == "unknown" else outcome.status,
                    outcome.effort.inputs,
                    outcome.effort.conflicts,
                    activity.cpu_seconds,
                )
            self.store.record_solve(entry, cube, activity, outcome)

        decisions = "".join("1" if decision[3] else "0" for decision in cube)
        label = f"{entry.label} part {decisions}" if cube else entry.label
        return await self.scheduler.run(job, label, save, priority, self.experiment.job_time_limit)


def _absorb(entry: Entry, cube: Cube, outcome: Outcome) -> None:
    """All labellings of a prefix are equivalent, so an outcome for one settles the prefix."""
    if outcome.network:
        entry.network = outcome.network
    elif outcome.status == "refuted":
        entry.refuted_cubes.add(cube)
    else:
        entry.spent_budgets += 1
    if covers_everything(entry.refuted_cubes):
        if entry.network:
            raise RuntimeError(f"{entry.label} was both completed and refuted")
        entry.state = "refuted"
    elif entry.network:
        entry.state = "found"


def _is_refuted(entry: Entry, cube: Cube) -> bool:
    return any(cube[:length] in entry.refuted_cubes for length in range(len(cube) + 1))


def _level(entry: Entry, notable: bool = False) -> int:
    return logging.DEBUG if entry.role == "guess" and not notable else logging.INFO
