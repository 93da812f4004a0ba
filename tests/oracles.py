"""Slow and obvious versions of what the product computes, sharing no code with it."""

from functools import cache
from itertools import pairwise, permutations
from math import inf

from hypothesis import strategies as st

from networks import Goal, Network


def step(vector, comparators):
    for i, j in comparators:
        if vector >> i & 1 and not vector >> j & 1:
            vector ^= 1 << i | 1 << j
    return vector


def all_outputs(network):
    return frozenset(step(x, network.comparators) for x in range(1 << network.channels))


def sorts(network):
    return len(all_outputs(network)) == network.channels + 1


def relevant_outputs(network, goal):
    """Those of the inputs with sorted runs and as many zeros as a cut asks for."""
    inputs = (x for x in range(1 << goal.channels) if goal.channels - x.bit_count() in goal.cuts)
    steps = [pair for run in goal.runs for pair in pairwise(run)]
    return frozenset(step(x, network.comparators) for x in inputs if step(x, steps) == x)


def meets(network, goal):
    return len(relevant_outputs(network, goal)) == len(goal.cuts)


def random_goal(rng, channels, symmetric=False):
    """Of every kind, on presorted runs one time in three."""
    k, cuts = rng.randint(1, channels), [rng.randrange(channels) or 1 for _ in range(3)]
    names = ["sort", "median", f"top:{k}", f"bottom:{k}", f"sorted-top:{k}", f"sorted-bottom:{k}"]
    names += [f"rank:{k - 1}", *[f"cuts:{','.join(map(str, cuts))}"] * (channels > 1)]
    half = rng.randint(1, max(1, channels // 2))
    runs = [half, channels - 2 * half, half] if symmetric else [k, rng.randint(0, channels - k)]
    goal = Goal.parse(rng.choice(names), channels, [*filter(None, runs)] * (rng.random() < 1 / 3))
    return goal.symmetrised() if symmetric else goal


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
def all_layers(channels, symmetric):
    return [
        layer
        for layer in matchings(list(range(channels)))
        if not symmetric or {(channels - 1 - j, channels - 1 - i) for i, j in layer} == set(layer)
    ]


@cache
def layer_tables(channels, symmetric):
    """What each layer makes of each vector."""
    vectors = range(1 << channels)
    return [[step(x, layer) for x in vectors] for layer in all_layers(channels, symmetric)]


@cache
def completable(vectors, channels, layers, symmetric=False):
    if (done := len(vectors) == len({x.bit_count() for x in vectors})) or layers == 0:
        return done
    return any(
        completable(frozenset([table[x] for x in vectors]), channels, layers - 1, symmetric)
        for table in layer_tables(channels, symmetric)
    )


def relabellings(vectors, channels):
    for order in permutations(range(channels)):
        yield frozenset(sum((x >> c & 1) << p for c, p in enumerate(order)) for x in vectors)


def random_network(rng, channels, depth, symmetric=False):
    layers = all_layers(channels, symmetric)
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


@cache
def least_size(vectors, channels, layers, symmetric=False):
    """The fewest comparators that sort these vectors in so many layers, or infinity."""
    if (done := len(vectors) == len({x.bit_count() for x in vectors})) or layers == 0:
        return 0 if done else inf
    options = zip(all_layers(channels, symmetric), layer_tables(channels, symmetric), strict=True)
    return min(
        len(layer)
        + least_size(frozenset([table[x] for x in vectors]), channels, layers - 1, symmetric)
        for layer, table in options
    )
