"""Run statements and calls on symbols. Nothing is skipped: what is unclear is noted as a fault."""

import re
from collections import ChainMap
from collections.abc import Sequence
from functools import partial, reduce
from itertools import count, pairwise

import numpy as np

from networks.formats.source.expressions import BINARY, Evaluator, UnclearError
from networks.formats.source.statements import Statement, short_name
from networks.formats.source.values import Key, Place, Value
from networks.formats.source.words import Word, Words, everywhere, split

_ASSIGNING = {"=", ":=", *(f"{text}=" for text in "+-*^&|")}
_NO_EFFECT = {"using", "typedef", "import", "from", "pass", "assert", "static_assert"}
_NO_TYPES = {"goto", "throw", "raise", "yield", "call", "del", "delete", "else", "await", "new"}
_BY_REFERENCE = {"&", "inout", "ref"}
_EXTREME = re.compile(r"(?i)(?:^|_)[fv]?(min|max)(?:imum|[fq])?(?:_|$)")
_LESS = re.compile(r"(?i)_*(?:is_?)?(?:less|comp|cmp|lt)")
_SAME = re.compile(r"move|static_cast|from|int|bool|list|tuple|u?int\d+_t")
_SWAP = re.compile(r"(?:std|core|mem|ptr)::(?:\w+::)?(?:iter_)?swap")
_BREAK = Place("break")  # what running statements gives, beside None and a list of one result


