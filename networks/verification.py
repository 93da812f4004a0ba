"""Decide exactly whether a network meets a goal, by the 0-1 principle.

This is the independent check on every search. It uses nothing of ours but `Network` and `Goal`.
Comparators are applied to the value sets of connected channels while those sets stay small.
All combinations of the sets then stream through the other comparators, 64 to a machine word.
"""

import math
import time
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from networks.goals import Goal
from networks.network import Comparator, Network

MAX_WORK = 1 << 42  # combinations times comparators: under a minute
_MAX_MERGED = 1 << 20
_MAX_SIDE = 1 << 22
_WORDS_AT_ONCE = 1 << 12
_RANDOM_INPUTS = 1 << 16

_Words = NDArray[np.uint64]
_Tick = Callable[[float], None]


@dataclass(frozen=True)
class Verification:
    """``sorts`` says whether the goal is met. It is None if that is too hard to decide."""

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

    def where(self, chosen: NDArray[np.bool_]) -> "_Reachable":
        return _Reachable(self.values[chosen], self.inputs[chosen])

    def after(self, comparators: list[Comparator], tick: _Tick) -> "_Reachable":
        values, inputs = self.values, self.inputs
        for count, (i, j) in enumerate(comparators, 1):
            both = np.uint64(1 << i | 1 << j)
            values = np.where(values & both == np.uint64(1 << i), values ^ both, values)
            if count % 16 == 0 or count == len(comparators):
                values, first = np.unique(values, return_index=True)
                inputs = inputs[first]
                tick(0)
        return _Reachable(values, inputs)


_Pairs = list[tuple[_Reachable, _Reachable]]
_NOTHING = _Reachable(np.zeros(1, np.uint64), np.zeros(1, np.uint64))


