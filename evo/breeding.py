"""The operators that make a new network: a new start, regrowing, and local search.

Each ends in local search, so that offspring compete at their best.
"""

import math
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from evo.growth.beam import Growth, grow
from evo.growth.layers import Nearness
from evo.growth.starts import random_start
from evo.labelling.fitness import Fitness, checked_call, guarded_call
from evo.local.objective import Objective
from evo.local.search import failures, improve
from evo.settings import SearchSettings, Walk
from networks.best_known import best_depth
from networks.classics import merged
from networks.deriving import narrowed, with_spares
from networks.errors import InputError
from networks.goals import Goal
from networks.network import MAX_CHANNELS, Network, pack
from networks.output_sets import TooManyOutputsError, count_outputs, without_redundant
from networks.verification import verify

NetworkFitness = Callable[[Network, int], float]
Starts = Callable[[Goal, int, random.Random], Network]

_FEW_FAILURES = 4  # between fewer, the ratio says little
_CUTS = (3, 4, 2, 1)  # how often each prefix stays in shrinking, from the shortest
_FIRST_LOOK = 0.5  # of a turn's effort, for a new network
_MOST_EXCESS = 2  # layers that shrinking may still take away
_BEST_PART, _TRIES_FOR_A_PART = 16, 8


@dataclass(eq=False)
class Individual:
    """A network for ``goal``, which may have spare channels, and ``result`` without them.

    There is a result once nothing fails. A ``line`` is all that descends from one start.
    """

    network: Network
    goal: Goal
    failures: int
    fitness: float
    result: Network | None = None
    line: int = 0
    idle_turns: int = 0
    record: float = math.inf  # the best fitness that it has had


@dataclass(frozen=True)
class State:
    """Of the population. New networks get more effort as it ages, and less if far behind."""

    turns: int = 0
    fewest_failures: int = 0


_NEW = State()


