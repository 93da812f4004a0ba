"""Published depths and sizes: what results are compared with, and what `find` aims at.

No verdict rests on these figures. Sizes are from Bert Dobbelaere's SorterHunter list (February
2026), and lower bounds from Ehlers and Müller, "New Bounds on Optimal Sorting Networks".
"""

import csv
from functools import cache
from pathlib import Path

from networks.network import Network
from networks.words import counted

LIST_NAME = "Dobbelaere's SorterHunter list of February 2026"

_PROVEN_OPTIMAL_UP_TO = 17


@cache
def _sizes(channels: int) -> dict[int, int]:
    """The fewest comparators at each listed depth."""
    rows = csv.reader(Path(__file__).with_suffix(".csv").read_text().splitlines()[1:])
    return {int(depth): int(size) for _, n, depth, size in rows if int(n) == channels}


def best_depth(channels: int) -> int:
    """The smallest depth of any published network."""
    return min(_sizes(channels))


def lower_bound(channels: int) -> int:
    """The published lower bound on depth."""
    return best_depth(min(channels, _PROVEN_OPTIMAL_UP_TO))


def best_size(channels: int, depth: int) -> int | None:
    """The fewest comparators of any published network with at most this depth."""
    return min((size for d, size in _sizes(channels).items() if d <= depth), default=None)


def is_record(network: Network) -> bool:
    """Whether a sorting network is shallower than all published, or smaller at its depth."""
    size = best_size(network.channels, _true_depth(network))
    return size is None or network.size < size


def comparison(network: Network) -> str:
    """One sentence on how a sorting network stands against the published ones."""
    shallowest = best_depth(network.channels)
    depth = max(_true_depth(network), shallowest)
    known = (
        f"best known: depth {shallowest}; "
        f"{counted(best_size(network.channels, depth) or 0, 'comparator')} at depth {depth}"
    )
    if is_record(network):
        return f"beats {LIST_NAME}; look for newer claims before you call it new ({known})"
    return known


def _true_depth(network: Network) -> int:
    return Network.from_comparators(network.channels, network.comparators).depth
