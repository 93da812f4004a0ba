"""Telling output sets apart that differ by more than a relabelling."""

from collections.abc import Sequence

import numpy as np

from networks.vectors import Vectors, to_bits


def signature(vectors: Vectors, channels: int, symmetric: bool, used: Sequence[int] = ()) -> int:
    """A hash of an output set that ignores relabelling, by two rounds of colour refinement."""
    bits = to_bits(vectors, channels).astype(np.uint64)
    if symmetric:  # which channels mirror each other matters too
        bits += (bits & bits[:, ::-1]) * np.uint64(0x10001)
    colours = np.ones(channels, dtype=np.uint64)
    colours[list(used)] = 0x5DEECE66D
    for _ in range(2):
        colours = _mix(_mix(bits @ colours) @ bits + colours)
    return int(_mix(colours).sum())


def _mix(values: Vectors) -> Vectors:
    values = (values + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ values >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
    return values ^ values >> np.uint64(32)
