"""Steps that take a sorting network to one of the same depth and no more comparators."""

import random
from itertools import combinations

from networks.network import Network
from networks.output_sets import TooManyOutputsError, count_outputs, without_redundant
from networks.verification import verify
from sat.loop import complete
from sat.problem import Problem
from sat.settings import SATSettings

_MAX_OUTPUTS = 20_000
_BUDGET = 4_000
_SETTINGS = SATSettings(initial_inputs=60, batch=8)


def delete_unneeded(network: Network, keep: int, rng: random.Random) -> Network:
    """Drop all comparators that never swap, or else one whose work later ones can do."""
    try:
        if (smaller := without_redundant(network, keep)).size < network.size:
            return smaller
    except TooManyOutputsError:
        pass  # the verifier reaches further
    places = [(k, pair) for k in range(keep, network.depth) for pair in network.layers[k]]
    for place in rng.sample(places, len(places)):
        layers = ([p for p in layer if (k, p) != place] for k, layer in enumerate(network.layers))
        if verify(smaller := Network(network.channels, layers)).sorts:
            return smaller
    return network


def re_solve(network: Network, depth: int, keep: int, rng: random.Random) -> Network:
    """Let SAT rewire a random region under a bound on size; elsewhere it may only delete.

    Half the steps ask for a smaller network. The others ask for a different one of the same
    size, which gives later steps new ground.
    """
    channels = network.channels
    network = network.then([] for _ in range(depth - network.depth))
    starts = [k for k in range(keep, depth - 1) if _is_small(network.head(k))]
    if not starts:
        return network
    start = rng.choice(starts[: max(1, len(starts) - 2)])
    if rng.random() < 0.5:
        layers, wires = range(start, start + rng.randint(2, 5)), set(range(channels))
    else:
        size = min(channels, rng.randint(5, 12))
        centre = rng.uniform(0, channels)
        nearest = sorted(range(channels), key=lambda c: abs(c - centre) + rng.gauss(0, 2))
        layers, wires = range(start, depth), set(nearest[:size])
    suffix = {(k, *pair) for k in range(start, depth) for pair in network.layers[k]}
    region = {(k, *pair) for k in layers for pair in combinations(sorted(wires), 2)}
    allowed, bound = suffix | region, len(suffix)
    if rng.random() < 0.5 or not suffix & region:
        bound -= 1
    else:
        allowed.remove(rng.choice(sorted(suffix & region)))
    everything = (
        (k, *pair) for k in range(start, depth) for pair in combinations(range(channels), 2)
    )
    cube = tuple((k - start, i, j, False) for k, i, j in everything if (k, i, j) not in allowed)
    problem = Problem(network.head(start), depth, cube=cube, max_size=bound)
    found = complete(problem, _SETTINGS, seed=rng.getrandbits(32), budget=_BUDGET).network
    return without_redundant(found, keep) if found else network


def _is_small(prefix: Network) -> bool:
    try:
        return count_outputs(prefix) <= _MAX_OUTPUTS
    except TooManyOutputsError:
        return False