class Machine(Evaluator):
    """``faults`` has lines with reasons. ``calls`` has the comparators that each call made."""

    def __init__(self, functions: Sequence[Statement], case: int | None = None) -> None:
        super().__init__()
        self.faults: list[tuple[int, str]] = []
        self.calls: list[tuple[Statement, int]] = []
        self._functions, self._case, self._locals = functions, case, count()
        self._array: Value = Place("", 0)  # in which a call with two numbers finds its keys
        self._assumed: tuple[str, int] | None = None
        self._declares, self._depth = False, 0

    def enter(self, function: Statement) -> Value:
        """Run a function on inputs that are named as its parameters."""
        for parameter in function.parameters:
            if "*" in (word.text for word in parameter):
                self.write(self._declare(name := parameter_name(parameter)), Place(name, 0))
        return self._inside(function)

    def call(self, name: str, arguments: list[Words], results: int) -> Value:
        """A function of the file's, one that every language has, or else a comparator."""
        short, numbers = short_name(name), re.findall(r"\b\d{1,9}\b", name)
        arguments = [*((Word(number, self.line),) for number in numbers), *arguments]
        if _SWAP.match(name):
            return self._rearrange(arguments, None)
        if function := self._definition(name, len(arguments)):
            return self._called(function, arguments)
        if short == "memcpy" and len(arguments) == 3:
            return self._copy(*arguments)
        if results == 0:
            return self._rearrange(arguments, None if self.guards else re.sub(r"\b\d+\b", "", name))
        values = [self.value(argument) for argument in arguments]
        if len(values) == 2 and (extreme := _EXTREME.search(short)) and results == 1:
            function_ = np.minimum if extreme[1].lower() == "min" else np.maximum
            return self.arithmetic.apply(function_, values, self.line)
        if len(values) == 2 and _LESS.fullmatch(short):
            return self.operate("<", *values)
        if len(values) == 1 and _SAME.fullmatch(short):
            return values[0]
        if len(values) == 2 and (short == "minmax" or results == 2):
            return self._ordered(values[0], values[1], short)
        raise UnclearError

    def _inside(self, function: Statement) -> Value:
        heads = [statement.head for own in function.body for statement in own.within()]
        words = list(everywhere(tuple(word for head in heads for word in head)))
        arrays = (a for a, b in pairwise(words) if a.is_name and b.text == "[")
        names = [word.text for word in arrays] + list(map(parameter_name, function.parameters))
        self._array = self.value((Word(names[0], function.line),)) if names else self._array
        outcome = self._run(_returning(function))
        return outcome[0] if isinstance(outcome, list) else None

    def _run(self, statements: Sequence[Statement]) -> Value:
        """None if it gets past the last one."""
        for position, statement in enumerate(statements):
            self.line = line = statement.line or self.line
            try:
                if statement.kind == "if" and any(map(_leaves, statement.within())):
                    return self._branch(statement, statements[position + 1 :])
                if outcome := self._step(statement):
                    return outcome
            except UnclearError as error:
                self.faults.append((line, str(error)))
        return None

    def _scoped(self, statements: Sequence[Statement]) -> Value:
        outer = self.scope
        self.scope = outer if self._declares else outer.new_child()
        try:
            return self._run(statements)
        finally:
            self.scope = outer

    def _step(self, statement: Statement) -> Value:
        if statement.kind == "simple":
            return self._simple(statement.head)
        if statement.kind == "if":
            return self._branch(statement, ())
        if statement.kind == "block":
            return self._scoped(statement.body)
        if statement.kind == "switch":
            labels = [label(own) if own.kind == "case" else -1 for own in statement.body]
            start = next((labels.index(k) for k in (self._case, None) if k in labels), len(labels))
            if isinstance(self.value(statement.head[1:]), int) or self._depth:
                raise UnclearError
            outcome = self._scoped(statement.body[start:])
            return None if outcome == _BREAK else outcome
        if statement.kind == "function":
            self.scope[statement.name] = statement
        elif statement.kind == "other":
            self.faults.append((statement.line, "cannot follow a loop, or a block like this"))
            self._scoped(statement.body)  # to see whether it holds comparators
        return None

    def _branch(self, statement: Statement, rest: Sequence[Statement]) -> Value:
        """Where a side can leave early, each side goes on with the ``rest``."""
        try:
            condition = self.value(statement.head) if statement.head else None
        except UnclearError:
            self.faults.append((statement.line, ""))
            condition = None
        outcomes = []

        def side(statements: Sequence[Statement]) -> Value:
            outcomes.append(self._scoped([*statements, *rest]))
            return outcomes[-1]

        outcome = self.either(
            condition, *(partial(side, s) for s in (statement.body, statement.otherwise))
        )
        if len({type(own) for own in outcomes}) > 1:
            raise UnclearError
        return outcome

    def _simple(self, words: Words) -> Value:
        texts = [word.text for word in words]
        if texts[:1] == ["return"]:
            return [self.value(words[1:]) if words[1:] else None]
        if texts == ["break"]:
            return _BREAK
        if not words or _has_no_effect(words) or _is_discard(words) or _is_prototype(words):
            return None
        sign = next((k for k, text in enumerate(texts) if text in _ASSIGNING), len(words))
        if words[0].is_name and _is_declaration(words[:sign]):
            self._declaration(words)
        elif sign < len(words):
            self._assignment(words, sign)
        elif all(part and part[-1].text == "(" and len(part) > 1 for part in split(words)):
            for part in split(words):
                self.value(part, results=0)
        else:
            raise UnclearError
        return None

    def _declaration(self, words: Words) -> None:
        for part in split(words):
            target, *source = split(part, "=") or [()]
            if len(source) > 1 or not target:
                raise UnclearError
            if source and _is_unpacking(target):
                names = list(map(parameter_name, split(target[1].items)))
                values = self._spread(self.value(source[0], len(names)), len(names))
                for name, value in zip(names, values, strict=True):
                    self.write(self._declare(name), value)
            elif source and "&" in (word.text for word in target):
                self.scope[parameter_name(target)] = self.place(source[0])
            else:
                self._variable(target, self.value(source[0]) if source else None)

    def _variable(self, declared: Words, value: Value) -> None:
        self.write(place := self._declare(parameter_name(declared)), value)
        if declared[-1].text == "[" or isinstance(value, list):  # an array of its own
            self.write(place, Place(place.name, 0))
            self._store(Place(place.name, 0), value)
            if declared[-1].items and isinstance(length := self.value(declared[-1].items), int):
                self.lengths[place.name] = length

    def _assignment(self, words: Words, sign: int) -> None:
        left, operator = words[:sign], words[sign].text[:-1]
        if any(word.text in _ASSIGNING for word in words[sign + 1 :]):
            parts = split(words)  # C's comma, which unlike a tuple goes in turn
            if not all(sum(word.text in _ASSIGNING for word in part) == 1 for part in parts):
                raise UnclearError
            for part in parts:
                self._simple(part)
            return
        left = left[1:] if len(left) == 2 and short_name(left[0].text) == "tie" else left
        is_list = [word.text for word in left] == ["["]
        targets = split(left[0].items if len(left) == 1 and left[0].items else left)
        value = self.value(words[sign + 1 :], len(targets))
        if operator in BINARY:
            value = self.operate(operator, self.value(left), value)
        values = self._spread(value, len(targets)) if is_list or len(targets) != 1 else [value]
        for target, own in zip(targets, values, strict=True):
            if len(target) == 1 and self._declares and target[0].text not in self.scope.maps[0]:
                self._declare(target[0].text)
            if isinstance(own, list) and target and target[0].text == "*":
                self._store(self.place(target), own)
            else:
                self.write(self.place(target), own)

    def _spread(self, value: Value, length: int) -> list[Value]:
        if not isinstance(value, list):
            return [self.read(self.element(value, k)) for k in range(length)]
        if len(value) != length:
            raise UnclearError
        return value

    def _store(self, start: Place, values: Value) -> None:
        for k, value in enumerate(values if isinstance(values, list) else ()):
            self.write(self.element(start, k), value)

    def _copy(self, target: Words, source: Words, size: Words) -> Value:
        length, in_elements = self.value(size), "sizeof" in (word.text for word in size)
        if not (isinstance(length, int) and in_elements and 0 < length <= 1 << 16):
            raise UnclearError
        self._store(self.element(self.value(target), 0), self._spread(self.value(source), length))
        return None

    def _declare(self, name: str) -> Place:
        self.scope[name] = place = Place(f"{name}@{next(self._locals)}")
        return place

    def _definition(self, name: str, arguments: int) -> Statement | None:
        if isinstance(own := self.scope.get(name), Statement) and own not in self._functions:
            found = [own]
        else:
            found = [f for f in self._functions if f.name == short_name(name)]
        fitting = [function for function in found if len(function.parameters) == arguments]
        if len(fitting) > 1 or (found and not fitting):
            raise UnclearError
        return next(iter(fitting), None)

    def _called(self, function: Statement, arguments: list[Words]) -> Value:
        references, values = {}, {}
        for parameter, argument in zip(function.parameters, arguments, strict=True):
            texts, name = {word.text for word in parameter}, parameter_name(parameter)
            if texts & _BY_REFERENCE and ":" not in texts:
                references[name] = self.place(argument)
            else:
                values[name] = self.value(argument)
        outer = self.scope, self._array, self._declares, self.guards, self._depth, self.line
        visible = ChainMap[str, Place | Statement]() if function in self._functions else self.scope
        self.scope, before = visible.new_child({**references}), len(self.arithmetic.exchanges)
        self._declares, self._depth = function.head[0].text in ("def", "function"), self._depth + 1
        try:
            for name, value in values.items():
                self.write(self._declare(name), value)
            return self._inside(function)
        finally:
            self.scope, self._array, self._declares, self.guards, self._depth, self.line = outer
            self.calls.append((function, len(self.arithmetic.exchanges) - before))

    def _rearrange(self, arguments: list[Words], comparator: str | None) -> Value:
        """Order the two keys of a call, or without a ``comparator`` swap them."""
        values = [self.value(argument) for argument in arguments]
        given = list(zip(arguments, values, strict=True))
        if numbers := [value for value in values if isinstance(value, int)]:
            others = [value for value in values if not isinstance(value, int)]
            array = self._array if self._array in others or not others else others[0]
            places = [self.element(array, number) for number in numbers]
            rest = [a for a, v in given if not isinstance(v, int) and v != array]
        else:
            keys = [(a, v) for a, v in given if len(arguments) == 2 or _looks_like_a_key(a)]
            places = _of_first_array(
                [v if isinstance(v, Place) else self.place(a) for a, v in keys]
            )
            rest = [a for a, v in given if (a, v) not in keys]
        if len(places) != 2:
            raise UnclearError
        if comparator and rest:  # another argument may be a direction
            comparator += f" with {' '.join(word.text for own in rest for word in everywhere(own))}"
        a, b = map(self.read, places)
        results = self._ordered(a, b, comparator) if comparator else [b, a]
        for place, value in zip(places, results, strict=True):
            self.write(place, value)
        return None

    def _ordered(self, a: Value, b: Value, name: str) -> list[Value]:
        """One function that the file does not define is taken for a comparator."""
        if not (isinstance(a, Key) and isinstance(b, Key)) or a is b:
            raise UnclearError
        other, line = self._assumed = self._assumed or (name, self.line)
        if other != name:
            raise UnclearError(
                f"the file defines neither {other}, which line {line} calls, nor {name}, which "
                f"line {self.line} does, and only one can be taken for a comparator"
            )
        return [*self.arithmetic.exchange(a, b, self.line)]


