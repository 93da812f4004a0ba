"""Look for a completion among many prefixes, in rounds that grow in breadth and in budget.

A *guess* is a prefix grown by beam search until SAT can settle it quickly. Each round makes new
guesses with a wider beam, leaving out those like any that were refuted, and shares its allowance
of conflicts among them: the guess of rank ``r`` gets ``1/r`` of what the best one gets.

The beam's score evolves too. Each round grows guesses with two scores, and keeps the one whose
guesses took longer to refute, as those come nearer to a completion.
"""

import logging
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from statistics import median

from evo.growth.beam import Growth
from evo.growth.scores import Nearness
from evo.settings import Guessing
from hybrid.execution.scheduler import Priority, first
from hybrid.experiment.prefix_kinds import NOTHING, Context, Prefix
from hybrid.search.jobs import Build, Drawn, Extend
from hybrid.search.refuting import refute
from hybrid.search.steps import Search
from hybrid.storage.store import Role, StoredPrefix
from networks.best_known import is_ruled_out
from networks.goals import Goal
from networks.network import Network
from networks.words import counted
from sat.problem import Problem

log = logging.getLogger(__name__)

_FEWEST_TO_LOOK_AHEAD = 13  # channels. On fewer, a given prefix is settled sooner without guesses.
_CHEAP_LAYERS, _CHEAP_PRICE = 5, 0.125  # with so few free layers, a guess is settled in a moment
_MOST_BREADTH = 64  # times the first beam. A wider one costs more memory than it is worth.
_FIRST_BASES, _BASE_STEP = (
    (1.03, 1),
    0.02,
)  # of the score, and from the better one to its next rival


