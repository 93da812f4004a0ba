"""The compiled parts. All are optional: without a compiler, python-sat and numpy stand in."""

import platform
from pathlib import Path

from setuptools import Extension, setup

FLAGS = [
    "-std=c++17",
    "-O3",
    "-g0",
    "-fvisibility=hidden",
    "-fno-strict-aliasing",
    "-ffp-contract=off",
]
# One solver for each instruction set. The one to load is chosen when it runs.
SOLVERS = {"portable": []}
if platform.machine() in ("x86_64", "AMD64"):
    SOLVERS["avx2"] = ["-mavx2", "-mbmi", "-mbmi2"]
    SOLVERS["avx512"] = [*SOLVERS["avx2"], "-mavx512f"]


def library(module: str, source: str, flags: list[str]) -> Extension:
    """A shared library for ctypes."""
    headers = sorted(map(str, Path(source).parent.glob("*.hpp")))
    return Extension(
        module, [source], depends=headers, extra_compile_args=FLAGS + flags, optional=True
    )


setup(
    ext_modules=[
        library("networks.native._sets", "networks/native/sets.cpp", []),
        library("evo.native._growth", "evo/native/growth.cpp", []),
        library("evo.native._local", "evo/native/local.cpp", []),
        library("sat.native._checker", "sat/native/checker.cpp", []),
        *(library(f"sat.native._{n}", "sat/native/solver.cpp", f) for n, f in SOLVERS.items()),
    ]
)
