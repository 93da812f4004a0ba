"""The operators that lower the cost."""

import random
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

from evo.breeding import Breeder, Turn
from evo.growth.beam import grow
from evo.individual import Individual, Line
from evo.local.objective import Objective
from evo.local.shrinking import EXCESS, Walk, kept_in_shrinking, packed, shrunk
from evo.settings import SearchSettings
from evo.starts.merge import CHEAPEST_PART
from evo.work import spend
from networks.best_known import best_depth, known_depth, listed
from networks.constructions.deriving import with_spares
from networks.goals import Goal
from networks.network import MAX_CHANNELS, Layer, Network
from networks.output_sets import TooManyOutputsError, without_redundant
from networks.verification import verify

_LAYER_COST = 2  # in fitness, of each layer too many, and of failing at all
_NEAR = 50  # failures. Many starts work at once, so one that is further off is no use.
_FIRST_LOOK, _LONG_WALK = 0.2, 8  # of a walk
_CHANNELS_FOR_A_LOOK = 20  # on many channels, one look without a gain says little
_EARLY_WALKS = 0.4  # may take a hypercube apart, since the smallest networks often have none
_MORE_SPARES = (
    0.3  # of symmetric starts. Sizes near a multiple of 4 or 16 are often best from that.
)
_THIN_LAYER = 4  # comparators, in half of the growth with layers to spare
_TRIES_FOR_A_PART = 8


class Shrinker(Breeder):
    """The first layers decide how small a network can get, so new starts get much of the work."""

    OPERATORS: ClassVar = {"start": 3, "restart": 1, "regrow": 2, "improve": 3, "improve_long": 1}
    STARTS: ClassVar = {"stack": 4, "grid": 1, "periodic": 2, "merge": 2, "relative": 4}

    def improve(self, turn: Turn) -> Individual:
        """One more walk."""
        return self._walked(turn, 1, _EARLY_WALKS)

    def improve_long(self, turn: Turn) -> Individual:
        """One long walk, from early layers."""
        return self._walked(turn, _LONG_WALK, 1)

    def pruned(self, network: Network, goal: Goal) -> Network:
        """Without what never swaps, and the needless comparators that no walk would reach."""
        fixed = self.objective.fixed_layers
        with suppress(TooManyOutputsError):  # the verifier reaches further
            network = without_redundant(network, fixed, goal)
        reached = next(kept_in_shrinking(network, goal, fixed, self.settings), network.depth)
        for place in [(k, pair) for k in range(fixed, reached) for pair in network.layers[k]]:
            layers = ([p for p in row if (k, p) != place] for k, row in enumerate(network.layers))
            if verify(smaller := Network(network.channels, layers), goal).sorts:
                network = smaller
        return network

    def _walked(self, turn: Turn, effort: float, early: float) -> Individual:
        """One that is stuck may use a spare layer on the way, and then drops its symmetry."""
        assert turn.parent
        parent, rng = turn.parent, turn.rng
        if not parent.result:
            return self._more_repairs(turn, 1)
        network, goal, symmetric = parent.network, parent.goal, self.symmetric
        if parent.idle_turns > 3 and parent.idle_turns % 2 == 0:
            network, goal, symmetric = parent.result, self.objective.goal, False
        spare = parent.idle_turns > 1 and rng.random() < 0.5
        walk = Walk(effort, rng.random() < early, spare, symmetric)
        objective = replace(self.objective, goal=goal)
        return self.evaluated(shrunk(network, objective, self.settings, walk, rng), goal, 0)

    def _widened(self, shape: random.Random) -> Goal:
        """Small odd sizes need starts with symmetry and without."""
        goal = self.objective.goal
        may_stay = goal.channels % 2 or self._has_spare_layers()
        if goal.runs or goal != goal.reflected() or (may_stay and shape.random() < 0.5):
            return goal
        even = goal.channels + goal.channels % 2
        spares = shape.choice((2, -even % 4, min(4, -even % 16))) * (shape.random() < _MORE_SPARES)
        wide = with_spares(goal, min(MAX_CHANNELS, even + spares))
        fits = best_depth(wide.channels, wide) <= self.objective.depth
        return (wide if fits else with_spares(goal, even)).symmetrised()

    def _cost(self, network: Network, failed: int) -> float:
        excess, cost, size, _ = self.objective.rank(network)
        price = size + failed if failed else cost / (1 + self.objective.operations)
        return self.settings.size_weight * price + _LAYER_COST * (excess + (failed > 0))

    def _completed(self, prefix: Network, goal: Goal, pairs: Layer, turn: Turn) -> Individual:
        """With layers to spare it grows until it works, and else to the depth and is repaired."""
        growth = self._growth(prefix, goal, turn)
        if not self._has_spare_layers():
            return self._first_repairs(self._grown(prefix, goal, pairs, growth), goal, turn)
        growth = replace(growth, most=turn.rng.choice((_THIN_LAYER, MAX_CHANNELS)))
        network = grow([prefix], growth, goal.channels**2, until_sorted=True)[0]
        if (network := packed(network, self.objective)).depth <= self.objective.depth + EXCESS:
            return self._polished(network, goal, turn)
        return self._first_repairs(self._padded(network), goal, turn)

    def _polished(self, network: Network, goal: Goal, turn: Turn) -> Individual:
        """It is shrunk for as long as that gains, and only then competes."""
        objective, idle = replace(self.objective, goal=goal), 0
        while idle <= goal.channels // _CHANNELS_FOR_A_LOOK:
            walk = Walk(_FIRST_LOOK, turn.rng.random() < _EARLY_WALKS, False, self.symmetric)
            smaller = shrunk(network, objective, self.settings, walk, turn.rng)
            idle = 0 if objective.grade(smaller) < objective.grade(network) else idle + 1
            network = smaller
        return self.evaluated(network, goal, 0)

    def _hopeless(self, _: Turn) -> float:
        return _NEAR

    def _has_spare_layers(self) -> bool:
        goal = self.objective.goal
        return self.objective.depth > min(listed(goal) or [known_depth(goal)]) + 1

    def _part(self, rng: random.Random, goal: Goal, depth: int) -> Network | None:
        return small_part(goal, depth, self.settings, self.sorters, rng)


def small_part(
    goal: Goal,
    depth: int,
    settings: SearchSettings,
    sorters: tuple[Network, ...],
    rng: random.Random,
) -> Network | None:
    """A known sorter, or else the best of some starts. No user's function sees it."""
    objective = Objective(goal, depth)
    known = [n for n in sorters if n.channels == goal.channels and n.depth <= depth]
    if known and not goal.runs:
        return min(known, key=objective.rank)
    shrinker, found = Shrinker(objective, SearchSettings(), sorters=sorters), []
    for _ in range(_TRIES_FOR_A_PART if goal.channels <= CHEAPEST_PART else 1):
        line = Line(0, "stack", rng.getrandbits(62))
        child, work = Turn(shrinker, 0, "start", None, line, rng.getrandbits(62))()
        found += [child.result] if child and child.result else []
        spend(work)
    best = min(found, key=objective.rank, default=None)
    return best and shrunk(best, objective, settings, Walk(1, False, True, False), rng)
