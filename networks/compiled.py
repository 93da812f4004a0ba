"""How the compiled kernels are loaded and called. Each is optional."""

import ctypes
import os
import warnings
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from networks.errors import InputWarning

_KERNELS = {
    "networks.native._sets": "output sets",
    "evo.native._growth": "growth",
    "evo.native._local": "local search",
    "sat.native._portable": "the bit-parallel solver",
    "sat.native._checker": "the proof checker",
}


@cache
def library(module: str) -> ctypes.CDLL | None:
    """A kernel, or None if it was not built or will not load.

    SORTNET_LIBRARIES is a folder of other builds.
    """
    if folder := os.environ.get("SORTNET_LIBRARIES"):
        path = next(map(str, Path(folder).rglob(f"{module.rpartition('.')[2]}.*so")), None)
    else:
        path = spec.origin if (spec := find_spec(module)) else None
    try:
        return ctypes.CDLL(path) if path else None
    except OSError:
        return None


@cache
def warn_of_missing_kernels() -> None:
    """Say so, once in each process."""
    if missing := [purpose for module, purpose in _KERNELS.items() if not library(module)]:
        message = (
            f"the compiled kernels for {', '.join(missing)} are missing, so this is far slower and "
            "may find less: install a C++ compiler such as g++, and then install sortnet again "
            "with pip's --force-reinstall --no-cache-dir"
        )
        warnings.warn(message, InputWarning, stacklevel=2)


def call(module: str, name: str, *arguments: object, result: type = ctypes.c_int64) -> Any:
    """Call a kernel's function. Arguments are integers, contiguous arrays, bytes or None."""
    function = getattr(library(module), name)
    function.restype = result
    return function(*map(_converted, arguments))


def _converted(value: object) -> object:
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        return ctypes.c_void_p(value.ctypes.data)
    return ctypes.c_int64(value) if isinstance(value, int) else value
