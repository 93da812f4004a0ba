"""Which lane of which register holds each channel, chosen so that the shuffles are cheap."""

import math
import random
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from networks.formats.code.registers import Registers, within_quads
from networks.goals import Goal
from networks.network import Network

Moves = Sequence[tuple[int, int]]  # to a place from a place, counted over all registers

_TRIALS_FOR_EACH_CHANNEL = 60
_IN_QUADS, _ACROSS, _BLEND = 1, 3, 1  # about the cycles that each takes


def place(network: Network, goal: Goal, registers: Registers) -> tuple[list[int], int]:
    """The place of each channel, and what its shuffles cost. The search starts in order."""
    rng, channels = random.Random(0), network.channels
    best = places = list(range(channels))
    least = cost = _cost(network, goal, places, registers)
    for _ in range(_TRIALS_FOR_EACH_CHANNEL * channels):
        trial, a, b = list(places), rng.randrange(channels), rng.randrange(channels)
        trial[a], trial[b] = trial[b], trial[a]
        if (price := _cost(network, goal, trial, registers)) <= cost - math.log(1 - rng.random()):
            places, cost = trial, price
            if cost < least:
                best, least = places, cost
    return best, least


def _cost(network: Network, goal: Goal, places: list[int], registers: Registers) -> int:
    """Inputs can start anywhere, unless they are presorted. Outputs must end in order."""
    stages = [
        [(places[a], places[b]) for p in layer for a, b in (p, p[::-1])] for layer in network.layers
    ]
    stages.append([(k, places[c]) for k, c in enumerate(goal.wanted)])
    stages += [[(p, c) for c, p in enumerate(places)]] * bool(goal.runs)
    return sum(_price(moves, registers) for moves in stages) + 2 * _BLEND * network.depth


def _price(moves: Moves, registers: Registers) -> int:
    lanes, size = registers.lanes, registers.key.bits // 32
    shuffles: defaultdict[tuple[int, int], list[int | None]] = defaultdict(
        lambda: [None] * (lanes * size)
    )
    for target, source in moves:
        shuffles[target // lanes, source // lanes][target % lanes * size] = source % lanes * size
    return sum(_BLEND + _shuffle_price(tuple(words)) for words in shuffles.values())


@lru_cache(maxsize=1 << 14)  # a trial changes few of the shuffles
def _shuffle_price(words: tuple[int | None, ...]) -> int:
    if all(word in (None, k) for k, word in enumerate(words)):
        return 0
    return _ACROSS if within_quads(words) is None else _IN_QUADS
