"""The classic constructions, which need no search."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from networks.goals import Goal
from networks.network import Comparator, Network, pack, untangle
from networks.output_sets import without_redundant
from networks.prefixes import stack


def merged(top: Network, bottom: Network) -> Network:
    """Two sorting networks side by side, then Batcher's odd-even merge of their outputs."""
    both = stack([top, bottom])
    comparators: list[Comparator] = []
    _merge(range(top.channels), range(top.channels, both.channels), comparators)
    return _standard(both.channels, both.comparators + comparators)


def _merge(a: Sequence[int], b: Sequence[int], comparators: list[Comparator]) -> list[int]:
    """Append the merge of two sorted runs of channels; return the channels in sorted order."""
    if not a or not b:
        return [*a, *b]
    if len(a) == len(b) == 1:
        comparators.append((a[0], b[0]))
        return [a[0], b[0]]
    even, odd = (_merge(a[start::2], b[start::2], comparators) for start in (0, 1))
    comparators += zip(odd, even[1:], strict=False)
    return list(_interleaved(even, odd))


def _interleaved(even: list[int], odd: list[int]) -> Iterator[int]:
    return (c for pair in zip_longest(even, odd) for c in pair if c is not None)


def batcher(channels: int) -> Network:
    """Batcher's odd-even merge sort."""
    if channels == 1:
        return Network(1)
    return merged(batcher(channels - channels // 2), batcher(channels // 2))


def by_merging(goal: Goal, rest: Network | None = None) -> Network:
    """Batcher's merges, without what the goal does not need.

    ``rest`` sorts the channels that follow the presorted runs.
    """
    channels, start = goal.channels, sum(goal.presorted)
    sorter = (rest or batcher(channels - start)).comparators if start < channels else []
    comparators = [(i + start, j + start) for i, j in sorter]
    runs: list[Sequence[int]] = [*goal.runs, range(start, channels)]
    runs += [[c] for c in range(start) if not any(c in run for run in goal.runs)]
    while len(runs) > 1:  # those that are ready first, and then the shortest
        ready = {c: k for k, layer in enumerate(pack(comparators), 1) for p in layer for c in p}
        runs.sort(key=lambda run: (max((ready.get(c, 0) for c in run), default=0), len(run)))
        runs = [*runs[2:], _merge(runs[0], runs[1], comparators)]
    return without_redundant(_standard(channels, comparators), goal=goal).packed()


def _standard(channels: int, comparators: list[Comparator]) -> Network:
    return Network.from_comparators(channels, untangle([comparators], range(channels))[0][0])
