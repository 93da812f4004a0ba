"""The operators that lower failures."""

import math
import random
from typing import ClassVar

from evo.breeding import FEW_FAILURES, Breeder, Turn
from evo.individual import Individual
from evo.local.repairing import failures, kept_in_repairs
from evo.shrinking import small_part
from networks.constructions.deriving import with_spares
from networks.goals import Goal
from networks.network import Layer, Network

_LONG_WALK = 6
_REGROWING_BEAM = 0.15  # of the width for a start
_FORGIVABLE = 6  # failures, which may all go with a spare channel


class Finder(Breeder):
    """Its networks have the full depth, and nearly work.

    Luck decides more than the score how well regrown layers can be repaired. So it regrows often
    and cheaply: mostly from late layers, each of which halves the outputs, and with a narrow beam.
    """

    OPERATORS: ClassVar = {"start": 2, "restart": 3, "regrow": 3, "improve": 3, "improve_long": 1}
    STARTS: ClassVar = {"stack": 4, "grid": 1, "periodic": 1}
    LATER_REGROWTH: ClassVar = 2

    def improve(self, turn: Turn) -> Individual:
        """One more walk."""
        return self._more_repairs(turn, 1)

    def improve_long(self, turn: Turn) -> Individual:
        """One long walk."""
        return self._more_repairs(turn, _LONG_WALK)

    def evaluated(self, network: Network, goal: Goal, failed: int | None = None) -> Individual:
        """All the inputs that fail may have the same value on a spare channel, and go with it."""
        child, asked = super().evaluated(network, goal, failed), self.objective.goal
        if 0 < child.failures <= _FORGIVABLE and goal.channels == asked.channels + 1:
            kept = kept_in_repairs(self.objective, self.settings)[-1]
            for channel in range(goal.channels):
                less = network.without_channel(channel, high=goal.pinned(0, 1).implies(asked))
                if not failures(less, kept, asked):
                    return super().evaluated(less, asked, 0)
        return child

    def _widened(self, _: random.Random) -> Goal:
        goal = self.objective.goal
        if not self.symmetric or goal.runs:
            return goal
        return with_spares(goal, goal.channels + goal.channels % 2).symmetrised()

    def _part(self, rng: random.Random, goal: Goal, depth: int) -> Network | None:
        return small_part(goal, depth, self.settings, self.sorters, rng)

    def _cost(self, _network: Network, _failed: int) -> float:
        return 0

    def _completed(self, prefix: Network, goal: Goal, pairs: Layer, turn: Turn) -> Individual:
        scale = _REGROWING_BEAM if turn.operator == "regrow" else 1
        network = self._grown(prefix, goal, pairs, self._growth(prefix, goal, turn, scale))
        return self._first_repairs(network, goal, turn)

    def _polished(self, network: Network, goal: Goal, _: Turn) -> Individual:
        return self.evaluated(network, goal, 0)

    def _hopeless(self, turn: Turn) -> float:
        fewest = turn.fewest_failures
        return self.settings.hopeless * (fewest + FEW_FAILURES) if fewest else math.inf
