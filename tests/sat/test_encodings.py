"""Differential tests: every pruning rule against the plain encoding and against brute force."""

import random
from dataclasses import replace
from itertools import product

import pytest
from pysat.formula import CNF
from pysat.solvers import Solver, SolverNames

from networks import (
    InputError,
    Network,
    batcher,
    green_filter,
    outputs,
    read_network,
    without_redundant,
)
from networks.vectors import window_sizes
from sat import Problem, SATSettings, complete, to_dimacs
from sat.encodings.tuned import TunedEncoding
from sat.inputs import ranked_inputs
from sat.loop import complete_part
from sat.proofs.parts import open_parts, split
from sat.solvers import python_sat
from sat.task import Task
from tests.oracles import (
    all_outputs,
    completable,
    meets,
    random_goal,
    random_network,
    relevant_outputs,
    sorts,
)

ENCODINGS = ["bz", "paper", "tuned"]


def answer(problem, encoding="tuned", **settings):
    settings = {"solver": "minisat22", "break_symmetry": encoding != "bz", **settings}
    outcome = complete_part(problem, SATSettings(encoding=encoding, **settings), Task())
    if network := outcome.network:
        assert meets(network, problem.goal)
        assert network.head(problem.prefix.depth) == problem.prefix
        assert network.depth <= problem.depth
        assert not problem.symmetric or network == network.reflected()
    assert outcome.status == ("found" if network else "refuted")
    return bool(network)


@pytest.mark.parametrize(
    ("channels", "symmetric"), [*product(range(1, 9), [False]), *product((2, 4, 6, 8), [True])]
)
def test_the_encodings_agree_with_each_other_and_brute_force(channels, symmetric):
    rng = random.Random(channels)
    for _ in range(40):
        prefix = random_network(rng, channels, rng.randint(channels > 6, 7), symmetric)
        for free in range(7):
            problem = Problem(prefix, prefix.depth + free, symmetric)
            initial = rng.choice([0, 5, None])
            (agreed,) = {answer(problem, name, initial_inputs=initial) for name in ENCODINGS}
            if free <= {6: 3, 7: 1, 8: 1}.get(channels, 7):
                assert agreed == completable(all_outputs(prefix), channels, free, symmetric)
            if agreed:
                break
        assert agreed


@pytest.mark.parametrize(
    ("channels", "symmetric"), [*product(range(2, 10), [False]), *product((4, 6, 8), [True])]
)
def test_every_goal_against_the_plain_encoding_and_brute_force(channels, symmetric):
    rng = random.Random(channels)
    for _ in range(60):
        goal = random_goal(rng, channels, symmetric)
        prefix = random_network(rng, channels, rng.randint(3 * (channels > 6), 6), symmetric)
        for free in range(8):
            problem = Problem(prefix, prefix.depth + free, symmetric, goal=goal)
            (agreed,) = {answer(problem, name) for name in ENCODINGS}
            if channels < 6 or free <= 8 - channels:
                vectors = relevant_outputs(prefix, goal)
                assert agreed == completable(vectors, channels, free, symmetric)
            if agreed:
                break
        order = goal.in_run_order(rng.sample(range(channels), channels))
        if not symmetric and free:
            relabelled, _ = problem.permuted(order)
            assert answer(relabelled) and not answer(replace(relabelled, depth=problem.depth - 1))


@pytest.mark.parametrize("seed", range(30))
def test_tuned_admits_every_suffix_with_no_redundant_comparator(seed):
    """The claim that makes the rules sound, on sorters that the rules had no part in finding."""
    rng = random.Random(seed)
    channels = rng.randint(4, 10)
    prefix = random_network(rng, channels, 3)
    depth = next(d for d in range(3, 14) if answer(Problem(prefix, d), "tuned")) + seed % 2
    network = without_redundant(
        complete(Problem(prefix, depth), SATSettings(encoding="bz")).network
    )
    for cut in range(2, network.depth):
        cube = tuple((k, *p, True) for k, layer in enumerate(network.layers[cut:]) for p in layer)
        assert answer(Problem(network.head(cut), network.depth, cube=cube), break_symmetry=False)


def test_tuned_admits_the_published_networks(shared):
    for path in [*shared.glob("paper/*"), *shared.glob("best-known/Sort_[12]?_*")]:
        network = without_redundant(read_network(path))
        prefix = network.head(network.depth - 4)
        encoding = TunedEncoding(Problem(prefix, network.depth), outputs(prefix))
        for vector in outputs(prefix).tolist()[:300]:
            encoding.sorts(vector)
        chosen = [
            g if pair in network.layers[prefix.depth + k] else -g
            for k, layer in enumerate(encoding.layers)
            for pair, g in layer.items()
        ]
        with Solver(bootstrap_with=encoding.formula.take()) as solver:
            assert solver.solve(chosen), path


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_prefix_that_sorts_and_a_depth_far_too_large(encoding):
    assert answer(Problem(batcher(6), 6), encoding)
    assert answer(Problem(batcher(6), 9), encoding)
    assert answer(Problem(Network(5), 1000), encoding)


