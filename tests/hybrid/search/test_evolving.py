import csv
import json
import warnings

import pytest

from hybrid import repair, run_status, write_report
from hybrid.search import strategy
from networks import (
    InputError,
    Network,
    batcher,
    format_network,
    green_filter,
    read_network,
    verify,
)
from networks.errors import InputWarning
from tests.hybrid.helpers import eventually, query, run, started

POPULATION = "SELECT value FROM facts WHERE name LIKE 'population%'"
FIRST_GUESS = "SELECT id FROM jobs WHERE kind = 'build'"
ALONE = {"stages": ["repair"]}
FUNCTIONS = """
import random
from networks import green_filter
def broken(*_): raise KeyError("mine")
def fewest(network, failures): return failures + network.size / 1000
def cube(goal, depth, rng): return green_filter(goal.channels)
def count(outputs, channels): return len(outputs)
def first(population, k): return population[:1] * k
def same(*genomes): return genomes
def wrong(genome): return [[0] * len(genome)]
"""


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own.py").write_text(FUNCTIONS)
    return lambda name: f"{tmp_path}/own.py:{name}"


@pytest.mark.parametrize(
    ("stage", "kind", "finder"), [("repair", "start", "population"), ("guess", "glance", "guess")]
)
def test_each_stage_finds_a_median_on_its_own(stage, kind, finder, tmp_path):
    result = run(tmp_path, channels=22, depth=12, goal="median", search={"stages": stage})
    assert verify(result.network, "median").sorts
    assert query(tmp_path, "SELECT DISTINCT kind FROM jobs WHERE kind IN ('start', 'glance')") == [
        (kind,)
    ]
    assert finder in run_status(tmp_path).found_by
    assert "CPU time by stage" in (tmp_path / "run.log").read_text()


@pytest.mark.slow
def test_an_odd_size_may_come_from_a_near_miss_and_is_stored(tmp_path):
    result = run(tmp_path, channels=21, depth=11, goal="median", search=ALONE, workers=1)
    assert verify(result.network, "median").sorts and result.network.depth == 11
    assert (
        run(tmp_path, channels=21, depth=11, goal="median", search=ALONE).network == result.network
    )


def test_guesses_do_without_the_kernel(tmp_path, monkeypatch):
    monkeypatch.setattr(strategy, "is_compiled", lambda: False)
    assert run(tmp_path, channels=22, depth=12, goal="median").verdict == "found"
    assert not query(tmp_path, "SELECT kind FROM jobs WHERE kind = 'start'")


def test_guesses_wait_three_times_the_turns_for_each_ten_channels(tmp_path):
    folder = tmp_path / "run"
    with started(folder, channels=22, depth=11, workers=1, search={"turns": 1}):
        jobs = eventually(lambda: (folder / "store.sqlite").exists() and query(folder, FIRST_GUESS))
    assert jobs[0] == (1 + 3 * 3,)


@pytest.mark.slow
def test_a_killed_search_goes_on_from_its_population_and_leaves_near_misses(tmp_path):
    folder, keys = tmp_path / "run", {"channels": 26, "depth": 10, "workers": 1}

    def stored():
        return [json.loads(value) for (value,) in query(folder, POPULATION)]

    with started(folder, **keys):
        eventually(
            lambda: (
                (folder / "store.sqlite").exists() and stored()[0:1] and stored()[0]["turns"] > 1
            )
        )
    (before,) = stored()
    with started(folder, **keys):
        (after,) = eventually(lambda: stored()[0]["turns"] != before["turns"] and stored())
    fewest, earlier = (min(m["failures"] for m in both["members"]) for both in (after, before))
    assert after["turns"] > before["turns"] and fewest <= earlier
    assert after["work"]["stack"] > before["work"]["stack"]
    nearest = min((folder / "near").iterdir())
    assert int(nearest.stem[-6:]) <= fewest and read_network(nearest).depth == 10
    assert "failures, stacks" in run_status(folder).summary()
    run(folder, **keys, time_limit=0.1)
    page = write_report(folder).read_text()
    assert "The best over time" in page and "What each operator has gained" in page


def turns(folder):
    rows = csv.DictReader((folder / "turns.csv").read_text().splitlines())
    return [{key: value for key, value in row.items() if key != "cpu_seconds"} for row in rows]


