"""Which outputs of the prefix enter the formula first. The order affects speed, never answers."""

import numpy as np

from networks.vectors import Vectors, inversions, reflect, window_sizes
from sat.encodings.published import EncodingName
from sat.problem import Problem

_INVERSIONS_PER_CHANNEL = 4


def ranked_inputs(problem: Problem, outputs: Vectors, encoding: EncodingName, seed: int) -> Vectors:
    """The unsorted outputs, narrowest first, with ties in a seeded random order.

    For `tuned`, four inversions weigh as much as one more channel in the window: nearly sorted
    inputs take part in the most conflicts.
    """
    channels = problem.prefix.channels
    vectors = outputs[window_sizes(outputs, channels) > 0]
    if problem.symmetric:
        # A symmetric suffix sorts a vector exactly if it sorts its reflection.
        vectors = vectors[vectors <= reflect(vectors, channels)]
    vectors = np.random.default_rng(seed).permutation(vectors)
    cost = window_sizes(vectors, channels).astype(np.int16) * _INVERSIONS_PER_CHANNEL
    if encoding == "tuned":
        cost += inversions(vectors, channels)
    return vectors[np.argsort(cost, kind="stable")]
