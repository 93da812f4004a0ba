"""The symbols that code is run on, and their arithmetic.

Whatever is computed from two keys alone is tabulated for all pairs of some samples. Where the
table is that of their minimum or maximum, the code has made one half of a comparator, whether by
a condition, a function or a mask.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Code may mix only these constants with keys, so the samples lie on them, beside them and far off.
_CONSTANTS = (-1, 0, 1)
_SAMPLES = np.array(np.meshgrid(*[[-102, -7, -2, -1, 0, 1, 2, 3, 12, 101]] * 2)).reshape(2, -1)
_TABLES: tuple[NDArray[Any], ...] = (*_SAMPLES, _SAMPLES.min(axis=0), _SAMPLES.max(axis=0))


class Place(NamedTuple):
    """A variable, or with an ``index`` an element of an array. As a value, a pointer to it."""

    name: str
    index: int | None = None  # type: ignore[assignment]


@dataclass(eq=False)
class Key:
    """An input, which has a ``home``, or one of the two outputs of an exchange."""

    home: Place | None = None
    source: "Exchange | None" = None


@dataclass(eq=False)
class Exchange:
    """A comparator, of which the code may use either half."""

    keys: tuple[Key, Key]
    line: int
    number: int
    halves: tuple[Key, Key] = field(init=False)

    def __post_init__(self) -> None:
        self.halves = Key(source=self), Key(source=self)


@dataclass(eq=False)
class Table:
    """Some other function of two keys."""

    keys: tuple[Key, Key]
    values: NDArray[Any]


# A list is a tuple of the code's, and None is anything that we cannot follow.
Value = int | Place | Key | Table | list["Value"] | None


class Arithmetic:
    """Remembers each exchange, so that its two halves can be computed apart."""

    def __init__(self) -> None:
        self.exchanges: dict[frozenset[Key], Exchange] = {}
        self._numbers = count()

    def exchange(self, a: Key, b: Key, line: int) -> tuple[Key, Key]:
        """Their minimum and maximum."""
        if (keys := frozenset((a, b))) not in self.exchanges:
            self.exchanges[keys] = Exchange((a, b), line, next(self._numbers))
        return self.exchanges[keys].halves

    def apply(self, function: Callable[..., Any], operands: list[Value], line: int) -> Value:
        """A function of numbers or of arrays, on symbols."""
        if all(isinstance(operand, int) and abs(operand) < 1 << 31 for operand in operands):
            return int(function(*operands))
        keys = next((operand.keys for operand in operands if isinstance(operand, Table)), None)
        pair = keys or tuple(dict.fromkeys(o for o in operands if isinstance(o, Key)))
        if len(pair) != 2:
            return None
        a, b = pair
        tables = [_table(operand, a, b) for operand in operands]
        if any(table is None for table in tables) or (values := function(*tables)) is None:
            return None
        kind = next((k for k, table in enumerate(_TABLES) if (values == table).all()), None)
        if kind is None:
            return Table((a, b), values)
        return (a, b)[kind] if kind < 2 else self.exchange(a, b, line)[kind - 2]

    def select(self, condition: Value, yes: Value, no: Value, line: int) -> Value:
        """The one or the other."""
        if isinstance(yes, list) and isinstance(no, list) and len(yes) == len(no):
            return [self.select(condition, *both, line) for both in zip(yes, no, strict=True)]
        return yes if yes == no else self.apply(np.where, [condition, yes, no], line)


def _table(value: Value, a: Key, b: Key) -> NDArray[Any] | None:
    if isinstance(value, int):
        return np.full(_SAMPLES.shape[1], value) if value in _CONSTANTS else None
    if isinstance(value, Table) and {*value.keys} == {a, b}:
        size = int(len(value.values) ** 0.5)
        return value.values if value.keys[0] is a else value.values.reshape(size, -1).T.ravel()
    if value is a or value is b:
        return _TABLES[value is b]
    if isinstance(value, Key) and value.source and {*value.source.keys} == {a, b}:
        return _TABLES[2 + value.source.halves.index(value)]
    return None
