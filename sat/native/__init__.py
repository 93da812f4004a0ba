"""The compiled solver, in a build for each instruction set, and the compiled proof checker."""

import ctypes
import os
from weakref import finalize

from networks.compiled import call, library
from networks.errors import InputError

_REGISTER_BITS = {"avx512": 512, "avx2": 256, "portable": 128}


def is_built(name: str) -> bool:
    """Whether ``checker``, or the solver for an instruction set, was compiled."""
    return library(f"{__name__}._{name}") is not None


def instruction_sets() -> list[str]:
    """The builds of the solver that this processor can run, fastest first."""
    widest = call(f"{__name__}._portable", "widest_registers") if is_built("portable") else 0
    return [name for name, bits in _REGISTER_BITS.items() if bits <= widest and is_built(name)]


def instruction_set() -> str:
    """The build to use: the fastest, unless SORTNET_ISA names another."""
    usable = instruction_sets()
    if (name := os.environ.get("SORTNET_ISA") or next(iter(usable), "")) not in usable:
        raise InputError(f"SORTNET_ISA is {name!r}, and this machine has {', '.join(usable)}")
    return name


class Handle:
    """A solver or a checker."""

    def __init__(self, name: str, *arguments: object) -> None:
        self._module = f"{__name__}._{name}"
        self._address = call(self._module, "create", *arguments)
        finalize(self, call, self._module, "destroy", self._address)

    def __call__(self, function: str, *arguments: object) -> int:
        """Call a function on it, for its effect or its integer."""
        return int(call(self._module, function, self._address, *arguments))

    def text(self, function: str) -> str | None:
        """Call a function that returns a string or null."""
        text: bytes | None = call(self._module, function, self._address, result=ctypes.c_char_p)
        return None if text is None else text.decode()
