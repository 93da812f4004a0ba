"""Networks for one goal from those for another."""

from networks.goals import Goal
from networks.network import Network
from networks.output_sets import without_redundant

_WORTH_TRIMMING = 6  # of the ways to remove a channel: trimming takes far longer than removing


def is_median(goal: Goal) -> bool:
    """Whether it is the median, or the middle pair, of inputs in any order."""
    return goal == Goal.parse("median", goal.channels)


def with_spares(goal: Goal, channels: int) -> Goal:
    """A goal on more channels that implies this one. A median stays in the middle, for symmetry."""
    if is_median(goal):
        goal = Goal.parse("median", channels - (channels - goal.channels) % 2)
    return goal.widened(channels)


def narrowed(network: Network, wide: Goal, goal: Goal) -> Network:
    """Remove channels from a network for ``wide``, each time the one that saves most."""
    while network.channels > goal.channels:
        sides = {high: wide.pinned(not high, high) for high in (True, False)}
        options = {
            network.without_channel(channel, high=high): left
            for channel in range(network.channels)
            for high, left in sides.items()
            if left.implies(goal)
        }
        fewest = sorted(options, key=lambda option: option.size)[:_WORTH_TRIMMING]
        trimmed = ((without_redundant(n, goal=options[n]), options[n]) for n in fewest)
        network, wide = min(trimmed, key=lambda pair: pair[0].size)
    return without_redundant(network, goal=goal)
