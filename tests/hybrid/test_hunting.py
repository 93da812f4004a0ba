import json

import pytest

from hybrid import hunt
from hybrid.hunting import campaign
from hybrid.hunting.keeping import keep_folder
from hybrid.hunting.neighbours import derivations, relatives
from hybrid.hunting.standing import Rivalry, export, records, table
from hybrid.hunting.targets import Ledger, Target
from hybrid.storage.catalogues import Catalogue
from networks import Goal, InputError, batcher, read_network, verify
from networks.catalogue.entries import Entry, cell_name, covered_goals
from networks.constructions.classics import by_merging
from tests.oracles import meets

SORT = Goal.parse("sort", 10)


@pytest.fixture
def from_nothing(monkeypatch):
    """No catalogue ships, and few cells surround those that are hunted."""
    monkeypatch.setattr(campaign, "Catalogue", lambda folder: Catalogue(folder, None))
    monkeypatch.setattr(campaign, "covered_goals", lambda: [Goal.parse("sort", 9)])


def test_a_hunt_finds_a_depth_derives_its_neighbour_and_resumes(
    from_nothing, tmp_path, monkeypatch
):
    def need(target, catalogue):
        return float(all(entry.costs[:2] != (7, 31) for entry in catalogue.front(SORT)))

    monkeypatch.setattr(Target, "need", need)
    assert "| sort " in hunt(tmp_path, "sort", [10], depth=7, workers=1, time_limit=90)
    own = Catalogue(tmp_path, None)
    assert own.front(SORT)[0].costs[:2] == (7, 31)
    assert any("derived from sort of 10" in e.found for e in own.front(Goal.parse("sort", 9)))
    before = (tmp_path / "hunt.json").read_text()
    hunt(tmp_path, "sort", [10], depth=7, workers=1)
    assert Ledger(tmp_path).seconds > 0 and (tmp_path / "hunt.json").read_text() == before


@pytest.mark.parametrize("hunted_before", [False, True])
def test_a_hunt_derives_from_what_another_command_has_added(
    hunted_before, from_nothing, tmp_path, monkeypatch
):
    monkeypatch.setattr(Target, "need", lambda *_: 0)
    best, nine = Catalogue().front(SORT)[0], Goal.parse("sort", 9)
    if hunted_before:
        hunt(tmp_path, "sort", [10], workers=1)
        assert Catalogue(tmp_path, None).front(nine)[0].network.depth > 7
    Catalogue(tmp_path, None).add(best)
    hunt(tmp_path, "sort", [10], workers=1)
    assert Catalogue(tmp_path, None).front(nine)[0].network.depth == 7
    assert not Ledger(tmp_path).underived


def test_a_first_stint_may_be_one_of_shrinking(from_nothing, tmp_path, monkeypatch):
    monkeypatch.setattr(Target, "need", lambda _, own: float(own.front(SORT)[-1].network.size > 30))
    hunt(tmp_path, "sort", [10], depth=12, workers=1, time_limit=90)
    assert "sortnet hunt" in Catalogue(tmp_path, None).front(SORT)[-1].found


def test_the_cost_of_a_shrunk_entry_includes_finding_its_depth(from_nothing, tmp_path, monkeypatch):
    ledger = Ledger(tmp_path)
    ledger.charge(Target(SORT, 12, is_missing=True).account, 1000)
    ledger.save()
    monkeypatch.setattr(Target, "need", lambda _, own: float(own.front(SORT)[-1].network.size > 30))
    hunt(tmp_path, "sort", [10], depth=12, workers=1, time_limit=90)
    assert Catalogue(tmp_path, None).front(SORT)[-1].cpu_seconds > 1000


def test_a_depth_that_is_impossible_ends_with_its_bound(from_nothing, tmp_path):
    hunt(tmp_path, "top:2", [6], depth=2, workers=2, time_limit=90)
    assert Catalogue(tmp_path, None).proof(Goal.parse("bottom:2", 7), 2)


