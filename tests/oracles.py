"""Slow and obvious versions of what the product computes, sharing no code with it."""

from functools import cache
from itertools import permutations

from hypothesis import strategies as st

from networks import Network


def step(vector, comparators):
    for i, j in comparators:
        if vector >> i & 1 and not vector >> j & 1:
            vector ^= 1 << i | 1 << j
    return vector


def all_outputs(network):
    return frozenset(step(x, network.comparators) for x in range(1 << network.channels))


def sorts(network):
    return len(all_outputs(network)) == network.channels + 1


def matchings(channels):
    """Every layer on these channels, the empty one included."""
    if len(channels) < 2:
        yield ()
        return
    first, *rest = channels
    yield from matchings(rest)
    for other in rest:
        for layer in matchings([c for c in rest if c != other]):
            yield (first, other), *layer


@cache
def completable(vectors, channels, layers, symmetric=False):
    if len(vectors) == channels + 1 or layers == 0:
        return len(vectors) == channels + 1
    return any(
        completable(frozenset(step(x, layer) for x in vectors), channels, layers - 1, symmetric)
        for layer in matchings(list(range(channels)))
        if not symmetric or {(channels - 1 - j, channels - 1 - i) for i, j in layer} == set(layer)
    )


def relabellings(vectors, channels):
    for order in permutations(range(channels)):
        yield frozenset(sum((x >> c & 1) << p for c, p in enumerate(order)) for x in vectors)


def random_network(rng, channels, depth, symmetric=False):
    layers = list(matchings(list(range(channels))))
    if symmetric:
        layers = [x for x in layers if (n := Network(channels, [x])) == n.reflected()]
    return Network(channels, rng.choices(layers, [4 ** len(x) for x in layers], k=depth))


@st.composite
def networks(draw, max_channels=8, max_depth=6):
    channels = draw(st.integers(1, max_channels))
    rng = draw(st.randoms(use_true_random=True))
    return random_network(rng, channels, draw(st.integers(0, max_depth)))


def transposition(channels, depth):
    layers = [[(i, i + 1) for i in range(k % 2, channels - 1, 2)] for k in range(depth)]
    return Network(channels, layers)


def too_hard():
    """It sorts, but its output sets are huge, and its comparators are not between neighbours."""
    order = [*range(0, 64, 2), *range(1, 64, 2)]
    return transposition(64, 64).permuted(order)[0]
