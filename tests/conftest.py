import io
import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from hypothesis import settings

from hybrid.cli import main
from networks.errors import InputWarning

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and so would the commands that tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def shared():
    """Published networks, which lie beside the repository where they are available."""
    folder = Path(__file__).parents[2] / "shared" / "networks"
    if not folder.is_dir():
        pytest.skip("the reference networks are not there")
    return folder


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The current folder, with the command on the path."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.fixture
def sortnet(scratch):
    """Run the command in this process, which saves loading everything again."""

    def run(*arguments, stdin=""):
        command, out, err = ["sortnet", *map(str, arguments)], io.BytesIO(), io.StringIO()
        with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            patch.setattr(sys, "argv", command)
            patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
            patch.setattr(sys, "stdout", io.TextIOWrapper(out))
            patch.setattr(sys, "stderr", err)
            with pytest.raises(SystemExit) as ending:
                main()
            printed = out.getvalue().decode(errors="surrogateescape")
        return subprocess.CompletedProcess(command, ending.value.code, printed, err.getvalue())

    return run


@pytest.fixture
def spawned(scratch):
    """Run the command in a process of its own, for what happens once in each or as it ends."""

    def run(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
        done = subprocess.run(["sortnet", *map(str, arguments)], timeout=200, **options)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
