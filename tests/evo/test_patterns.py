import random
from dataclasses import replace
from functools import cache

import pytest

from evo import SearchSettings, evolve_networks
from evo.local.kernel import kept_part
from evo.local.objective import Objective
from evo.local.patterns import patterned, repatterned, stretched
from evo.local.repairing import failures, repaired
from evo.local.shrinking import Walk, shrunk
from evo.starts import periodic
from evo.starts.draw import Draw
from networks import Goal, Network, batcher, verify
from networks.compiled import builds
from networks.network import MAX_DEPTH
from networks.output_sets import sorted_grid_of, without_redundant
from tests.networks.test_grids import grid
from tests.oracles import transposition

QUICK = SearchSettings(pattern={"effort": 0.2}, shrink={"effort": 0.05})
CORE, GOAL = grid(batcher(4), transposition(10, 10)), Goal.parse("sort", 40)


def walked(depth, seed=1):
    empty = stretched(Network(40), 4, CORE, depth)
    return patterned(empty, CORE, GOAL, QUICK, 1, random.Random(seed))


@cache
def sorter():
    return next(n for seed in range(30) if verify(n := walked(CORE.depth + 8, seed)).sorts)


def draw(channels, depth, seed=1, goal="sort", sorters=()):
    goal, rng = Goal.parse(goal, channels), random.Random(seed)
    plain = Draw(Objective(goal, depth), goal, QUICK, rng, rng, sorters)
    return replace(plain, search=lambda part, _: batcher(part.channels))


def test_a_walk_keeps_the_grid_and_the_symmetry_and_finds_a_tail():
    assert sorter().plus(CORE) == sorter() == sorter().reflected()
    assert failures(stretched(Network(40), 4, CORE, CORE.depth), 0, GOAL) > 500


def test_a_tail_begins_on_each_channel_as_soon_as_that_is_free():
    tails = [walked(CORE.depth + 4, seed).less(CORE) for seed in range(3)]
    assert all(tail.head(CORE.depth).size for tail in tails)


def test_every_instruction_set_finds_the_same_tail(monkeypatch):
    found = set()
    for name in builds("evo.native._local"):
        monkeypatch.setenv("SORTNET_ISA", name)
        found.add(walked(CORE.depth + 5))
    assert len(found) == 1


def test_repairs_and_shrinking_leave_the_grid_alone():
    near, rng = walked(CORE.depth + 5), random.Random(1)
    mended = repaired(near, GOAL, 10, SearchSettings(paired=0), 0.2, rng)
    assert kept_part(mended, 10).plus(CORE) == kept_part(mended, 10)
    assert failures(mended, 10, GOAL) <= failures(near, 10, GOAL)
    whole = without_redundant(sorter())
    smaller = shrunk(whole, Objective(GOAL, whole.depth), QUICK, Walk(), rng)
    assert verify(smaller).sorts and smaller.size < whole.size


@pytest.mark.parametrize("rows", [7, 9, 12])
def test_a_periodic_layer_stretches_to_all_rows(rows):
    def tail(count):
        return Network(4 * count, [[(4 * r + 3, 4 * r + 8) for r in range(count - 2)]])

    core = grid(batcher(4), batcher(rows))
    assert stretched(tail(9), 4, core, core.depth + 1) == core.then(tail(rows).layers)


@pytest.mark.parametrize(
    ("channels", "depth", "goal", "applies"),
    [
        (60, 19, "sort", True),
        (36, 15, "sort", False),
        (36, 14, "median", True),
        (32, 20, "sort", False),
    ],
)
def test_it_applies_to_many_channels_with_room_for_a_tail(channels, depth, goal, applies):
    assert periodic.applies(draw(channels, depth, goal=goal)) == applies


def test_at_any_depth_a_tail_is_short_and_works():
    start = periodic.drawn(draw(36, MAX_DEPTH, goal="median"))
    assert start.network.depth < 30 and verify(start.network, start.goal).sorts
    core, padded = sorted_grid_of(start.network).core, start.network.then([[]] * 99)
    assert repatterned(padded, core, start.goal, QUICK, random.Random(1)).depth < 30


def test_a_start_may_take_the_tail_of_a_known_sorter_and_names_it():
    known = without_redundant(sorter())
    starts = (periodic.drawn(draw(43, 20, seed, sorters=(known,))) for seed in range(30))
    start = next(start for start in starts if start.source)
    assert start.source.startswith("the tail of sort of 40") and start.goal.channels == 44


@pytest.mark.slow
@pytest.mark.parametrize(("channels", "depth", "goal"), [(52, 19, "sort"), (43, 17, "median")])
def test_the_population_finds_a_regular_network(channels, depth, goal):
    turns = evolve_networks(channels, depth, SearchSettings(starts="periodic"), goal=goal)
    assert verify(next(p.best.result for p in turns if p.best.result), goal).sorts
