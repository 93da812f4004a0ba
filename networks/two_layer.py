"""One representative of each class of two-layer prefixes.

After Codish, Cruz-Filipe and Schneider-Kamp, "The Quest for Optimal Sorting Networks". With a
maximal first layer, two layers form paths and cycles. A component is written as a word: ``1``
and ``2`` are the minimum and maximum channel of a first-layer comparator, ``0`` is a free
channel, and a second-layer comparator joins each pair of letters to the next. A leading ``o``
closes the word to a cycle.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product

from networks.errors import InputError
from networks.goals import Goal
from networks.network import Comparator, Network

MAX_TWO_LAYER_CHANNELS, MAX_CHANNELS_FOR_A_SIZE = 26, 16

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
    return _representatives(_saturated(channels), channels, up_to_reflection)


def complete_set(goal: Goal, depth: int, size: int | None = None) -> list[Network]:
    """Prefixes of which one starts a network for the goal, if there is any of this depth and size.

    The classes treat all inputs alike, which presorted runs do not. A class stands for its
    reflection only if the goal is its own. Below a depth of 2 the classes are cut short.
    """
    if goal.runs:
        return [Network(goal.channels)]
    channels, is_balanced = goal.channels, goal == goal.reflected()
    if size is None:
        classes = two_layer_prefixes(channels, up_to_reflection=is_balanced)
        return list(dict.fromkeys(prefix.head(depth) for prefix in classes))
    if channels > MAX_CHANNELS_FOR_A_SIZE:
        raise InputError(
            f"a size has classes for up to {MAX_CHANNELS_FOR_A_SIZE} channels, not {channels}"
        )
    heads = dict.fromkeys(
        p.head(depth) for p in _representatives(_packed(channels), channels, is_balanced)
    )
    return sorted((head for head in heads if head.size <= size), key=lambda head: -head.size)


def _representatives(
    classes: Iterator[_Class], channels: int, up_to_reflection: bool
) -> list[Network]:
    forms = {tuple(sorted(words)) for words in classes}
    if up_to_reflection:
        forms = {min(words, _reflected(words)) for words in forms}
    return [_build(words, channels) for words in sorted(forms)]


def _packed(channels: int) -> Iterator[_Class]:
    """Every multiset of components, for a bound on size, under which nothing may be added.

    Only two are left out: a comparator after its twin, and one in the second layer between two
    free channels, which can move to the first.
    """
    parts = ["0"]
    for pairs in range(1, channels // 2 + 1):
        paths = {
            _canonical(f"{a}{w}{b}")
            for w in _strings(pairs)
            for a, b in (("", ""), ("0", ""), ("0", "0"))
        }
        parts += [*sorted(paths), *(_cycles(pairs) if pairs > 1 else ())]
    return _multisets(sorted(parts, key=_channels), channels, _channels)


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


def _channels(word: str) -> int:
    return len(word.lstrip("o"))


def _strings(pairs: int) -> list[str]:
    return ["".join(letters) for letters in product(("12", "21"), repeat=pairs)]


def _cycles(pairs: int) -> list[str]:
    return sorted({_canonical(f"o{word}") for word in _strings(pairs)})


def _sticks(pairs: int, loose_end: str) -> list[str]:
    return sorted({_canonical(w) for w in _strings(pairs) if w[0] == w[-1] == loose_end})


@cache
def _canonical(word: str) -> str:
    if word[0] == "0" != word[-1]:
        return word
    if word[0] != "o":
        return min(word, word[::-1])
    ring = word[1:]
    return "o" + min(w[k:] + w[:k] for w in (ring, ring[::-1]) for k in range(0, len(ring), 2))


def _reflected(words: _Class) -> _Class:
    return tuple(sorted(_canonical(word.translate(_REFLECTION)) for word in words))


def _multisets(
    parts: Sequence[str], total: int, measure: Callable[[str], int] = _pairs, start: int = 0
) -> Iterator[_Class]:
    """Multisets of ``parts`` (shortest first) that measure so much in all."""
    if total == 0:
        yield ()
    for position in range(start, len(parts)):
        if (left := total - measure(parts[position])) < 0:
            break
        for rest in _multisets(parts, left, measure, position):
            yield parts[position], *rest


def _build(words: _Class, channels: int) -> Network:
    """Lay the components out on a first layer (0,1), (2,3), ..., with the free channels last."""
    first = [(2 * k, 2 * k + 1) for k in range(sum(map(_pairs, words)))]
    unused, free = iter(first), iter(range(2 * len(first), channels))
    second: list[Comparator] = []
    for word in words:
        walk = [next(free)] * 2 if word[0] == "0" else []
        for letter in word.strip("o0")[::2]:
            pair = next(unused)
            walk += pair if letter == "1" else pair[::-1]
        if word[0] == "o":
            walk.append(walk[0])
        elif word[1:].endswith("0"):
            walk.append(next(free))
        second += [(min(a, b), max(a, b)) for a, b in zip(walk[1::2], walk[2::2], strict=False)]
    return Network(channels, [first, second])
