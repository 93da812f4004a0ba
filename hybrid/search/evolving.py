"""Run a population on the workers, to find a network or to shrink one."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from evo.breeding import Breeder, Outcome, Turn
from evo.individual import Individual, Line
from evo.population import Population
from evo.settings import OPERATORS
from evo.shrinking import Shrinker
from hybrid.execution.pool import Activity, Report
from hybrid.execution.scheduler import Priority, Scheduler, first
from hybrid.storage.populations import load_population, save_population, save_turn
from hybrid.storage.store import Store
from networks.goals import Goal, described
from networks.network import Network
from networks.words import counted

log = logging.getLogger(__name__)

_TURNS_GROWTH = 3  # from one round of the solver's work to the next


@dataclass(frozen=True)
class Evaluate:
    """Make an individual of a given network. One that is to be shrunk is known to work."""

    breeder: Breeder
    network: Network
    goal: Goal

    def __call__(self, _: Report) -> Individual:
        if isinstance(self.breeder, Shrinker):
            return self.breeder.evaluated(
                self.breeder.pruned(self.network, self.goal), self.goal, 0
            )
        return self.breeder.evaluated(self.network, self.goal)


async def run_population(
    name: str,
    breeder: Breeder,
    seed: int,
    scheduler: Scheduler,
    store: Store | None,
    is_done: Callable[[Individual], bool],
    given: Sequence[tuple[Network, Goal]] = (),
    work: float = math.inf,
) -> Individual | None:
    """Take turns on every worker, until a member is all that is wanted or the ``work`` is spent.

    A ``store`` has it after each turn. The ``given`` networks join, unless it has one as good.
    """
    population, objective, shrinks = (
        Population(breeder, seed),
        breeder.objective,
        isinstance(breeder, Shrinker),
    )
    if store:
        load_population(store, name, population)
    grades = [objective.grade(member.result) for member in population.members if member.result]

    def account(kind: str) -> Callable[[Activity, object], None]:
        return lambda activity, _: (
            store.record("shrink" if shrinks else kind, activity) if store else None
        )

    def accept(turn: Turn, outcome: Outcome) -> None:
        is_best = population.accept(turn, outcome)
        if is_best and outcome.child and outcome.child.failures:
            log.info("%s: %s", name, counted(outcome.child.failures, "failure"))
        if store:
            with store.transaction():
                save_turn(store, name, turn, outcome, is_best)
                save_population(store, name, population)

    async def lane() -> Individual | None:
        nonlocal work
        while work > 0 and (population.members or breeder.can_start):
            turn = population.next_turn()
            kind = turn.operator if turn.operator in OPERATORS else "operator"
            if not (
                outcome := await scheduler.run(turn, name, account(kind), _priority(population))
            ):
                return None
            accept(turn, outcome)
            work -= outcome.work
            if outcome.child and is_done(outcome.child):
                return outcome.child
        return None

    for number, (network, goal) in enumerate(given):
        if all(objective.grade(network) < grade for grade in grades):
            job = Evaluate(breeder, network, goal)
            if member := await scheduler.run(job, name, account("evaluate")):
                line = Line(population.turns, seed=number, source=described(network, goal))
                population.add(replace(member, line=line))
    ranked = sorted(population.members, key=lambda member: member.fitness)
    return next(filter(is_done, ranked), None) or await first(
        lane() for _ in range(scheduler.slots)
    )


def _priority(population: Population) -> Priority:
    """Before the solver's round that it has earned its turns for."""
    earned = math.log(population.turns / population.breeder.settings.turns, _TURNS_GROWTH)
    return max(0, math.ceil(earned)), -1, population.turns
