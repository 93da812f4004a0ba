"""Grow networks to the full depth, where they nearly work, and repair the most promising."""

import logging
import math
import random
from dataclasses import dataclass, replace

from evo.growth import Growth, grow
from evo.random_starts import random_grid, random_score, random_stack
from evo.repair import can_repair, failures, repair
from hybrid.execution.pool import Job, Report
from hybrid.execution.scheduler import first
from hybrid.search.steps import Search
from networks.goals import Goal
from networks.network import Layers, Network
from networks.output_sets import TooManyOutputsError, count_outputs, without_redundant

log = logging.getLogger(__name__)

_FEWEST_CHANNELS = 22  # below, guesses are quicker on their own
_CANDIDATES = 12
_FRESH = 0.15  # the share of turns that start from a new network, which take longer
_PATIENCE = 1.25  # a candidate falls back by this factor for each turn without a gain,
_DRIFT = 1.3  # and may wander this far above its fewest failures
_FIRST_TURNS, _MORE_TURNS = 60, 3  # before the first round of guesses, and the factor for each next
_NEAR, _TURNS_WHEN_NEAR = 50, 4  # with so few failures, repairs mostly win: so many times the turns
_TURNS_FOR_ONE = 6  # in `try_once`, which can as well begin again
_MOST_INPUTS, _MOST_FREE_LAYERS = 150_000, 10
_WIDTH = 16  # of the beam
_STACKED_FROM, _BY_A_STACK = 38, 0.75  # channels, and the share of new networks
_JOINED_LAYERS = 7, 10  # the range of those that follow such a stack


@dataclass(eq=False)
class Candidate:
    """A network of the full depth, with the fewest failures that it has had."""

    network: Network
    failures: int
    idle_turns: int = 0

    @property
    def promise(self) -> float:
        """Lower is better. Between a very few failures, the ratio says little."""
        return math.log(self.failures + 4) + self.idle_turns * math.log(_PATIENCE)


@dataclass(frozen=True)
class Repair:
    """Repair a network from each of these layers on. None if it has too many outputs."""

    network: Network
    goal: Goal
    keeps: tuple[int, ...]
    seed: int

    def __call__(self, report: Report) -> Candidate | None:
        network, goal = self.network, self.goal
        try:
            for keep in self.keeps:
                if count_outputs(network.head(keep), goal) <= _MOST_INPUTS:
                    report(f"layers {keep + 1} to {network.depth}")
                    network = repair(network, keep, goal, self.seed)
            left = failures(network, _keeps(network.depth)[1], goal)
        except TooManyOutputsError:
            return None
        return Candidate(network if left else without_redundant(network, goal=goal), left)


@dataclass(frozen=True)
class Begin:
    """Grow a network from some of the bases, or from a random start, and repair it once."""

    bases: list[Network]
    goal: Goal
    depth: int
    seed: int = 0

    def __call__(self, report: Report) -> Candidate | None:
        rng = random.Random(self.seed)
        bases = self._starts(rng)
        growth = Growth(_WIDTH, random_score(rng), True, self.seed, self.goal)
        try:
            grown = grow(bases, growth, self.depth - bases[0].depth, report)
        except TooManyOutputsError:
            return None
        latest_first = _keeps(self.depth)[:0:-1]  # the earliest is too slow for a first look
        return Repair(grown[0], self.goal, latest_first, self.seed)(report)

    def _starts(self, rng: random.Random) -> list[Network]:
        channels = self.goal.channels
        if channels % 8 == 0 and rng.random() < 0.5:
            return [random_grid(channels, rng)]
        if channels >= _STACKED_FROM and rng.random() < _BY_A_STACK:
            layers = max(self.depth - rng.randint(*_JOINED_LAYERS), channels.bit_length())
            return [random_stack(channels, layers, rng)]
        return self.bases


def _keeps(depth: int) -> tuple[int, ...]:
    """About half of the layers stay. With fewer, more can change, but there are more inputs."""
    fewest = max((depth - 3) // 2, depth - _MOST_FREE_LAYERS)
    return tuple(range(fewest, fewest + 4))


def try_once(begin: Begin, report: Report) -> Network | None:
    """A network that works, if one beginning and a few repairs give one."""
    rng, candidate = random.Random(begin.seed), begin(report)
    for _ in range(_TURNS_FOR_ONE):
        if not (candidate and 0 < candidate.failures <= _NEAR):
            break
        keep = rng.choice(_keeps(begin.depth)[:-1])  # the latest leaves least to change
        candidate = Repair(candidate.network, begin.goal, (keep,), rng.getrandbits(62))(report)
    return candidate.network if candidate and not candidate.failures else None


def is_worth_repairing(goal: Goal, depth: int) -> bool:
    """Whether repairs should run beside the guesses of a symmetric line."""
    is_deep = depth > goal.channels.bit_length() + 2
    return is_deep and goal.channels >= _FEWEST_CHANNELS and not goal.runs and can_repair()


class Repairs:
    """The candidates of one line of search. They are saved after every turn."""

    def __init__(self, search: Search, name: str, begin: Begin) -> None:
        self._search, self._name, self._begin = search, f"repairs of {name}", begin
        stored = search.store.fact(self._name, tuple[int, list[tuple[Layers, int, int]]])
        turns, rows = stored or (0, [])
        self._turns: int = turns
        self._candidates = [
            Candidate(search.store.network(begin.goal.channels, layers), max(failed, 1), idle)
            for layers, failed, idle in rows
        ]
        self._fewest = min((c.failures for c in self._candidates), default=math.inf)

    async def run(self) -> Network | None:
        """Take turns on every worker, until a network works or a job fails."""
        return await first(self._lane() for _ in range(self._search.scheduler.slots))

    async def _lane(self) -> Network | None:
        while latest := await self._turn():
            if not latest.failures:
                return latest.network
            self._candidates = sorted(self._candidates, key=lambda c: c.promise)[:_CANDIDATES]
            rows = [(c.network.layers, c.failures, c.idle_turns) for c in self._candidates]
            self._search.store.remember(self._name, (self._turns, rows))
        return None

    async def _turn(self) -> Candidate | None:
        self._turns += 1
        rng = random.Random(self._search.experiment.seed << 32 | self._turns)
        seed = rng.getrandbits(62)
        if len(self._candidates) < 3 or rng.random() < _FRESH:
            if latest := await self._job(replace(self._begin, seed=seed)):
                self._candidates.append(latest)
            return latest
        old = min(self._candidates, key=lambda c: c.promise)
        old.idle_turns += 1
        keep = rng.choice(_keeps(self._begin.depth))
        latest = await self._job(Repair(old.network, self._begin.goal, (keep,), seed))
        if latest and latest.failures <= _DRIFT * old.failures:
            old.network = latest.network
            if latest.failures < old.failures:
                old.failures, old.idle_turns = latest.failures, 0
        return latest

    async def _job(self, job: Job[Candidate | None]) -> Candidate | None:
        first_turns = _FIRST_TURNS * (_TURNS_WHEN_NEAR if self._fewest <= _NEAR else 1)
        before_round = max(0, math.ceil(math.log(self._turns / first_turns, _MORE_TURNS)))
        latest = await self._search.run(job, self._name, (before_round, -1, self._turns))
        if latest and latest.failures < self._fewest:
            self._fewest = latest.failures
            log.info("%s: %d inputs fail", self._name, latest.failures)
        return latest
