"""Write a network in the field's notations, or as source code."""

import json
import re
from collections.abc import Callable, Iterable

from networks.errors import InputError
from networks.formats.code.languages import LANGUAGES, generate
from networks.formats.code.options import CodeOptions
from networks.goals import Goal
from networks.network import Comparator, Network, pack
from networks.words import counted


def format_network(
    network: Network,
    notation: str = "layers",
    *,
    name: str | None = None,
    goal: Goal | str = "sort",
    code: CodeOptions | None = None,
) -> str:
    """The network as text. ``name``, ``goal`` and ``code`` are for source code.

    >>> print(format_network(Network(3, [[(0, 1)], [(1, 2)]])), end="")
    [(0,1)]
    [(1,2)]
    """
    if notation in LANGUAGES:
        goal = Goal.parse(goal, network.channels)
        return generate(network, notation, name, goal, code or CodeOptions())
    if notation not in _NOTATIONS:
        raise InputError(f"unknown format {notation!r}: choose from {', '.join(FORMATS)}")
    for flag in code.flags().values() if code else ():
        raise InputError(f"{flag} does not apply to {notation}")
    return _NOTATIONS[notation](network)


def one_line(network: Network) -> str:
    """All layers as one bracket list."""
    return f"[{','.join(f'[{_join(layer)}]' for layer in network.layers)}]"


def compact_json(document: dict[str, object]) -> str:
    """Indented JSON in which a list of numbers, or of pairs, stays on one line."""
    text = json.dumps(document, indent=2)
    for flat_list in (r"\[\n[\d\s,.e+-]*\]", r"\[\n(?:\s*\[[\d,.e+-]*\],?)+\s*\]"):
        text = re.sub(flat_list, lambda match: "".join(match[0].split()), text)
    return text + "\n"


def _join(comparators: Iterable[Comparator], pattern: str = "({},{})") -> str:
    return ",".join(pattern.format(*pair) for pair in comparators)


def _lines(network: Network, lines: Iterable[str], *, layered: bool = True) -> str:
    """Join lines, under a heading for whatever a reader could not infer from them."""
    used = {channel for pair in network.comparators for channel in pair}
    heading = []
    if not {0, network.channels - 1} <= used:
        heading.append(f"# {counted(network.channels, 'channel')}, numbered from 0")
    singles = all(len(layer) == 1 for layer in network.layers)
    if layered and singles and len(pack(network.comparators)) < network.depth:
        heading.append(f"# {network.depth} layers")
    return "".join(f"{line}\n" for line in [*heading, *lines])


def _sorterhunter(network: Network) -> str:
    return compact_json(
        {
            "N": network.channels,
            "L": network.size,
            "D": network.depth,
            "symmetric": network == network.reflected(),
            "nw": network.comparators,
        }
    )


def _result(network: Network) -> str:
    return compact_json(
        {
            "format": 1,  # later ones only add keys that a network alone has no use for
            "channels": network.channels,
            "depth": network.depth,
            "network": network.layers,
        }
    )


_NOTATIONS: dict[str, Callable[[Network], str]] = {
    "layers": lambda net: _lines(net, (f"[{_join(layer)}]" for layer in net.layers)),
    "line": lambda net: _lines(net, [one_line(net)] if net.layers else []),
    "pairs": lambda net: _lines(net, [_join(net.comparators)], layered=False),
    "colon": lambda net: _lines(net, (_join(layer, "{}:{}") for layer in net.layers)),
    "sorterhunter": _sorterhunter,
    "json": _result,
}
FORMATS = (*_NOTATIONS, *LANGUAGES)
