import gzip
import hashlib
import json
import shutil
import sys

import pytest

from hybrid import check_run
from networks import InputError
from tests.hybrid.helpers import TWO_LAYER, run


@pytest.fixture(scope="module")
def certified(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certified")
    run(
        folder,
        channels=7,
        depth=5,
        prefix=TWO_LAYER,
        certify=True,
        split=2,
        workers=1,
        sat={"solver": "minisat22"},
    )
    return folder


@pytest.fixture
def proof(certified, tmp_path):
    return shutil.copytree(certified, tmp_path / "copy")


def claim(folder, kind):
    paths = sorted(folder.glob("certificates/*/claim.json"))
    claims = {path: json.loads(path.read_text()) for path in paths}
    # A helper that turned out to have a completion leaves parts that nothing rests on.
    used = [own["smaller_prefix"] for own in claims.values() if own["kind"] == "reuse"]
    needed = (p for p, own in claims.items() if own["channels"] > 6 or own["prefix"] in used)
    return next(path for path in needed if claims[path]["kind"] == kind)


def edit(path, key, change):
    document = json.loads(path.read_text())
    path.write_text(json.dumps({**document, key: change(document[key])}))


def assert_rejected(folder, cause):
    outcome = check_run(folder)
    assert not outcome.passed
    assert cause in outcome.message


def test_11_channels_at_depth_7(tmp_path):
    assert run(tmp_path, channels=11, depth=7, certify=True).verdict == "impossible"
    outcome = check_run(tmp_path)
    assert outcome.passed
    assert "48 classes" in outcome.message


@pytest.mark.parametrize(
    "keys",
    [
        {"depth": 0},
        {"depth": 1},
        {"depth": 2},
        {"depth": 4, "channels": 30},
        {"depth": 5, "sat": {"encoding": "bz", "initial_inputs": 0, "solver": "glucose3"}},
        {"depth": 5, "sat": {"encoding": "paper", "initial_inputs": 0, "solver": "glucose4"}},
        {"depth": 5, "prefix": {"kind": "green", "layers": 1}, "symmetric": True},
        {"depth": 6},
    ],
)
def test_every_kind_of_result_checks(keys, tmp_path):
    run(tmp_path, **{"channels": 8, "certify": True, **keys})
    assert check_run(tmp_path).passed


def test_the_untouched_copy_passes_without_its_store(proof):
    (proof / "store.sqlite").unlink()
    assert check_run(proof).passed


@pytest.mark.parametrize(
    ("kind", "key", "change", "cause"),
    [
        ("refutation", "inputs", lambda inputs: [1, *inputs[1:]], "not an output"),
        ("refutation", "inputs", lambda inputs: inputs[1:], "formula is not"),
        ("refutation", "depth", lambda depth: depth + 1, "formula is not"),
        ("refutation", "cube", lambda cube: [[1, 0, 1, True]], "formula is not"),
        ("refutation", "permuted_prefix", lambda layers: layers[:1], "not equivalent"),
        ("refutation", "permutation", lambda order: order[1:], "no permutation"),
        ("reuse", "places", lambda places: places[::-1], "does not embed"),
        ("reuse", "depth", lambda depth: depth - 1, "no certificate"),
        ("reuse", "smaller_prefix", lambda layers: [*layers, []], "does not embed"),
    ],
)
def test_a_changed_claim(proof, kind, key, change, cause):
    edit(claim(proof, kind), key, change)
    assert_rejected(proof, cause)


def test_a_changed_proof(proof):
    path = claim(proof, "refutation")
    forged = gzip.compress(b"0\n")
    path.with_name("proof.drat.gz").write_bytes(forged)
    assert_rejected(proof, "proof was changed")
    edit(path, "proof_sha256", lambda _: hashlib.sha256(forged).hexdigest())
    assert_rejected(proof, "proof fails")


@pytest.mark.parametrize("kind", ["refutation", "reuse"])
def test_a_missing_part_or_class(proof, kind):
    shutil.rmtree(claim(proof, kind).parent)
    assert_rejected(proof, "no certificate")


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("depth", 6, "no certificate"),
        ("channels", 6, "says nothing"),
        ("verdict", "found", "must be a network"),
        ("verdict", "unknown", "the verdict is unknown"),
        ("symmetric", True, "symmetric networks"),
        ("depth", True, "damaged"),
    ],
)
def test_a_changed_result(proof, key, value, cause):
    edit(proof / "result.json", key, lambda _: value)
    assert_rejected(proof, cause)


