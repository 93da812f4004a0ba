"""Look for a completion among many prefixes, in rounds that grow in breadth and in budget.

The candidate of rank ``r`` gets ``1/r`` of the best one's budget. Each round doubles the budgets
and grows new candidates with a wider beam, leaving out those like any that were refuted.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from evo.growth import Growth
from hybrid.jobs import Build, Extend
from hybrid.prefix_kinds import Context, Prefix
from hybrid.scheduler import Priority, first
from hybrid.search import Search
from hybrid.store import Entry, Role
from networks.best_known import lower_bound
from networks.network import Network
from sat.problem import Problem

log = logging.getLogger(__name__)

_FIRST_ALLOWANCE = 8
_FIRST_WIDTH = 64
_MAX_BREADTH = 64
_MOST_FREE_LAYERS = 7
_CHEAP_FREE_LAYERS = 5  # with no more than these, a guess is settled in a moment
_CHEAP_WEIGHT = 0.125
_WORTH_LOOKING_AHEAD = 13  # channels; below, the solver is quicker on its own


@dataclass(frozen=True)
class Goal:
    """What the candidates of one line of search have in common."""

    name: str
    channels: int
    depth: int
    symmetric: bool

    def problems(self, prefixes: list[Network]) -> list[Problem]:
        """The question for each prefix."""
        return [Problem(prefix, self.depth, self.symmetric) for prefix in prefixes]


async def complete_given(search: Search, goal: Goal, classes: list[Entry]) -> Network | None:
    """Settle these prefixes, racing labellings and, between restarts, guessed extensions."""
    lanes = max(1, search.scheduler.slots // len(classes))

    def between_rounds(effort: float) -> Priority:
        return max(0, math.ceil(math.log(effort / 3, 2.5))), math.inf, effort

    async def directly() -> list[Network]:
        found = await first(search.settle(entry, between_rounds, lanes=lanes) for entry in classes)
        return [found] if found else []

    async def by_guessing() -> list[Network] | None:
        for number in count():
            bases = [entry.problem.prefix for entry in classes if entry.state == "open"]
            found, tried = await _guess(search, goal, bases, number)
            if found or not tried:
                return [found] if found else None
        raise AssertionError

    if len(classes) == 1 and classes[0].state == "open" and not await search.evolve(classes[0]):
        return None
    racers = [directly(), by_guessing()] if _looks_ahead(search, goal) else [directly()]
    return next(iter(await first(racers) or ()), None)


async def search_prefixes(
    search: Search, goal: Goal, description: Prefix, role: Role
) -> Network | None:
    """Build prefixes ever more broadly and try them, until a round has nothing left to try.

    In the role of guesses, the prefixes are only bases for extensions, where they have any.
    """
    for number in count():
        breadth = min(1 << number, _MAX_BREADTH)
        context = Context(goal.symmetric, _seed(search, number), search.functions, breadth)
        job = Build(description, goal.channels, context, _refuted(search, goal, role))
        bases = await _built(search, job, f"{goal.name}, round {number + 1}", number)
        if not bases:
            break
        log.info("%s, round %d: %d prefixes", goal.name, number + 1, len(bases))
        found, tried = None, False
        entries = search.store.register(goal.problems(bases), role)
        if role == "guess" or _looks_ahead(search, goal):
            found, tried = await _guess(search, goal, bases, number)
        if not found and (role == "class" or bases[0].depth >= min(_guess_depths(goal))):
            found = await _share(search, entries, number, weight=1)
            tried |= any(entry.state != "open" or entry.spent_budgets for entry in entries)
        if found or not tried:
            return found
    return None


def _looks_ahead(search: Search, goal: Goal) -> bool:
    plausible = goal.depth >= lower_bound(goal.channels)
    return search.experiment.lookahead and plausible and goal.channels >= _WORTH_LOOKING_AHEAD


def _guess_depths(goal: Goal) -> dict[int, float]:
    """Depths, with weights, to which a beam search leads well and from which SAT is quick."""
    free = min(goal.depth // 2 + 1, _MOST_FREE_LAYERS)
    deepest = min(goal.depth - free + 1, goal.channels)
    return {deepest: _CHEAP_WEIGHT if free - 1 <= _CHEAP_FREE_LAYERS else 1, deepest - 1: 1}


async def _guess(
    search: Search, goal: Goal, bases: list[Network], number: int
) -> tuple[Network | None, bool]:
    """One round of extensions of the bases. Also says whether any got an answer or a restart."""
    tried: list[Entry] = []
    width = _FIRST_WIDTH * min(1 << number, _MAX_BREADTH)
    growth = Growth(width, symmetric=goal.symmetric, seed=_seed(search, number))

    async def at(depth: int, weight: float) -> Network | None:
        refuted = tuple(p for p in _refuted(search, goal, "guess") if p.depth == depth)
        name = f"{goal.name}, round {number + 1}, {depth} layers"
        guesses = await _built(search, Extend(bases, depth, growth, refuted), name, number)
        affordable = guesses[: int(_allowance(number) / weight)]
        entries = search.store.register(goal.problems(affordable), "guess")
        log.info("%s: %d guesses", name, len(entries))
        tried.extend(entries)
        return await _share(search, entries, number, weight)

    depths = _guess_depths(goal).items()
    found = await first(at(d, weight) for d, weight in depths if bases and d > bases[0].depth)
    return found, any(entry.state != "open" or entry.spent_budgets for entry in tried)


async def _share(
    search: Search, entries: list[Entry], number: int, weight: float
) -> Network | None:
    def priority(cost: float) -> Callable[[float], Priority]:
        return lambda effort: (number, cost * effort)

    costs = (weight * rank for rank in count(1))
    return await first(
        search.settle(entry, priority(cost), max_effort=max(1, _allowance(number) / cost))
        for entry, cost in zip(entries, costs, strict=False)
    )


async def _built(search: Search, job: Build | Extend, name: str, number: int) -> list[Network]:
    """The job's prefixes, from the store if an earlier run built them."""
    key = f"prefixes of {name}"
    if (prefixes := search.store.networks(key)) is None:
        prefixes = await search.run(job, name, (number, 0))
        if prefixes is None:
            search.gave_up = True
            return []
        search.store.remember(key, [(prefix.channels, prefix.layers) for prefix in prefixes])
    return prefixes


def _refuted(search: Search, goal: Goal, role: Role) -> tuple[Network, ...]:
    return search.store.refuted_prefixes(role, goal.channels, goal.depth, goal.symmetric)


def _allowance(number: int) -> float:
    return _FIRST_ALLOWANCE * 2.0 ** min(number, 60)


def _seed(search: Search, number: int) -> int:
    return search.experiment.seed << 32 | number
