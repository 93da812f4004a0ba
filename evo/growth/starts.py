"""Where networks begin. Few starts lead to a good network, so each is drawn anew."""

import random

from evo.growth.beam import Growth, grow
from evo.growth.layers import Nearness
from evo.settings import SearchSettings
from networks.goals import Goal
from networks.network import Network
from networks.output_sets import count_outputs
from networks.prefixes import green_filter, product, stack

_CUBES = (32, 16, 8, 4, 2)  # channels of hypercubes, whose outputs are very few for their depth
_PARTS = {2: 1, 4: 4, 6: 1, 8: 12, 10: 1, 12: 4, 16: 16, 32: 64}  # channels, and how often
_LARGEST_GROWN = 16  # channels on which growing from nothing is quick
_WIDTHS = 16, 64  # of the beam, after a hypercube and from nothing
_BEST = 4  # of a beam, from which one is drawn


def random_start(
    goal: Goal, depth: int, rng: random.Random, settings: SearchSettings, is_tight: bool
) -> Network:
    """Parts side by side, nested so that the whole is symmetric, or a grid of four.

    Where depth ``is_tight``, only the largest hypercube that fits comes near to a network.
    """
    channels = goal.channels
    if goal.runs or channels < _CUBES[-2]:
        return Network(channels)
    if channels % 8 == 0 and rng.random() < settings.grids:
        rows = channels // 4
        return product(_part(rows, (rows - 1).bit_length(), rng, settings), green_filter(4))
    sizes = _sizes(channels, rng, is_tight or rng.random() < settings.largest_cube)
    layers, (fewest, most) = max(sizes).bit_length() - 1, settings.free_layers
    if not is_tight:
        layers = max(layers, rng.randint(2, 5))
    elif rng.random() < settings.late_joins:
        layers = max(layers, depth - rng.randint(fewest, most))
    else:
        layers += rng.randrange(2)
    fills = is_tight or rng.random() < 0.5  # or else small hypercubes wait for the others
    while True:
        parts = {
            size: _part(size, layers, rng, settings)
            if fills or size not in _CUBES
            else green_filter(size)
            for size in dict.fromkeys(sizes)
        }
        start = stack([parts[size] for size in sizes] + [Network(1)] * (channels % 2), nested=True)
        if (
            layers >= min(depth - fewest, channels)
            or count_outputs(start, goal) <= settings.start_outputs
        ):
            return start
        layers, fills = layers + 1, True


def _sizes(channels: int, rng: random.Random, around_a_cube: bool) -> list[int]:
    left, sizes = channels - channels % 2, list[int]()
    if around_a_cube:
        cube = next(size for size in _CUBES if size <= left)
        return [cube, left - cube] if left > cube else [cube]
    while left:
        fitting = [size for size in _PARTS if size <= left]
        again = sizes and sizes[-1] <= left and rng.random() < 0.5
        sizes.append(sizes[-1] if again else rng.choices(fitting, [_PARTS[n] for n in fitting])[0])
        left -= sizes[-1]
    return sizes


def _part(channels: int, layers: int, rng: random.Random, settings: SearchSettings) -> Network:
    if channels in _CUBES:
        base = green_filter(channels).head(layers)
    elif channels > _LARGEST_GROWN:
        own, sizes = min(layers, 4), _sizes(channels, rng, around_a_cube=True)
        base = stack([_part(size, own, rng, settings) for size in sizes], nested=True)
    else:
        base = Network(channels)
    score = Nearness(1 + rng.uniform(0, settings.base[1]))
    growth = Growth(_WIDTHS[not base.depth], score, True, rng.getrandbits(32))
    return rng.choice(grow([base], growth, layers - base.depth)[:_BEST])
