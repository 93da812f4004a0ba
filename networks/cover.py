"""Which two-layer classes on fewer channels lie within each class.

Pinning an input of a two-layer prefix leaves a smaller one, which some saturated classes
subsume. This module only proposes such relations from the graphs of the prefixes. Whoever relies
on one checks it with `Embedding.holds`.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations, product

from networks.embedding import Embedding
from networks.network import Comparator, Network, pin
from networks.two_layer import two_layer_prefixes

_Layer = Sequence[Comparator]
_Shape = tuple[tuple[int, ...], ...]
_Sides = tuple[int, bool] | None
Embedded = dict[Network, dict[tuple[Network, _Sides], Embedding]]


def embedded_classes(classes: Sequence[Network], fewest: int, sided: bool = False) -> Embedded:
    """For each class, those that embed in it and have fewer channels, down to ``fewest``.

    With ``sided``, once for each number of pinned ones and each way up, which move a goal's cuts.
    """

    def sides(embedding: Embedding) -> _Sides:
        return (embedding.ones.bit_count(), embedding.inverted) if sided else None

    result: Embedded = {large: {} for large in classes}
    if classes[0].channels <= fewest:
        return result
    smaller = two_layer_prefixes(classes[0].channels - 1)
    below = embedded_classes(smaller, fewest, sided)
    by_shape = {}
    for prefix, inverted in product(smaller, (True, False)):
        layers = [[pair[::-1] if inverted else pair for pair in layer] for layer in prefix.layers]
        shape, order = _shape(prefix.channels, layers[0], layers[1])
        by_shape[shape] = prefix, order, inverted
    for large in classes:
        seen = set()
        for shape, places, ones in _one_channel_fewer(large):
            if (key := (shape, sided and ones > 0)) in seen or shape not in by_shape:
                continue
            seen.add(key)
            middle, order, inverted = by_shape[shape]
            moves = sorted(zip(order, places, strict=True))
            step = Embedding(tuple(place for _, place in moves), ones, inverted)
            result[large].setdefault((middle, sides(step)), step)
            for (small, _), inner in below[middle].items():
                if sided or (small, None) not in result[large]:
                    result[large].setdefault((small, sides(whole := step.after(inner))), whole)
    return result


def _one_channel_fewer(prefix: Network) -> Iterator[tuple[_Shape, list[int], int]]:
    """Shapes left by pinning an input, with their output channels and the pinned ones."""
    channels = prefix.channels - 1
    for channel, high in product(range(prefix.channels), (False, True)):
        (first, second), origin = pin(prefix.layers, prefix.channels, channel, high)
        (pinned,) = set(range(prefix.channels)) - set(origin)
        free = _unused(channels, first)
        for maximal in [[*first, (a, b)] for a, b in permutations(free, 2)] or [first]:
            for saturated in _saturations(channels, maximal, second):
                shape, order = _shape(channels, maximal, saturated)
                yield shape, [origin[c] for c in order], high << pinned


def _unused(channels: int, layer: _Layer) -> list[int]:
    return sorted(set(range(channels)).difference(*layer))


def _partners(layer: _Layer) -> dict[int, int]:
    return dict(layer) | {j: i for i, j in layer}


def _saturations(channels: int, first: _Layer, second: _Layer) -> Iterator[_Layer]:
    """Every way to add second-layer comparators that only take outputs away, to the end."""
    minima, maxima = {i for i, _ in first}, {j for _, j in first}
    mate, joined = _partners(first), _partners(second)

    def shrinks(a: int, b: int) -> bool:
        if a not in maxima and b not in minima:
            return mate.get(a) != b
        alike = {a, b} <= minima or {a, b} <= maxima
        return alike and a < b and joined.get(mate[a]) == mate[b]

    additions = [(a, b) for a, b in permutations(_unused(channels, second), 2) if shrinks(a, b)]
    if not additions:
        yield second
    for addition in additions:
        yield from _saturations(channels, first, [*second, addition])


def _shape(channels: int, first: _Layer, second: _Layer) -> tuple[_Shape, list[int]]:
    """What isomorphic prefixes share, and the output channels in an order that they share."""
    role = {i: 1 for i, _ in first} | {j: 2 for _, j in first}
    edges = _partners(first), _partners(second)

    def walk(start: int, layer: int) -> tuple[tuple[int, ...], list[int]]:
        word, path = [layer], [start]
        while (following := edges[layer].get(path[-1], -1)) not in (start, -1):
            path.append(following)
            layer ^= 1
        return (*word, *(role.get(c, 0) for c in path), following == start), path

    walks: list[tuple[tuple[int, ...], list[int]]] = []
    left = set(range(channels))
    while left:
        members = {c for layer in (0, 1) for c in walk(min(left), layer)[1]}
        ends = [(c, layer) for c in members for layer in (0, 1) if c not in edges[1 - layer]]
        walks.append(min(walk(*end) for end in ends or [(c, 0) for c in members if role[c] == 1]))
        left -= members
    walks.sort()
    # Which end of a second-layer comparator gets the minimum is mere labelling: list it first.
    outputs = {c: ends for pair in second for ends in [iter(pair)] for c in pair}
    order = [next(outputs[c]) if c in outputs else c for _, path in walks for c in path]
    return tuple(word for word, _ in walks), order