def label(case: Statement) -> int | None:
    """The number of a case, None for the default, or -1."""
    text = "".join(word.text for word in case.head)
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else -1 if text else None


def parameter_name(words: Words) -> str:
    """The last name before any type or default that follows it."""
    before = reduce(lambda own, mark: (split(own, mark) or [()])[0], ":=", words)
    return next((word.text.partition("::")[0] for word in reversed(before) if word.is_name), "")


def _returning(function: Statement) -> tuple[Statement, ...]:
    """Its body with a `return` at the end, of the last line if that is a bare value as in Rust."""
    *body, last = function.body or [Statement("simple", 0)]
    words = last.head if last.kind == "simple" and function.kind == "function" else ()
    shape = "".join("a" if word.is_name else word.text for word in words)
    if re.fullmatch(r"[(\[]|a\[?(,a\[?)*", shape) and not (
        _leaves(last) or words[0].text in _NO_EFFECT
    ):
        return *body, Statement("simple", last.line, (Word("return", last.line), *words))
    return *body, last, Statement("simple", 0, (Word("return", 0),))


def _leaves(statement: Statement) -> bool:
    return statement.kind == "simple" and any(w.text in ("return", "break") for w in statement.head)


def _has_no_effect(words: Words) -> bool:
    """Its first word may also be a variable, as in ``from[0] = 1``."""
    following = words[1].text if words[1:] else ""
    is_variable = following in ("[", ",", ".", *_ASSIGNING)
    assigns = "assert" in words[0].text and any(w.text in _ASSIGNING for w in everywhere(words))
    return words[0].text in _NO_EFFECT and not (is_variable or assigns)


