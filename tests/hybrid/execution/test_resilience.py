"""Limits, signals, crashes and full disks."""

import os
import resource
import signal
import sqlite3
import subprocess
import sys
import tempfile
from functools import partial

import psutil
import pytest

from hybrid import StorageError, check_run, read_result, run_status
from hybrid.storage.files import write_file
from networks import InputError
from tests.hybrid.helpers import (
    ENDLESS,
    TWO_LAYER,
    all_gone,
    contents,
    eventually,
    query,
    run,
    solving,
    started,
)

pytestmark = pytest.mark.slow
START_METHODS = ["fork", "spawn", "forkserver"]
PROOF = {"channels": 11, "depth": 7, "prefix": TWO_LAYER, "reuse": False}
SOLVES = "SELECT count(*) FROM jobs WHERE status = 'refuted'"


@pytest.mark.parametrize("method", START_METHODS)
def test_workers_log_and_ctrl_c_leaves_nothing(method, tmp_path):
    folder = tmp_path / "run"
    with started(folder, **ENDLESS, executor={"start_method": method}) as process:
        eventually(lambda: solving(folder))
        children = process.children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        output, _ = process.communicate(timeout=30)
    assert process.returncode == 130
    assert "Traceback" not in output
    assert " worker[" in (folder / "run.log").read_text()
    assert read_result(folder).verdict == "unknown"
    eventually(lambda: all_gone(children))


@pytest.mark.parametrize("method", START_METHODS)
def test_workers_do_not_outlive_a_killed_parent(method, tmp_path):
    folder = tmp_path / "run"
    with started(
        folder, **ENDLESS, sat={"solver": "cadical195"}, executor={"start_method": method}
    ) as process:
        eventually(lambda: solving(folder))
        children = process.children(recursive=True)
        eventually(lambda: sum(child.cpu_times().user > 1.5 for child in children) >= 2)
        process.kill()
    eventually(lambda: all_gone(children))


@pytest.mark.parametrize("solver", ["auto", "minisat22", "cadical195", "lingeling"])
@pytest.mark.parametrize("limit", ["time_limit", "job_time_limit"])
def test_a_time_limit_is_no_refutation(solver, limit, tmp_path):
    before = set(psutil.Process().children())
    result = run(tmp_path, **ENDLESS, sat={"solver": solver}, **{limit: 1.5})
    assert result.verdict == "unknown"
    assert result.cpu_seconds > 0
    assert set(psutil.Process().children()) <= before


def test_a_killed_worker_is_replaced_and_a_killed_run_resumes(tmp_path):
    folder = tmp_path / "run"
    with started(folder, **PROOF) as process:
        eventually(lambda: run_status(folder).refuted >= 2)
        process.children()[0].kill()
        eventually(lambda: "worker died" in (folder / "run.log").read_text())
        status = eventually(lambda: (s := run_status(folder)).refuted >= 8 and s)
        assert status.running and status.hardest and status.remaining_cpu_seconds
        process.kill()
    assert 0 < run_status(folder).open <= 40
    assert run(folder, **PROOF).verdict == "impossible"
    assert query(folder, SOLVES) == [(48,)]
    assert run(folder, **PROOF, time_limit=100).verdict == "impossible"
    assert query(folder, SOLVES) == [(48,)]
    assert not run_status(folder).running


def test_parts_resume_even_under_another_split(tmp_path):
    folder, keys = tmp_path / "run", {"channels": 9, "depth": 6, "prefix": {"kind": "first-layer"}}
    keys["sat"] = {"solver": "minisat22"}
    with started(folder, **keys, split=16):
        eventually(lambda: run_status(folder).refuted_parts >= 2)
    assert run(folder, **keys, split=17).verdict == "refuted"
    assert query(folder, SOLVES)[0][0] in (16, 17)


