"""Folders of records: what `check` makes of them, and that runs which share one lose nothing."""

import json
import shutil
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

from hybrid import check_run, repeat_parts, settle
from hybrid.inspection.repeating import Unkept, list_parts, unkept_parts
from hybrid.storage.records import read_record
from hybrid.storage.shared_records import RECORDS, share_record
from networks import InputError
from sat import native
from tests.hybrid.helpers import TWO_LAYER, query, run

pytestmark = pytest.mark.skipif(not native.instruction_sets(), reason="it was not compiled")
UNKEPT = {"certify": True, "keep_proofs": False, "workers": 1}
SMALL = {"channels": 10, "depth": 6, "prefix": TWO_LAYER, "part_conflicts": 4, **UNKEPT}
ONE_PREFIX = SMALL | {"prefix": {"kind": "green", "layers": 1}, "part_conflicts": 100}
FALSE_RECORDS = Path(__file__).parents[2] / "inputs" / "false-records"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    run(folder / "run", **SMALL, record=folder / "records")
    return folder / "records"


@pytest.fixture
def records(made, tmp_path):
    return shutil.copytree(made, tmp_path / "records")


def largest(folder):
    return max(folder.glob(RECORDS), key=lambda path: len(read_record(path).parts))


def change(path, **keys):
    path.write_text(json.dumps(json.loads(path.read_text()) | keys))


def test_a_whole_proof_is_claimed_and_can_be_repeated(records):
    outcome = check_run(records)
    assert (outcome.status, outcome.passed) == ("claimed", False)
    assert "records claim that no network sorts 10 channels in 6 layers" in outcome.message
    assert "3 parts" in repeat_parts(records, ["random:3"]).message
    name = list_parts(records).splitlines()[-1].partition(",")[0]
    assert "of 1 part," in repeat_parts(records, [name]).message
    assert repeat_parts(records, ["random:100000"]).status == "rejected"
    with pytest.raises(InputError, match="no part random:0"):
        repeat_parts(records, ["random:0"])


def test_only_a_whole_repeat_exits_with_0(records, sortnet):
    for flags in [], ["--repeat", "random:2"]:
        done = sortnet("check", records, *flags)
        assert done.returncode == 3 and "checked:" not in done.stdout
    done = sortnet("check", records, "--repeat", "all")
    assert done.returncode == 0 and done.stdout.startswith("checked: no network sorts 10")


@pytest.mark.parametrize("proof", ["{proof}", "{lrat}"])
def test_a_public_checker_judges_what_is_repeated(proof, records, sortnet):
    for verdict, code in ("s VERIFIED", 3), ("s NOT VERIFIED", 1):
        checker = f"sh -c 'test -s $0 && test -s $1 && echo {verdict}' {{formula}} {proof}"
        done = sortnet("check", records, "--repeat", "random:1", "--checker", checker)
        assert done.returncode == code, done.stdout
    assert "sees only those that are repeated" in check_run(records, "false").message


def test_a_random_part_always_has_something_to_prove(records, monkeypatch):
    parts, repeated = unkept_parts(records), []
    monkeypatch.setattr(Unkept, "repeat", lambda part, _: repeated.append(part))
    proofs = [part for part in parts if part.leaves]
    assert len(proofs) < len(parts)
    assert repeat_parts(records, [f"random:{len(proofs)}"]).status == "claimed"
    assert repeated == proofs


def test_an_unfinished_proof_says_how_many_classes_stand(records):
    for path in records.glob(RECORDS):
        change(path, parts=[])
    outcome = check_run(records)
    assert (outcome.status, outcome.passed) == ("unfinished", False)
    assert "0 of the 21 classes" in outcome.message and "21 still stand" in outcome.message


@pytest.mark.parametrize("keys", [{"depth": 5}, {"depth": 7}, {"goal": "median"}])
def test_a_record_of_another_problem_covers_nothing(records, keys):
    change(largest(records), **keys)
    assert check_run(records).status in ("unfinished", "rejected")


@pytest.mark.parametrize("keys", [{"depth": 7}, {"goal": "top:1"}, {"channels": 8}])
def test_records_answer_no_other_question(records, keys):
    change(next(records.glob("question-*")), **keys)
    assert check_run(records).status == "unfinished"


