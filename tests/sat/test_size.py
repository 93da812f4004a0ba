"""Bounds on size, against brute force."""

import random
from dataclasses import replace
from itertools import product
from math import inf

import pytest
from pysat.formula import CNF
from pysat.solvers import Minisat22

from networks import Goal, InputError, Network, first_layer, outputs
from networks.embedding import Embedding
from networks.two_layer import complete_set
from sat import Problem, SATSettings, complete, to_dimacs
from sat.encodings.symmetry import require_symmetries
from sat.helpers import embedded_problems
from sat.problem import class_problems
from tests.oracles import (
    all_layers,
    all_outputs,
    least_size,
    meets,
    random_goal,
    random_network,
    relabellings,
    relevant_outputs,
)

WAYS = [
    SATSettings(),
    SATSettings(encoding="paper"),
    SATSettings(solver="minisat22"),
    SATSettings(solver="minisat22", encoding="bz", break_symmetry=False),
]


def is_solved(problem, settings):
    outcome = complete(problem, settings, certify=True)
    if network := outcome.network:
        assert meets(network, problem.goal) and network.size <= problem.size
        assert network.depth <= problem.depth
    return outcome.status == "found"


@pytest.mark.parametrize("seed", range(48))
def test_a_prefix_is_completed_in_its_least_size_and_no_less(seed):
    rng, symmetric = random.Random(seed), seed % 3 == 0
    channels = rng.choice((4, 6)) if symmetric else rng.randint(2, 5)
    goal, free = random_goal(rng, channels, symmetric), rng.randint(2, 6)
    prefix = random_network(rng, channels, rng.randint(0, 2), symmetric)
    least = prefix.size + least_size(relevant_outputs(prefix, goal), channels, free, symmetric)
    for size in [99] if least == inf else range(max(0, least - 1), least + 1):
        problem = Problem(prefix, prefix.depth + free, symmetric, goal=goal, size=size)
        assert is_solved(problem, WAYS[seed % 4]) == (size >= least)
        with Minisat22(bootstrap_with=CNF(from_string=to_dimacs(problem)).clauses) as solver:
            assert solver.solve() == (size >= least)


@pytest.mark.parametrize("seed", range(48))
def test_the_classes_hold_a_smallest_network_for_every_kind_of_goal(seed):
    rng = random.Random(seed)
    goal = random_goal(rng, channels := rng.choice((2, 3, 4, 4, 5, 5, 5, 6)))
    depth = rng.randint(0, 7 if channels < 6 else 4)
    least = least_size(relevant_outputs(Network(channels), goal), channels, depth)
    for size in [99] if least == inf else range(max(0, least - 1), least + 1):
        classes = class_problems(goal, depth, size)
        assert any(is_solved(problem, WAYS[seed % 4]) for problem in classes) == (size >= least)


@pytest.mark.parametrize("channels", [2, 3, 4, 5])
def test_any_two_layers_are_a_class_with_no_comparator_more(channels):
    fewest = {}
    for prefix in complete_set(Goal.parse("top:1", channels), 2, 99):
        for own in (prefix, prefix.reflected()) if channels == 2 else (prefix,):
            for form in relabellings(all_outputs(own), channels):
                fewest[form] = min(fewest.get(form, inf), own.size)
    for layers in product(all_layers(channels, False), repeat=2):
        prefix = Network(channels, layers)
        assert fewest[all_outputs(prefix)] <= prefix.size


def test_thin_layers_are_classes_only_for_a_size():
    goal = Goal.parse("median", 7)
    assert min(prefix.size for prefix in complete_set(goal, 2)) > 3
    assert any(prefix.size == 1 for prefix in complete_set(goal, 2, 13))


def test_fewer_comparators_may_need_more_layers_than_channels():
    assert Problem(Network(5), 30, size=9).free_layers == 9 > Problem(Network(5), 30).free_layers


def test_no_helper_stands_for_a_class_with_a_size():
    classes = class_problems(Goal.parse("sort", 7), 5, 15)
    assert list(embedded_problems(classes, 4)) == classes


def test_a_symmetry_must_keep_the_idle_channels():
    prefix = Network(6, [[(0, 1), (2, 3)], [(4, 5)]])
    problem, swap = Problem(prefix, 6, size=12), Embedding((4, 5, 2, 3, 0, 1))
    require_symmetries(problem, outputs(prefix), [swap])
    with pytest.raises(ValueError, match="idle"):
        require_symmetries(replace(problem, packed=True), outputs(prefix), [swap])


def test_a_cube_may_forbid_the_earliest_place():
    cube = tuple((0, i, j, False) for i in range(4) for j in range(i + 1, 4))
    assert complete(Problem(first_layer(4), 5, cube=cube, size=6)).status == "found"


def test_too_many_channels_are_refused_quickly():
    with pytest.raises(InputError, match="up to 16"):
        complete_set(Goal.parse("sort", 17), 10, 70)
