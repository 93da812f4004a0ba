"""Grow prefixes layer by layer. What the beam drops may be completable: it supports no proof."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from evo.growth.layers import LayerSearch, Nearness
from evo.labelling.fitness import BUILT_IN, Fitness
from evo.labelling.genome import inverse
from networks.goals import Goal
from networks.network import MAX_CHANNELS, Network
from networks.output_sets import outputs
from networks.vectors import Vectors, apply_comparators, by_frequency, distinct, move_bits

SCORES: dict[str, Fitness] = {"outputs": Nearness(1), "nearness": Nearness(1.04), **BUILT_IN}

_OUTPUTS_FOR_EACH_PLACE = 1 << 13  # a beam of larger sets is narrowed, so that time is bounded,
_MOST_OUTPUTS = 1 << 24  # and so is memory


@dataclass(frozen=True)
class Growth:
    """Up to ``width`` candidates survive each step. ``seed`` breaks ties in ``score``."""

    width: int = 64
    score: Fitness = SCORES["outputs"]
    symmetric: bool = False
    seed: int = 1
    goal: Goal | str = "sort"
    most: int = MAX_CHANNELS  # comparators in a layer
    rise: float = 1  # with each layer, of the excess over 1 of a `Nearness` base

    def score_after(self, layers: int) -> Fitness:
        """The score once so many layers have been grown."""
        if self.rise == 1 or not isinstance(self.score, Nearness):
            return self.score
        return Nearness(1 + min(1, (self.score.base - 1) * self.rise ** min(layers, 20)))


def grow(
    prefixes: Sequence[Network],
    growth: Growth,
    layers: int = 1,
    report: Callable[[str], object] = str,
    until_sorted: bool = False,
) -> list[Network]:
    """The best extensions of these prefixes, best first. ``until_sorted`` may stop early."""
    channels, first = prefixes[0].channels, outputs(prefixes[0], growth.goal)
    others = prefixes[
        1 : _affordable(growth.width, first) if len(first) > _OUTPUTS_FOR_EACH_PLACE else None
    ]
    beam = [(prefixes[0], first), *((prefix, outputs(prefix, growth.goal)) for prefix in others)]
    for number in range(layers):
        best, vectors = beam[0]
        report(f"growing layer {best.depth + 1} on {channels} channels, {len(vectors):,} outputs")
        orders = [_order(vectors, channels, growth) for _, vectors in beam]
        sets = [
            np.sort(move_bits(v, inverse(order)))
            for (_, v), order in zip(beam, orders, strict=True)
        ]
        width = _affordable(growth.width, vectors)
        search = LayerSearch(
            channels, width, growth.score_after(number), growth.symmetric, growth.seed, growth.most
        )
        grown = []
        for origin, pairs in search.best(sets):
            (prefix, vectors), order = beam[origin], orders[origin]
            layer = [(min(order[i], order[j]), max(order[i], order[j])) for i, j in pairs]
            grown.append((prefix.then([layer]), distinct(apply_comparators(vectors, layer))))
        beam = grown
        if until_sorted and not any(beam[0][0].layers[-1:]):
            break
    return [prefix for prefix, _ in beam]


def _affordable(width: int, vectors: Vectors) -> int:
    budget = min(width * _OUTPUTS_FOR_EACH_PLACE, _MOST_OUTPUTS)
    return max(1, min(width, budget // max(1, len(vectors))))


def _order(vectors: Vectors, channels: int, growth: Growth) -> list[int]:
    """For counting inversions, the channels by how often they hold a one."""
    if not isinstance(growth.score, Nearness) or growth.score.base == 1:
        return list(range(channels))
    return by_frequency(vectors, channels)