def verify(
    network: Network,
    goal: Goal | str = "sort",
    *,
    seconds: float | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Verification:
    """Check all inputs. A network that fails comes with a 0-1 input that it fails on.

    After ``seconds`` the answer is left open. ``on_progress`` hears of the share that is done.

    >>> verify(Network(3, [[(0, 1)], [(1, 2)]]))
    Verification(sorts=False, failing_input=(1, 1, 0))
    >>> verify(Network(3, [[(0, 1)], [(1, 2)]]), "top:1").sorts
    True
    """
    deadline = math.inf if seconds is None else time.monotonic() + seconds

    def tick(share: float) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError
        if on_progress:
            on_progress(share)

    try:
        return _decide(network, Goal.parse(goal, network.channels), tick)
    except TimeoutError:
        return Verification(None)


def _decide(network: Network, goal: Goal, tick: _Tick) -> Verification:
    if not goal.cuts or _neighbours_sort(network):
        return Verification(True)
    failing = _stream(goal, network.comparators, _random_inputs(goal), _NOTHING, lambda _: None)
    if failing is None:
        sets, rest = _reduce(network, goal, tick)
        if (sides := _two_sides(sets)) is None:
            return Verification(None)
        pairs = _by_weight(goal, *sides, goal.channels)
        work = _combinations(pairs)
        if work * (len(rest) + goal.channels) > MAX_WORK:
            return Verification(None)
        done = 0

        def count(combinations: int) -> None:
            nonlocal done
            tick((done := done + combinations) / work)

        failures = (_stream(goal, rest, *pair, count) for pair in pairs)
        failing = next((vector for vector in failures if vector is not None), None)
    if failing is None:
        return Verification(True)
    bits = [failing >> c & 1 for c in range(goal.channels)]
    return Verification(False, tuple(_with_a_wrong_result(network, goal, bits)))


def _with_a_wrong_result(network: Network, goal: Goal, bits: list[int]) -> list[int]:
    """A failing input on which a wanted output is wrong, from one that may only mix the others.

    Rank the input's values, and exchange neighbouring ranks until they are in order, which keeps
    presorted runs so. Some exchange ends the failing. It is across a cut, and each cut borders on
    wanted outputs.
    """
    output, right, wanted = (
        network.apply(bits),
        sorted(bits),
        slice(goal.wanted.start, goal.wanted.stop),
    )
    if sorted(output[wanted]) != right[wanted]:
        return bits
    order = sorted(range(goal.channels), key=bits.__getitem__)  # the channel of each rank
    path = [(list(order), 0)]
    while descents := [k for k in range(1, goal.channels) if order[k - 1] > order[k]]:
        k = descents[0]
        order[k - 1], order[k] = order[k], order[k - 1]
        path.append((list(order), k))

    def works(step: tuple[list[int], int]) -> bool:
        ranks = network.apply(sorted(range(goal.channels), key=step[0].__getitem__))
        return all(goal.block(rank) == goal.block(c) for c, rank in enumerate(ranks))

    after = bisect_left(path, True, key=works)  # it works here, and fails one step before
    zeros = path[after - 1][0][: path[after][1]]
    return [int(c not in zeros) for c in range(goal.channels)]


def achieved(network: Network, goal: Goal, seconds: float = math.inf) -> Goal | None:
    """All the cuts that the network makes on the goal's inputs, or None if that takes too long."""
    cuts = set(range(1, network.channels))
    deadline = time.monotonic() + seconds
    while True:
        candidate = replace(Goal.of_cuts(network.channels, cuts), runs=goal.runs)
        verification = verify(network, candidate, seconds=deadline - time.monotonic())
        if verification.failing_input is None:
            return candidate if verification.sorts else None
        output = network.apply(verification.failing_input)
        cuts = {cut for cut in cuts if max(output[:cut]) <= min(output[cut:])}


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


def _reduce(network: Network, goal: Goal, tick: _Tick) -> tuple[list[_Reachable], list[Comparator]]:
    """Merge sets, smallest product first. Returns them and the comparators not yet applied."""
    owner: list[_Reachable] = [_NOTHING] * network.channels
    for run in [*((c,) for c in range(network.channels)), *goal.runs]:
        vectors = _sorted_vectors(run)
        held = _Reachable(vectors, vectors)
        owner = [held if c in run else other for c, other in enumerate(owner)]
    rest = network.comparators
    while rest:
        joins = []
        for one, other in {(owner[i], owner[j]): 0 for i, j in _unblocked(rest)}:
            members = {c for c, held in enumerate(owner) if held in (one, other)}
            joins.append((_by_weight(goal, one, other, len(members)), members))
        pairs, members = min(joins, key=lambda join: _combinations(join[0]))
        if _combinations(pairs) > _MAX_MERGED:
            break
        inside, rest = _split(rest, members)
        products = [one.times(other) for one, other in pairs]
        values, inputs = [own.values for own in products], [own.inputs for own in products]
        joined = _Reachable(np.concatenate(values), np.concatenate(inputs)).after(inside, tick)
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


def _sorted_vectors(run: tuple[int, ...]) -> _Words:
    return np.array([0, *accumulate(1 << c for c in reversed(run))], dtype=np.uint64)


def _two_sides(sets: list[_Reachable]) -> tuple[_Reachable, _Reachable] | None:
    """Multiply the sets out into two, the larger first, unless one passes the limit."""
    large = small = _NOTHING
    for held in sorted(sets, key=lambda held: -len(held.values)):
        if len(small.values) * len(held.values) > _MAX_SIDE:
            return None
        small, large = sorted((small.times(held), large), key=lambda side: len(side.values))
    return large, small


def _by_weight(goal: Goal, one: _Reachable, other: _Reachable, channels: int) -> _Pairs:
    """The combinations on so many channels that others can make up to the zeros of some cut.

    No others can fail alone.
    """
    fits = np.zeros(2 * goal.channels + 1, bool)  # by the number of ones
    for cut in goal.cuts:
        fits[max(0, channels - cut) : goal.channels - cut + 1] = True
    if goal.sorts or fits[: channels + 1].all():
        return [(one, other)]
    ones, more = np.bitwise_count(one.values), np.bitwise_count(other.values)
    pairs = [(one.where(fits[ones + w]), other.where(more == w)) for w in np.unique(more)]
    return [pair for pair in pairs if len(pair[0].values)]


def _combinations(pairs: _Pairs) -> int:
    return sum(len(one.values) * len(other.values) for one, other in pairs)


def _random_inputs(goal: Goal) -> _Reachable:
    """Inputs of every density, which expose most faults even in a network too hard to decide."""
    rng = np.random.default_rng(0)
    count = min(_RANDOM_INPUTS, 4 << goal.channels)
    density = rng.random(count)
    inputs = np.zeros(count, np.uint64)
    for channel in range(goal.channels):
        inputs |= (rng.random(count) < density) * np.uint64(1 << channel)
    for vectors in map(_sorted_vectors, goal.runs):
        inputs = inputs & ~vectors[-1] | vectors[np.bitwise_count(inputs & vectors[-1])]
    return _Reachable(inputs, inputs)


def _stream(
    goal: Goal,
    comparators: list[Comparator],
    across: _Reachable,
    down: _Reachable,
    count: Callable[[int], None],
) -> int | None:
    """An input behind a combination of the two sets that ends with a one below a cut's zero."""
    channels, ends = goal.channels, [0, *goal.cuts, goal.channels]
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
        count(len(rows) * len(across.values))
        for start_of_block, cut, end in zip(ends, goal.cuts, ends[2:], strict=False):
            highest = reduce(np.bitwise_or, wires[start_of_block:cut])
            if (unsorted := highest & ~reduce(np.bitwise_and, wires[cut:end])).any():
                row, word = np.argwhere(unsorted)[0]
                column = 64 * word + int(unsorted[row, word]).bit_length() - 1
                return int(across.inputs[column % len(across.inputs)] | down.inputs[start + row])
    return None


def shortfall(network: Network, goal: Goal, **limits: Any) -> str | None:
    """What is wrong, as in "the network ...", or None. ``limits`` are for `verify`."""
    if (sorts := verify(network, goal, **limits).sorts) is None:
        return "is too hard to verify within the limits"
    failure = "does not sort" if goal.sorts else f"does not meet the goal {goal.name}"
    return None if sorts else failure