def test_records_of_symmetric_searches_answer_no_question(tmp_path):
    keys = {"channels": 2, "depth": 0, "goal": "sort", "presorted": [], "format": 1}
    part = {"cube": "", "rest": [], "conflicts": 0, "cpu_seconds": 0.0}
    record = keys | {"prefix": [], "permutation": [0, 1], "permuted_prefix": [], "parts": [part]}
    for symmetric, status in (False, "claimed"), (True, "unfinished"):
        more = {"symmetric": symmetric, "encoding": "tuned", "kind": "record"}
        (tmp_path / "2-a.json").write_text(json.dumps(record | more))
        assert check_run(tmp_path).status == status


@pytest.mark.parametrize(
    ("key", "damage", "cause"),
    [
        ("permuted_prefix", lambda layers: layers[:1], "not equivalent"),
        ("symmetries", lambda _: [{"places": [1, 0], "inverted": False}], "no symmetry"),
        ("parts", lambda parts: [parts[0] | {"rest": ["99:0-1"]}], "layer that is not free"),
        ("parts", lambda parts: [parts[0] | {"rest": ["0:0~99"]}], "not on two channels"),
        ("parts", lambda parts: [parts[0] | {"rest": [""]}], "within the cube"),
    ],
)
def test_a_damaged_record_is_rejected(records, key, damage, cause):
    path = largest(records)
    change(path, **{key: damage(json.loads(path.read_text())[key])})
    outcome = check_run(records)
    assert outcome.status == "rejected" and cause in outcome.message


def test_records_written_by_hand_are_only_claims(sortnet):
    done = sortnet("check", FALSE_RECORDS)
    assert done.stdout.startswith("claimed: the records claim that no network sorts 4 channels")
    for name in "all", "root", "random:1", "random:9":
        assert "can be completed" in repeat_parts(FALSE_RECORDS, [name]).message
    done = sortnet("check", FALSE_RECORDS, "--repeat", "all")
    assert done.returncode == 1 and "rejected: " in done.stdout


def test_repeating_a_settlement(tmp_path):
    settle(6, tmp_path / "unkept", **UNKEPT)
    assert check_run(tmp_path / "unkept").status == "claimed"
    assert repeat_parts(tmp_path / "unkept").passed
    settle(6, tmp_path / "kept", certify=True, workers=1)
    assert "only 0 parts" in repeat_parts(tmp_path / "kept").message


def test_many_writers_at_once_lose_no_part(records, tmp_path):
    record = read_record(largest(records))
    singles = [record.model_copy(update={"parts": (part,)}) for part in record.parts]
    with ProcessPoolExecutor(4) as pool:
        list(pool.map(share_record, [tmp_path / "shared"] * len(singles), singles))
    (merged,) = map(read_record, (tmp_path / "shared").glob(RECORDS))
    assert len(singles) > 4 and set(merged.parts) == set(record.parts)


def test_a_resumed_run_takes_up_a_fuller_record(tmp_path, monkeypatch):
    keys = ONE_PREFIX | {"record": tmp_path / "records"}
    run(tmp_path / "whole", **keys)
    whole = read_record(path := largest(tmp_path / "records"))
    change(path, parts=[whole.parts[0].model_dump()])
    with monkeypatch.context() as patch:  # it stops straight after taking up the first part
        patch.setattr("hybrid.search.refuting.split", lambda *_: [])
        assert run(tmp_path / "begun", **keys).verdict == "unknown"
    share_record(tmp_path / "records", whole)
    assert run(tmp_path / "begun", **keys).verdict == "refuted"
    assert not query(tmp_path / "begun", "SELECT 1 FROM jobs WHERE kind = 'solve'")
    assert read_record(path) == whole and check_run(tmp_path / "begun").status == "claimed"


@pytest.mark.parametrize("other", [{"seed": 2}, {"ga": {"generations": 0}}])
def test_records_of_the_same_prefix_from_two_runs_both_stay(tmp_path, other):
    run(tmp_path / "one", **ONE_PREFIX, record=tmp_path / "ours")
    run(tmp_path / "two", **ONE_PREFIX, **other, record=tmp_path / "theirs")
    ours, theirs = (read_record(largest(tmp_path / name)) for name in ("ours", "theirs"))
    share_record(tmp_path / "ours", theirs.model_copy(update={"parts": theirs.parts[:2]}))
    stored = [read_record(path) for path in (tmp_path / "ours").glob(RECORDS)]
    assert {part for record in stored for part in record.parts} == {*ours.parts, *theirs.parts[:2]}
    assert any(record.is_finished for record in stored)