@dataclass(frozen=True)
class Breeder:
    """Operators are for one ``objective``. They return None where there are too many outputs.

    Without ``shrinks`` the cost does not count. ``bases`` are prefixes that starts may take.
    """

    objective: Objective
    settings: SearchSettings
    shrinks: bool
    symmetric: bool = True  # where the goal allows
    bases: tuple[Network, ...] = ()
    fitness: NetworkFitness | None = None
    score: Fitness | None = None
    starts: Starts | None = None

    def start(self, _: Individual | None, rng: random.Random, state: State) -> Individual | None:
        """A new line."""
        goal, depth, settings = self.objective.goal, self.objective.depth, self.settings
        if self.starts:
            start = guarded_call(self.starts, goal, depth, rng)
            if not isinstance(start, Network) or start.channels != goal.channels:
                raise InputError(f"search.starts must return a Network on {goal.channels} channels")
            return self._grown([start.head(depth)], goal, rng, state)
        # The first start is the surest one.
        if self.bases and (not state.fewest_failures or rng.random() < settings.guess_bases):
            return self._grown(list(self.bases), goal, rng, state)
        can_merge = self.shrinks and goal.is_plain and goal.channels >= settings.merged_from
        if can_merge and rng.random() < settings.merges and (merge := self._merged(rng)):
            return self._shrunk(merge, goal, rng, _FIRST_LOOK)
        if self.shrinks and not goal.runs and (rng.random() < 0.5 or not self._is_loose):
            channels = goal.channels + goal.channels % 2
            channels += (
                rng.choice((0, 0, 0, 2, -channels % 4, min(4, -channels % 16))) * self._is_loose
            )
            goal = with_spares(goal, min(channels, MAX_CHANNELS)).symmetrised()
        is_tight = not self._is_loose and (not self.shrinks or rng.random() < 0.5)
        return self._grown(
            [random_start(goal, depth, rng, settings, is_tight).head(depth)], goal, rng, state
        )

    def regrow(self, parent: Individual, rng: random.Random, state: State) -> Individual | None:
        """Cut a network after an early layer, and grow it again under another score."""
        network, goal = parent.network, parent.goal
        earliest = max(self.objective.keep, network.channels.bit_length() - 1)
        latest = max(earliest, min(network.depth, self.objective.depth) - 6)
        cuts = (network.head(k) for k in range(rng.randint(earliest, latest), network.depth))
        cut = next((c for c in cuts if _has_few(c, goal, self.settings.start_outputs)), None)
        return self._grown([cut], goal, rng, state) if cut else None

    def improve(self, parent: Individual, rng: random.Random, _: State) -> Individual | None:
        """One more turn of local search."""
        if parent.failures:
            cuts = self._repair_cuts()  # on few channels even the first layers can change
            is_small = 1 << parent.goal.channels <= self.settings.most_inputs
            keep = rng.randint(self.objective.keep if is_small else cuts[0], cuts[-1])
            return self._repaired(parent.network, parent.goal, [keep], rng)
        turns = parent.idle_turns - self.settings.symmetric_turns
        if parent.result and turns > 0 and turns % 2:
            return self._shrunk(parent.result, self.objective.goal, rng, symmetric=False)
        return self._shrunk(parent.network, parent.goal, rng)

    def prune(self, parent: Individual, rng: random.Random, _: State) -> Individual | None:
        """Delete what never swaps, or else a comparator that is too early for the local search."""
        network, goal, keep = parent.network, parent.goal, self.objective.keep
        with suppress(TooManyOutputsError):  # the verifier reaches further
            if (smaller := without_redundant(network, keep, goal)).size < network.size:
                return self.evaluated(smaller, goal, 0)
        searched_from = next(self._shrinking_cuts(network, goal), network.depth)
        places = [(k, pair) for k in range(keep, searched_from) for pair in network.layers[k]]
        for place in rng.sample(places, len(places)):
            layers = ([p for p in row if (k, p) != place] for k, row in enumerate(network.layers))
            if verify(smaller := Network(network.channels, layers), goal).sorts:
                return self.evaluated(smaller, goal, 0)
        return None

    def evaluated(self, network: Network, goal: Goal, failed: int | None = None) -> Individual:
        """With its failures, unless they are given, and its fitness."""
        objective, settings = self.objective, self.settings
        if failed is None:
            cuts = self._repair_cuts()
            failed = failures(network, cuts[len(cuts) // 2], goal)
        result = None
        if not failed:
            result = network if goal == objective.goal else narrowed(network, goal, objective.goal)
        if self.fitness:
            fitness = checked_call(self.fitness, result or network, failed)
        else:
            fitness = math.log1p(failed / _FEW_FAILURES)
        if self.shrinks and not self.fitness:
            excess, cost, size, _ = objective.rank(result or network)
            price = cost / (1 + objective.operations) if result else size
            fitness += settings.size_weight * price + settings.layer_weight * (
                excess + (failed > 0)
            )
        return Individual(network, goal, failed, fitness, result, record=fitness)

    @property
    def _is_loose(self) -> bool:
        goal = self.objective.goal
        return self.shrinks and self.objective.depth > best_depth(goal.channels, goal) + 1

    def _grown(
        self, bases: list[Network], goal: Goal, rng: random.Random, state: State
    ) -> Individual | None:
        settings, depth = self.settings, self.objective.depth
        low, high = settings.shrinking_width if self.shrinks else settings.width
        high = min(high, low + state.turns)
        symmetric = self.symmetric and goal.allows_symmetry and bases[0] == bases[0].reflected()
        growth = Growth(
            width=round(low * (high / low) ** rng.random()),
            score=self.score or Nearness(1 + rng.uniform(*settings.base)),
            symmetric=symmetric,
            seed=rng.getrandbits(32),
            goal=goal,
            most=rng.choice((settings.thin_layers, MAX_CHANNELS))
            if self._is_loose
            else MAX_CHANNELS,
            rise=1 if self.score else rng.uniform(*settings.rise),
        )
        layers = goal.channels**2 if self._is_loose else depth - bases[0].depth
        network = grow(bases, growth, layers, until_sorted=True)[0]
        if self._is_loose:
            network = self._packed(network)
            if network.depth <= depth + _MOST_EXCESS:
                return self._shrunk(network, goal, rng, _FIRST_LOOK)
        latest_first = self._repair_cuts()[:0:-1] or self._repair_cuts()  # the earliest is too slow
        return self._repaired(network.head(depth), goal, latest_first, rng, state)

    def _repaired(
        self, network: Network, goal: Goal, cuts: list[int], rng: random.Random, state: State = _NEW
    ) -> Individual | None:
        fewest = state.fewest_failures
        bar = self.settings.hopeless * (fewest + _FEW_FAILURES) if fewest else math.inf
        if self.shrinks:  # many starts work at once, so one that is far from it is no use
            bar = self.settings.near
        network = network.then(
            [[]] * (min(self.objective.depth, network.depth + MAX_CHANNELS) - network.depth)
        )
        for keep in cuts:
            if _has_few(network.head(keep), goal, self.settings.most_inputs):
                network = self._searched(network, goal, keep, self.settings.repair, rng)
                if not 0 < failures(network, keep, goal) <= bar:
                    break
        child = self.evaluated(network, goal)
        if child.failures:
            return child
        trimmed = without_redundant(network, self.objective.keep, goal)
        if self.shrinks:
            return self._shrunk(trimmed, goal, rng, _FIRST_LOOK)
        return self.evaluated(trimmed, goal, 0)

    def _shrunk(
        self,
        network: Network,
        goal: Goal,
        rng: random.Random,
        effort: float = 1,
        symmetric: bool = True,
    ) -> Individual:
        if cuts := list(islice(self._shrinking_cuts(network, goal), len(_CUTS))):
            keep, walk = rng.choices(cuts, _CUTS[: len(cuts)])[0], self.settings.shrink
            walk = walk.model_copy(update={"effort": effort * walk.effort})
            found = self._packed(self._searched(network, goal, keep, walk, rng, symmetric))
            network = min(found, network, key=lambda own: self.objective.rank(own)[:2])
        return self.evaluated(network, goal, 0)

    def _searched(
        self,
        network: Network,
        goal: Goal,
        keep: int,
        walk: Walk,
        rng: random.Random,
        symmetric: bool = True,
    ) -> Network:
        objective = replace(self.objective, goal=goal, keep=keep)
        return improve(network, objective, walk, rng, symmetric and self.symmetric)

    def _packed(self, network: Network) -> Network:
        kept = network.head(self.objective.keep)
        return kept.then(pack(network.comparators[kept.size :]))

    def _repair_cuts(self) -> list[int]:
        """About half of the layers stay. With fewer, more can change, but there are more inputs."""
        depth, (fewest, most) = self.objective.depth, self.settings.free_layers
        first = max((depth - 3) // 2, depth - most, self.objective.keep)
        return list(range(first, max(min(first + most - fewest, depth - 1), first) + 1))

    def _shrinking_cuts(self, network: Network, goal: Goal) -> Iterator[int]:
        """Annealing does not rebuild a hypercube that it has spoilt, so most of one stays."""
        keep, most = self.objective.keep, self.settings.most_inputs
        earliest = keep if keep or goal.runs else max(0, network.channels.bit_length() - 2)
        return (k for k in range(earliest, network.depth) if _has_few(network.head(k), goal, most))

    def _merged(self, rng: random.Random) -> Network | None:
        """Sort two parts with few comparators, and merge them."""
        channels, depth = self.objective.goal.channels, self.objective.depth
        half = channels - channels // 2
        larger = min(rng.choice((half, half + -half % _BEST_PART)), channels - 1)
        # The merge can begin on channels that the last layer of a part leaves alone.
        left, parts = depth - (channels - 1).bit_length() + 1, {}
        for size in {larger, channels - larger}:
            own = replace(
                self, objective=Objective(Goal.parse("sort", size), max(left, 1)), fitness=None
            )
            tries = _TRIES_FOR_A_PART if size <= _BEST_PART else 1
            found = (own.start(None, rng, _NEW) for _ in range(tries * (left >= best_depth(size))))
            if not (results := [child.result for child in found if child and child.result]):
                return None
            parts[size] = min(results, key=own.objective.rank)
        network = merged(parts[larger], parts[channels - larger])
        return network if network.depth <= depth + _MOST_EXCESS else None


def _has_few(prefix: Network, goal: Goal, outputs: int) -> bool:
    try:
        return count_outputs(prefix, goal) <= outputs
    except TooManyOutputsError:
        return False
