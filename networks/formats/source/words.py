"""From the text of a program to nested words, with C's macros and conditions applied."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product

from networks.errors import InputError
from networks.formats.text import MAX_NESTING
from networks.formats.tokens import LAYER_WORD, STRING

MAX_WORDS = 2_000_000  # once macros are expanded
_MAX_CONDITIONS = 4

_NAME = r"[^\W\d]\w*+"
_WORD = re.compile(
    rf"(?P<skip>\s+|\\|@\w+|\[\[\w+\]\]|^(?i:{LAYER_WORD})[ _]?\d+ ?:|(?<=&)mut\b)"
    rf"|template ?<[^<>]*>|{_NAME}(?:::{_NAME})*+(?:!(?=\()|(?:::)?<[\w:, *]{{1,200}}>(?=\())?"
    rf"|\d\w*(?:\.\d+)?|{STRING}|->|##|&&|\|\||<<|>>|\+\+|--|[-+*^&|<>=!:]=|."
)
_DIRECTIVE = re.compile(r"\s*#\s*(\w+)\s*(.*)")
_DEFINE = re.compile(r"(\w+)(?:\(([^()]*)\))?(.*)")
_CLOSING = {"(": ")", "[": "]", "{": "}"}


@dataclass(frozen=True)
class Word:
    """A word, or a bracket with the ``items`` in it. One that starts a line has an ``indent``."""

    text: str
    line: int
    indent: int | None = None
    items: tuple["Word", ...] = ()

    @property
    def is_name(self) -> bool:
        """Whether it is an identifier or a keyword."""
        return self.text[0].isalpha() or self.text[0] == "_"


Words = tuple[Word, ...]


@dataclass
class Macro:
    """``parameters`` is None for one that takes no brackets."""

    line: int
    parameters: list[str] | None
    body: Words
    is_used: bool = False


def split(words: Words, separator: str = ",") -> list[Words]:
    """The stretches between separators, without an empty last one."""
    ends = [-1, *(k for k, word in enumerate(words) if word.text == separator), len(words)]
    parts = [words[start + 1 : end] for start, end in pairwise(ends)]
    return parts if parts[-1] else parts[:-1]


def everywhere(words: Words) -> Iterator[Word]:
    """The words at every depth."""
    for word in words:
        yield word
        yield from everywhere(word.items)


def variants(text: str) -> Iterator["Program"]:
    """The program under each truth of the conditions that it does not settle itself."""
    waiting: list[dict[str, bool]] = [{}]
    while waiting:
        yield (program := Program(text, dict(truths := waiting.pop())))
        if len(program.truths) > _MAX_CONDITIONS:
            raise InputError(f"over the limit of {_MAX_CONDITIONS} conditions in #if and #ifdef")
        new = [name for name in program.truths if name not in truths]
        others = list(product((False, True), repeat=len(new)))[1:]
        waiting += [truths | dict(zip(new, values, strict=True)) for values in others]


class Program:
    """``words`` are its code, and ``macros`` all that it defines. Other conditions are false."""

    def __init__(self, text: str, truths: dict[str, bool]) -> None:
        self.truths, self.macros = truths, list[Macro]()
        self._definitions: dict[str, list[tuple[int, Macro | None]]] = {}
        self._count = 0
        self.words = self.expanded(_nested(self._code(text)))

    def expanded(self, words: Words, within: tuple[str, ...] = (), at: int = 0) -> Words:
        """With each macro replaced by its body, on the line where it is used, or ``at``."""
        result, k = list[Word](), 0
        while k < len(words):
            word, k = words[k], k + 1
            self._count += 1
            if self._count > MAX_WORDS or len(within) > MAX_NESTING:
                raise InputError(f"line {word.line}: over the limit of {MAX_WORDS:,} words of code")
            macro = None if word.text in within else self._macro(word.text, at or word.line)
            brackets = words[k] if k < len(words) and words[k].text == "(" else None
            arguments = split(brackets.items) if brackets else None
            if macro and macro.parameters is None:
                body = _substituted(macro.body, {}, word.line)
            elif macro and arguments is not None and len(arguments) == len(macro.parameters or ()):
                values = (self.expanded(argument, within, at) for argument in arguments)
                bound = dict(zip(macro.parameters or (), values, strict=True))
                body, k = _substituted(macro.body, bound, word.line), k + 1
            else:
                items = word.items and self.expanded(word.items, within, at)
                result.append(replace(word, items=items) if word.items else word)
                continue
            macro.is_used = True
            if macro.parameters is None and brackets and len(body) == 1:  # another name for one
                body, k = (*body, brackets), k + 1
            body = self.expanded(body, (*within, word.text), at)
            if not body and k < len(words) and words[k].indent is None:  # it now begins the line
                words = (*words[:k], replace(words[k], indent=word.indent), *words[k + 1 :])
            result += [*(replace(first, indent=word.indent) for first in body[:1]), *body[1:]]
        return tuple(result)

    def _macro(self, name: str, line: int) -> Macro | None:
        history = self._definitions.get(name, ())
        return next((macro for since, macro in reversed(history) if since <= line), None)

    def _code(self, text: str) -> Iterator[Word]:
        lines, number = text.split("\n"), 0
        taken: list[list[bool]] = []  # for each open #if, whether each of its branches was
        while number < len(lines):
            line, first = lines[number], (number := number + 1)
            while line.rstrip().endswith("\\") and number < len(lines):
                line, number = f"{line.rstrip()[:-1]} {lines[number]}", number + 1
            is_live = all(branches[-1] for branches in taken)
            if not (directive := _DIRECTIVE.match(line)):
                yield from _words(line, first, len(line) - len(line.lstrip())) if is_live else ()
                continue
            name, rest = directive[1], directive[2].strip()
            if name.startswith("if"):
                is_default = name == "ifndef" and f"define {rest}" in "".join(lines[number:][:1])
                taken.append([is_live and (is_default or self._holds(name, rest, first))])
            elif name in ("elif", "else") and taken:
                is_open = not any(taken[-1])
                taken[-1].append(is_open and (name == "else" or self._holds(name, rest, first)))
            elif name == "endif" and taken:
                taken.pop()
            elif is_live and name in ("define", "undef") and (parts := _DEFINE.match(rest)):
                parameters = None if parts[2] is None else re.findall(r"\w+", parts[2])
                macro = Macro(first, parameters, _nested(_words(parts[3], first, None)))
                self.macros += [macro] * (name == "define")
                history = self._definitions.setdefault(parts[1], [])
                history.append((first, macro if name == "define" else None))
            elif is_live and name == "include":
                yield from _words("include", first, 0)

    def _holds(self, directive: str, condition: str, line: int) -> bool:
        if condition in ("0", "1"):
            return condition == "1"
        is_defined = self._macro(condition, line) and directive in ("ifdef", "ifndef")
        return bool(is_defined or self.truths.setdefault(condition, False)) != (
            directive == "ifndef"
        )


def _words(text: str, line: int, indent: int | None) -> Iterator[Word]:
    for match in _WORD.finditer(text.strip()):
        if not match["skip"]:
            yield Word(match[0], line, indent)
            indent = None


def _nested(words: Iterator[Word]) -> Words:
    """A bracket that closes nothing stays a word, and one that is left open runs to the end."""
    stack: list[tuple[Word, list[Word]]] = [(Word("", 0), [])]

    def close() -> None:
        opening, items = stack.pop()
        stack[-1][1].append(replace(opening, items=tuple(items)))

    for word in words:
        if word.text in _CLOSING:
            stack.append((word, []))
            if len(stack) > MAX_NESTING + 1:
                raise InputError(
                    f"line {word.line}: brackets are nested more than {MAX_NESTING} deep"
                )
        elif word.text == _CLOSING.get(stack[-1][0].text):
            close()
        else:
            stack[-1][1].append(word)
    while len(stack) > 1:  # no statement has this word, so the file is not taken for whole
        stack[-1][1].append(Word("…", stack[-1][0].line, 0))
        close()
    return tuple(stack[0][1])


def _substituted(body: Words, arguments: dict[str, Words], line: int) -> Words:
    result: list[Word] = []
    for word in body:
        own = Word(word.text, line, None, word.items and _substituted(word.items, arguments, line))
        new = [replace(w, indent=None) for w in arguments.get(word.text, ())] or [own]
        if len(result) > 1 and result[-1].text == "##":
            result[-2:] = [Word(result[-2].text + new.pop(0).text, line)]
        result += new
        if len(result) > MAX_WORDS:
            raise InputError(f"line {line}: over the limit of {MAX_WORDS:,} words of code")
    return tuple(result)
