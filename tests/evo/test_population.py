import pickle
import random
from collections import Counter
from dataclasses import replace
from itertools import islice

import pytest

from evo import SearchSettings, evolve_networks
from evo.breeding import Outcome, Turn
from evo.finding import Finder
from evo.individual import Individual, Line
from evo.local.objective import Objective
from evo.population import Population
from evo.shares import Shares
from evo.shrinking import Shrinker
from networks import Goal, InputError, Network, batcher, green_filter, verify
from networks.constructions.classics import merged
from networks.constructions.deriving import with_spares
from networks.constructions.prefixes import stack
from tests.oracles import meets, random_goal

QUICK = {"repair": {"effort": 0.1}, "shrink": {"effort": 0.05}, "part_width": (16, 16)}


def bred(kind, channels, depth, goal="sort", **settings):
    return kind(Objective(Goal.parse(goal, channels), depth), SearchSettings(**QUICK | settings))


def child_of(breeder, operator="start", parent=None, seed=1, kind="stack"):
    return Turn(breeder, 1, operator, parent, Line(1, kind, seed), seed)().child


@pytest.fixture
def no_walks(monkeypatch):
    monkeypatch.setattr("evo.breeding.repaired", lambda network, *_: network)
    monkeypatch.setattr("evo.shrinking.shrunk", lambda network, *_: network)


@pytest.mark.parametrize("seed", range(10))
def test_every_result_of_every_operator_meets_the_goal(seed):
    rng = random.Random(seed)
    goal = random_goal(rng, rng.randint(7, 11))
    breeder = bred((Finder, Shrinker)[seed % 2], goal.channels, rng.choice((9, 30)), goal)
    parent = child_of(breeder, seed=seed)
    assert parent.result
    for child in filter(None, (child_of(breeder, name, parent) for name in breeder.operators)):
        assert bool(child.result) == (child.failures == 0)
        assert not child.result or meets(child.result, goal)


def test_local_search_repairs_what_growth_leaves():
    finder = bred(Finder, 16, 9, repair={"effort": 3}, most_inputs=10_000)  # so the cube stays
    parent = finder.evaluated(green_filter(16), finder.objective.goal)
    assert parent.failures > 100 and child_of(finder, "improve", parent).failures < 10


@pytest.mark.parametrize("name", ["sort", "median", "top:2", "bottom:2"])
def test_a_near_miss_may_work_without_its_spare_channel(name, monkeypatch):
    monkeypatch.setattr("evo.finding._FORGIVABLE", 100)
    finder = bred(Finder, 7, 7, goal := Goal.parse(name, 7))

    def child(network):  # the spare channel meets no other
        parts = [Network(1), network] if name == "top:2" else [network, Network(1)]
        return finder.evaluated(stack(parts), with_spares(goal, 8).symmetrised())

    works = child(batcher(7))
    assert works.goal == goal and works.failures == 0 and meets(works.result, goal)
    assert not child(batcher(7).head(3)).result


def test_a_turn_gives_the_network_that_works_and_not_its_near_miss(no_walks, monkeypatch):
    monkeypatch.setattr("evo.finding._FORGIVABLE", 100)
    finder, wide = bred(Finder, 7, 7), Goal.parse("sort", 8)
    miss = Individual(stack([batcher(7), Network(1)]), wide, 1, 1, 1)
    child = child_of(finder, "improve", miss)
    assert child.goal.channels == 7 and meets(child.result, child.goal)


def test_regrowing_mends_a_bad_ending(no_walks):
    finder = bred(Finder, 16, 10)
    parent = finder.evaluated(green_filter(16).then([[]] * 6), finder.objective.goal)
    child = child_of(finder, "regrow", parent)
    assert child.network.head(4) == green_filter(16) and child.failures < parent.failures / 5


def test_an_odd_size_shrinks_with_and_without_a_spare_channel(no_walks):
    assert {9, 10} <= {child_of(bred(Shrinker, 9, 7), seed=k).goal.channels for k in range(8)}


