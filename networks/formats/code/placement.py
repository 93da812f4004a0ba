"""Which lane of which register holds each channel, chosen so that the shuffles are cheap."""

import math
import random
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from networks.formats.code.registers import Registers
from networks.goals import Goal
from networks.network import Network

Moves = Sequence[tuple[int, int]]  # to a place from a place, counted over all registers

_TRIALS_FOR_EACH_CHANNEL = 60
_MOST_MOVES = 6_000_000  # that are priced, in all
_IN_QUADS, _ACROSS, _BLEND = 1, 3, 1  # about the cycles that each takes


def place(network: Network, goal: Goal, registers: Registers) -> tuple[list[int], int]:
    """The place of each channel, and what its shuffles cost. The search starts in order."""
    if has_free_shuffles(network.channels, registers):
        return list(range(network.channels)), network.depth
    return _placed(network, goal.wanted, bool(goal.runs), registers.lanes, registers.key.bits)


def has_free_shuffles(channels: int, registers: Registers) -> bool:
    """Whether there are two registers, and one instruction takes any lanes of both."""
    return registers.isa == "avx512" and registers.lanes < channels <= 2 * registers.lanes


@lru_cache(maxsize=4)  # `make` compares networks by this, and then writes one of them
def _placed(
    network: Network, wanted: range, is_presorted: bool, lanes: int, bits: int
) -> tuple[list[int], int]:
    """Inputs can start anywhere, unless they are presorted. Outputs must end in order."""
    rng, channels = random.Random(0), network.channels
    # Each end of a move is a channel, or past the channels a fixed place.
    stages = [[move for p in layer for move in (p, p[::-1])] for layer in network.layers]
    stages.append([(channels + k, c) for k, c in enumerate(wanted)])
    stages += [[(c, channels + c) for c in range(channels)]] * is_presorted
    moves = np.array([(k, *move) for k, stage in enumerate(stages) for move in stage]).T.copy()
    best = places = np.tile(np.arange(channels), 2)
    least = cost = _price(moves, places, lanes, 128 // bits)
    for _ in range(min(_TRIALS_FOR_EACH_CHANNEL * channels, _MOST_MOVES // moves.shape[1])):
        trial, a, b = places.copy(), rng.randrange(channels), rng.randrange(channels)
        trial[a], trial[b] = trial[b], trial[a]
        price = _price(moves, trial, lanes, 128 // bits)
        if price <= cost - math.log(1 - rng.random()):
            places, cost = trial, price
            if cost < least:
                best, least = places, cost
    return best[:channels].tolist(), least + 2 * _BLEND * network.depth


def _price(moves: NDArray[np.int64], places: NDArray[np.int64], lanes: int, quad: int) -> int:
    """A stage has a shuffle for each pair of registers between which anything moves.

    One that moves every 128 bits alike, which are ``quad`` lanes, is the quickest.
    """
    registers, (register, lane) = len(places) // 2 // lanes + 1, np.divmod(places, lanes)
    stage, target, source = moves
    shuffle = (stage * registers + register[target]) * registers + register[source]
    to, start = lane[target], lane[source]
    prices = np.zeros((stage[-1] + 1) * registers**2, np.int8)
    pattern, slot = np.empty(len(prices) * quad, np.int64), shuffle * quad + (to & quad - 1)
    pattern[slot] = distance = to - start
    prices[shuffle] = _BLEND
    prices[shuffle[distance != 0]] = _BLEND + _IN_QUADS
    prices[shuffle[(to ^ start >= quad) | (pattern[slot] != distance)]] = _BLEND + _ACROSS
    return int(prices.sum())
