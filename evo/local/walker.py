"""Which layers of a network the local search may change, and how often it looks."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from evo.last_layer import before, last_pairs
from evo.local.objective import Objective
from evo.local.search import improve
from evo.settings import SearchSettings, Walk
from networks.goals import Goal
from networks.network import Network, pack
from networks.output_sets import has_few


@dataclass(frozen=True)
class Walker:
    """A *cut* is the number of layers that stay. A network's ``goal`` may have spare channels."""

    objective: Objective
    settings: SearchSettings
    symmetric: bool

    def looked_at(self, network: Network, goal: Goal, rng: random.Random) -> Network:
        """Shrink a new network while that gains: on many channels, one look says little."""
        settings, grade, idle = self.settings, self.objective.grade, 0
        walk = settings.shrink.scaled(settings.first_look).without_spare()
        while idle <= goal.channels // settings.look_channels:
            smaller = self.shrunk(network, goal, walk, rng)
            idle = 0 if grade(smaller) < grade(network) else idle + 1
            network = smaller
        return network

    def shrunk(
        self, network: Network, goal: Goal, walk: Walk, rng: random.Random, symmetric: bool = True
    ) -> Network:
        """After one walk from a random cut. It is never worse."""
        shares, is_early = self.settings.shrinking_cuts, rng.random() < self.settings.early_cuts
        if not (cuts := list(islice(self.shrinking_cuts(network, goal, is_early), len(shares)))):
            return network
        keep = rng.choices(cuts, shares[: len(cuts)])[0]
        found = self.packed(self.searched(network, goal, keep, walk, rng, symmetric))
        return min(found, network, key=self.objective.grade)

    def searched(
        self,
        network: Network,
        goal: Goal,
        keep: int,
        walk: Walk,
        rng: random.Random,
        symmetric: bool = True,
    ) -> Network:
        """After one walk from the cut ``keep``."""
        objective = replace(self.objective, goal=goal, keep=keep)
        pairs = (
            () if walk.price or rng.random() >= self.settings.paired else last_pairs(network, goal)
        )
        if pairs and keep < network.depth - 1:
            objective = replace(objective, goal=before(pairs, goal), depth=network.depth - 1)
            return improve(
                network.head(objective.depth), objective, walk, rng, self.symmetric
            ).then([pairs])
        return improve(network, objective, walk, rng, symmetric and self.symmetric)

    def packed(self, network: Network) -> Network:
        """With each comparator that may move as early as it can be."""
        kept = network.head(self.objective.keep)
        return kept.then(pack(network.comparators[kept.size :]))

    def repair_cuts(self) -> list[int]:
        """About half of the layers stay. With fewer, more can change, but there are more inputs."""
        depth, (fewest, most) = self.objective.depth, self.settings.free_layers
        first = max((depth - 3) // 2, depth - most, self.objective.keep)
        return list(range(first, max(min(first + most - fewest, depth - 1), first) + 1))

    def shrinking_cuts(self, network: Network, goal: Goal, early: bool = False) -> Iterator[int]:
        """Annealing does not rebuild a hypercube that it has spoilt, so most of one stays.

        But the smallest networks often have none, so ``early`` cuts may keep only the first layer.
        """
        keep, settings = self.objective.keep, self.settings
        usual = keep if keep or goal.runs else max(0, network.channels.bit_length() - 2)
        for k in range(min(usual, max(keep, 1)) if early else usual, network.depth):
            most = settings.early_inputs if k < usual else settings.most_inputs
            if has_few(network.head(k), goal, most):
                yield k
