"""Output sets, built comparator by comparator and component by component."""

from collections.abc import Iterator
from math import prod

import numpy as np

from networks.errors import InputError
from networks.network import Comparator, Network
from networks.vectors import Vectors, apply_comparators, distinct, swaps

MAX_OUTPUTS = 1 << 24


class TooManyOutputsError(InputError):
    """An output set would not fit in memory."""

    def __init__(self, count: int) -> None:
        super().__init__(
            f"the prefix needs a set of {count:,} outputs, over the limit of {MAX_OUTPUTS:,}: "
            "give it more layers (a Green filter has few outputs), or leave the prefix out"
        )


class _Components:
    """The output sets of the groups of channels that comparators have connected so far."""

    def __init__(self, channels: int) -> None:
        self.group = list(range(channels))
        self.sets = {c: np.array([0, 1 << c], dtype=np.uint64) for c in range(channels)}

    def cost(self, comparator: Comparator) -> int:
        """The size of the product that the comparator needs; 0 within a component."""
        a, b = (self.group[c] for c in comparator)
        return 0 if a == b else len(self.sets[a]) * len(self.sets[b])

    def add(self, comparator: Comparator) -> bool:
        """Apply a comparator, and say whether it ever swaps."""
        a, b = (self.group[c] for c in comparator)
        if a != b:
            self.sets[a] = _product([self.sets[a], self.sets.pop(b)])
            self.group = [a if group == b else group for group in self.group]
        before = self.sets[a]
        self.sets[a] = distinct(apply_comparators(before, [comparator]))
        return bool(swaps(before, comparator).any())

    def run(self, network: Network) -> Iterator[tuple[int, Comparator]]:
        """Apply a network, cheapest ready comparator first. Yields those that ever swap."""
        queues: list[list[tuple[int, Comparator]]] = [[] for _ in self.group]
        for depth in reversed(range(network.depth)):
            for pair in network.layers[depth]:
                for channel in pair:
                    queues[channel].append((depth, pair))
        while ready := [
            queue[-1]
            for channel, queue in enumerate(queues)
            if queue and queue[-1][1][0] == channel and queues[queue[-1][1][1]][-1] == queue[-1]
        ]:
            depth, pair = min(ready, key=lambda placed: self.cost(placed[1]))
            for channel in pair:
                queues[channel].pop()
            if self.add(pair):
                yield depth, pair


def _product(sets: list[Vectors]) -> Vectors:
    if (count := prod(map(len, sets))) > MAX_OUTPUTS:
        raise TooManyOutputsError(count)
    result = sets[0]
    for other in sets[1:]:
        result = (result[:, None] | other).ravel()
    return result


def _factors(network: Network) -> list[Vectors]:
    components = _Components(network.channels)
    for _ in components.run(network):
        pass
    return list(components.sets.values())


def outputs(network: Network) -> Vectors:
    """Every 0-1 vector that the network can put out, in ascending order.

    >>> [f"{vector:02b}" for vector in outputs(Network(2, [[(0, 1)]]))]
    ['00', '10', '11']
    """
    return np.sort(_product(_factors(network)))


def count_outputs(network: Network) -> int:
    """The size of the output set, without building the product of its components."""
    return prod(map(len, _factors(network)))


def without_redundant(network: Network, keep: int = 0) -> Network:
    """Drop the comparators that never swap, except in the first ``keep`` layers."""
    layers: list[list[Comparator]] = [[] for _ in network.layers]
    for depth, pair in _Components(network.channels).run(network):
        layers[depth].append(pair)
    return network.head(keep).then(layer for layer in layers[keep:] if layer)


def removals(network: Network) -> list[Network]:
    """Every way to remove one channel, with the comparators that no longer swap dropped."""
    options = (
        network.without_channel(channel, high=high)
        for channel in range(network.channels)
        for high in (True, False)
    )
    return [without_redundant(option) for option in dict.fromkeys(options)]