def test_a_refutation_passed_off_as_impossible(tmp_path):
    run(tmp_path, channels=8, depth=5, prefix={"kind": "green"}, certify=True)
    edit(tmp_path / "result.json", "verdict", lambda _: "impossible")
    assert_rejected(tmp_path, "not the complete set")


@pytest.mark.parametrize("solver", ["auto", "minisat22"])
def test_an_external_checker_cannot_overrule_ours(solver, tmp_path):
    keys = {"prefix": TWO_LAYER, "reuse": False, "certify": True, "sat": {"solver": solver}}
    run(tmp_path, channels=6, depth=4, **keys)
    for path in tmp_path.glob("certificates/*/proof.*.gz"):  # the empty clause, from nothing
        path.write_bytes(gzip.compress(b"0\n" if "drat" in path.name else b"\2\0\0\0\0\0"))
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        edit(path.with_name("claim.json"), "proof_sha256", lambda _, digest=digest: digest)
    assert "proof fails" in check_run(tmp_path, "sh -c 'echo s VERIFIED'").message


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo s VERIFIED; exit 1", "status 1"),
        ("echo s VERIFIED; kill -9 $$", "status -9"),
        ("echo s VERIFIED; echo c NOT VERIFIED", "NOT VERIFIED"),
    ],
)
def test_an_external_checker_must_end_well(proof, script, cause):
    assert cause in check_run(proof, f"sh -c '{script}'").message


@pytest.mark.parametrize(
    "decision", [[99, 0, 1, True], [0, 0, 10**12, "any", True], [0, 3, 1, True]]
)
def test_what_a_claim_leaves_over_must_be_parts(decision, tmp_path):
    run(tmp_path, channels=7, depth=4, prefix=TWO_LAYER, certify=True, reuse=False)
    edit(claim(tmp_path, "hinted"), "rest", lambda _: [[decision]])
    assert_rejected(tmp_path, "the cube names a")


def test_an_unfinished_run_says_how_many_classes_stand(proof):
    edit(proof / "result.json", "verdict", lambda _: "unknown")
    edit(proof / "result.json", "prefixes", lambda prefixes: prefixes[:5])
    assert check_run(proof).status == "unfinished"
    assert_rejected(proof, "and 3 still stand")


def test_an_external_checker_can_object(proof):
    for verdict, passes in ("VERIFIED", True), ("NOT VERIFIED", False):
        assert check_run(proof, f"{sys.executable} -S -c 'print(\"s {verdict}\")'").passed == passes
    with pytest.raises(InputError, match="cannot run"):
        check_run(proof, "no-such-checker")


def test_an_external_checker_can_have_options_after_the_files(proof, tmp_path):
    (script := tmp_path / "checker.py").write_text(
        "import sys\n"
        "if open(sys.argv[1]).read(1) in 'cp' and sys.argv[3:] == ['-t', '9']: print('s VERIFIED')"
    )
    assert check_run(proof, f"{sys.executable} -S {script} {{formula}} {{proof}} -t 9").passed
    assert not check_run(proof, f"{sys.executable} -S {script}").passed
    with pytest.raises(InputError, match="both or none"):
        check_run(proof, "drat-trim {proof}")


def test_a_changed_copy_of_the_network(tmp_path):
    run(tmp_path, channels=4, depth=3)
    (tmp_path / "network.txt").write_text("[(0,1),(2,3)]")
    assert_rejected(tmp_path, "network.txt has no network that sorts")
