"""Settle one prefix: the GA first, then SAT over the elite, with restarts or in parts."""

import logging
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import TypeVar

from evo.algorithm import Evolution
from hybrid.execution.pool import Activity, Job
from hybrid.execution.scheduler import Priority, Scheduler, first
from hybrid.experiment.schema import Experiment
from hybrid.search.jobs import Evolve, Solve
from hybrid.search.verdict import Plan
from hybrid.storage import certificates
from hybrid.storage.store import Entry, Store
from networks.best_known import is_ruled_out
from networks.network import Network
from networks.words import counted
from sat.loop import Outcome
from sat.problem import Cube, cube_name
from sat.splitting import covers_everything, split

log = logging.getLogger(__name__)

R = TypeVar("R")

_MAX_BUDGET = 10**15


class Search:
    """The steps that every strategy is made of. Each saves its outcome, and skips what is saved."""

    def __init__(
        self, experiment: Experiment, scheduler: Scheduler, store: Store, plan: Plan
    ) -> None:
        self.experiment, self.scheduler, self.store, self.plan = experiment, scheduler, store, plan
        self.functions = experiment.user_functions()

    def choose(self, choice: str) -> None:
        """Note a choice of strategy, and tell the user."""
        self.plan.choices.append(choice)
        log.info("strategy: %s", choice)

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

    async def refute(self, entry: Entry, priority: Callable[[float], Priority]) -> Network | None:
        """`settle`, for a prefix that is expected to have no completion."""
        return await self.settle(entry, priority)

    def _effort(self, attempt: int) -> float:
        try:
            return self.experiment.sat.restart_growth**attempt
        except OverflowError:
            return _MAX_BUDGET

    def _budget(self, entry: Entry, effort: float) -> int | None:
        """Restarts help only to find a network, so there are none where the literature has none."""
        base, problem = self.experiment.sat.restart_conflicts, entry.problem
        hopeless = entry.role == "helper" or is_ruled_out(problem.goal, problem.depth)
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
                certificates.save_refutation(
                    self.store.folder, entry.id, job.problem, job.permutation, outcome.certificate
                )
            if outcome:
                _absorb(entry, cube, outcome)
                log.log(
                    _level(entry, outcome.status == "found"),
                    "%s: %s with %s, %s, %.1f s",
                    activity.label,
                    "to be restarted" if outcome.status == "unknown" else outcome.status,
                    counted(outcome.effort.inputs, "input"),
                    counted(outcome.effort.conflicts, "conflict"),
                    activity.cpu_seconds,
                )
            self.store.record("solve", activity, entry, cube, outcome)

        label = f"{entry.label} part {cube_name(cube)}" if cube else entry.label
        return await self.scheduler.run(job, label, save, priority, self.experiment.job_time_limit)


def _absorb(entry: Entry, cube: Cube, outcome: Outcome) -> None:
    """All labellings of a prefix are equivalent, so an outcome for one settles the prefix."""
    entry.conflicts += outcome.effort.conflicts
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