def test_a_small_network_that_fails_is_not_the_best_at_shrinking():
    shrinker = bred(Shrinker, 16, 10)
    whole, half = (shrinker.evaluated(batcher(16).head(k), Goal.parse("sort", 16)) for k in (10, 5))
    assert whole.fitness < half.fitness


def test_a_comparator_that_swaps_can_still_be_pruned():
    network = Network(16, [[(1, 2)], *batcher(16).layers])
    pruned = bred(Shrinker, 16, 11).pruned(network, Goal.parse("sort", 16))
    assert pruned.size == batcher(16).size and verify(pruned).sorts


def test_merging_two_small_parts_beats_batcher():
    child = child_of(bred(Shrinker, 25, 30), kind="merge")
    assert verify(child.result).sorts and child.result.size < batcher(25).size


@pytest.mark.parametrize(
    ("channels", "goal"), [(38, "sort"), (41, "sort"), (35, "median"), (36, "top:9")]
)
def test_given_sorters_are_merged(channels, goal, no_walks, monkeypatch):
    monkeypatch.setattr("evo.starts.merge._quarters", lambda *_: ())
    shrinker = replace(
        bred(Shrinker, channels, 40, goal), sorters=tuple(map(batcher, range(2, 33)))
    )
    for seed in range(3):
        assert verify(child_of(shrinker, seed=seed, kind="merge").result, goal).sorts


@pytest.mark.parametrize("channels", [10, 11, 12, 13])
def test_a_start_may_be_derived_from_a_relative(channels):
    relatives = ((batcher(channels), Goal.parse("median", channels)),)
    shrinker = replace(bred(Shrinker, 11, 20, "median"), relatives=relatives)
    assert meets(child_of(shrinker, kind="relative").result, shrinker.objective.goal)


def test_searched_quarters_beat_the_plain_merge_of_four_and_keep_its_symmetry(monkeypatch):
    monkeypatch.setattr("evo.starts.merge.part_sizes", lambda *_: [8, 12, 12, 8])
    monkeypatch.setattr("evo.starts.merge._OF_COPIES", 0)
    monkeypatch.setattr(Shrinker, "_polished", lambda s, n, goal, _: s.evaluated(n, goal, 0))
    shrinker = replace(bred(Shrinker, 40, 40, shrink={}), sorters=(batcher(8), batcher(12)))
    network = child_of(shrinker, kind="merge").result
    assert verify(network).sorts and network == network.reflected()
    assert network.size <= merged(*map(batcher, (8, 12, 12, 8))).size - 4


@pytest.mark.parametrize(
    ("kind", "channels", "depth", "kinds"),
    [
        (Finder, 22, 12, {"stack"}),
        (Finder, 27, 13, {"stack", "grid"}),
        (Shrinker, 28, 13, {"stack", "grid"}),
        (Shrinker, 28, 14, {"stack", "grid", "merge"}),
    ],
)
def test_each_kind_says_where_it_applies(kind, channels, depth, kinds):
    assert bred(kind, channels, depth).kinds.keys() == kinds


def test_weights_name_all_that_take_part():
    assert bred(Finder, 28, 13, starts="grid").kinds.keys() == {"grid"}
    assert bred(Finder, 28, 13, starts={"default": 1, "grid": 0}).kinds.keys() == {"stack"}
    weights = bred(Finder, 8, 6, operators={"default": 3, print: 1}).operators.values()
    assert sum(choice.weight for choice in weights) == pytest.approx(4)
    with pytest.raises(InputError, match="choose from stack"):
        _ = bred(Finder, 22, 12, starts="merge").kinds


def test_shares_are_of_the_work_and_not_of_the_turns():
    shares, work = Shares({"dear": 1, "cheap": 3}), Counter()
    for _ in range(2000):
        shares.begin(name := shares.due())
        shares.end(name, cost := 5 if name == "dear" else 1)
        work[name] += cost
    assert 0.24 < work["dear"] / work.total() < 0.26


