"""The witness that refuting a small prefix refutes a larger one."""

from dataclasses import dataclass

import numpy as np

from networks.goals import Goal
from networks.network import Network
from networks.output_sets import outputs
from networks.vectors import Vectors, all_ones, move_bits


@dataclass(frozen=True)
class Embedding:
    """Complement if ``inverted``, move channel ``c`` to ``places[c]``, and pin the others.

    Say this maps every output of a small prefix to an output of a large one, and some layers
    complete the large one. They then sort all these images. Drop the pinned channels, which
    turns their comparators into wiring, reflect if ``inverted``, and untangle: as many layers
    now complete the small prefix. So refuting the small one refutes the large one.
    """

    places: tuple[int, ...]
    ones: int = 0
    inverted: bool = False

    def __call__(self, vectors: Vectors) -> Vectors:
        """The image of each vector."""
        if self.inverted:
            vectors = vectors ^ all_ones(len(self.places))
        return move_bits(vectors, self.places) | np.uint64(self.ones)

    def after(self, inner: "Embedding") -> "Embedding":
        """``inner`` first, then this one."""
        pinned = (c for c in range(len(self.places)) if c not in inner.places)
        ones = sum(1 << self.places[c] for c in pinned if inner.ones >> c & 1 != self.inverted)
        places = tuple(self.places[c] for c in inner.places)
        return Embedding(places, self.ones | ones, self.inverted != inner.inverted)

    def smaller_goal(self, goal: Goal) -> Goal:
        """What those layers achieve on the small prefix, if they meet a goal on the large one."""
        if goal.runs:
            raise ValueError("presorted runs allow no reuse")
        high = self.ones.bit_count()
        smaller = goal.pinned(goal.channels - len(self.places) - high, high)
        return smaller.reflected() if self.inverted else smaller

    def holds(self, small: Network, large: Network) -> bool:
        """Check the claim on the output sets themselves."""
        pinned = set(range(large.channels)) - set(self.places)
        well_formed = (
            len(self.places) == small.channels == large.channels - len(pinned)
            and self.ones & ~sum(1 << c for c in pinned) == 0
        )
        return well_formed and bool(np.isin(self(outputs(small)), outputs(large)).all())
