"""The inner loop of `evo.annealing`. Millions of tiny dependent steps: numpy cannot, numba can.

A suffix is an array with a row ``(i, j)`` for each comparator. Under symmetry a row also stands
for its mirror image.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., object])
Ints = NDArray[np.int64]
Words = NDArray[np.uint64]


def _compiled(function: F) -> F:
    try:
        return cast("F", numba.njit(cache=True)(function))
    except RuntimeError:  # no cache folder is writable
        return cast("F", numba.njit(function))


@_compiled
def _below(state: Words, bound: int) -> int:
    """A random number, by xorshift: numba's own generator would take most of the time."""
    x = state[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    state[0] = x
    return int(np.int64((x >> np.uint64(32)) * np.uint64(bound) >> np.uint64(32)))


@_compiled
def _copy(source: Ints, target: Ints, length: int) -> None:
    for row in range(length):
        target[row, 0], target[row, 1] = source[row, 0], source[row, 1]


@_compiled
def _shift(rows: Ints, origin: int, target: int) -> None:
    """Move one comparator to another place in the sequence."""
    i, j = rows[origin, 0], rows[origin, 1]
    step = 1 if target > origin else -1
    for row in range(origin, target, step):
        rows[row, 0], rows[row, 1] = rows[row + step, 0], rows[row + step, 1]
    rows[target, 0], rows[target, 1] = i, j


@_compiled
def _exchange(places: Ints, i: int, j: int, symmetric: bool) -> None:
    last = len(places) - 1
    places[i], places[j] = places[j], places[i]
    if symmetric and i + j != last:
        places[last - i], places[last - j] = places[last - j], places[last - i]


@_compiled
def _twist(rows: Ints, start: int, length: int, places: Ints, symmetric: bool, rng: Words) -> None:
    """Exchange two nearby channels from some comparator on, and untangle."""
    channels = len(places)
    for channel in range(channels):
        places[channel] = channel
    a = _below(rng, channels - 1)
    _exchange(places, a, min(channels - 1, a + 1 + _below(rng, 3)), symmetric)
    for row in range(start, length):
        i, j = rows[row, 0], rows[row, 1]
        if places[i] > places[j]:
            _exchange(places, i, j, symmetric)
        rows[row, 0], rows[row, 1] = places[i], places[j]


@_compiled
def _mutate(rows: Ints, length: int, scratch: Ints, symmetric: bool, rng: Words) -> int:
    """One random change. Returns the new length."""
    channels = len(scratch)
    kind, row = _below(rng, 7), _below(rng, length)
    if kind == 0:  # delete
        _shift(rows, row, length - 1)
        return length - 1
    if kind == 1:  # replace by a new one, anywhere
        low = _below(rng, channels - 1)
        rows[row, 0] = low
        rows[row, 1] = min(channels - 1, low + 1 + _below(rng, 1 + _below(rng, channels)))
        _shift(rows, row, _below(rng, length))
    elif kind == 2:  # move by up to about two layers
        _shift(rows, row, min(length - 1, max(0, row + _below(rng, 2 * channels + 1) - channels)))
    elif kind == 3:  # reconnect one end
        rows[row, _below(rng, 2)] = _below(rng, channels)
    elif kind <= 5:  # trade ends with a nearby comparator
        other, a, b = (
            min(length - 1, row + 1 + _below(rng, channels)),
            _below(rng, 2),
            _below(rng, 2),
        )
        rows[row, a], rows[other, b] = rows[other, b], rows[row, a]
    else:
        _twist(rows, row, length, scratch, symmetric, rng)
    return length


@_compiled
def _standardise(rows: Ints, length: int) -> bool:
    """Put each lower channel first. False if a comparator has lost one of its channels."""
    valid = True
    for row in range(length):
        i, j = rows[row, 0], rows[row, 1]
        rows[row, 0], rows[row, 1] = min(i, j), max(i, j)
        valid = valid and i != j
    return valid


@_compiled
def _measure(
    rows: Ints, length: int, room: Ints, wanted: int, left: Ints, symmetric: bool
) -> tuple[float, int]:
    """The size, and by how many layers in all the comparators overshoot the ``room`` they have.

    A comparator counts half for each output that can reach a channel in the mask ``wanted``.
    """
    last, halves, overshoot = len(room) - 1, 0, 0
    for channel in range(len(room)):
        left[channel] = room[channel]
    for row in range(length):
        i, j = rows[row, 0], rows[row, 1]
        remaining, count = min(left[i], left[j]) - 1, 1
        left[i] = left[j] = remaining
        if symmetric and i + j != last:
            left[last - i] = left[last - j] = remaining
            count = 2
        halves += 2 * count
        overshoot += count * max(0, -remaining)
    for row in range(length - 1 if wanted != -1 else -1, -1, -1):
        i, j = rows[row, 0], rows[row, 1]
        unread = 2 - (wanted >> i & 1) - (wanted >> j & 1)
        halves -= unread * (2 if symmetric and i + j != last else 1)
        if unread < 2:
            wanted |= 1 << i | 1 << j | symmetric << (last - i) | symmetric << (last - j)
    return halves / 2, overshoot


@_compiled
def _apply(rows: Ints, start: int, stop: int, wires: Words, symmetric: bool) -> None:
    last = len(wires) - 1
    for row in range(start, stop):
        i, j = rows[row, 0], rows[row, 1]
        wires[i], wires[j] = wires[i] & wires[j], wires[i] | wires[j]
        if symmetric:
            i, j = last - j, last - i
            wires[i], wires[j] = wires[i] & wires[j], wires[i] | wires[j]


@_compiled
def _disorder(wires: Words, near: int) -> int:
    """A channel that holds a one above a zero, from ``near`` on if possible; -1 if none does."""
    found = -1
    for channel in range(len(wires) - 1):
        if found < near and wires[channel] & ~wires[channel + 1]:
            found = channel
    return found


@_compiled
def _repair(wires: Words, wrong: int, sorting: bool) -> tuple[int, int]:
    """A comparator for an input that is out of order there. To select, it may span the window."""
    if sorting:
        return wrong, wrong + 1
    lanes = wires[wrong] & ~wires[wrong + 1]
    lane, i, j = lanes & (~lanes + np.uint64(1)), 0, len(wires) - 1
    while not wires[i] & lane:
        i += 1
    while wires[j] & lane:
        j -= 1
    return i, j


@_compiled
def anneal(
    suffix: Ints,
    words: Words,
    room: Ints,
    wanted: int,
    sorting: bool,
    symmetric: bool,
    work: int,
    temperature: float,
    depth_penalty: float,
    rng: Words,
) -> tuple[Ints, Ints]:
    """The smallest suffix that fits in ``room`` (or else the first), and the latest.

    ``work`` counts comparators applied to a word, so that a call takes about the same time always.
    """
    length = best_length = len(suffix)
    current = np.zeros((length + 20, 2), np.int64)
    _copy(suffix, current, length)
    trial, best = current.copy(), current.copy()
    scratch, wires, order = room.copy(), words[0].copy(), np.arange(len(words))
    size, overshoot = _measure(current, length, room, wanted, scratch, symmetric)
    cost, best_size = size + depth_penalty * overshoot, np.inf if overshoot else size
    while work > 0:
        work -= 2 * length + 50
        _copy(current, trial, length)
        count = length
        for _mutation in range(1 + _below(rng, 2)):
            if count:
                count = _mutate(trial, count, scratch, symmetric, rng)
        # Drawing the acceptable cost first lets most trials fail before they are fully tested.
        acceptable = cost - temperature * np.log((_below(rng, 1 << 30) + 1) / (1 << 30))
        if not _standardise(trial, count):
            continue
        size, overshoot = _measure(trial, count, room, wanted, scratch, symmetric)
        alive, position = size + depth_penalty * overshoot <= acceptable, 0
        while alive and position < len(words):
            work -= count + len(wires)
            for channel in range(len(wires)):
                wires[channel] = words[order[position], channel]
            _apply(trial, 0, count, wires, symmetric)
            while alive:
                wrong = _disorder(wires, _below(rng, len(wires) - 1))
                if wrong < 0:
                    break
                trial[count, 0], trial[count, 1] = _repair(wires, wrong, sorting)
                count += 1
                _apply(trial, count - 1, count, wires, symmetric)
                size, overshoot = _measure(trial, count, room, wanted, scratch, symmetric)
                alive = size + depth_penalty * overshoot <= acceptable and count < len(trial) - 1
            if not alive:  # these inputs are good at catching faults: try them sooner
                order[position], order[position // 2] = order[position // 2], order[position]
            position += 1
        if alive:
            _copy(trial, current, count)
            length, cost = count, size + depth_penalty * overshoot
            if overshoot == 0 and size <= best_size:
                _copy(trial, best, count)
                best_size, best_length = size, count
    return best[:best_length], current[:length]
