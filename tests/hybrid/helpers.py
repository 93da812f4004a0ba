import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress

import psutil

from hybrid import Experiment, run_experiment
from hybrid.storage.store import Store

TWO_LAYER = {"kind": "two-layer"}
# Far beyond any solver, so that only a limit or a signal can end it.
ENDLESS = {
    "channels": 17,
    "depth": 9,
    "prefix": {"kind": "green", "layers": 1},
    "ga": {"generations": 2, "population": 8},
    "split": 2,
}


def run(folder, **keys):
    return run_experiment(Experiment(**{"workers": 2, **keys}), folder)


def query(folder, sql):
    with closing(Store(folder)) as store:
        return store.query(sql)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def eventually(condition, seconds=90):
    """Poll until it holds. The limit only keeps a broken build from hanging."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError, ValueError, psutil.Error):
            if value := condition():
                return value
        time.sleep(0.05)
    raise AssertionError("the condition never held")


def all_gone(processes):
    def gone(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(gone, processes))


def solving(folder, count=2):
    return (folder / "run.log").read_text().count("SAT:") >= count


@contextmanager
def started(folder, **keys):
    """`python -m hybrid.run` in its own process group, as a shell would start it."""
    path = folder.with_suffix(".yaml")
    path.write_text(Experiment(**{"workers": 2, **keys}).model_dump_json())
    command = [sys.executable, "-m", "hybrid.run", path, "--out", folder]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with psutil.Popen(command, text=True, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def nap(report):
    """A job of one second."""
    time.sleep(1)
    return 1
