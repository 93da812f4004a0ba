"""Read a network in any of the field's notations, detected automatically."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from networks.errors import InputError
from networks.network import MAX_CHANNELS, Comparator, Network, layer_fault, pack
from networks.network import untangle as untangle_layers
from networks.text import MAX_NESTING, read_text

RESULT_FORMAT = 1
MAX_COMPARATORS = 20_000

_NUMBER = r"(-?\d{1,9}(?:\.0{1,9})?(?:[eE]\+?0?\d)?)"
_PAIR = re.compile(
    rf"[(\[{{]\s*{_NUMBER}\s*,\s*{_NUMBER}\s*(?:,\s*)?[)\]}}]|{_NUMBER}[ \t]*:[ \t]*{_NUMBER}\b",
    re.ASCII,
)
_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_HEADER = re.compile(r"^# (\d{1,9}) channels?, numbered from 0[ \t]*$", re.MULTILINE)


@dataclass
class _Group:
    """The comparators within one pair of brackets, or on one line that has none."""

    bracketed: bool
    pairs: list[Comparator] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def read_network(
    path: str | Path,
    channels: int | None = None,
    *,
    first_channel: int | None = None,
    untangle: bool = False,
) -> Network:
    """`parse_network` on a file, or on standard input for ``-``."""
    text = read_text(path)
    try:
        return parse_network(text, channels, first_channel=first_channel, untangle=untangle)
    except InputError as error:
        raise InputError(f"{'standard input' if str(path) == '-' else path}: {error}") from None


def parse_network(
    text: str,
    channels: int | None = None,
    *,
    first_channel: int | None = None,
    untangle: bool = False,
) -> Network:
    """Parse bracket lists, ``(0,1),(2,3)``, ``0:1,2:3``, SorterHunter's JSON or a result.json.

    ``channels`` defaults to what the text states or uses. ``first_channel`` (0 or 1) is needed
    only where the numbering is ambiguous. ``untangle`` accepts a comparator ``(i, j)`` with
    ``i > j`` as putting the minimum on ``i``, and returns the equivalent standard network.

    >>> parse_network("0:1,2:3,0:2,1:3,1:2").layers
    (((0, 1), (2, 3)), ((0, 2), (1, 3)), ((1, 2),))
    """
    header = _HEADER.search(text)
    stated = int(header[1]) if header else None
    text = _without_title(_without_comments(text))
    if re.match(r'\s*\{\s*["}]', text):
        text, stated = _from_json(text)
    groups = _groups(text)
    used = {channel for group in groups for pair in group.pairs for channel in pair}
    if not used and stated is None:
        raise InputError("no comparators found")
    if stated is not None and channels is not None and stated > channels:
        raise InputError(f"the network has {stated} channels, which does not fit on {channels}")
    if first_channel is None:
        first_channel = _first_channel(used, channels, stated)
    if channels is None:
        channels = min(max(used) + 1 - first_channel, MAX_CHANNELS) if stated is None else stated
    for group in groups:
        group.pairs = [(i - first_channel, j - first_channel) for i, j in group.pairs]
        _check_comparators(group, channels if stated is None else stated, untangle)
    return Network(channels, untangle_layers(_layers(groups), range(MAX_CHANNELS))[0])


def _without_comments(text: str) -> str:
    return re.sub(rf"({_STRING})|(?:#|//).*", lambda match: match[1] or "", text)


def _without_title(text: str) -> str:
    """Blank a first line that has words and nothing like a comparator."""
    line = text.lstrip().partition("\n")[0]
    is_title = re.search(r"[^\W\d]{3}", line) and line[0] not in "{[(" and not _PAIR.search(line)
    return text.replace(line, "", 1) if is_title else text


def _from_json(text: str) -> tuple[str, int]:
    """The text of the comparator list, on its own lines, and the stated number of channels."""
    text = re.sub(rf"({_STRING})|,(?=\s*[\]}}])", lambda match: match[1] or " ", text)
    try:
        document = json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(str(error)) from None
    key, count_key = ("nw", "N") if "nw" in document else ("network", "channels")
    if key not in document:
        raise InputError('this JSON has neither an "nw" nor a "network" list')
    if document.get("format", RESULT_FORMAT) != RESULT_FORMAT:
        raise InputError(f"unknown format {document['format']!r}: is it from a newer release?")
    if not isinstance(document[key], list):
        raise InputError(f'"{key}" holds no network (verdict: {document.get("verdict")})')
    if (count := document.get(count_key)) not in range(1, MAX_CHANNELS + 1):
        raise InputError(f'"{count_key}" must be a number of channels from 1 to {MAX_CHANNELS}')
    if key == "nw" and document.get("L", len(document[key])) != len(document[key]):
        raise InputError(f'"L" is {document["L"]}, but "nw" has {len(document[key])} comparators')
    for match in re.finditer(rf'"{key}"\s*:\s*', text):
        value, end = json.JSONDecoder().raw_decode(text, match.end())
        if value and value == document[key]:
            return "\n" * text.count("\n", 0, match.end()) + text[match.end() : end], int(count)
    return "", int(count)


def _unique_keys(items: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in items:
        if key in document:
            raise ValueError(f'the key "{key}" appears twice')
        document[key] = value
    return document


def _groups(text: str) -> list[_Group]:
    groups: list[_Group] = []
    opened: list[tuple[str, int]] = []
    current: _Group | None = None
    line, count, previous = 1, 0, ""
    for token in re.finditer(rf"{_PAIR.pattern}|\n|[^\s,;]", text, re.ASCII):
        if numbers := [int(float(number)) for number in token.groups() if number]:
            if current is None:
                groups.append(current := _Group(bracketed=bool(opened)))
            current.pairs.append((numbers[0], numbers[1]))
            current.lines.append(line)
            count += 1
        elif token[0] in "[{(":
            opened.append((token[0], line))
            current = None
        elif opened and opened[-1][0] + token[0] in ("[]", "{}", "()"):
            if previous == opened.pop()[0]:
                groups.append(_Group(bracketed=True))
            current = None
        elif token[0] != "\n":
            found = text[token.start() : token.start() + 20].partition("\n")[0]
            raise InputError(f"line {line}: expected a comparator such as (0,1), found {found!r}")
        elif not opened:
            current = None
        if len(opened) > MAX_NESTING:
            raise InputError(f"line {line}: brackets are nested more than {MAX_NESTING} deep")
        if count > MAX_COMPARATORS:
            raise InputError(f"line {line}: over the limit of {MAX_COMPARATORS:,} comparators")
        line += token[0].count("\n")
        previous = token[0].strip() or previous
    if opened:
        raise InputError(f"line {opened[-1][1]}: {opened[-1][0]!r} is never closed")
    return groups


def _first_channel(used: set[int], channels: int | None, stated: int | None) -> int:
    """The formats that state their channels count from 0, unless the numbers rule that out."""
    if not used or min(used) <= 0:
        return 0
    if max(used) == (stated or channels):
        return 1
    if stated:
        return 0
    raise InputError(
        "channel 0 is never used, so the channels may be numbered from 1: "
        "say which with --first-channel 0 or 1 (first_channel in an experiment)"
    )


def _check_comparators(group: _Group, channels: int, untangle: bool) -> None:
    for (i, j), line in zip(group.pairs, group.lines, strict=True):
        if fault := layer_fault([(min(i, j), max(i, j)) if untangle else (i, j)], channels):
            advice = " (`sortnet convert --untangle` turns it round)" if "other" in fault else ""
            raise InputError(f"line {line}: {fault}{advice}")


def _layers(groups: list[_Group]) -> list[list[Comparator]]:
    """Several bracketed lists are layers. Anything else is a sequence, which gets packed."""
    written = [group.pairs for group in groups]
    packed = pack(pair for pairs in written for pair in pairs)
    bracketed = all(group.bracketed for group in groups)
    for group in groups:
        if fault := layer_fault([(min(p), max(p)) for p in group.pairs], MAX_CHANNELS):
            if bracketed and len(groups) > 1:
                raise InputError(f"line {group.lines[0]}: {fault}")
            return packed
    return written if bracketed or len(written) == len(packed) else packed