@pytest.mark.parametrize("room", [3_000, 60_000])
def test_a_full_disk_loses_only_the_jobs_in_flight(room, tmp_path):
    keys = ["channels=10", "depth=6", "prefix.kind=two-layer", "reuse=false"]
    command = [sys.executable, "-m", "hybrid.run", "depth", "--out", tmp_path]
    command += [f"--set={key}" for key in keys]
    full = subprocess.run(
        command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert full.returncode == 3
    assert "cannot write" in full.stderr and "Traceback" not in full.stderr
    assert "impossible" in subprocess.check_output(command, text=True)
    assert query(tmp_path, SOLVES) == [(21,)]


def test_a_job_that_keeps_crashing_leaves_its_class_open(tmp_path):
    (tmp_path / "crash.py").write_text(
        "import os\ndef f(outputs, channels): return os._exit(9) if len(outputs) == 18 else 1"
    )
    keys = {"channels": 6, "depth": 4, "prefix": TWO_LAYER, "reuse": False}
    result = run(tmp_path / "run", **keys, ga={"fitness": f"{tmp_path}/crash.py:f"})
    assert result.verdict == "unknown"
    assert 0 < len(result.prefixes) < 5


def test_a_resumed_run_that_is_cut_short_keeps_its_answer(tmp_path):
    keys = {"channels": 8, "depth": 5, "prefix": {"kind": "green"}}
    assert run(tmp_path, **keys).verdict == "refuted"
    assert run(tmp_path, **keys, time_limit=1e-6).verdict == "refuted"


def test_the_memory_limit(tmp_path):
    assert run(tmp_path, **ENDLESS, memory_limit=5).verdict == "unknown"
    assert "over the memory limit" in (tmp_path / "run.log").read_text()


def assert_refused_and_untouched(folder, cause, **keys):
    before = contents(folder)
    with pytest.raises(InputError, match=cause):
        run(folder, **keys)
    assert contents(folder) == before


def test_folders_that_are_not_ours(tmp_path):
    (tmp_path / "result.json").write_text("mine")
    assert_refused_and_untouched(tmp_path, "not a run folder", channels=4, depth=3)
    folder = tmp_path / "run"
    run(folder, channels=4, depth=3)
    assert_refused_and_untouched(folder, "different experiment", channels=4, depth=2)
    sqlite3.connect(folder / "store.sqlite").execute("PRAGMA user_version = 99").connection.close()
    assert_refused_and_untouched(folder, "newer release", channels=4, depth=3)
    (folder / "store.sqlite").write_text("damaged" * 100)
    assert_refused_and_untouched(folder, "cannot read", channels=4, depth=3)


def test_an_edited_fitness_file_is_a_different_experiment(tmp_path):
    keys = {"channels": 4, "depth": 3, "ga": {"fitness": f"{tmp_path}/f.py:f"}}
    (tmp_path / "f.py").write_text("def f(outputs, channels): return 1")
    run(tmp_path / "run", **keys)
    (tmp_path / "f.py").write_text("def f(outputs, channels): return 2")
    assert_refused_and_untouched(tmp_path / "run", "different experiment", **keys)


def test_a_folder_in_use(tmp_path):
    folder = tmp_path / "run"
    with started(folder, **ENDLESS) as process:
        eventually(lambda: solving(folder))
        process.suspend()
        assert_refused_and_untouched(folder, "in use", **ENDLESS)


@pytest.mark.parametrize("solver", ["auto", "minisat22"])
def test_a_proof_that_was_cut_short_is_not_saved(solver, tmp_path, monkeypatch):
    keys = {"channels": 9, "depth": 6, "prefix": {"kind": "green", "layers": 2}, "certify": True}
    keys["sat"] = {"solver": solver}
    with monkeypatch.context() as patch:
        patch.setattr(tempfile, "TemporaryFile", partial(open, "/dev/full", "w+b"))
        with pytest.raises(StorageError, match="cannot write a whole proof"):
            run(tmp_path, **keys, executor={"start_method": "fork"})
    assert not (tmp_path / "certificates").exists()
    assert run(tmp_path, **keys).verdict == "refuted"
    assert check_run(tmp_path).passed


def test_a_renamed_file_has_its_folders_synced(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(os.fstat(file).st_ino))
    write_file(path := tmp_path / "new" / "file", "text")
    assert synced == [p.stat().st_ino for p in (tmp_path, path, path.parent)]