def _is_discard(words: Words) -> bool:
    return len(words) == 2 and [word.text for word in words[0].items] == ["void"]


def _is_prototype(words: Words) -> bool:
    is_typed = words[0].text in ("void", "static", "extern", "inline")
    return is_typed and words[-1].text == "(" and all(word.text != "=" for word in words)


def _is_unpacking(words: Words) -> bool:
    return len(words) == 2 and words[0].text in ("let", "auto", "const") and words[1].text in "(["


def _is_declaration(words: Words) -> bool:
    """A type or a keyword, and then a name or a tuple of them."""
    if _is_unpacking(words):
        return True
    texts = [word.text for word in (split(words) or [()])[0] if word.text not in "*&"]
    names = [word for word in words[:4] if word.text not in "*&"][:2]
    is_plain = len(texts) > 1 and all(word.is_name for word in names) and "(" not in texts
    return is_plain and texts[0] not in _NO_TYPES


def _looks_like_a_key(argument: Words) -> bool:
    """Beside keys, a call may name a comparison or a temporary."""
    name = argument[0].text.strip("_") if len(argument) == 1 else "0"
    return len(name) == 1 or name[-1:].isdigit()


def _of_first_array(places: list[Place]) -> list[Place]:
    """Where a call names the same elements of several arrays, the others move with the first."""
    arrays: dict[str, list[int | None]] = {}
    for place in places:
        arrays.setdefault(place.name, []).append(place.index)
    indices = next(iter(arrays.values()), [])
    is_parallel = len(indices) == 2 and all(own == indices for own in arrays.values())
    return [place for place in places if place.name == places[0].name or not is_parallel]
