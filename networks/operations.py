"""What a network costs as code: one minimum or maximum for each output that is read."""

from networks.goals import Goal
from networks.network import Network

# A comparator's channels, and whether its minimum and its maximum are needed.
Step = tuple[int, int, bool, bool]


def steps(network: Network, goal: Goal) -> list[list[Step]]:
    """For each layer, the comparators that can reach a wanted output."""
    needed, layers = set(goal.wanted), []
    for layer in reversed(network.layers):
        layers.append([(i, j, i in needed, j in needed) for i, j in layer if needed & {i, j}])
        needed.update(channel for step in layers[-1] for channel in step[:2])
    return layers[::-1]


def count_operations(network: Network, goal: Goal) -> int:
    """The minimum and maximum operations that the wanted outputs take.

    >>> from networks import batcher
    >>> count_operations(batcher(3), Goal.parse("median", 3))
    4
    """
    return sum(low + high for layer in steps(network, goal) for *_, low, high in layer)
