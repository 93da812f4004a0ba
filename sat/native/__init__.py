"""The compiled solver and proof checker, and how they are loaded."""

import ctypes
import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from weakref import finalize

import numpy as np

from networks.errors import InputError

_REGISTER_BITS = {"avx512": 512, "avx2": 256, "portable": 128}


@cache
def library(name: str) -> ctypes.CDLL | None:
    """A compiled part, or None if there was no compiler. SORTNET_LIBRARIES names other builds."""
    if folder := os.environ.get("SORTNET_LIBRARIES"):
        path = Path(folder, f"_{name}.so")
        return ctypes.CDLL(str(path)) if path.exists() else None
    spec = find_spec(f"{__name__}._{name}")
    return ctypes.CDLL(spec.origin) if spec else None


def instruction_sets() -> list[str]:
    """The builds of the solver that this processor can run, fastest first."""
    portable = library("portable")
    widest = portable.widest_registers() if portable else 0
    return [name for name, bits in _REGISTER_BITS.items() if bits <= widest and library(name)]


def instruction_set() -> str:
    """The build to use: the fastest, unless SORTNET_ISA names another."""
    usable = instruction_sets()
    if (name := os.environ.get("SORTNET_ISA") or next(iter(usable), "")) not in usable:
        raise InputError(f"SORTNET_ISA is {name!r}, and this machine has {', '.join(usable)}")
    return name


class Handle:
    """An object in a library. Arguments are integers, arrays, bytes or None."""

    def __init__(self, name: str, *arguments: object) -> None:
        self._library = library(name)
        self._address = self._call("create", ctypes.c_int64, *arguments)
        finalize(self, self._library.destroy, ctypes.c_void_p(self._address))  # type: ignore[union-attr]

    def __call__(self, function: str, *arguments: object) -> int:
        """Call a function on the object, for its effect or its integer."""
        return int(self._call(function, ctypes.c_int64, self._address, *arguments))

    def text(self, function: str) -> str | None:
        """Call a function that returns a string or null."""
        text: bytes | None = self._call(function, ctypes.c_char_p, self._address)
        return None if text is None else text.decode()

    def _call(self, name: str, result: type, *arguments: object) -> Any:
        function = getattr(self._library, name)
        function.restype = result
        return function(*map(_converted, arguments))


def _converted(value: object) -> object:
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        return ctypes.c_void_p(value.ctypes.data)
    return ctypes.c_int64(value) if isinstance(value, int) else value
