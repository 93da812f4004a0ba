import os
import random
import signal
import subprocess
import sys

import pytest

from evo.annealing import delete_unneeded, rewire
from hybrid import shrink
from networks import (
    InputError,
    Network,
    batcher,
    first_layer,
    format_network,
    parse_network,
    without_redundant,
)
from tests.hybrid.helpers import run
from tests.oracles import sorts


def test_a_comparator_that_swaps_can_still_be_unneeded():
    network = Network(4, [[(1, 2)], *batcher(4).layers])
    assert without_redundant(network) == network
    smaller = delete_unneeded(network, 0, random.Random(1))
    assert smaller.size == 5
    assert sorts(smaller)


@pytest.mark.parametrize(("channels", "keep"), [(3, 0), (4, 2), (7, 0), (8, 0), (8, 5), (11, 2)])
def test_annealing_keeps_sorting_depth_and_prefix(channels, keep):
    start = batcher(channels)
    for network in rewire(start, start.depth, keep, random.Random(channels)):
        assert sorts(network)
        assert network.depth <= start.depth
        assert network.head(keep) == start.head(keep)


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


def test_shrinking_needs_no_cache_folder():
    code = (
        "import numba.core.caching as c; c.CacheImpl._locator_classes = []; "
        "import evo.annealing_kernel as k; print(type(k.anneal._cache).__name__)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "NullCache\n"