@pytest.mark.parametrize("name", [name for name in vars(SolverNames) if name[0] != "_"])
def test_every_solver_works(name):
    answers = [
        answer(Problem(green_filter(8, 2), d), solver=name, initial_inputs=3) for d in (2, 5, 6)
    ]
    assert answers == [False, False, True]
    hard = Problem(green_filter(12, 2), 8)
    assert complete(hard, SATSettings(solver=name, initial_inputs=0), budget=1).status == "unknown"


@pytest.mark.parametrize("count", [2, 3, 40])
@pytest.mark.parametrize("seed", range(6))
def test_the_parts_of_a_split_answer_as_the_whole(seed, count):
    prefix = random_network(random.Random(seed), 6, 2, symmetric := seed > 3)
    for depth in range(2, 7):
        whole = Problem(prefix, depth, symmetric)
        cubes = split(whole, [()], count)
        assert not open_parts(dict.fromkeys(cubes, ()))
        assert all(open_parts(dict.fromkeys(set(cubes) - {cube}, ())) for cube in cubes)
        parts = [answer(Problem(prefix, depth, symmetric, cube)) for cube in cubes]
        assert any(parts) == answer(whole, "bz")


def test_the_papers_loop_takes_the_narrowest_first():
    problem = Problem(green_filter(10, 2), 7)
    sizes = window_sizes(ranked_inputs(problem, outputs(problem.prefix), "paper", 1), 10).tolist()
    assert sizes == sorted(size for size in window_sizes(outputs(problem.prefix), 10) if size)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_exported_formulas_solve_elsewhere(encoding):
    prefix = green_filter(8)
    assert not Solver(
        bootstrap_with=CNF(from_string=to_dimacs(Problem(prefix, 5), encoding))
    ).solve()
    formula = CNF(from_string=to_dimacs(Problem(prefix, 6), encoding))
    solver = Solver(bootstrap_with=formula)
    assert solver.solve()
    legend = [list(map(int, filter(str.isdigit, line.split()))) for line in formula.comments]
    assert sorts(prefix.then([(i, j)] for g, _, i, j in legend if g in solver.get_model()))


def test_ill_posed_problems():
    for arguments, cause in [
        ((green_filter(8), 2), "more than the depth"),
        ((Network(3), 3, True), "even"),
        ((Network(4, [[(0, 1)]]), 3, True), "reflection"),
        ((Network(4), 3, False, ((0, 2, 1, True),)), "lower first"),
    ]:
        with pytest.raises(InputError, match=cause):
            Problem(*arguments)


@pytest.mark.parametrize("seed", range(40))
def test_a_cube_on_its_own_is_answered_exactly(seed):
    rng = random.Random(seed)
    prefix = random_network(rng, 5, 3)
    pairs = [sorted(rng.sample(range(5), 2)) for _ in range(2)]
    problem = Problem(
        prefix, 7, cube=tuple((rng.randrange(4), *p, rng.random() < 0.7) for p in pairs)
    )
    expected = answer(problem, "bz")
    assert (complete(problem).status == "found") == expected
    assert Solver(bootstrap_with=CNF(from_string=to_dimacs(problem))).solve() == expected


def test_a_cube_may_demand_a_comparator_that_never_swaps():
    assert complete(Problem(batcher(4), 4, cube=((0, 0, 3, True),))).status == "found"
    with pytest.raises(InputError, match="no more free layers"):
        complete(Problem(Network(2), 5, cube=((0, 0, 1, False), (1, 0, 1, False))))


@pytest.mark.parametrize("budget", [2**32 + 1, 2**31])
def test_a_budget_past_32_bits_does_not_wrap(budget, monkeypatch):
    settings, problem = SATSettings(solver="cadical195"), Problem(green_filter(10, 2), 6)
    assert complete(problem, settings, budget=budget).status == "refuted"
    monkeypatch.setattr(python_sat, "_MAX_BUDGET", 5)
    assert complete(problem, settings, budget=budget).status == "refuted"


@pytest.mark.parametrize("solver", ["auto", "minisat22"])
def test_a_budget_of_nothing_is_still_a_budget(solver):
    outcome = complete(Problem(green_filter(10, 2), 6), SATSettings(solver=solver), budget=0)
    assert outcome.status == "unknown"
