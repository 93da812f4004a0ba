"""Steps that take a sorting network towards fewer comparators at the same depth."""

import random

import numpy as np

from networks.goals import Goal
from networks.network import Network, mirror
from networks.output_sets import TooManyOutputsError, count_outputs, outputs, without_redundant
from networks.vectors import to_bits
from networks.verification import verify

_STEPS = 1_000_000
_MAX_OUTPUTS = 8_000


def delete_unneeded(
    network: Network, keep: int, rng: random.Random, goal: Goal | str = "sort"
) -> Network:
    """Drop all comparators that never swap, or else one whose work later ones can do."""
    try:
        if (smaller := without_redundant(network, keep, goal)).size < network.size:
            return smaller
    except TooManyOutputsError:
        pass  # the verifier reaches further
    places = [(k, pair) for k in range(keep, network.depth) for pair in network.layers[k]]
    for place in rng.sample(places, len(places)):
        layers = ([p for p in layer if (k, p) != place] for k, layer in enumerate(network.layers))
        if verify(smaller := Network(network.channels, layers), goal).sorts:
            return smaller
    return network


def rewire(
    network: Network, depth: int, keep: int, rng: random.Random, goal: Goal | str = "sort"
) -> tuple[Network, Network]:
    """Anneal all after a random one of the early layers, keeping symmetry if there is any.

    Each trial changes the suffix a little and appends comparators until it sorts again, after
    Dobbelaere's SorterHunter. Excess depth is allowed on the way, at a price. Returns the
    smallest network met, and the latest one, from which to go on.
    """
    from evo.annealing_kernel import anneal  # numba takes a while to load

    channels = network.channels
    cuts = [k for k in range(keep, network.depth) if _has_few_outputs(network.head(k), goal)]
    if not cuts or channels < 3:
        return network, network
    prefix = network.head(rng.choice(cuts[:4]))
    symmetric = channels % 2 == 0 and network == network.reflected()
    suffix = network.comparators[prefix.size :]
    room = np.full(channels, depth - keep)
    for i, j in prefix.comparators[network.head(keep).size :]:
        room[i] = room[j] = min(room[i], room[j]) - 1
    results = anneal(
        np.array([p for p in suffix if not symmetric or p <= mirror(p, channels)]).reshape(-1, 2),
        _sliced_outputs(prefix, goal, rng),
        room,
        symmetric,
        _STEPS,
        rng.uniform(0.15, 0.8) * (1 + symmetric),
        rng.uniform(0.3, 1.0),
        np.array([rng.getrandbits(64) | 1], dtype=np.uint64),
    )

    def assembled(rows: list[list[int]]) -> Network:
        comparators = prefix.comparators[network.head(keep).size :]
        for i, j in rows:
            comparators += {(i, j), mirror((i, j), channels)} if symmetric else [(i, j)]
        return network.head(keep).then(Network.from_comparators(channels, comparators).layers)

    return assembled(results[0].tolist()), assembled(results[1].tolist())


def _has_few_outputs(prefix: Network, goal: Goal | str) -> bool:
    try:
        return count_outputs(prefix, goal) <= _MAX_OUTPUTS
    except TooManyOutputsError:
        return False


def _sliced_outputs(
    prefix: Network, goal: Goal | str, rng: random.Random
) -> np.typing.NDArray[np.uint64]:
    """A row for every 64 outputs, with a word for each channel."""
    vectors = np.random.default_rng(rng.getrandbits(32)).permutation(outputs(prefix, goal))
    bits = to_bits(np.resize(vectors, -(-len(vectors) // 64) * 64), prefix.channels)
    words = np.packbits(bits.T.copy(), axis=1, bitorder="little").view(np.uint64)
    return np.ascontiguousarray(words.T)
