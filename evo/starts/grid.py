"""Copies of one part, joined channel by channel."""

from functools import lru_cache

from evo.starts.draw import Draw, Start
from evo.starts.stack import LARGEST_GROWN, built, kept_apart, random_shape
from networks.constructions.classics import batcher
from networks.constructions.prefixes import green_filter, product
from networks.goals import Goal
from networks.network import Network
from networks.output_sets import has_few

_LARGEST_PART = 16  # Larger ones are stacks, and copies of a stack only make another stack.


def applies(draw: Draw) -> bool:
    """Where copies on an even number of channels fit, perhaps with one spare channel."""
    channels = draw.goal.channels
    return (
        channels > LARGEST_GROWN and bool(_copies(channels + channels % 2)) and not draw.goal.runs
    )


def drawn(draw: Draw) -> Start | None:
    """Two or four copies, or for a selection with too many outputs a `sorted_grid`."""
    goal, channels = draw.goal, draw.goal.channels
    if not (copies := _copies(channels)):
        return None
    if _needs_sorting(goal, draw.settings.most_inputs):
        return Start(sorted_grid(channels), goal)
    across = green_filter(draw.shape.choice(copies))
    shape = random_shape(channels // across.channels, draw.shape)

    def build(layers: int) -> Network:
        part = built(draw, shape, layers - across.depth, shape.layers, is_copied=True)
        return product(part, across)

    return kept_apart(draw, shape.layers + across.depth, build)


def sorted_grid(channels: int) -> Network:
    """A power of two in a grid with sides of four, sorted along each side in turn.

    It leaves only some of the hypercube's outputs, for a few more comparators.
    """
    if channels <= 4:
        return batcher(channels)
    return product(sorted_grid(channels // 4), batcher(4)).packed()


def _copies(channels: int) -> list[int]:
    return [k for k in (2, 4) if channels % (2 * k) == 0 and channels <= k * _LARGEST_PART]


@lru_cache(64)
def _needs_sorting(goal: Goal, most_inputs: int) -> bool:
    is_cube = goal.channels.bit_count() == 1 and not goal.sorts
    return is_cube and not has_few(green_filter(goal.channels), goal, most_inputs)
