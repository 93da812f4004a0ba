"""Run a population on the workers, to find a network or to shrink one."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from evo.breeding import Breeder, Individual
from evo.growth.beam import SCORES
from evo.local.objective import Objective
from evo.population import Population
from hybrid.execution.pool import Activity, Report
from hybrid.execution.scheduler import Priority, Scheduler, first
from hybrid.experiment.schema import Experiment
from hybrid.storage.populations import load_population, save_gain, save_population
from hybrid.storage.store import Store
from networks.goals import Goal
from networks.network import Network
from networks.words import counted

log = logging.getLogger(__name__)


def breeder_for(experiment: Experiment, objective: Objective, **more: Any) -> Breeder:
    """With the experiment's settings and functions."""
    search, functions = experiment.search, experiment.user_functions()
    return Breeder(
        objective,
        search,
        fitness=functions.get(search.fitness),
        score=SCORES.get(search.score) or functions.get(search.score),
        starts=functions.get(search.starts),
        **more,
    )


@dataclass(frozen=True)
class Evaluate:
    """Make individuals of given networks. Those that ``work`` are known to meet their goals."""

    breeder: Breeder
    networks: list[tuple[Network, Goal]]
    work: bool

    def __call__(self, _: Report) -> list[Individual]:
        return [self.breeder.evaluated(*own, 0 if self.work else None) for own in self.networks]


class Evolver:
    """A population that takes turns on every worker. With a ``store`` it is saved after each."""

    def __init__(
        self,
        name: str,
        breeder: Breeder,
        seed: int,
        scheduler: Scheduler,
        store: Store | None = None,
    ) -> None:
        self.population = Population(breeder, seed)
        self._name, self._breeder, self._scheduler, self._store = name, breeder, scheduler, store
        if store:
            load_population(store, name, self.population, breeder.objective.goal)

    async def add(self, networks: list[tuple[Network, Goal]], work: bool) -> None:
        """Let these join, each as a line of its own."""
        job = Evaluate(self._breeder, networks, work)
        found = await self._scheduler.run(job, self._name, self._account("evaluate"))
        for line, individual in enumerate(found or (), self.population.turns):
            individual.line = line
            self.population.add(individual)

    async def run(self, is_done: Callable[[Individual], bool]) -> Individual | None:
        """Until an offspring is all that is wanted, or a job fails."""

        async def lane() -> list[Individual] | None:
            while (offspring := await self.turn()) is not None:
                if done := list(filter(is_done, offspring)):
                    return done
            return None

        done = await first(lane() for _ in range(self._scheduler.slots))
        return done[0] if done else None

    async def turn(self, operator: str | None = None) -> list[Individual] | None:
        """The offspring of one turn, or None if its job failed."""
        population, before = self.population, self.population.best
        turn, activities = population.next_turn(operator), list[Activity]()
        on_end = self._account(turn.name, activities)
        offspring = await self._scheduler.run(turn, self._name, on_end, self._priority())
        # Finding counts turns, so that it repeats itself. Shrinking runs by the clock anyway.
        cost = sum(own.cpu_seconds for own in activities) if self._breeder.shrinks else 1
        population.accept(turn, offspring or [], cost)
        for child in offspring or ():
            is_gain = child is population.best and not (before and before.fitness <= child.fitness)
            if is_gain and child.failures:
                log.info("%s: %s", self._name, counted(child.failures, "failure"))
            if self._store and (is_gain or (child.result and not self._breeder.shrinks)):
                save_gain(self._store, self._name, turn.name, child, self._breeder.shrinks)
        if self._store:
            save_population(self._store, self._name, population)
        return offspring

    def _account(
        self, operator: str, activities: list[Activity] | None = None
    ) -> Callable[[Activity, object], None]:
        def on_end(activity: Activity, _: object) -> None:
            if activities is not None:
                activities.append(activity)
            if self._store:
                self._store.record("shrink" if self._breeder.shrinks else operator, activity)

        return on_end

    def _priority(self) -> Priority:
        """Before the round of guesses that it has earned its turns for."""
        settings, best = self._breeder.settings, self.population.best
        turns = settings.turns * (
            settings.turns_when_near if best and best.failures <= settings.near else 1
        )
        before_round = math.ceil(math.log(self.population.turns / turns, settings.turns_growth))
        return max(0, before_round), -1, self.population.turns