@pytest.mark.parametrize("name", ["sort", "median", "top:2", "sorted-top:2"])
def test_all_that_is_derived_meets_its_goal(name, tmp_path):
    goal, own = Goal.parse(name, 5), Catalogue(tmp_path, None)
    own.add(Entry(batcher(3), Goal.parse("sort", 3), ""))
    cells = [cell for cell in covered_goals() if cell.channels <= 10]
    jobs = list(derivations(Entry(by_merging(goal), goal, ""), cells, own))
    assert {f"{name.replace(':', '')}-of-6"} < {cell_name(job.target) for job in jobs}
    assert any(job.partners for job in jobs) == ("sort" in name)
    assert all(meets(entry.network, job.target) for job in jobs for entry in job(str))


def test_relatives_are_near_in_size_and_depth():
    found = relatives(Goal.parse("sort", 10), 7, covered_goals(), Catalogue())
    assert [(goal.channels, network.depth, network.size) for network, goal in found] == [
        (9, 7, 25),
        (10, 7, 31),
        (10, 8, 29),
        (11, 8, 35),
        (12, 8, 40),
    ]


def test_a_hunt_that_has_gained_nothing_can_be_kept(tmp_path):
    Ledger(tmp_path / "hunt").save()
    assert keep_folder(Catalogue(tmp_path / "mine"), tmp_path / "hunt") == 0


def test_time_goes_to_what_gains(tmp_path):
    ledger, (gaining, stuck, new) = Ledger(tmp_path), (Target(SORT, d) for d in (7, 8, 9))
    for _ in range(3):
        ledger.charge(gaining.account, 1, gained=True)
        ledger.charge(stuck.account, 1)
    ledger.save()
    promises = [Ledger(tmp_path).promise(target, 1) for target in (gaining, stuck, new)]
    assert promises[0] > 4 * promises[1] and promises[2] > promises[1]


def test_a_long_search_for_a_depth_costs_its_shrinking_no_time(tmp_path):
    ledger, own = Ledger(tmp_path), Catalogue(tmp_path, None)
    missing = Target.within(own, SORT, 10)
    untried = ledger.promise(missing, 1)
    ledger.charge(missing.account, 1000)
    own.add(Entry(batcher(10), SORT, ""))
    assert ledger.promise(missing, 1) < ledger.promise(Target.within(own, SORT, 10), 1) == untried


def test_grades():
    grades = [Rivalry(SORT, 7, 100, ours).grade for ours in (99, 100, 101, 103, 104, None)]
    assert grades == [
        "beaten",
        "matched",
        "up to 1% over",
        "up to 3% over",
        "further over",
        "missing",
    ]


def test_what_beats_the_lists_is_exported_in_their_json(tmp_path):
    export(catalogue := Catalogue(), tmp_path)
    assert len(list(tmp_path.iterdir())) == len(records(catalogue)) and "beaten" in table(catalogue)
    (path,) = tmp_path.glob("Sort_36_*_15.json")
    assert json.loads(path.read_text())["D"] == 15 and verify(read_network(path)).sorts


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--channels", "9-3"], "lower end"),
        (["--channels", "a"], "takes a range"),
        (["--channels", "60-70"], "1 to 64"),
        (["--goal", "best"], "unknown goal"),
        (["--set", "size=3"], "takes no size"),
        (["--set", "depth=3"], "no key of a hunt"),
    ],
)
def test_bad_input_leaves_nothing(arguments, cause, sortnet, tmp_path):
    done = sortnet("hunt", "mine", *arguments)
    assert done.returncode == 2 and cause in done.stderr and not (tmp_path / "mine").exists()


def test_a_folder_of_other_things_is_refused(tmp_path):
    (tmp_path / "records").mkdir()
    with pytest.raises(InputError, match="not a hunt folder"):
        hunt(tmp_path, "sort", [4])
