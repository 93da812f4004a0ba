import random
import statistics
from dataclasses import replace

import pytest

from evo.growth.beam import Growth, grow
from evo.growth.last_layer import before, last_pairs, pairs_around
from evo.local.objective import Objective
from evo.settings import SearchSettings
from evo.starts import KINDS
from evo.starts.draw import Draw
from evo.starts.grid import sorted_grid
from evo.starts.merge import part_sizes
from evo.starts.stack import Shape, built
from networks import Goal, Network, batcher, count_outputs
from tests.oracles import meets, random_goal, random_network


def draw(channels, line, seed=1, goal="sort", sorters=(), **keys):
    goal, settings = Goal.parse(goal, channels), SearchSettings(part_width=(4, 4), **keys)
    return Draw(
        Objective(goal, 17), goal, settings, random.Random(line), random.Random(seed), sorters
    )


def start(kind, *arguments, **keys):
    return KINDS[kind].drawn(draw(*arguments, **keys)).network


def component(network):
    channels = {0}
    for _ in network.layers:
        channels.update(*(pair for pair in network.comparators if channels & {*pair}))
    return channels


@pytest.mark.parametrize("channels", [38, 48, 50])
def test_a_stack_is_symmetric_and_keeps_its_parts_apart(channels):
    network = start("stack", channels, 1)
    assert network.channels == channels and network == network.reflected()
    assert len(component(network)) == 32


@pytest.mark.parametrize("channels", range(4, 42, 2))
def test_every_shape_is_symmetric_and_has_few_outputs(channels):
    kind = "grid" if KINDS["grid"].applies(draw(channels, 1)) else "stack"
    network = start(kind, channels, channels)
    assert network == network.reflected() and count_outputs(network) <= 1_000_000


def test_a_grid_has_copies_of_a_small_part():
    sizes = [n for n in range(2, 65, 2) if KINDS["grid"].applies(draw(n, 1))]
    assert sizes == [16, 20, 24, 28, 32, 40, 48, 56, 64]


def test_a_line_keeps_a_copied_part_which_mostly_has_the_fewest_outputs():
    def part(line, seed, is_copied):
        wide = replace(draw(12, line, seed), settings=SearchSettings(part_width=(1, 4096)))
        return built(wide, Shape(12), 5, is_copied=is_copied)

    kept = [part(line, 1, True) for line in range(20) if part(line, 1, True) == part(line, 2, True)]
    assert len(kept) >= 10 and statistics.mode(map(count_outputs, kept)) == 34
    assert statistics.mode(count_outputs(part(1, seed, False)) for seed in range(20)) == 35


def test_three_hypercubes_can_be_grown_together_from_their_fifth_layer():
    network = built(draw(48, 1), Shape(48, (Shape(16, is_cube=True),) * 3), 4)
    assert network.depth == 4 and len(component(network)) == 16
    (grown,) = grow([network], Growth(1, symmetric=True, goal="median"))
    assert count_outputs(grown, "median") < count_outputs(network, "median") / 2


@pytest.mark.parametrize(("channels", "outputs"), [(8, 15), (16, 70), (64, 232_848)])
def test_a_sorted_grid_leaves_only_the_staircases(channels, outputs):
    network = sorted_grid(channels)
    assert network == network.reflected() and count_outputs(network) == outputs


def test_only_a_selection_with_too_many_outputs_starts_from_a_sorted_grid():
    assert start("grid", 64, 1, goal="median") == sorted_grid(64)
    assert start("grid", 32, 1, goal="median") != sorted_grid(32)


def test_a_line_keeps_its_shape_and_draws_its_parts_anew():
    starts = {start("stack", 42, 1, seed) for seed in range(4)}
    assert len(starts) > 1 == len({(own.depth, len(component(own))) for own in starts})


@pytest.mark.parametrize("seed", range(60))
def test_a_last_layer_of_pairs_makes_the_cuts_that_were_left_to_it(seed):
    rng = random.Random(seed)
    goal = random_goal(rng, rng.randint(3, 6)) if seed % 2 else Goal.parse("sort", 5)
    pairs = pairs_around(seed // 2, goal)
    networks = (random_network(rng, goal.channels, 6) for _ in range(60))
    enough = [n for n in (*networks, batcher(goal.channels)) if meets(n, before(pairs, goal))]
    assert enough and all(meets(network.then([pairs]), goal) for network in enough)
    assert last_pairs(enough[-1].then([pairs]), goal) == pairs


def test_a_pair_that_the_goal_does_not_fence_in_cannot_wait():
    assert pairs_around(1, Goal.parse("top:3", 8)) == ()
    assert last_pairs(batcher(8), Goal.parse("median", 8)) == ()


@pytest.mark.parametrize("count", [2, 4])
def test_the_parts_of_a_merge_add_up(count):
    for channels in range(25 if count == 2 else 33, 65):
        drawn = {tuple(part_sizes(channels, count, random.Random(k))) for k in range(20)}
        assert all(sum(own) == channels and len(own) == count and min(own) >= 4 for own in drawn)
        assert any(16 in own for own in drawn) or count == 2
        assert max(even := part_sizes(channels, count, None)) - min(even) < 2


def test_a_small_part_may_be_the_first_layers_of_a_symmetric_sorter():
    def begun(*sorters):
        return {built(draw(10, 1, seed, sorters=sorters), Shape(10), 3) for seed in range(6)}

    odd_even = Network(10, ([(i, i + 1) for i in range(k % 2, 9, 2)] for k in range(10)))
    lopsided = Network(10, [[(0, 1)]]).then(odd_even.layers)
    assert odd_even.head(3) in begun(lopsided, odd_even, batcher(8))
    assert begun(lopsided, batcher(8)) == begun()
