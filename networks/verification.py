"""Decide exactly whether a network sorts, by the 0-1 principle.

This is the independent check on every search, so it uses nothing of ours but `Network`.
Comparators are applied to the value sets of connected channels while those sets stay small.
All combinations of the sets then stream through the other comparators, 64 to a machine word.
"""

from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.typing import NDArray

from networks.network import Comparator, Network

MAX_WORK = 1 << 42  # combinations times comparators: under a minute
_MAX_MERGED = 1 << 20
_MAX_SIDE = 1 << 22
_WORDS_AT_ONCE = 1 << 12
_RANDOM_INPUTS = 1 << 16

_Words = NDArray[np.uint64]


@dataclass(frozen=True)
class Verification:
    """``sorts`` is None if the network is too hard to decide within the limits."""

    sorts: bool | None
    failing_input: tuple[int, ...] | None = None


@dataclass(frozen=True, eq=False)
class _Reachable:
    """The values that some channels can hold, each with an input that produces it."""

    values: _Words
    inputs: _Words

    def times(self, other: "_Reachable") -> "_Reachable":
        return _Reachable(
            np.bitwise_or.outer(self.values, other.values).ravel(),
            np.bitwise_or.outer(self.inputs, other.inputs).ravel(),
        )

    def after(self, comparators: list[Comparator]) -> "_Reachable":
        values, inputs = self.values, self.inputs
        for count, (i, j) in enumerate(comparators, 1):
            both = np.uint64(1 << i | 1 << j)
            values = np.where(values & both == np.uint64(1 << i), values ^ both, values)
            if count % 16 == 0 or count == len(comparators):
                values, first = np.unique(values, return_index=True)
                inputs = inputs[first]
        return _Reachable(values, inputs)


_NOTHING = _Reachable(np.zeros(1, np.uint64), np.zeros(1, np.uint64))


def verify(network: Network) -> Verification:
    """Check all inputs. A network that fails comes with a 0-1 input that it fails on.

    >>> verify(Network(3, [[(0, 1)], [(1, 2)]]))
    Verification(sorts=False, failing_input=(1, 1, 0))
    """
    channels = network.channels
    if _neighbours_sort(network):
        return Verification(True)
    sets, rest = _reduce(network)
    sides = _two_sides(sets, len(rest) + channels)
    failing = _stream(channels, network.comparators, _random_inputs(channels), _NOTHING)
    if failing is None and sides is not None:
        failing = _stream(channels, rest, *sides)
    if failing is not None:
        return Verification(False, tuple(failing >> c & 1 for c in range(channels)))
    return Verification(None if sides is None else True)


def _neighbours_sort(network: Network) -> bool:
    """Whether the comparators between neighbours sort the reversed input, which is enough.

    Call a 0-1 vector behind another if each of its ones is on a channel no higher. A comparator
    between neighbours keeps that order, and any other only moves a vector ahead. So no input
    ends behind the one that starts with all its ones (de Bruijn, "Sorting by means of swappings").
    """
    values = list(range(network.channels, 0, -1))
    for i, j in network.comparators:
        if j == i + 1 and values[i] > values[j]:
            values[i], values[j] = values[j], values[i]
    return values == sorted(values)


def _reduce(network: Network) -> tuple[list[_Reachable], list[Comparator]]:
    """Merge sets, smallest product first. Returns them and the comparators not yet applied."""
    bits = (np.array([0, 1 << c], dtype=np.uint64) for c in range(network.channels))
    owner = [_Reachable(vectors, vectors) for vectors in bits]
    rest = network.comparators
    while rest:
        cost, i, j = min(
            (len(owner[i].values) * len(owner[j].values), i, j) for i, j in _unblocked(rest)
        )
        if cost > _MAX_MERGED:
            break
        members = {c for c, held in enumerate(owner) if held in (owner[i], owner[j])}
        inside, rest = _split(rest, members)
        joined = owner[i].times(owner[j]).after(inside)
        for channel in members:
            owner[channel] = joined
    return list(dict.fromkeys(owner)), rest


def _unblocked(comparators: list[Comparator]) -> list[Comparator]:
    """Those that no earlier comparator shares a channel with."""
    seen: set[int] = set()
    result = []
    for pair in comparators:
        if seen.isdisjoint(pair):
            result.append(pair)
        seen.update(pair)
    return result


def _split(
    comparators: list[Comparator], members: set[int]
) -> tuple[list[Comparator], list[Comparator]]:
    """Those that can run on ``members`` before any other channel is needed, and the others."""
    clear = set(members)
    inside, outside = [], []
    for pair in comparators:
        if clear.issuperset(pair):
            inside.append(pair)
        else:
            outside.append(pair)
            clear.difference_update(pair)
    return inside, outside


def _two_sides(sets: list[_Reachable], steps: int) -> tuple[_Reachable, _Reachable] | None:
    """Multiply the sets out into two, the larger first, unless that passes the limits."""
    if steps * prod(len(held.values) for held in sets) > MAX_WORK:
        return None
    large = small = _NOTHING
    for held in sorted(sets, key=lambda held: -len(held.values)):
        if len(small.values) * len(held.values) > _MAX_SIDE:
            return None
        small, large = sorted((small.times(held), large), key=lambda side: len(side.values))
    return large, small


def _random_inputs(channels: int) -> _Reachable:
    """Inputs of every density, which expose most faults even in a network too hard to decide."""
    rng = np.random.default_rng(0)
    count = min(_RANDOM_INPUTS, 4 << channels)
    density = rng.random(count)
    inputs = np.zeros(count, np.uint64)
    for channel in range(channels):
        inputs[rng.random(count) < density] |= np.uint64(1 << channel)
    return _Reachable(inputs, inputs)


def _stream(
    channels: int, comparators: list[Comparator], across: _Reachable, down: _Reachable
) -> int | None:
    """An input behind a combination of the two sets that stays unsorted, if there is one."""
    padded = np.resize(across.values, -(-len(across.values) // 64) * 64)
    sliced = [
        np.packbits(padded & np.uint64(1 << c) != 0, bitorder="little").view("<u8")
        for c in range(channels)
    ]
    step = max(1, _WORDS_AT_ONCE // len(sliced[0]))
    for start in range(0, len(down.values), step):
        rows = down.values[start : start + step, None]
        wires = [sliced[c] | -(rows >> np.uint64(c) & np.uint64(1)) for c in range(channels)]
        for i, j in comparators:
            wires[i], wires[j] = wires[i] & wires[j], wires[i] | wires[j]
        for c in range(channels - 1):
            if (unsorted := wires[c] & ~wires[c + 1]).any():
                row, word = np.argwhere(unsorted)[0]
                column = 64 * word + int(unsorted[row, word]).bit_length() - 1
                return int(across.inputs[column % len(across.inputs)] | down.inputs[start + row])
    return None
