"""A network as a file has it, whose outputs need not be in the usual places."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from networks.errors import InputError, InputWarning
from networks.goals import Goal
from networks.network import Network
from networks.verification import Verification, verify
from networks.words import counted


@dataclass(frozen=True)
class Written:
    """Its output ``c`` is output ``places[c]`` of ``untangled``, or for None is an earlier value.

    ``returned`` has the same for what code hands back. ``turned`` is the line of the first
    comparator that puts the minimum on its higher channel.
    """

    untangled: Network
    places: tuple[int | None, ...]
    line: int
    turned: int | None = None
    returned: tuple[int | None, ...] = ()
    is_code: bool = False

    @property
    def in_order(self) -> bool:
        """Whether untangling leaves every output in its place."""
        return all(place in (c, None) for c, place in enumerate(self.places))

    def results(self, goal: Goal) -> list[int]:
        """The outputs of ``untangled`` that stand where the goal wants its results."""
        results = [self.places[c] for c in goal.wanted]
        if self.returned and (not goal.wants_all or len(self.returned) == len(results)):
            results = list(self.returned)
        if len(results) != len(goal.wanted):
            raise InputError(
                f"line {self.line}: the code returns {counted(len(results), 'value')}, and the "
                f"goal {goal.name} has {len(goal.wanted)}"
            )
        if None in results:
            raise InputError(
                f"line {self.line}: the code does not keep all the outputs of the goal "
                f"{goal.name}: name its goal with --goal"
            )
        return [result for result in results if result is not None]

    def apply(self, values: Sequence[int], goal: Goal | None = None) -> list[int]:
        """Run one value a channel through it, for all outputs or for the goal's results."""
        result = self.untangled.apply(values)
        return [result[place] for place in self.results(goal or Goal.parse("sort", len(result)))]

    def misplaced(self, goal: Goal) -> tuple[int, int] | None:
        """A wanted output, and the one of another rank that stands in its place."""
        pairs = zip(goal.wanted, self.results(goal), strict=True)
        return next(((w, place) for w, place in pairs if goal.block(w) != goal.block(place)), None)

    def is_descending(self, goal: Goal) -> bool:
        """Whether it has all outputs, in reverse."""
        return goal.wants_all and self.results(goal) == [*reversed(goal.wanted)] != [*goal.wanted]

    def verified(self, goal: Goal, **limits: Any) -> Verification:
        """Whether the goal's results are right. The other outputs may be in any order.

        A standard network leaves a sorted input as it is, which shows a result in the wrong place.
        """
        if misplaced := self.misplaced(goal):
            zeros = goal.cuts[goal.block(min(misplaced))]
            return Verification(False, (0,) * zeros + (1,) * (goal.channels - zeros))
        if len(set(self.results(goal))) < len(goal.wanted):
            raise InputError(f"line {self.line}: the code gives one result twice")
        return verify(self.untangled, goal, **limits)

    def standard(self, untangle: bool = False, goal: Goal | None = None) -> Network:
        """The standard network with the same results, or with ``untangle`` in another order."""
        if goal and not goal.wants_all:
            fits = not self.misplaced(goal)
        else:
            is_whole = len(self.returned) == len(self.places)
            fits = self.returned == tuple(range(len(self.places))) if is_whole else self.in_order
        if not fits:
            where = f"line {self.turned}: a comparator points the other way"
            where = (
                where if self.turned else f"line {self.line}: the code has its outputs elsewhere"
            )
            if not untangle:
                raise InputError(
                    f"{where}, and the network does not sort as written, in ascending order "
                    "(`sortnet convert --untangle` turns it round)"
                )
            message = f"{where}, and untangling changes the order of the output"
            warnings.warn(message, InputWarning, stacklevel=2)
        return self.untangled
