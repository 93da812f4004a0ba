import random

import pytest

from evo.growth.starts import random_start
from evo.settings import SearchSettings
from networks import Goal


def start(channels, rng, **settings):
    return random_start(Goal.parse("sort", channels), 15, rng, SearchSettings(**settings), True)


@pytest.mark.parametrize("channels", [38, 48, 50])
def test_a_stack_is_symmetric_and_keeps_its_parts_apart(channels):
    network = start(channels, random.Random(1), grids=0, largest_cube=1)
    assert network.channels == channels and network == network.reflected()
    cube = {0}
    for _ in network.layers:
        cube.update(*(pair for pair in network.comparators if cube & {*pair}))
    assert len(cube) == 32


@pytest.mark.parametrize(("channels", "grids"), [(42, 0), (40, 1), (27, 0)])
def test_each_start_is_new(channels, grids):
    rng = random.Random(1)
    assert start(channels, rng, grids=grids) != start(channels, rng, grids=grids)
