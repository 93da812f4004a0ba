import random

import pytest

from evo.growth.beam import Growth, grow
from evo.growth.scores import Nearness
from evo.local import shrinking
from evo.local.objective import Objective
from evo.local.repairing import failures, repaired
from evo.local.shrinking import Walk, kept_in_shrinking
from evo.settings import SearchSettings
from networks import Goal, Network, batcher, green_filter
from networks.compiled import builds
from networks.constructions.classics import by_merging
from tests.oracles import (
    completable,
    meets,
    random_goal,
    random_network,
    relevant_outputs,
    step,
    transposition,
)


def repair(network, keep, goal, seed):
    return repaired(network, goal, keep, SearchSettings(paired=0), 1, random.Random(seed))


def shrunk(network, objective, seed=1):
    return shrinking.shrunk(
        network, objective, SearchSettings(), Walk(early=True), random.Random(seed)
    )


def is_sorted(vector, channels):
    return "01" not in f"{vector:0{channels}b}"


@pytest.mark.parametrize("seed", range(40))
def test_repairs_agree_with_brute_force(seed):
    rng, symmetric = random.Random(seed), seed % 2 == 0
    channels = 6 if symmetric else rng.randint(3, 6)
    goal = random_goal(rng, channels, symmetric)
    network = random_network(rng, channels, rng.randint(3, 5), symmetric)
    inputs = relevant_outputs(prefix := network.head(2), goal)
    mended = repair(network, 2, goal, seed)

    assert (mended.head(2), mended.depth) == (prefix, network.depth)
    assert not symmetric or mended == mended.reflected()
    results = (step(x, mended.comparators[prefix.size :]) for x in inputs)
    assert failures(mended, 2, goal) == sum(not is_sorted(x, channels) for x in results)
    stays_symmetric = channels % 2 == 0 and (network, goal) == (
        network.reflected(),
        goal.reflected(),
    )
    assert meets(mended, goal) == completable(inputs, channels, network.depth - 2, stays_symmetric)


def test_inputs_in_several_blocks_are_all_sorted_in_the_end():
    network, goal = green_filter(16, 2).then([[]] * 11), Goal.parse("sort", 16)
    assert failures(network, 2, goal) > 1024
    mended = repair(network, 2, goal, 1)
    assert meets(mended, goal)
    assert mended == repair(network, 2, goal, 1) != repair(network, 2, goal, 2)


def test_every_instruction_set_grows_and_repairs_alike(monkeypatch):
    found, goal = set(), Goal.parse("sort", 14)
    for name in builds("evo.native._local"):
        monkeypatch.setenv("SORTNET_ISA", name)
        grown = grow([green_filter(14, 2)], Growth(4, Nearness(1.05)), 6)[0]
        found.add(repaired(grown, goal, 2, SearchSettings(), 0.1, random.Random(1)))
    assert len(found) == 1 and failures(found.pop(), 2, goal) < failures(grown, 2, goal)


def test_every_instruction_set_shrinks_a_selection_alike(monkeypatch):
    found, start = set(), by_merging(goal := Goal.parse("median", 14))
    for name in builds("evo.native._local"):
        monkeypatch.setenv("SORTNET_ISA", name)
        found.add(shrunk(start, Objective(goal, start.depth, 2)))
    (network,) = found
    assert meets(network, goal) and network.size < start.size


def test_the_last_of_64_channels_can_be_repaired():
    goal = Goal.parse("sort", 64, [63])
    broken = Network(64, [[]] * 9)
    assert failures(repair(broken, 0, goal, 1), 0, goal) < failures(broken, 0, goal)


@pytest.mark.parametrize("seed", range(12))
def test_a_last_layer_of_pairs_stays_unless_it_has_a_gap(seed):
    goal, (*early, pairs), rng = Goal.parse("sort", 8), batcher(8).layers, random.Random(seed)
    gap = Network(8, [*early, pairs[1:]])
    assert meets(repaired(gap, goal, 4, SearchSettings(), 0.1, rng), goal)
    too_short = Network(8, [*early[:-1], pairs])
    assert repaired(too_short, goal, 2, SearchSettings(), 0.01, rng).layers[-1] == pairs


def test_without_free_layers_nothing_changes():
    assert repair(green_filter(4), 2, Goal.parse("sort", 4), 1) == green_filter(4)


@pytest.mark.parametrize(("channels", "keep"), [(3, 0), (4, 2), (7, 0), (8, 0), (8, 5), (11, 2)])
def test_shrinking_keeps_sorting_depth_and_prefix(channels, keep):
    start, goal = batcher(channels), Goal.parse("sort", channels)
    network = shrunk(start, Objective(goal, start.depth, keep))
    assert meets(network, goal) and network.head(keep) == start.head(keep)
    assert network.depth <= start.depth and network.size <= start.size


@pytest.mark.parametrize("seed", range(12))
def test_shrinking_keeps_any_goal(seed):
    goal = random_goal(random.Random(seed), 8 + seed % 2)
    objective = Objective(goal, 20, operations=seed % 4 < 2)
    network = shrunk(start := by_merging(goal), objective, seed)
    assert meets(network, goal) and objective.cost(network) <= objective.cost(start)


@pytest.mark.parametrize("has_kernel", [True, False])
def test_shrinking_gains_on_an_odd_size(has_kernel, monkeypatch):
    monkeypatch.setattr(shrinking, "is_compiled", lambda: has_kernel)
    start, goal = transposition(9, 9), Goal.parse("sort", 9)
    network = shrunk(start, Objective(goal, 20))
    assert meets(network, goal) and network.size <= (26 if has_kernel else start.size - 2)


@pytest.mark.parametrize(
    ("channels", "early", "kept"), [(16, False, 3), (16, True, 1), (22, True, 2)]
)
def test_an_early_walk_keeps_as_little_as_its_inputs_allow(channels, early, kept):
    goal = Goal.parse("sort", channels)
    assert next(kept_in_shrinking(green_filter(channels), goal, 0, SearchSettings(), early)) == kept


def test_operations_can_be_what_counts():
    objective = Objective(goal := Goal.parse("median", 9), 20, operations=True)
    assert objective.cost(shrunk(by_merging(goal), objective)) < objective.cost(by_merging(goal))


def test_a_layer_too_many_is_taken_away():
    network = shrunk(batcher(10), Objective(goal := Goal.parse("sort", 10), batcher(10).depth - 1))
    assert meets(network, goal) and network.depth < batcher(10).depth


def test_a_symmetric_network_for_a_lopsided_goal_keeps_that_goal():
    # Half of the inputs stand for their mirror images only if the goal holds those too.
    network = shrunk(batcher(8), Objective(goal := Goal.parse("top:2", 8), 6))
    assert meets(network, goal) and network.size < batcher(8).size
