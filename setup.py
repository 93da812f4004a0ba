"""The compiled parts. All are optional: without a compiler, python-sat does the solving."""

import platform
from pathlib import Path

from setuptools import Extension, setup

FOLDER = Path("sat", "native")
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


def library(name: str, source: str, flags: list[str]) -> Extension:
    """A shared library for ctypes."""
    return Extension(
        f"sat.native._{name}",
        [str(FOLDER / source)],
        depends=sorted(map(str, FOLDER.glob("*.hpp"))),
        extra_compile_args=FLAGS + flags,
        optional=True,
    )


setup(
    ext_modules=[
        library("checker", "checker.cpp", []),
        *(library(name, "solver.cpp", flags) for name, flags in SOLVERS.items()),
    ]
)
