"""The two published encodings: Bundala and Závodný's, and Ehlers and Müller's."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Literal

from networks.network import Comparator, mirror
from networks.vectors import Vectors, window
from sat.encodings.cnf import FALSE, TRUE, Formula
from sat.problem import Decision, Problem

EncodingName = Literal["tuned", "paper", "bz"]
Values = list[int]


class BZEncoding:
    """A variable for each comparator, and for each input's value on each layer and channel."""

    def __init__(self, problem: Problem, outputs: Vectors, ladder: bool = False) -> None:
        self.problem = problem
        self.outputs = outputs
        self.channels = problem.prefix.channels
        self.depth = problem.free_layers
        self.formula = Formula()
        self.layers = [self._comparator_variables(layer) for layer in range(self.depth)]
        if ladder:
            self._no_nearer_partner()
        else:
            self._each_channel_once()
        self._cube_holds()

    def comparator(self, layer: int, i: int, j: int) -> int:
        """The literal for "this free layer compares ``i`` with ``j``"."""
        return self.layers[layer].get((i, j), FALSE)

    def one_down(self, layer: int, channel: int, partners: Sequence[int]) -> int:
        """The literal for "``channel`` gets the minimum of itself and one of ``partners``"."""
        return self.formula.any_of([self.comparator(layer, channel, j) for j in partners])

    def one_up(self, layer: int, channel: int, partners: Sequence[int]) -> int:
        """The literal for "``channel`` gets the maximum of itself and one of ``partners``"."""
        return self.formula.any_of([self.comparator(layer, i, channel) for i in partners[::-1]])

    def chain(self, layer: int, channel: int, end: int) -> int:
        """The literal for "``channel`` has a partner between itself and ``end``"."""
        if end < channel:
            return self.one_up(layer, channel, range(end, channel))
        return self.one_down(layer, channel, range(channel + 1, end + 1))

    def literal(self, decision: Decision) -> int:
        """The literal that is true where a suffix agrees with the decision."""
        variable = (self.chain if decision[3] == "any" else self.comparator)(*decision[:3])
        return variable if decision[-1] else -variable

    def near_border(self, layer: int, zeros: int) -> range:  # noqa: ARG002
        """The channels after a layer from which a value can still reach the border."""
        return range(self.channels if layer < self.depth - 1 else 0)

    def suffix(self, model: Sequence[int]) -> list[list[Comparator]]:
        """The layers that a model describes. It may omit variables that no clause mentions."""
        return [
            [pair for pair, g in layer.items() if g <= len(model) and model[g - 1] > 0]
            for layer in self.layers
        ]

    def sorts(self, vector: int) -> None:
        """Require that the suffix sorts ``vector``.

        Leading zeros and trailing ones never move, so only the window gets variables.
        """
        inside = window(vector, self.channels)
        if inside and not self.depth:
            self.formula.add(FALSE)
        values = [TRUE if vector >> c & 1 else FALSE for c in range(self.channels)]
        zeros = self.channels - vector.bit_count()
        for layer in range(self.depth):
            values = self._step(layer, values, inside, zeros)

    def _allowed(self, layer: int, pair: Comparator) -> bool:  # noqa: ARG002
        """Whether a comparator gets a variable at all."""
        return True

    def _comparator_variables(self, layer: int) -> dict[Comparator, int]:
        """Under symmetry a comparator shares the variable of its mirror image."""
        variables: dict[Comparator, int] = {}
        for pair in combinations(range(self.channels), 2):
            if self._allowed(layer, pair):
                shared = self.problem.symmetric and variables.get(mirror(pair, self.channels))
                variables[pair] = shared or self.formula.variable()
        return variables

    def _each_channel_once(self) -> None:
        """The comparators of a layer share no channel."""
        for layer in self.layers:
            for channel in range(self.channels // 2 if self.problem.symmetric else self.channels):
                touching = [g for pair, g in layer.items() if channel in pair]
                for a, b in combinations(touching, 2):
                    self.formula.add(-a, -b)

    def _no_nearer_partner(self) -> None:
        """The same as a ladder: a channel has no partner nearer than its own, nor on both sides.

        Learnt clauses then speak of chains, and so each rules out more.
        """
        last = self.channels - 1
        for layer, c in product(range(self.depth), range(self.channels)):
            for j in range(c + 2, self.channels):
                self.formula.add(-self.chain(layer, c, j - 1), -self.comparator(layer, c, j))
            for i in range(c - 1):
                self.formula.add(-self.chain(layer, c, i + 1), -self.comparator(layer, i, c))
            self.formula.add(-self.chain(layer, c, 0), -self.chain(layer, c, last))

    def _cube_holds(self) -> None:
        """The decisions that select this part of a split problem."""
        for decision in self.problem.cube:
            self.formula.add(self.literal(decision))

    def _step(self, layer: int, before: Values, inside: range, zeros: int) -> Values:
        """The values after a layer, tied to those before it."""
        after = [FALSE] * zeros + [TRUE] * (self.channels - zeros)
        for channel in self._undecided(layer, inside, zeros):
            after[channel] = self.formula.variable()
        self._update(layer, before, after, inside)
        return after

    def _undecided(self, layer: int, inside: range, zeros: int) -> range:
        """A value too far from the border of zeros and ones to cross it is already right."""
        near = self.near_border(layer, zeros)
        return range(max(inside.start, near.start), min(inside.stop, near.stop))

    def _update(self, layer: int, before: Values, after: Values, inside: range) -> None:
        """An unused channel keeps its value; a comparator gives the minimum and the maximum."""
        add = self.formula.add
        for c in inside:
            pairs = [(min(c, other), max(c, other)) for other in range(self.channels) if other != c]
            used = self.formula.any_of(self.comparator(layer, *pair) for pair in pairs)
            add(used, -before[c], after[c])
            add(used, before[c], -after[c])
            for i, j in pairs:
                g, sign = self.comparator(layer, i, j), 1 if c == i else -1
                add(-g, sign * before[i], -sign * after[c])
                add(-g, sign * before[j], -sign * after[c])
                add(-g, -sign * before[i], -sign * before[j], sign * after[c])


class PaperEncoding(BZEncoding):
    """Ignores comparators that leave an input's window, by means of oneUp and oneDown."""

    def _update(self, layer: int, before: Values, after: Values, inside: range) -> None:
        """Only a comparator within the window can swap, so without one a value stays."""
        add = self.formula.add
        for c in inside:
            add(-before[c], self.one_down(layer, c, range(c + 1, inside.stop)), after[c])
            add(before[c], self.one_up(layer, c, range(inside.start, c)), -after[c])
        for i, j in combinations(inside, 2):
            if g := self.layers[layer].get((i, j)):
                add(-g, before[j], -after[i])
                add(-g, -before[i], after[j])
                add(-g, -before[i], -before[j], after[i])
                add(-g, before[i], before[j], -after[j])
