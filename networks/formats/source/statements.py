"""Group words into statements, whether blocks have braces, indentation or an `end`."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from networks.formats.source.words import Word, Words, split

Kind = Literal["simple", "block", "if", "switch", "case", "function", "other"]

_CONTINUING = {*",=+-^&|?.", "&&", "||"}
_HEADS = {"for", "while", "def", "function", "class", "switch"}
_PLAIN_BLOCKS = ("", "unsafe")


@dataclass(frozen=True, eq=False)
class Statement:
    """``head`` has the words before any ``body``. An "other" has a body that we cannot follow."""

    kind: Kind
    line: int
    head: Words = ()
    body: tuple["Statement", ...] = ()
    otherwise: tuple["Statement", ...] = ()

    def within(self) -> Iterator["Statement"]:
        """Itself and all in it, but not what is in an inner function."""
        yield self
        for inner in (*self.body, *self.otherwise):
            yield from [inner] if inner.kind == "function" else inner.within()

    @cached_property
    def name(self) -> str:
        """Of a function, or of the variable that holds a lambda."""
        place, texts = _parameters_at(self.head) or 0, [word.text for word in self.head]
        before = texts[place - 1]
        place = texts.index("<") if before == ">" else place - 2 * (before == "[")
        return short_name(texts[place - 1])

    @cached_property
    def parameters(self) -> list[Words]:
        """Of a function, the numbers of its template first."""
        if self.kind != "function":
            return []
        template = self.head[0].text if self.head[0].text.startswith("template") else ""
        numbers = re.findall(r"(?:int|size_t|unsigned|auto) (\w+)", template)
        written = split(self.head[_parameters_at(self.head) or 0].items)
        own = [words for words in written if words and words[-1].text not in ("self", "void")]
        return [*((Word(number, self.line),) for number in numbers), *own]


def short_name(name: str) -> str:
    """Without its namespace or template arguments."""
    return name.partition("<")[0].rstrip(":!").rpartition("::")[2]


def statements(words: Words) -> tuple[Statement, ...]:
    """All of them."""
    parser = _Parser(words)
    return tuple(iter(parser.statement, None))


class _Parser:
    def __init__(self, words: Words) -> None:
        self._words, self._next, self._indent = words, 0, 0
        self._line_starts = [k for k, word in enumerate(words) if word.indent is not None]

    def statement(self) -> Statement | None:
        while self._take(";"):
            pass
        if not (first := self._peek()):
            return None
        self._indent = indent = self._indent if first.indent is None else first.indent
        if self._take("if", "elif", "elseif"):
            return self._conditional(first.line, indent)
        if self._take("case", "default"):
            label = self._head(":")
            self._take(":")
            return Statement("case", first.line, label)
        if self._take("do"):
            body = self._body(indent)
            tail = [w.text for word in self._head() for w in (word, *word.items)]
            once = tail in (["while", "(", "0"], ["while", "(", "false"])
            return Statement("block" if once else "other", first.line, (first,), body)
        if first.text in _HEADS:
            head = self._condition(skip=1) if first.text in ("for", "while") else self._head(":")
        else:
            head = self._head()
            if not ((following := self._peek()) and following.text == "{"):
                return Statement("simple", first.line, head)
        kind: Kind = "other"
        if first.text == "switch":
            kind = "switch"
        elif " ".join(word.text for word in head) in _PLAIN_BLOCKS:
            kind = "block"
        elif first.text not in ("for", "while", "class") and _parameters_at(head):
            kind = "function"
        return Statement(kind, first.line, head, self._body(indent))

    def _conditional(self, line: int, indent: int) -> Statement:
        is_static = self._take("constexpr")
        condition, body = self._condition(), self._body(indent)
        self._take(";")
        following, otherwise = self._peek(), tuple[Statement, ...]()
        if following and (following.indent is None or following.indent >= indent):
            if following.text in ("elif", "elseif"):
                otherwise = tuple(filter(None, [self.statement()]))
            elif self._take("else"):
                otherwise = self._body(indent)
        return Statement("if", line, () if is_static else condition, body, otherwise)

    def _condition(self, skip: int = 0) -> Words:
        """What is in its own brackets, as in C, or else up to the block."""
        start, after = self._next, self._peek(skip + 1)
        ends = not after or after.is_name or after.text in "{*([;" or after.indent is not None
        if (first := self._peek(skip)) and first.text == "(" and ends:
            self._next += skip + 1
            return self._words[start : self._next]
        return self._head(":", "then")

    def _head(self, *ends: str) -> Words:
        """Up to a semicolon, a block, or a line's end at which a statement can end."""
        start, assigns = self._next, False
        while (word := self._peek()) and word.text not in (";", *ends):
            last = self._words[self._next - 1].text if self._next > start else ""
            is_lambda = (
                last == "(" and self._next > start + 1 and self._words[self._next - 2].text == "["
            )
            if word.text == "{" and (not assigns or is_lambda):
                break
            goes_on = last in _CONTINUING or last.startswith("template") or word.text in "?:."
            if last and word.indent is not None and not goes_on:
                break
            assigns |= word.text in ("=", "return")
            self._next += 1
        return self._words[start : self._next]

    def _body(self, indent: int) -> tuple[Statement, ...]:
        is_indented = self._take(":", "then")
        if (first := self._peek()) and self._take("{"):
            return statements(first.items)
        start, lines = self._next, self._line_starts
        later = (lines[k] for k in range(bisect_left(lines, start), len(lines)))
        end = next((k for k in later if (self._words[k].indent or 0) <= indent), len(self._words))
        closing = self._words[end].text if end < len(self._words) else ""
        has_end = closing in ("end", "elseif") or (closing == "else" and not self._has(";", end))
        if not (is_indented or has_end):
            return tuple(filter(None, [self.statement()]))
        self._next = end + (closing == "end")
        return statements(self._words[start:end])

    def _has(self, text: str, end: int) -> bool:
        return any(word.text == text for word in self._words[self._next : end])

    def _peek(self, ahead: int = 0) -> Word | None:
        return self._words[self._next + ahead] if self._next + ahead < len(self._words) else None

    def _take(self, *texts: str) -> bool:
        found = bool((word := self._peek()) and word.text in texts)
        self._next += found
        return found


def _parameters_at(head: Words) -> int | None:
    """Where a function's head has them: after a type and a name, or in a lambda."""
    for place, word in enumerate(head):
        if word.text == "(" and place >= 2 and not head[place - 1].text.startswith("__attribute"):
            if head[place - 1].text == "[":
                return place if place >= 3 else None
            is_generic = head[place - 1].text == ">" and "<" in (w.text for w in head[1:place])
            return place if head[place - 1].is_name or is_generic else None
    return None