@dataclass(frozen=True)
class Track:
    """What the prefixes of one track of the search have in common.

    Its rounds take their places among other work as if it had already had ``delay`` of them.
    """

    name: str
    goal: Goal
    depth: int
    symmetric: bool
    size: int | None = None
    delay: int = 0

    def problems(self, prefixes: list[Network]) -> list[Problem]:
        """The question for each prefix."""
        return [
            Problem(prefix, self.depth, self.symmetric, goal=self.goal, size=self.size)
            for prefix in prefixes
        ]

    def prices(self, settings: Guessing) -> dict[int, float]:
        """The depths to guess at, each with the share of an allowance that one budget costs."""
        free = min(self.depth // 2 + 1, settings.free_layers[not self.goal.sorts])
        deepest = min(self.depth - free + 1, self.goal.channels)
        return {
            deepest: _CHEAP_PRICE if free - 1 <= _CHEAP_LAYERS else 1,
            deepest - 1: 1,
        }


class _Round:
    """One round of a track. Its jobs go before those of later rounds, the cheapest first."""

    def __init__(
        self,
        search: Search,
        track: Track,
        number: int = 0,
        scores: tuple[float, float] | None = None,
    ) -> None:
        self._search, self._track, self._number = search, track, number
        self._settings = settings = search.experiment.search.guess
        self._prices = track.prices(settings)
        self._name = f"{track.name}, round {number + 1}"
        self._seed = search.experiment.seed << 32 | number
        self._breadth = min(1 << number, _MOST_BREADTH)
        self._allowance = settings.allowance * 2.0 ** min(number, 60)
        self._entries: list[StoredPrefix] = []
        self._guesses: dict[float, list[StoredPrefix]] = {
            score: [] for score in scores or _FIRST_BASES
        }

    def following(self) -> "_Round":
        """The next round, with the better score and a new rival near it."""
        best = max(self._guesses, key=lambda score: _hardness(self._guesses[score]))
        rival = 1 + abs(round(random.Random(self._seed).gauss(best - 1, _BASE_STEP), 3))
        return _Round(self._search, self._track, self._number + 1, (best, rival))

    @property
    def got_anywhere(self) -> bool:
        """Whether any prefix got an answer or a restart. If not, no later round would either."""
        return any(entry.state != "open" or entry.spent_budgets for entry in self._entries)

    async def build(self, description: Prefix | Drawn, role: Role) -> list[Network]:
        """The prefixes that a description stands for at this breadth."""
        track = self._track
        context = _context(self._search, track.symmetric, self._seed, track.goal, self._breadth)
        job = Build(description, track.goal.channels, context, self._refuted(role), role == "guess")
        return await self._stored(job, self._name)

    async def guess(self, bases: list[Network]) -> Network | None:
        """Extend the bases to each depth that is worth a guess, and try the best."""
        depths = [depth for depth in self._prices if bases and depth > bases[0].depth]
        return await first(self._guess_at(*kind, bases) for kind in product(depths, self._guesses))

    async def share(self, entries: list[StoredPrefix], price: float = 1) -> Network | None:
        """Give each prefix its share of the allowance, by rank."""
        self._entries += entries
        return await first(self._try(entry, price * rank) for rank, entry in enumerate(entries, 1))

    async def _guess_at(self, depth: int, score: float, bases: list[Network]) -> Network | None:
        track, width = self._track, self._settings.width * self._breadth
        name, price = f"{self._name}, depth {depth}, score {score:g}", self._prices[depth]
        sample = self._search.experiment.search.sample
        growth = Growth(
            width, Nearness(score), track.symmetric, self._seed, track.goal, sample=sample
        )
        refuted = tuple(prefix for prefix in self._refuted("guess") if prefix.depth == depth)
        guesses = await self._stored(Extend(bases, depth, growth, refuted), name)
        # Both scores may lead to one guess, which must not be tried twice at once.
        tried = {entry.problem.prefix for entry in self._entries}
        affordable = [g for g in guesses if g not in tried][: int(self._allowance / price)]
        entries = self._search.store.register(track.problems(affordable), "guess")
        if depth == max(self._prices):
            self._guesses[score] = entries[: self._settings.allowance]
        return await self.share(entries, price)

    async def _try(self, entry: StoredPrefix, price: float) -> Network | None:
        most = max(1, self._allowance / price)
        return await self._search.restart(entry, partial(self._priority, price), max_effort=most)

    def _priority(self, price: float, effort: float) -> Priority:
        return self._track.delay + self._number, price * effort

    async def _stored(self, job: Build | Extend, name: str) -> list[Network]:
        """The job's prefixes, from the store if an earlier run built them."""
        store, key = self._search.store, f"prefixes of {name}"
        if (prefixes := store.networks(key)) is None:
            if (prefixes := await self._search.run(job, name, self._priority(0, 0))) is None:
                self._search.plan.gave_up = True
                return []
            store.remember(key, [(prefix.channels, prefix.layers) for prefix in prefixes])
        log.info("%s: %s", name, counted(len(prefixes), "prefix"))
        return prefixes

    def _refuted(self, role: Role) -> tuple[Network, ...]:
        (like,) = self._track.problems([Network(self._track.goal.channels)])
        return self._search.store.refuted_prefixes(role, like)


async def given_classes(search: Search) -> list[StoredPrefix]:
    """The entries for the experiment's own prefixes."""
    experiment, goal = search.experiment, search.experiment.searched_goal
    context = _context(search, experiment.symmetric, experiment.seed, goal)
    job = Build(experiment.prefix or NOTHING, goal.channels, context)
    prefixes = dict.fromkeys(await search.run(job, "prefixes") or ())
    problems = [
        Problem(p, experiment.depth, experiment.symmetric, goal=goal, size=experiment.size)
        for p in prefixes
    ]
    return search.store.register(problems, "class")


async def complete_given(
    search: Search, track: Track, classes: list[StoredPrefix]
) -> Network | None:
    """Settle these prefixes, racing labellings and, between restarts, guessed extensions."""
    if len(classes) == 1 and classes[0].state == "open" and not await search.evolve(classes[0]):
        return None
    lanes, experiment = max(1, search.scheduler.slots // len(classes)), search.experiment
    # Restarts help only to find a network, so there are none where the literature has none.
    in_parts = experiment.split > 1 or not experiment.sat.restart_conflicts
    if in_parts or is_ruled_out(track.goal, track.depth):
        racers = [refute(search, entry, partial(_between_rounds, 1), lanes) for entry in classes]
    else:
        racers = [search.restart(entry, _between_rounds, lanes=lanes) for entry in classes]
    helpers = [guess_from(search, track, classes)] if looks_ahead(search, track) else []
    return await first(racers, helpers)


async def search_prefixes(
    search: Search, track: Track, description: Prefix | Drawn, role: Role
) -> Network | None:
    """Build prefixes ever more broadly and try them, until a round has nothing left to try.

    In the role of guesses, the prefixes are only bases for extensions, where they have any.
    """
    for round_ in _rounds(search, track):
        if not (bases := await round_.build(description, role)):
            break
        # The verdict is about classes, even if a guess ends the search.
        as_they_are = role == "class" or bases[0].depth >= min(
            track.prices(search.experiment.search.guess)
        )
        entries = search.store.register(track.problems(bases), role) if as_they_are else []
        found = await round_.guess(bases) if role == "guess" or looks_ahead(search, track) else None
        found = found or await round_.share(entries)
        if found or not round_.got_anywhere:
            return found
    return None


async def guess_from(
    search: Search, track: Track, classes: list[StoredPrefix], rounds: int | None = None
) -> Network | None:
    """Try guessed extensions of these prefixes, for so many rounds or until none is left."""
    for round_ in islice(_rounds(search, track), rounds):
        found = await round_.guess([e.problem.prefix for e in classes if e.state == "open"])
        if found or not round_.got_anywhere:
            break
    return found


def _rounds(search: Search, track: Track) -> Iterator[_Round]:
    round_ = _Round(search, track)
    while True:
        yield round_
        round_ = round_.following()


def _hardness(guesses: list[StoredPrefix]) -> float:
    return median([entry.conflicts for entry in guesses] or [0])


def _between_rounds(effort: float) -> Priority:
    """Last in its round: the first up to an effort of 3, and the next at 2.5 times that.

    The guesses of a round cost about 2.5 times those of the one before, so both get like shares.
    """
    return max(0, math.ceil(math.log(effort / 3, 2.5))), math.inf, effort


def looks_ahead(search: Search, track: Track) -> bool:
    """Whether guesses are worth their time. Their layers are full, which a size seldom allows."""
    is_large = track.goal.channels >= _FEWEST_TO_LOOK_AHEAD
    is_wanted = search.experiment.lookahead and "guess" in search.experiment.search.stages
    is_wanted = is_wanted and search.experiment.size is None
    return is_wanted and is_large and not is_ruled_out(track.goal, track.depth)


def _context(search: Search, symmetric: bool, seed: int, goal: Goal, breadth: int = 1) -> Context:
    sample = search.experiment.search.sample
    return Context(symmetric, seed, breadth, goal=goal, sample=sample)
