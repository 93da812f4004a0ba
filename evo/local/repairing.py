"""Walks that lower a network's failures, and keep its depth."""

import math
import random

from evo.growth.last_layer import before, last_pairs
from evo.local.kernel import annealed, inputs_after, is_compiled, kept_part
from evo.local.objective import Objective
from evo.settings import SearchSettings
from networks.goals import Goal
from networks.network import Network
from networks.vectors import apply_comparators, window_sizes

_STEPS = 10_000_000  # of a walk, times the root of its inputs
_SHARE = 0.01  # of the cost adds to the heat


def failures(network: Network, kept: int, goal: Goal) -> int:
    """How many outputs of the first layers the others leave unsorted."""
    prefix = kept_part(network, kept)
    results = apply_comparators(inputs_after(prefix, goal), network.less(prefix).comparators)
    return int((window_sizes(results, network.channels) > 0).sum())


def kept_in_repairs(objective: Objective, settings: SearchSettings) -> range:
    """About half of the layers. With fewer, more can change, but there are more inputs."""
    depth, (fewest, most) = objective.depth, settings.free_layers
    first = max((depth - 3) // 2, depth - most, objective.fixed_layers)
    return range(first, max(min(first + most - fewest, depth - 1), first) + 1)


def repaired(
    network: Network,
    goal: Goal,
    kept: int,
    settings: SearchSettings,
    effort: float,
    rng: random.Random,
    symmetric: bool = True,
) -> Network:
    """After one walk. It leaves a last layer of pairs alone, which halves its inputs.

    A walk that was free to change that layer would spoil it, for all later walks too.
    """
    is_paired = settings.paired and kept < network.depth - 1
    last = [pairs] if is_paired and (pairs := last_pairs(network, goal)) else []
    if (depth := network.depth - kept - len(last)) < 1 or network.channels < 2 or not is_compiled():
        return network
    network = annealed(
        *("repair", network.head(kept + depth), kept, before(last[0], goal) if last else goal),
        *(rng, symmetric, settings.repair.moves),
        depth=depth,
        room=depth,
        heat=settings.repair.heat,
        share=_SHARE,
        steps=lambda inputs: effort * settings.repair.effort * _STEPS * math.sqrt(inputs),
    )
    return network.then(last)
