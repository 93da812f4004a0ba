"""Steps that take a network towards fewer comparators."""

import random
from contextlib import suppress

import numpy as np

from evo.objective import Objective
from networks.goals import Goal
from networks.network import Network, mirror
from networks.output_sets import TooManyOutputsError, count_outputs, outputs, without_redundant
from networks.vectors import to_bits
from networks.verification import verify

_WORK = 120_000_000  # under a second
_FEW_OUTPUTS, _MOST_OUTPUTS = 8_000, 100_000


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
    network: Network, objective: Objective, rng: random.Random, keep_symmetry: bool = True
) -> tuple[Network, Network]:
    """Anneal all after a random one of the early layers.

    Each trial changes the suffix a little and appends comparators until it meets the goal again,
    after Dobbelaere's SorterHunter. Excess depth is allowed on the way, at a price. Returns the
    best network met, and the latest one, from which to go on.
    """
    from evo.annealing_kernel import anneal  # numba takes a while to load

    channels, goal, keep = network.channels, objective.goal, objective.keep
    if channels < 3 or not goal.cuts or not (prefixes := _prefixes(network, objective)):
        return network, network
    prefix = rng.choice(prefixes)
    symmetric = keep_symmetry and channels % 2 == 0 and network == network.reflected()
    suffix, loose = (
        network.comparators[prefix.size :],
        prefix.comparators[network.head(keep).size :],
    )
    room = np.full(channels, objective.depth - keep)
    for i, j in loose:
        room[i] = room[j] = min(room[i], room[j]) - 1
    wanted = np.uint64(sum(1 << c for c in goal.wanted)).astype(np.int64)
    results = anneal(
        np.array([p for p in suffix if not symmetric or p <= mirror(p, channels)]).reshape(-1, 2),
        _sliced_outputs(prefix, goal, rng),
        room,
        int(wanted) if objective.operations else -1,
        goal.sorts,
        symmetric,
        _WORK,
        rng.uniform(0.08, 0.28) * (1 + symmetric),
        rng.uniform(0.1, 0.8),
        np.array([rng.getrandbits(64) | 1], dtype=np.uint64),
    )

    def assembled(rows: list[list[int]]) -> Network:
        comparators = list(loose)
        for i, j in rows:
            comparators += {(i, j), mirror((i, j), channels)} if symmetric else [(i, j)]
        return network.head(keep).then(Network.from_comparators(channels, comparators).layers)

    return assembled(results[0].tolist()), assembled(results[1].tolist())


def _prefixes(network: Network, objective: Objective) -> list[Network]:
    """The four shortest with few outputs, or else with as few as can be tested."""
    counts: dict[Network, int] = {}
    for prefix in map(network.head, range(objective.keep, network.depth)):
        with suppress(TooManyOutputsError):
            counts[prefix] = count_outputs(prefix, objective.goal)
        if len(few := [p for p, count in counts.items() if count <= _FEW_OUTPUTS]) == 4:
            return few
    return [prefix for prefix, count in counts.items() if count <= _MOST_OUTPUTS][:4]


def _sliced_outputs(
    prefix: Network, goal: Goal | str, rng: random.Random
) -> np.typing.NDArray[np.uint64]:
    """A row for every 64 outputs, with a word for each channel."""
    vectors = np.random.default_rng(rng.getrandbits(32)).permutation(outputs(prefix, goal))
    bits = to_bits(np.resize(vectors, -(-len(vectors) // 64) * 64), prefix.channels)
    words = np.packbits(bits.T.copy(), axis=1, bitorder="little").view(np.uint64)
    return np.ascontiguousarray(words.T)
