import os
import signal
import subprocess

import pytest

from hybrid import shrink
from networks import (
    InputError,
    batcher,
    first_layer,
    format_network,
    parse_network,
)
from tests.hybrid.helpers import run
from tests.oracles import sorts


def test_layers_are_traded_for_comparators(tmp_path):
    start = run(tmp_path, channels=10, depth=7).network
    assert shrink(start, 150, size=29, depth=8).size == 29
    with pytest.raises(InputError, match="from 7 to"):
        shrink(start, depth=6)


def test_the_fewest_for_a_median(sortnet):
    done = sortnet("find", 9, "--goal", "median", "--fewest", "--set", "shrink_to=19")
    assert "with 19 comparators" in done.stdout and "min or max operations" in done.stdout
    assert "shrunk to 19" in done.stderr


def test_shrinking_batchers_network_to_the_optimum():
    network = shrink(batcher(10), 150, size=29)
    assert (network.size, sorts(network)) == (29, True)
    assert network.depth <= batcher(10).depth


def test_only_sorting_networks_are_shrunk():
    with pytest.raises(InputError, match="does not sort"):
        shrink(batcher(8).head(5))


def test_the_last_stage_of_a_run_keeps_the_prefix(tmp_path):
    keys = {"channels": 9, "depth": 9, "prefix": {"kind": "first-layer"}}
    assert run(tmp_path, **keys).network.size > 25
    network = run(tmp_path, **keys, shrink=150, shrink_to=25).network
    assert (network.size, network.head(1)) == (25, first_layer(9))


def test_ctrl_c_keeps_the_best_so_far(sortnet, tmp_path):
    (tmp_path / "net.txt").write_text(format_network(batcher(12)))
    command = ["sortnet", "shrink", "net.txt", "--time-limit", "200"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as process:
        assert any("shrunk" in line for line in process.stderr)
        os.killpg(process.pid, signal.SIGINT)
        network = parse_network(process.communicate(timeout=30)[0])
    assert process.returncode == 130
    assert network.size < batcher(12).size
    assert sorts(network)
