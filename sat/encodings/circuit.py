"""The formula as one small circuit, copied for each input, so that it never has to be written out.

It states what `paper` and `tuned` state. The clauses are the same for every input, which differ
only in their constants: the values that are known, and flags for the ends of the window.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from networks.vectors import Vectors, to_bits
from sat.encodings.cnf import FALSE, TRUE, Clause
from sat.encodings.published import EncodingName, PaperEncoding
from sat.encodings.size import bound_size
from sat.encodings.symmetry import Symmetries, break_symmetries
from sat.encodings.tuned import TunedEncoding
from sat.problem import Cube, Problem

Table = NDArray[np.int32]

RULES = 8
_FIRST, _LAST, _BORDER = range(1, 4)  # rows of flags, after those of the values


class Circuit:
    """Variables up to ``variables`` are shared. Each copy has ``locals`` more of its own.

    Those up to ``choices`` are comparators and chains, which a cube can name.
    """

    def __init__(
        self,
        problem: Problem,
        name: EncodingName,
        outputs: Vectors,
        symmetries: Symmetries = (),
        ladder: bool = False,
    ) -> None:
        if name == "bz" or not problem.free_layers:
            raise ValueError("a circuit needs a free layer, and the encoding paper or tuned")
        self.encoding = (TunedEncoding if name == "tuned" else PaperEncoding)(
            problem, outputs, ladder
        )
        self.channels, self.depth = problem.prefix.channels, problem.free_layers
        places = list(product(range(self.depth), range(self.channels), range(self.channels)))
        shape = self.depth, self.channels, self.channels
        pairs = [self.encoding.comparator(layer, min(i, j), max(i, j)) for layer, i, j in places]
        self.comparators = np.array(pairs, np.int32).reshape(shape)
        self.chains = np.array([self.encoding.chain(*p) for p in places], np.int32).reshape(shape)
        self.choices = self.encoding.formula.variables
        break_symmetries(self.encoding, symmetries)
        bound_size(self.encoding)
        self.shared = self.encoding.formula.take()
        self.variables = self.encoding.formula.variables
        self.locals = (self.depth + 1 + _BORDER) * self.channels

    @cached_property
    def clauses(self) -> dict[tuple[int, int, int, int], Clause]:
        """One copy's clauses, by layer, two channels and rule."""
        return {
            (layer, i, j, rule): [literal for literal in clause if literal != FALSE]
            for layer, i, j in np.ndindex(self.chains.shape)
            for rule, clause in self._rules(layer, i, j)
            if TRUE not in clause
        }

    def constants(self, vectors: Vectors) -> NDArray[np.int8]:
        """A row for each unsorted input: 1 where a local variable is true, and -1 where false."""
        bits, channel = to_bits(vectors, self.channels).astype(np.int8), np.arange(self.channels)
        zeros = self.channels - bits.sum(axis=1, keepdims=True)
        first = bits.argmax(axis=1, keepdims=True)
        last = self.channels - 1 - bits[:, ::-1].argmin(axis=1, keepdims=True)
        inside = (first <= channel) & (channel <= last)
        final = np.where(channel < zeros, -1, 1)
        rows, near = [2 * bits - 1], np.zeros_like(inside)
        for layer in range(self.depth - 1):
            ranges = [self.encoding.near_border(layer, z) for z in range(self.channels + 1)]
            near = np.array([[c in r for c in channel.tolist()] for r in ranges])[zeros[:, 0]]
            rows.append(np.where(inside & near, 0, final))
        # With all other channels right, two hold one zero and one one.
        border = (channel == zeros) & (near.sum(axis=1, keepdims=True) == 2)
        flags = (np.where(flag, 1, -1) for flag in (channel == first, channel == last, border))
        return np.hstack([*rows, final, *flags], dtype=np.int8)

    def excluding(self, rest: Sequence[Cube]) -> list[Clause]:
        """Clauses that leave these parts of the problem's cube out."""
        self.encoding.problem.require_parts(rest)
        cube = self.encoding.problem.cube
        return [[-self.encoding.literal(d) for d in part[len(cube) :]] for part in rest]

    def _rules(self, layer: int, i: int, j: int) -> Iterator[tuple[int, Clause]]:
        a, b, low, high = (self._local(k, c) for k in (layer, layer + 1) for c in (i, j))
        g, chain = int(self.comparators[layer, i, j]), int(self.chains[layer, i, j])
        if i < j:  # a comparator gives the minimum and the maximum
            yield from enumerate(
                [(-g, b, -low), (-g, -a, high), (-g, -a, -b, low), (-g, a, b, -high)]
            )
        if i <= j:  # a one stays without a partner up to the window's last channel
            yield 4, (-self._local(self.depth + _LAST, j), -a, low, chain)
        if i >= j:  # and a zero without one back to its first
            yield 5, (-self._local(self.depth + _FIRST, j), a, -low, chain)
        if j == i + 1 and layer == self.depth - 1:
            border = self._local(self.depth + _BORDER, j)
            yield from ((6, (-border, a, b)), (7, (-border, -a, -b)))

    def _local(self, row: int, channel: int) -> int:
        return self.variables + 1 + row * self.channels + channel


def flat(clauses: Sequence[Clause]) -> Table:
    """The literals of each clause and then a zero."""
    return np.array([literal for clause in clauses for literal in (*clause, 0)], np.int32)
