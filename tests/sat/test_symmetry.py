"""Symmetry breaking against the plain encoding and brute force, and forged symmetries."""

import random
from dataclasses import replace
from itertools import count, permutations

import pytest

from networks import Network, first_layer, green_filter, outputs, stack, two_layer_prefixes
from networks.embedding import Embedding
from networks.symmetry import symmetry_group
from sat import Problem, SATSettings, complete, native
from tests.oracles import completable, meets, random_goal, random_network, relevant_outputs
from tests.sat.differential import in_parts

PLAIN = SATSettings(solver="minisat22", encoding="bz", break_symmetry=False)
SOLVERS = ["minisat22", "auto"]


def by_brute_force(vectors, channels):
    return {
        Embedding(places, inverted=inverted)
        for places in permutations(range(channels))
        for inverted in (False, True)
        if vectors
        == {sum((x >> c & 1 ^ inverted) << p for c, p in enumerate(places)) for x in vectors}
    }


@pytest.mark.parametrize("seed", range(30))
def test_the_group_is_that_of_brute_force(seed):
    rng = random.Random(seed)
    channels = rng.randint(2, 6)
    prefix, goal = random_network(rng, channels, rng.randint(0, 3)), random_goal(rng, channels)
    if goal.cuts:
        group = symmetry_group(outputs(prefix, goal), channels)
        expected = by_brute_force(relevant_outputs(prefix, goal), channels)
        assert {*group.elements(), Embedding(tuple(range(channels)))} == expected
        assert group.order == len(expected)


def test_large_groups_are_counted_without_being_listed():
    assert symmetry_group(outputs(first_layer(16)), 16).order == 2 * 40_320
    assert symmetry_group(outputs(green_filter(32)), 32).order == 2 * 120


def very_symmetric(rng):
    part = rng.choice([Network(1), first_layer(2), green_filter(3), green_filter(4)])
    copies = rng.randint(2, 6 if part.channels == 1 else 8 // part.channels)
    if (copies * part.channels) % 2 == 0 and part.channels != 3 and rng.random() < 0.3:
        return stack([part] * copies, nested=True), True
    return stack([part] * copies + [Network(1)] * rng.randint(0, 1)), False


@pytest.mark.parametrize("seed", range(60))
def test_it_keeps_the_least_depth_of_very_symmetric_prefixes(seed):
    rng = random.Random(seed)
    prefix, symmetric = very_symmetric(rng)
    channels = prefix.channels
    goal = random_goal(rng, channels, symmetric)
    if not symmetric and not goal.runs:
        prefix, _ = prefix.permuted(rng.sample(range(channels), channels))
    for depth in count(prefix.depth):
        problem = Problem(prefix, depth, symmetric, goal=goal)
        expected = bool(complete(problem, PLAIN).network)
        if channels <= 5:
            vectors = relevant_outputs(prefix, goal)
            assert expected == completable(vectors, channels, depth - prefix.depth, symmetric)
        for solver in SOLVERS:
            settings = SATSettings(solver=solver, encoding=rng.choice(["paper", "tuned"]))
            network = complete(problem, settings).network
            assert bool(network) == expected and (not network or meets(network, goal))
        assert not native.instruction_sets() or in_parts(problem, rng) == expected
        if expected:
            break


@pytest.mark.parametrize(("channels", "depth"), [(8, 6), (9, 7), (10, 7)])
def test_it_keeps_the_answer_for_each_class_at_the_least_depth(channels, depth):
    answers = set()
    for prefix in two_layer_prefixes(channels):
        if symmetry_group(outputs(prefix), channels).order >= 8:
            plain = complete(Problem(prefix, depth), SATSettings(break_symmetry=False))
            assert complete(Problem(prefix, depth)).status == plain.status
            assert complete(Problem(prefix, depth - 1)).status == "refuted"
            answers.add(plain.status)
    assert "found" in answers


@pytest.mark.parametrize("solver", SOLVERS)
def test_it_saves_conflicts(solver):
    problem = Problem(first_layer(9), 6)
    with_it, without = (
        complete(problem, SATSettings(solver=solver, break_symmetry=flag)).effort.conflicts
        for flag in (True, False)
    )
    assert 2 * with_it < without


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_cube_on_its_own_may_hold_only_images_of_the_least_completion(solver):
    for pair in (0, 1), (0, 2), (1, 2):
        problem = Problem(Network(3), 3, cube=((0, *pair, True),))
        assert complete(problem, SATSettings(solver=solver)).status == "found"


@pytest.mark.parametrize("solver", SOLVERS)
def test_forged_symmetries_are_rejected(solver):
    problem = Problem(green_filter(8, 2), 5)
    certificate = complete(problem, SATSettings(solver=solver), certify=True).certificate
    assert len(certificate.symmetries) == 15 and certificate.fault(problem) is None
    first, *others = certificate.symmetries
    for forged in [
        replace(first, inverted=not first.inverted),
        Embedding((1, 0, 2, 3, 4, 5, 6, 7)),
        Embedding((0, 0, 2, 3, 4, 5, 6, 7)),
        Embedding((0, 1, 2, 3, 4, 5, 6, 10**9)),
        Embedding((0, 2, 1)),
    ]:
        assert "no symmetry" in replace(certificate, symmetries=(forged, *others)).fault(problem)
    assert replace(certificate, symmetries=()).fault(problem)


def test_a_symmetric_search_takes_only_symmetries_that_keep_mirror_images_together():
    problem = Problem(Network(4), 2, symmetric=True)
    certificate = complete(problem, certify=True).certificate
    assert len(certificate.symmetries) == 7
    assert "no symmetry" in replace(certificate, symmetries=(Embedding((1, 0, 2, 3)),)).fault(
        problem
    )