def test_it_never_loses_its_best_and_keeps_several_lines():
    population, rng = Population(bred(Finder, 4, 3, population=6, per_line=2), 1), random.Random(1)
    goal, least = Goal.parse("sort", 4), 9
    for _ in range(400):
        turn, fitness = population.next_turn(), rng.uniform(0, 0.5) ** 0.5
        child = Individual(Network(4), goal, 1, fitness, fitness, None, turn.line)
        assert population.accept(turn, Outcome(child, 1)) == (fitness < least)
        least = min(least, fitness)
        assert population.best.fitness == least and len(population.members) <= 7
    assert len({member.line for member in population.members}) >= 3


@pytest.mark.parametrize(("staleness", "gives_way"), [(0, False), (0.1, True)])
def test_a_line_that_regrows_to_the_same_near_miss_gives_way(staleness, gives_way):
    population, walked = Population(bred(Finder, 4, 3, staleness=staleness), 1), []
    for _ in range(400):
        turn = population.next_turn()
        fitness = 0.5 if turn.line.number == 1 else 2
        child = Individual(Network(4), Goal.parse("sort", 4), 1, fitness, fitness, None, turn.line)
        population.accept(turn, Outcome(child, 1))
        walked += [turn.line.number] * (turn.operator == "improve")
    assert population.best.line.number == 1
    assert (1 not in walked[-50:]) == gives_way


@pytest.mark.parametrize(("fatigue", "catches_up"), [(0, False), (0.01, True)])
def test_a_kind_whose_networks_begin_worse_gets_its_turn_in_the_end(fatigue, catches_up):
    starts = {"stack": 1, "grid": 1}
    population, walked = Population(bred(Finder, 16, 9, fatigue=fatigue, starts=starts), 1), []
    for _ in range(2000):
        turn = population.next_turn()
        fitness = 1 if turn.line.kind == "stack" else 3
        child = Individual(Network(4), Goal.parse("sort", 4), 1, fitness, fitness, None, turn.line)
        population.accept(turn, Outcome(child, 1))
        walked += [turn.line.kind] * (turn.operator == "improve")
    assert "grid" not in walked[:25]
    assert (population.work["grid"] > 0.7 * population.work["stack"]) == catches_up


def test_a_restart_begins_a_line_in_the_shape_of_its_parent():
    population, restarts = Population(bred(Finder, 4, 3), 1), []
    for _ in range(40):
        turn = population.next_turn()
        child = Individual(Network(4), Goal.parse("sort", 4), 1, 1, 1, None, turn.line)
        population.accept(turn, Outcome(child, 1))
        restarts += [turn] * (turn.operator == "restart")
    assert restarts and all(t.line == replace(t.parent.line, number=t.number) for t in restarts)


def test_a_turn_travels_and_repeats_itself_with_its_work():
    turn = Population(bred(Finder, 12, 8), 5).next_turn()
    there, here = pickle.loads(pickle.dumps(turn))(), turn()
    assert (there.child.network, there.work) == (here.child.network, here.work)


@pytest.mark.parametrize("shrink", [False, True])
def test_a_users_functions_compete_and_get_the_problem_that_was_asked(shrink):
    seen = Counter()

    def start(goal, depth, rng):
        seen["start", goal.channels, depth] += 1
        return green_filter(goal.channels)

    def operator(network, rng):
        seen["operator", network.channels] += 1
        return network.head(rng.randrange(network.depth))

    def fitness(network, failures):
        seen["fitness", network.channels] += 1
        return failures + network.size

    keys = {"starts": {"default": 1, start: 1}, "operators": {"default": 1, operator: 1}}
    settings = SearchSettings(**QUICK, **keys, fitness=fitness)
    *_, population = islice(evolve_networks(11, 7, settings, shrink=shrink), 25)
    assert seen.keys() == {("start", 11, 7), ("operator", 11), ("fitness", 11)}
    assert population.turns == 25 and population.kinds.accounts["stack"].lead


def test_a_users_operator_leaves_the_fixed_layers():
    settings = SearchSettings(**QUICK, operators=lambda network, _: Network(network.channels))
    shrinker = Shrinker(Objective(goal := Goal.parse("sort", 6), 9, 2), settings, can_start=False)
    child = child_of(shrinker, *shrinker.operators, shrinker.evaluated(batcher(6), goal))
    assert child.network.head(2) == batcher(6).head(2)
