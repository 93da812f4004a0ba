"""Find the networks in a program: which code holds one, on which channels, with which outputs."""

import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import groupby, islice

from networks.errors import InputError, InputWarning
from networks.formats import headings
from networks.formats.sections import Division, Section
from networks.formats.source.machine import Machine, label
from networks.formats.source.statements import Statement, statements
from networks.formats.source.wiring import Run
from networks.formats.source.words import Program, variants
from networks.formats.tokens import first_listed_pair

_MOST_RUNS = 2000
_SIGN_OF_CODE = re.compile(r"\w ?\(|>\(|=")
_NO_PROSE = re.compile(
    r"[=;{}\[\]]|\w\(|\+\+|\w--|^\W*$|^\s*\w+\.\w+\s*$|^\s*(?:return|break|goto)\b|\d\s*[,:]\s*\d"
)


def program_sections(
    text: str, comments: dict[int, str], division: Division | None, first_channel: int | None
) -> list[Section] | None:
    """The networks that the statements of a text make, or None if they make none."""
    if not _SIGN_OF_CODE.search(text):
        return None
    lines, readings = ["", *text.split("\n")], []
    try:
        for program in variants(text):
            if runs := _runs(program, lines, division):
                readings.append(runs)
    except RecursionError:
        raise InputError("the code is too long, or too deeply nested, to follow") from None
    if not readings:
        return None
    listed = first_listed_pair(text)
    if listed and all(_is_lone_helper(run) for run in readings[0]):
        return None
    first = readings[0][0].exchanges[0].line
    if listed:
        raise InputError(
            f"line {first} has a comparator as a statement, and line {listed} one in a list: "
            "write them alike, or make a comment of what is no comparator"
        )
    found, *others = ([run.section(lines, first_channel) for run in runs] for runs in readings)
    if any(_meaning(other) != _meaning(found) for other in others):
        raise InputError(f"line {first}: the network depends on an #if or #ifdef")
    _add_headings(found, comments, lines)
    return found


def _runs(program: Program, lines: list[str], division: Division | None) -> list[Run]:
    """Of the code that makes comparators, and that no other such code calls."""
    top = Statement("block", 1, body=statements(program.words))
    functions = [own for own in top.within() if own.kind == "function"]
    bodies = [*_stretches(top, lines, division), *functions]
    for macro in [macro for macro in program.macros if not macro.is_used]:
        body = statements(program.expanded(macro.body, at=len(lines)))
        bodies.append(Statement("other", macro.line, body=body))
    runs = list(islice((run for body in bodies for run in _run(body, functions)), _MOST_RUNS + 1))
    if len(runs) > _MOST_RUNS:
        raise InputError(f"over the limit of {_MOST_RUNS:,} functions, macros and cases")
    runs = [r for r in runs if len(r.exchanges) > (r.function.kind == "other")]
    if division == "one" and len(runs) > 1:
        body = tuple(own for run in runs if not _is_called(run, runs) for own in run.function.body)
        runs = list(_run(Statement("block", 1, body=body), functions))
    holders = [run for run in runs if not run.is_driver]
    for run in runs if holders else ():
        if run.is_driver and run.function.kind == "function":
            name = run.function.name
            message = f"line {run.machine.faults[0][0]}: {name} was not read, only what it calls"
            warnings.warn(message, InputWarning, stacklevel=2)
    own = [run for run in holders or runs if not _is_called(run, holders)]
    return sorted(own, key=lambda run: run.function.line)


def _is_called(run: Run, callers: Sequence[Run]) -> bool:
    return any(run.function is f for other in callers for f, _ in other.machine.calls)


def _is_lone_helper(run: Run) -> bool:
    return run.function.kind == "function" and len(run.exchanges) == 1


def _run(function: Statement, functions: list[Statement]) -> Iterator[Run]:
    cases = [label(own) for own in function.within() if own.kind == "case"]
    for case in dict.fromkeys(cases or [None]):
        machine = Machine(functions, case)
        machine.faults += [(function.line, "cannot follow a case that is no number")] * (case == -1)
        yield Run(function, case, machine, machine.enter(function))


def _stretches(top: Statement, lines: list[str], division: Division | None) -> Iterator[Statement]:
    """The code outside all functions, without the prose around it, and cut at each heading."""
    stretches: list[list[Statement]] = [[]]
    prose: list[Statement] = []
    for line, group in groupby(top.body, lambda own: own.line):
        row, text = list(group), lines[line][:1000]
        if (
            len(row) == 1
            and row[0].kind == "simple"
            and (not _NO_PROSE.search(text) or _is_include(row[0]))
        ):
            prose += row
            said = headings.statements(line, text, binding=True)
            stretches += [[]] * bool(headings.stated(said, "channel") and division != "one")
            continue
        if division == "lines" or (division == "blocks" and not lines[line - 1].strip()):
            stretches.append([])
        is_between = bool(prose) and any(own.kind == "simple" for own in stretches[-1])
        stretches[-1] += prose * is_between + row
        prose = []
    return (Statement("block", own[0].line, body=tuple(own)) for own in stretches if own)


def _is_include(statement: Statement) -> bool:
    return [word.text for word in statement.head] == ["include"]


def _meaning(found: list[Section]) -> object:
    return [([pair.channels for pair in section.pairs()], section.outputs) for section in found]


def _add_headings(found: list[Section], comments: dict[int, str], lines: list[str]) -> None:
    """What is said between the network before and each one's first comparator."""
    start = 1
    for section in found:
        rows = [pair.line for pair in section.pairs()]
        for line in range(start, min(rows) + 1):
            remark, text = comments.get(line, ""), lines[line][:1000]
            section.statements += headings.statements(line, remark, binding=False)
            if not _NO_PROSE.search(text):
                section.statements += headings.statements(line, text, binding=True)
            if own := headings.OWN_HEADING.search(remark):
                section.channels = int(own[1])
        start = max(start, max(rows) + 1)