def test_one_worker_repeats_itself_and_a_longer_limit_only_goes_further(tmp_path):
    quick = {"shrink": {"effort": 0.05}, "repair": {"effort": 0.05}, "part_width": (16, 16)}
    keys = {"channels": 14, "depth": 10, "workers": 1, "search": quick}

    def after(name, count):
        while not (tmp_path / name).exists() or len(turns(tmp_path / name)) < count:
            run(tmp_path / name, **keys, shrink=0.5)  # each stops wherever the clock says
        return turns(tmp_path / name)

    short, long = after("short", 15), after("long", 40)
    common = min(len(short), len(long))
    assert short[:common] == long[:common]
    assert {"start", "regrow", "improve"} <= {row["operator"] for row in long}
    assert all(bool(row["parent"]) == (row["operator"] != "start") for row in long)


def test_plain_callables_get_the_whole_problem(tmp_path):
    layers = 4

    def start(goal, depth, rng):
        assert (goal.channels, depth) == (32, 14)
        return green_filter(goal.channels).head(layers)

    keys = {"channels": 32, "depth": 14, "workers": 1, "search": {"starts": start}}
    assert run(tmp_path, **keys).network.head(4) == green_filter(32, 4)
    assert turns(tmp_path)[0]["kind"].endswith("start") and run(tmp_path, **keys).network
    layers = 5
    with pytest.raises(InputError, match="different experiment"):
        run(tmp_path, **keys)


def test_a_users_functions_drive_the_population(own, tmp_path):
    search = ALONE | {"fitness": own("fewest"), "starts": own("cube"), "score": own("count")}
    network = run(tmp_path / "run", channels=16, depth=9, search=search).network
    assert network.layers[:3] == green_filter(16, 3).layers


@pytest.mark.parametrize("key", ["fitness", "starts", "score", "operators"])
def test_each_of_them_is_called(key, own, tmp_path):
    with pytest.raises(InputError, match="broken raised KeyError"):
        run(tmp_path / "run", channels=10, depth=7, shrink=60, search=ALONE | {key: own("broken")})


def test_the_gas_operators_can_be_a_users(own, tmp_path):
    keys = {"channels": 6, "depth": 5, "prefix": {"kind": "first-layer"}}
    ga = {"selection": own("first"), "crossover": own("same"), "mutation": own("same")}
    assert run(tmp_path / "run", **keys, ga=ga).verdict == "found"
    for key in ga:
        with pytest.raises(InputError, match="broken raised"):
            run(tmp_path / key, **keys, ga={key: own("broken")})
    with pytest.raises(InputError, match="1 permutation"):
        run(tmp_path / "wrong", **keys, ga={"mutation": own("wrong")})


def test_what_was_never_used_is_named(own, tmp_path):
    ga = {"fitness": own("broken"), "population": 9}
    with pytest.warns(InputWarning, match="never used ga.fitness, ga.population"):
        run(tmp_path / "a", channels=10, depth=7, ga=ga, search=ALONE)
    with pytest.warns(InputWarning, match="never used search.fitness"):
        run(tmp_path / "b", channels=8, depth=6, search={"fitness": own("broken")})
    with pytest.warns(InputWarning, match="never used search.shrink.heat, search.guess.width:"):
        search = ALONE | {"guess": {"width": 9}, "shrink": {"heat": 1}, "drift": 1}
        run(tmp_path / "d", channels=10, depth=7, search=search)
    with warnings.catch_warnings(action="error", category=InputWarning):
        run(tmp_path / "e", channels=10, depth=7, search={"guess": {"width": 9}, "sample": 99})
        run(tmp_path / "c", channels=6, depth=5, prefix={"kind": "green"}, ga={"population": 9})


def test_repair_goes_on_from_a_near_miss(sortnet):
    broken = Network(16, [*batcher(16).layers[:-1], []])
    assert "outputs that are wrong" in sortnet("verify", stdin=format_network(broken)).stdout
    done = sortnet("repair", "--workers", 1, stdin=format_network(broken))
    assert done.returncode == 0 and sortnet("verify", stdin=done.stdout).returncode == 0
    assert repair(batcher(6)) == batcher(6)
    assert verify(repair(Network(5), depth=5, workers=1)).sorts


def test_a_repair_out_of_time_prints_its_nearest_miss(sortnet, tmp_path):
    arguments = "repair", "--time-limit", 1, "--depth", 4, "--out", "net.txt"
    done = sortnet(*arguments, stdin=format_network(batcher(8)))
    assert done.returncode == 3 and done.stdout.startswith("# Not repaired")
    assert not (tmp_path / "net.txt").exists()


def test_a_notebook_draws_a_network():
    assert "<svg" in batcher(4)._repr_svg_()
