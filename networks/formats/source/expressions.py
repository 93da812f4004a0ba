"""Evaluate expressions of C and its relatives, Python and Julia, on symbols."""

import operator
import re
from collections import ChainMap
from collections.abc import Callable
from typing import Any

import numpy as np

from networks.formats.source.statements import Statement
from networks.formats.source.values import Arithmetic, Key, Place, Table, Value
from networks.formats.source.words import Word, Words, split

MAX_STEPS = 3_000_000


class UnclearError(Exception):
    """We cannot tell what a statement does. Any argument says why."""


def _ordering(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Not of truth values: in ``compare(a, b) > 0`` the function was no "less" after all."""
    return lambda a, b: None if "b" in (np.asarray(x).dtype.kind for x in (a, b)) else compare(a, b)


def _numeric(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: function(*(operand + 0 for operand in operands))


# From the loosest to the tightest.
_LEVELS: list[dict[str, Callable[..., Any]]] = [
    {"||": np.logical_or, "or": np.logical_or},
    {"&&": np.logical_and, "and": np.logical_and},
    {"|": operator.or_},
    {"^": operator.xor},
    {"&": operator.and_},
    {"==": _ordering(operator.eq), "!=": _ordering(operator.ne)},
    {"<": _ordering(operator.lt), "<=": _ordering(operator.le)}
    | {">": _ordering(operator.gt), ">=": _ordering(operator.ge)},
    {"+": _numeric(operator.add), "-": _numeric(operator.sub)},
    {"*": _numeric(operator.mul)},
]
BINARY = {text: function for level in _LEVELS for text, function in level.items()}
_LEVEL = {text: number for number, level in enumerate(_LEVELS) for text in level}
_UNARY: dict[str, Callable[..., Any]] = {
    "-": _numeric(operator.neg),
    "~": _numeric(operator.inv),
    "!": np.logical_not,
    "not": np.logical_not,
}
_MODULES = ("self", "this", "np", "numpy", "math", "Math", "torch", "jnp")
_NUMBER = re.compile(r"([0-9]{1,9})(?:[uUlL]{1,3}|_?usize)?")
_TYPE = re.compile(r"(?:un)?signed|int|long|bool|float|double|void|\w*_[tT]|[A-Z]\w?")


class Evaluator:
    """``memory`` has what was written. All else that is no local variable is an input."""

    def __init__(self) -> None:
        self.arithmetic, self.line, self.steps = Arithmetic(), 0, 0
        self.memory: ChainMap[Place, tuple[Value, int]] = ChainMap()  # with the line that wrote it
        self.inputs: dict[Place, Key] = {}
        self.scope: ChainMap[str, Place | Statement] = ChainMap()
        self.lengths: dict[str, int] = {}
        self.guards = 0

    def call(self, name: str, arguments: list[Words], results: int) -> Value:
        """What a function returns, where so many ``results`` are taken."""
        raise NotImplementedError

    def read(self, place: Place) -> Value:
        """What it holds now."""
        if place in self.memory:
            return self.memory[place][0]
        return None if "@" in place.name else self.inputs.setdefault(place, Key(place))

    def write(self, place: Place, value: Value) -> None:
        """Change it."""
        self.memory[place] = value, self.line

    def either(self, condition: Value, *sides: Callable[[], Value]) -> Value:
        """Run both sides of a condition, and merge what they write and return."""
        if isinstance(condition, int):
            return sides[not condition]()
        outer, line, outcomes = self.memory, self.line, []
        for side in sides:
            self.memory, self.guards = outer.new_child(), self.guards + isinstance(condition, Table)
            try:
                outcomes.append((side(), self.memory.maps[0]))
            finally:
                self.memory, self.guards = outer, self.guards - isinstance(condition, Table)
        self.line, ((yes, written), (no, others)) = line, outcomes
        for place in {**written, **others}:
            values = (
                own[place][0] if place in own else self.read(place) for own in (written, others)
            )
            self.write(place, self.arithmetic.select(condition, next(values), next(values), line))
        return self.arithmetic.select(condition, yes, no, line)

    def value(self, words: Words, results: int = 1) -> Value:
        """Split at the loosest operator, and go on with each side."""
        self.steps += len(words) + 1
        if self.steps > MAX_STEPS:
            raise RecursionError
        texts = [word.text for word in words]
        if "," in texts:
            return [self.value(part) for part in split(words)]
        if "?" in texts or "else" in texts:
            condition, yes, no = _choice(words, texts)
            return self.either(
                self.value(condition), lambda: self.value(yes), lambda: self.value(no)
            )
        binary = [
            (_LEVEL[text], -k)
            for k, text in enumerate(texts)
            if k and text in _LEVEL and not _is_operator(words[k - 1])
        ]
        if binary:
            k = -min(binary)[1]
            return self.operate(texts[k], self.value(words[:k]), self.value(words[k + 1 :]))
        return self._operand(words, texts, results)

    def operate(self, text: str, left: Value, right: Value) -> Value:
        """A binary operator. Adding to an array gives a pointer."""
        if text == "+" and isinstance(right, int) and (start := _start(left)):
            return Place(start.name, (start.index or 0) + right)
        return self.arithmetic.apply(BINARY[text], [left, right], self.line)

    def place(self, words: Words) -> Place:
        """What an assignment to these words would change."""
        if len(words) == 1 and words[0].is_name:
            if isinstance(place := self.scope.get(words[0].text, Place(words[0].text)), Place):
                return place
        elif len(words) == 1 and words[0].text == "(":
            return self.place(words[0].items)
        elif words and words[0].text == "*":
            target = self.value(words[1:])
            return target if isinstance(target, Place) else self.element(target, 0)
        elif len(words) > 1 and words[-1].text == "[":
            return self.element(self.value(words[:-1]), self.value(words[-1].items))
        elif len(words) == 3 and words[1].text in (".", "->") and words[0].is_name:
            return Place(f"{words[0].text}.{words[2].text}")
        raise UnclearError

    def element(self, array: Value, index: Value) -> Place:
        """One of an array's places."""
        if not (isinstance(index, int) and index >= 0 and (start := _start(array))):
            raise UnclearError
        return Place(start.name, (start.index or 0) + index)

    def _operand(self, words: Words, texts: list[str], results: int) -> Value:
        if not words:
            raise UnclearError
        first, last = words[0], words[-1]
        if first.text in _UNARY:
            return self.arithmetic.apply(_UNARY[first.text], [self.value(words[1:])], self.line)
        if first.text == "&":
            is_pointer = isinstance(value := self.read(place := self.place(words[1:])), Place)
            return value if is_pointer else place
        if first.text == "sizeof":  # in elements
            named = words[1].items[:1] if texts[1:2] == ["("] else words[1:2]
            start = _start(self.value(named)) if named and named[0].is_name else None
            return self.lengths.get(start.name, 1) if start else 1
        if len(words) > 1 and _is_cast(first) and texts[1] != "[":
            return self.value(words[1:])
        if len(words) == 1 and first.text in "([{":
            is_list = first.text != "(" and "," not in (word.text for word in first.items)
            value = self.value(first.items, results)
            return [value] if is_list and first.text == "[" else value
        if len(words) == 1 and (number := _NUMBER.fullmatch(first.text)):
            return int(number[1])
        if len(words) > 1 and last.text == "(" and words[-2].is_name:
            if len(words) > 2 and texts[-3] not in (".", "->"):
                raise UnclearError
            receiver = [words[:-3]] * (len(words) > 2 and texts[0] not in _MODULES)
            return self.call(texts[-2], [*receiver, *split(last.items)], results)
        if len(words) > 1 and last.text == "[" and isinstance(row := self.value(words[:-1]), list):
            index = self.value(last.items)
            return row[index] if isinstance(index, int) and 0 <= index < len(row) else None
        return self.read(self.place(words))


def _start(array: Value) -> Place | None:
    """A name that was never assigned to may be an array."""
    if isinstance(array, Key):
        return array.home if array.home and array.home.index is None else None
    return array if isinstance(array, Place) else None


def _is_cast(word: Word) -> bool:
    return word.text == "(" and any(_TYPE.fullmatch(item.text) for item in word.items[-1:])


def _is_operator(word: Word) -> bool:
    return word.text in _LEVEL or word.text in _UNARY or word.text == "sizeof"


def _choice(words: Words, texts: list[str]) -> tuple[Words, Words, Words]:
    """The condition and both sides, in the manner of C, Rust or Python."""
    if "?" in texts:
        start, depth = texts.index("?"), 0
        for end in range(start, len(texts)):
            if not (depth := depth + (texts[end] == "?") - (texts[end] == ":")):
                return words[:start], words[start + 1 : end], words[end + 1 :]
    elif "if" in texts:
        start, end = texts.index("if"), texts.index("else")
        if start == 0:
            return words[1 : end - 1], words[end - 1 : end], words[end + 1 :]
        return words[start + 1 : end], words[:start], words[end + 1 :]
    raise UnclearError
