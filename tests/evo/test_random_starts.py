import random

import pytest

from evo.random_starts import random_grid, random_stack


@pytest.mark.parametrize("channels", [38, 48, 50])
def test_a_stack_is_symmetric_and_keeps_its_parts_apart(channels):
    network = random_stack(channels, 6, random.Random(1))
    assert (network.channels, network.depth) == (channels, 6)
    assert network == network.reflected()
    cube = {0}
    for _ in network.layers:
        cube.update(*(pair for pair in network.comparators if cube & {*pair}))
    assert len(cube) in (32, channels - 32)


def test_each_start_is_new():
    rng = random.Random(1)
    assert random_stack(42, 6, rng) != random_stack(42, 6, rng)
    assert random_grid(40, rng) != random_grid(40, rng)
