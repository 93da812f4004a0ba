"""A user's fitness function. Try it with

sortnet run n17 --set ga.fitness=examples/inversions.py:inversions
"""

import numpy as np
from numpy.typing import NDArray


def inversions(outputs: NDArray[np.uint64], channels: int) -> float:
    """How often a one comes before a zero, over all outputs. Bit i of an output is channel i."""
    total = 0
    for channel in range(channels):
        ones_before = np.bitwise_count(outputs & np.uint64((1 << channel) - 1))
        is_zero = (outputs >> np.uint64(channel)) & np.uint64(1) == 0
        total += int(ones_before[is_zero].sum())
    return total
