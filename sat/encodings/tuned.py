"""The default encoding: the paper's, restricted to suffixes with no redundant comparator.

Deleting a comparator that never swaps changes no output. So if any suffix completes the prefix,
one does in which every comparator swaps for some output of the prefix. Each restriction below
is a property of all such suffixes, which is why they can be combined. (Under symmetry, a
comparator and its mirror image are redundant together.) The last-layer rules are from Codish,
Cruz-Filipe, Ehlers, Müller and Schneider-Kamp, "Sorting Networks: to the End and Back Again".

They follow from one fact: a comparator that ever swaps holds two values adjacent in rank, for
some input. Those must end in the same block or in neighbouring ones. So the rules are stated in
cuts crossed, which makes them hold for every goal; in sorting, each channel is a block.
"""

from bisect import bisect_left, bisect_right
from itertools import pairwise

from networks.network import Comparator
from networks.vectors import Vectors, swaps
from sat.encodings.cnf import FALSE, TRUE
from sat.encodings.published import PaperEncoding, Values
from sat.problem import Problem

# By the number of layers that follow: the most cuts that a comparator crosses, and a value.
# Two layers move it 3, not 4: after a comparator of span 3 the last layer leads back inwards.
_MAX_SPAN = {0: 1, 1: 3}
_MAX_TRAVEL = {0: 0, 1: 1, 2: 3}


class TunedEncoding(PaperEncoding):
    """Adds the last-layer rules, their constants, and a first layer that inputs share."""

    def __init__(self, problem: Problem, outputs: Vectors, ladder: bool = False) -> None:
        self.block = [problem.goal.block(c) for c in range(problem.prefix.channels)]
        super().__init__(problem, outputs, ladder)
        self._no_repeats()
        self._last_layer_finishes()
        if problem.size is not None:
            self._as_early_as_possible()

    def _allowed(self, layer: int, pair: Comparator) -> bool:
        """A wide comparator near the end never swaps; in the first layer we can simply look.

        One in the last layer that crosses no cut changes nothing that the goal asks for.
        """
        span, following = self.block[pair[1]] - self.block[pair[0]], self.depth - 1 - layer
        if span > _MAX_SPAN.get(following, self.channels) or span == following == 0:
            return False
        return layer > 0 or bool(swaps(self.outputs, pair).any())

    def _no_repeats(self) -> None:
        """A comparator straight after its twin never swaps."""
        for earlier, later in pairwise(self.layers):
            for pair, g in earlier.items():
                self.formula.add(-g, -later.get(pair, FALSE))

    def _last_layer_finishes(self) -> None:
        """A comparator that swaps does so for two values adjacent in rank, on some input.

        If it is in the second-last layer, the last one must bring those two together.
        """
        if self.depth < 2:
            return
        for (i, j), g in self.layers[-2].items():
            if (span := self.block[j] - self.block[i]) < 2:
                continue
            top = self.one_down(self.depth - 1, i, range(i + 1, self.channels))
            bottom = self.one_up(self.depth - 1, j, range(j))
            if span == 2:
                self.formula.add(-g, top, bottom)
            else:
                self.formula.add(-g, top)
                self.formula.add(-g, bottom)

    def _as_early_as_possible(self) -> None:
        """A comparator whose channels are both free in the layer before can move there.

        That keeps the size, so some smallest suffix has none. Relabelling keeps it too. It pays
        only where layers must be thin.
        """
        for layer in range(1, self.depth):
            for pair, g in self.layers[layer].items():
                ends = ((c, end) for c in pair for end in (0, self.channels - 1))
                self.formula.add(-g, *(self.chain(layer - 1, c, end) for c, end in ends))

    def near_border(self, layer: int, zeros: int) -> range:
        """Near the end, a value can cross only a few cuts more."""
        travel = _MAX_TRAVEL.get(self.depth - 1 - layer, self.channels)
        border = bisect_right(self.problem.goal.cuts, zeros)
        return range(*(bisect_left(self.block, border + step) for step in (-travel, travel)))

    def _step(self, layer: int, before: Values, inside: range, zeros: int) -> Values:
        if layer == 0:
            return self._first_step(before, inside, zeros)
        after = super()._step(layer, before, inside, zeros)
        if inside and layer == self.depth - 2 and len(self.near_border(layer, zeros)) == 2:
            self._one_pair_left(after[zeros - 1], after[zeros])
        return after

    def _first_step(self, before: Values, inside: range, zeros: int) -> Values:
        """The input is known, so a value flips exactly if it meets its opposite out of order.

        That is a disjunction of comparators, which many inputs share.
        """
        after = list(before)
        undecided = self._undecided(0, inside, zeros)
        for c in inside:
            opposite = [other for other in inside if before[other] != before[c]]
            if before[c] == TRUE:
                after[c] = -self.one_down(0, c, [j for j in opposite if j > c])
            else:
                after[c] = self.one_up(0, c, [i for i in opposite if i < c])
            if c not in undecided:
                self.formula.add(-after[c] if c < zeros else after[c])
                after[c] = FALSE if c < zeros else TRUE
        return after

    def _one_pair_left(self, last_zero: int, first_one: int) -> None:
        """Implied: with all other channels right, these two hold one zero and one one."""
        self.formula.add(last_zero, first_one)
        self.formula.add(-last_zero, -first_one)
