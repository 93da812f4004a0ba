"""Tails for a sorted grid, whose layers repeat from row to row."""

import random

from evo.local.kernel import annealed
from evo.local.repairing import failures
from evo.settings import SearchSettings
from networks.goals import Goal
from networks.network import Comparator, Network

_STEPS = 14_000  # of a walk, times the square of the channels
_RAGGED = 3  # last layers of the grid, in which some channels are free
_HEAT, _WALKS = 0.5, 6
KNOWN_HEAT = 0.3  # of the usual, for a tail that has done well before
LONGEST_TAIL = 12  # layers. More would only slow a walk down, and fill with needless comparators.
_MOVES = {"repeat": 20, "patch": 4, "reorder": 3}


def patterned(
    network: Network,
    core: Network,
    goal: Goal,
    settings: SearchSettings,
    heat: float,
    rng: random.Random,
) -> Network:
    """After one walk on all that follows the ``core``, at so much of the usual ``heat``."""
    kept = max(0, core.depth - _RAGGED)
    return annealed(
        *("pattern", network, kept, goal, rng, True, _MOVES),
        depth=network.depth - kept,
        room=network.depth - kept,
        heat=_HEAT,
        share=heat * settings.pattern.heat,
        steps=lambda _: settings.pattern.effort * _STEPS * network.channels**2,
    )


def repatterned(
    network: Network, core: Network, goal: Goal, settings: SearchSettings, rng: random.Random
) -> Network:
    """The best of some walks from only the last few layers of its tail, which most tails share."""
    network = network.head(core.depth + LONGEST_TAIL)
    first = rng.randint(core.depth, network.depth)
    begun = core.plus(Network(core.channels, [()] * first).then(network.layers[first:]))
    heat = KNOWN_HEAT + (1 - KNOWN_HEAT) * (first - core.depth) / max(1, network.depth - core.depth)
    walks = (patterned(begun, core, goal, settings, heat, rng) for _ in range(_WALKS))
    return min(walks, key=lambda walked: failures(walked, 0, goal))


def stretched(tail: Network, width: int, core: Network, depth: int) -> Network:
    """The core of a grid with more or fewer rows, and this tail in the last of so many layers.

    Each half of the tail keeps to its end, and the middle row's comparators fill what is between.
    """
    last, more, ends = core.channels - 1, core.channels - tail.channels, core.ends()
    layers: list[set[Comparator]] = [set() for _ in range(depth)]
    for number, layer in zip(reversed(range(depth)), reversed(tail.layers), strict=False):
        free = {c for c, end in enumerate(ends) if end <= number}
        for i, j in layer:
            is_middle = abs(i + j - tail.channels + 1) <= width
            shifts = range(0, max(0, more) + 1, width) if is_middle else [0]
            for low, high in ((i + k, j + k) for k in shifts if i + j + 2 * k <= last):
                pairs = {(low, high), (last - high, last - low)}
                used = [c for pair in pairs for c in pair]
                if i + j < tail.channels + width and len(free & {*used}) == len(used):
                    layers[number] |= pairs
                    free -= {*used}
    return core.plus(Network(core.channels, layers))
