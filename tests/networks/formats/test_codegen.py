import ctypes
import random
import re
import shutil
import subprocess

import pytest

from networks import InputError, batcher, format_network

SIZES = [1, 2, 7, 16]


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"{tool} is not installed")


def samples(channels, low, high):
    rng = random.Random(channels)
    pool = [low, high, *(rng.randint(low, high) for _ in range(20))]
    return [rng.choices(pool, k=channels) for _ in range(50)]


@pytest.mark.parametrize("channels", SIZES)
def test_python(channels):
    scope = {}
    exec(format_network(batcher(channels), "python", name="order"), scope)
    assert all(scope["order"](values) == sorted(values) for values in samples(channels, -9, 9))


@needs("gcc")
@pytest.mark.parametrize("channels", SIZES)
def test_c_sorts_without_branches(channels, tmp_path):
    source, library = tmp_path / "sort.c", tmp_path / "sort.so"
    source.write_text(format_network(batcher(channels), "c", name="order"))
    gcc = ["gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-O2", source]
    subprocess.run([*gcc, "-shared", "-fPIC", "-o", library], check=True)
    for values in samples(channels, -(2**31), 2**31 - 1):
        array = (ctypes.c_int * channels)(*values)
        ctypes.CDLL(str(library)).order(array)
        assert list(array) == sorted(values)
    assembly = subprocess.check_output([*gcc, "-S", "-o", "-"], text=True)
    assert not re.search(r"^\s+(j[a-z]+|b\.?[a-z]{2})\s+\.L", assembly, re.MULTILINE)


@needs("iverilog")
@pytest.mark.parametrize("channels", SIZES)
def test_verilog_takes_a_vector_every_clock(channels, tmp_path):
    network, vectors = batcher(channels), samples(channels, 0, 255)
    steps = "\n".join(
        f'x = {8 * channels}\'h{bytes(v)[::-1].hex()}; #1 $display("%h", y); clk = 1; #1 clk = 0;'
        for v in vectors
    )
    (tmp_path / "bench.v").write_text(
        format_network(network, "verilog")
        + f"module bench; reg clk = 0; reg [{8 * channels - 1}:0] x; wire [{8 * channels - 1}:0] y;"
        f"sort{channels} #(.WIDTH(8)) dut(clk, x, y); initial begin\n{steps}\nend endmodule\n"
    )
    subprocess.run(["iverilog", "-o", "bench", "bench.v"], cwd=tmp_path, check=True)
    printed = subprocess.check_output(["vvp", "bench"], cwd=tmp_path, text=True).split()
    expected = [bytes(sorted(v))[::-1].hex() for v in vectors]
    assert printed[network.depth :] == expected[: len(vectors) - network.depth]


@pytest.mark.parametrize(
    ("language", "name"), [("c", "a(){}"), ("c", "int"), ("python", "def"), ("verilog", "a b")]
)
def test_a_name_cannot_become_code(language, name):
    with pytest.raises(InputError, match="cannot be a name"):
        format_network(batcher(2), language, name=name)
