"""A user's own function, in a form that can travel to workers on other hosts."""

import importlib
import sys
import tokenize
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from networks.errors import InputError
from networks.formats.text import read_text

FUNCTION_KEYS = ("fitness", "score", "starts", "selection", "crossover", "mutation")


@dataclass(frozen=True)
class UserFunction:
    """``file.py:function`` with the file's text, or ``module:function`` to be imported."""

    location: str
    name: str
    source: str | None = None

    @classmethod
    def find(cls, reference: str, built_in: Collection[str]) -> "UserFunction":
        """Resolve a reference, without running any of the user's code."""
        location, _, name = reference.rpartition(":")
        if not location or not name:
            raise InputError(
                f"unknown function {reference!r}: choose from {', '.join(built_in)}, "
                "or write file.py:function or module:function"
            )
        return cls(location, name, _source(location) if location.lower().endswith(".py") else None)

    def code(self) -> str:
        """The text of its file or module, or nothing if this host has none. Runs no code."""
        if self.source is not None:
            return self.source
        folders, origin = [*sys.path, str(Path.cwd())], ""
        for part in self.location.split("."):
            if not (spec := PathFinder.find_spec(part, folders)):
                return ""
            folders = [str(Path(folder, part)) for folder in folders]
            origin = spec.origin or ""
        return _source(origin) if origin.endswith(".py") else ""

    def __call__(self, *arguments: Any) -> Any:
        """Load it where it is first needed, and call it."""
        return self.load()(*arguments)

    def load(self) -> Callable[..., Any]:
        """Run the user's module, once in each process, and return the function."""
        try:
            module = _module(self.location, self.source)
        except (Exception, SystemExit) as error:
            problem = f"{type(error).__name__}: {error}"
            raise InputError(f"cannot load {self.location}:{self.name}: {problem}") from error
        function: Callable[..., Any] | None = getattr(module, self.name, None)
        if function is None or not callable(function):
            raise InputError(f"{self.location} has no function {self.name!r}")
        return function


def anchored(reference: str, folder: Path) -> str:
    """Make a file reference absolute. A module that lies in ``folder`` counts as that file."""
    location, _, name = reference.rpartition(":")
    if location.lower().endswith(".py"):
        return f"{(folder / Path(location).expanduser()).resolve()}:{name}"
    spec = PathFinder.find_spec(location, [str(folder)]) if location.isidentifier() else None
    if spec and spec.origin and spec.submodule_search_locations is None:
        return f"{Path(spec.origin).resolve()}:{name}"
    return reference


def _source(path: str) -> str:
    text = read_text(path)
    try:
        with tokenize.open(path) as file:  # honours a declared encoding
            return text if "\0" in (declared := file.read()) else declared
    except (SyntaxError, UnicodeDecodeError):
        return text


@cache
def _module(location: str, source: str | None) -> ModuleType:
    # As for a script, its neighbours can be imported.
    sys.path.append(str(Path.cwd() if source is None else Path(location).parent))
    if source is None:
        return importlib.import_module(location)
    module = ModuleType(f"sortnet_user_{Path(location).stem}")
    module.__file__ = location
    sys.modules[module.__name__] = module
    exec(compile(source, location, "exec"), vars(module))
    return module
