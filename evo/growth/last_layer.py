"""A last layer that orders pairs of neighbours leaves less for the others to do.

If every second cut is made before it, each pair holds the right two values, and it makes the
rest. So the other layers answer for half of the outputs, and can be grown for just those.
"""

from dataclasses import replace

from networks.goals import Goal
from networks.network import Layer, Network


def pairs_around(cut: int, goal: Goal) -> Layer:
    """Across this cut and every second one, wherever the goal allows."""
    return tuple((c - 1, c) for c in range(2 - cut % 2, goal.channels, 2) if _can_wait(c, goal))


def last_pairs(network: Network, goal: Goal) -> Layer:
    """The last layer if it has all such pairs. With gaps, it would ask too much of the others."""
    last = network.layers[-1] if network.depth > 1 else ()
    return last if last in (pairs_around(0, goal), pairs_around(1, goal)) else ()


def before(pairs: Layer, goal: Goal) -> Goal:
    """What the other layers must achieve.

    >>> before(pairs_around(3, goal := Goal.parse("sort", 6)), goal).cuts
    (2, 4)
    """
    cuts = {*goal.cuts} - {j for _, j in pairs}
    return replace(Goal.of_cuts(goal.channels, cuts), runs=goal.runs) if pairs else goal


def _can_wait(cut: int, goal: Goal) -> bool:
    return {cut - 1, cut, cut + 1} <= {0, *goal.cuts, goal.channels}
