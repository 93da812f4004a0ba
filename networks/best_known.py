"""Published depths and sizes: what results are compared with, and what `find` aims at.

No verdict rests on these figures. Sizes are from Bert Dobbelaere's SorterHunter list (February
2026), and lower bounds from Ehlers and Müller, "New Bounds on Optimal Sorting Networks".
"""

from networks.network import Network

LIST_NAME = "Dobbelaere's SorterHunter list of February 2026"

# channels: {depth: fewest comparators}
_SIZES = {
    1: {0: 0},
    2: {1: 1},
    3: {3: 3},
    4: {3: 5},
    5: {5: 9},
    6: {5: 12},
    7: {6: 16},
    8: {6: 19},
    9: {7: 25},
    10: {7: 31, 8: 29},
    11: {8: 35},
    12: {8: 40, 9: 39},
    13: {9: 46, 10: 45},
    14: {9: 52, 10: 51},
    15: {9: 57, 10: 56},
    16: {9: 61, 10: 60},
    17: {10: 74, 11: 72, 12: 71},
    18: {11: 78, 12: 77},
    19: {11: 87, 12: 85},
    20: {11: 93, 12: 91},
    21: {12: 100, 15: 99},
    22: {12: 107, 13: 106},
    23: {12: 116, 13: 115, 14: 114},
    24: {12: 122, 13: 120},
    25: {13: 131, 15: 130},
    26: {13: 141, 14: 139, 15: 138},
    27: {13: 153, 14: 148, 16: 147},
    28: {13: 159, 14: 155},
    29: {14: 166, 15: 164},
    30: {14: 172},
    31: {14: 180},
    32: {14: 185},
    33: {15: 199},
    34: {15: 213, 16: 210, 17: 209},
    35: {16: 221, 17: 220},
    36: {16: 229, 17: 228, 18: 227},
    37: {16: 243, 17: 240},
    38: {16: 255, 17: 250},
    39: {16: 263, 17: 259},
    40: {16: 269, 17: 265},
    41: {17: 283, 18: 282},
    42: {17: 294, 18: 291},
    43: {17: 305, 19: 303},
    44: {17: 311, 19: 309},
    45: {18: 325, 19: 324},
    46: {18: 333, 19: 332},
    47: {18: 341, 19: 340},
    48: {18: 347, 19: 346},
    49: {19: 369, 21: 365},
    50: {19: 381, 20: 378, 21: 376},
    51: {19: 396, 20: 389, 22: 387},
    52: {19: 407, 20: 395},
    53: {19: 424, 20: 415, 21: 412, 22: 411},
    54: {19: 437, 20: 421},
    55: {19: 448, 20: 432},
    56: {19: 455, 20: 438},
    57: {20: 461, 21: 454},
    58: {20: 471, 21: 465},
    59: {20: 480, 21: 476},
    60: {20: 489, 21: 483},
    61: {20: 502, 21: 498, 22: 497},
    62: {20: 511, 21: 506},
    63: {20: 519, 21: 515},
    64: {20: 525, 21: 521},
}
_PROVEN_OPTIMAL_UP_TO = 17


def best_depth(channels: int) -> int:
    """The smallest depth of any published network."""
    return min(_SIZES[channels])


def lower_bound(channels: int) -> int:
    """The published lower bound on depth."""
    return best_depth(min(channels, _PROVEN_OPTIMAL_UP_TO))


def best_size(channels: int, depth: int) -> int | None:
    """The fewest comparators of any published network with at most this depth."""
    return min((size for d, size in _SIZES[channels].items() if d <= depth), default=None)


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
        f"{best_size(network.channels, depth)} comparators at depth {depth}"
    )
    if is_record(network):
        return f"beats {LIST_NAME}; look for newer claims before you call it new ({known})"
    return known


def _true_depth(network: Network) -> int:
    return Network.from_comparators(network.channels, network.comparators).depth
