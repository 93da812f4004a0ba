"""One representative of each class of two-layer prefixes.

After Codish, Cruz-Filipe and Schneider-Kamp, "The Quest for Optimal Sorting Networks". With a
maximal first layer, two layers form paths and cycles. A component is written as a word: ``1``
and ``2`` are the minimum and maximum channel of a first-layer comparator, ``0`` is the free
channel, and a second-layer comparator joins each pair of letters to the next. A leading ``o``
closes the word to a cycle.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

from networks.errors import InputError
from networks.goals import Goal
from networks.network import Comparator, Network

MAX_TWO_LAYER_CHANNELS = 26

_Class = tuple[str, ...]
_REFLECTION = str.maketrans("12", "21")


def two_layer_prefixes(channels: int, *, up_to_reflection: bool = True) -> list[Network]:
    """A complete set: if any network of some depth (2 or more) sorts, one starts with these.

    >>> len(two_layer_prefixes(11))
    48
    """
    if not 1 <= channels <= MAX_TWO_LAYER_CHANNELS:
        raise InputError(
            f"two-layer classes are listed for 1 to {MAX_TWO_LAYER_CHANNELS} channels, "
            f"not {channels}"
        )
    classes = {tuple(sorted(words)) for words in _saturated(channels)}
    if up_to_reflection:
        classes = {min(words, _reflected(words)) for words in classes}
    return [_build(words, channels) for words in sorted(classes)]


def complete_set(goal: Goal, depth: int) -> list[Network]:
    """Prefixes of which one starts a network for the goal, if there is any of this depth.

    The classes treat all inputs alike, which presorted runs do not. A class stands for its
    reflection only if the goal is its own. Below a depth of 2 the classes are cut short.
    """
    if goal.runs:
        return [Network(goal.channels)]
    classes = two_layer_prefixes(goal.channels, up_to_reflection=goal == goal.reflected())
    return list(dict.fromkeys(prefix.head(depth) for prefix in classes))


def _saturated(channels: int) -> Iterator[_Class]:
    """Every multiset of components that no further second-layer comparator improves."""
    pairs, odd = divmod(channels, 2)
    cycles = [word for length in range(2, pairs + 1) for word in _cycles(length)]
    lone = "0" if odd else "12"
    for rest in _multisets(cycles, pairs - _pairs(lone)):
        yield lone, *rest
    for loose_end in "12":
        parts = cycles + [w for length in range(3, pairs + 1) for w in _sticks(length, loose_end)]
        parts.sort(key=_pairs)
        if not odd:
            yield from _multisets(parts, pairs)
            continue
        for length in range(1, pairs + 1):
            heads = [f"0{word}" for word in _strings(length) if word[-1] == loose_end]
            for head, rest in product(heads, _multisets(parts, pairs - length)):
                yield head, *rest


def _pairs(word: str) -> int:
    return word.count("1")


def _strings(pairs: int) -> list[str]:
    return ["".join(letters) for letters in product(("12", "21"), repeat=pairs)]


def _cycles(pairs: int) -> list[str]:
    return sorted({_canonical(f"o{word}") for word in _strings(pairs)})


def _sticks(pairs: int, loose_end: str) -> list[str]:
    return sorted({_canonical(w) for w in _strings(pairs) if w[0] == w[-1] == loose_end})


@cache
def _canonical(word: str) -> str:
    if word[0] == "0":
        return word
    if word[0] != "o":
        return min(word, word[::-1])
    ring = word[1:]
    return "o" + min(w[k:] + w[:k] for w in (ring, ring[::-1]) for k in range(0, len(ring), 2))


def _reflected(words: _Class) -> _Class:
    return tuple(sorted(_canonical(word.translate(_REFLECTION)) for word in words))


def _multisets(parts: Sequence[str], pairs: int, start: int = 0) -> Iterator[_Class]:
    """Multisets of ``parts`` (shortest first) with this many pairs in all."""
    if pairs == 0:
        yield ()
    for position in range(start, len(parts)):
        if (left := pairs - _pairs(parts[position])) < 0:
            break
        for rest in _multisets(parts, left, position):
            yield parts[position], *rest


def _build(words: _Class, channels: int) -> Network:
    """Lay the components out on a first layer (0,1), (2,3), ..., with the free channel last."""
    first = [(c, c + 1) for c in range(0, channels - 1, 2)]
    unused = iter(first)
    second: list[Comparator] = []
    for word in words:
        walk = [channels - 1] * 2 if word[0] == "0" else []
        for letter in word.lstrip("o0")[::2]:
            pair = next(unused)
            walk += pair if letter == "1" else pair[::-1]
        if word[0] == "o":
            walk.append(walk[0])
        second += [(min(a, b), max(a, b)) for a, b in zip(walk[1::2], walk[2::2], strict=False)]
    return Network(channels, [first, second])
