"""Symmetric prefixes for repairs to start from. Few come near to a network, so each is new."""

import random

from evo.growth import Growth, grow
from evo.layer_search import Nearness
from networks.network import Network
from networks.prefixes import green_filter, product, stack

_CUBES = (32, 16, 8, 4, 2)  # channels
_SCORES = 1.0, 1.08  # the range of bases of `Nearness`


def random_score(rng: random.Random) -> Nearness:
    """No one base suits every size."""
    return Nearness(rng.uniform(*_SCORES))


def random_grid(channels: int, rng: random.Random) -> Network:
    """Four rows. The best known depth for 40 channels is far easier from here than from a stack."""
    width = channels // 4
    growth = Growth(256, Nearness(1.04), True, rng.getrandbits(32))
    rows = grow([Network(width)], growth, (width - 1).bit_length())
    return product(rng.choice(rows[:8]), green_filter(4))


def random_stack(channels: int, layers: int, rng: random.Random) -> Network:
    """The largest hypercube that fits, and the other channels, each grown on its own."""
    cube = next(size for size in _CUBES if size <= channels)
    return stack([_part(n, layers, rng) for n in (cube, channels - cube) if n], nested=True)


def _part(channels: int, layers: int, rng: random.Random) -> Network:
    if channels in _CUBES:
        base = green_filter(channels).head(layers)
    else:
        base = random_stack(channels, 4, rng) if channels > 16 else Network(channels)
    growth = Growth(16 if base.depth else 64, random_score(rng), True, rng.getrandbits(32))
    return rng.choice(grow([base], growth, layers - base.depth)[:4])
