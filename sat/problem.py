"""The question that a formula asks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, cast

from networks.errors import InputError
from networks.goals import Goal
from networks.network import Network, require_searchable
from networks.output_sets import outputs
from networks.two_layer import complete_set
from networks.vectors import Vectors
from networks.words import counted

# A free layer (from 0), a comparator's two channels, and whether it is there. With "any", whether
# the first channel has any partner between itself and the second, which may be on either side.
Decision = tuple[int, int, int, bool] | tuple[int, int, int, Literal["any"], bool]
Cube = tuple[Decision, ...]


def opposite(decision: Decision) -> Decision:
    """The other side of a branch."""
    return cast(Decision, (*decision[:-1], not decision[-1]))


def cube_name(cube: Cube) -> str:
    """The way to a part of a split: 1 for each yes, and 0 for each no."""
    return "".join(str(int(present)) for *_, present in cube)


@dataclass(frozen=True, init=False)
class Problem:
    """Can ``prefix`` be completed to a network for ``goal`` of ``depth`` layers in all?

    ``symmetric`` admits only suffixes that equal their reflection, and ``cube`` only those that
    agree with its decisions. With a ``size``, it has at most so many comparators in all.
    ``packed`` admits none that could move back into the prefix. That suits a complete set of
    classes, where such a network is another class's concern.
    """

    prefix: Network
    depth: int
    symmetric: bool
    cube: Cube
    goal: Goal
    size: int | None
    packed: bool

    def __init__(
        self,
        prefix: Network,
        depth: int,
        symmetric: bool = False,
        cube: Cube = (),
        goal: Goal | str = "sort",
        size: int | None = None,
        packed: bool = False,
    ) -> None:
        require_searchable(prefix.channels)
        goal = Goal.parse(goal, prefix.channels)
        # A symmetric network that makes a cut makes its mirror image too.
        goal = goal.symmetrised() if symmetric else goal
        vars(self).update(prefix=prefix, depth=depth, symmetric=symmetric, cube=cube, goal=goal)
        vars(self).update(size=size, packed=packed)
        if size is not None and size < 0:
            raise InputError(f"the size cannot be {size}")
        if self.prefix.depth > self.depth:
            raise InputError(
                f"the prefix has {counted(self.prefix.depth, 'layer')}, "
                f"more than the depth of {self.depth}"
            )
        if self.symmetric and self.prefix.channels % 2:
            raise InputError("symmetric needs an even number of channels")
        if self.symmetric and self.prefix != self.prefix.reflected():
            raise InputError("symmetric needs a prefix that equals its own reflection")
        if any(layer not in range(self.free_layers) for layer, *_ in self.cube):
            raise InputError("the cube names a layer that is not free")
        pairs = (sorted(d[1:3]) if d[3] == "any" else d[1:3] for d in self.cube)
        if any(not 0 <= i < j < self.prefix.channels for i, j in pairs):
            raise InputError("the cube names a comparator that is not on two channels, lower first")

    @property
    def free_layers(self) -> int:
        """The layers to be found.

        Odd-even transposition sorts anything in one a channel, but not with few comparators. Under
        a bound on those, all that can be said is that no layer need be empty.
        """
        enough = self.prefix.channels if self.size is None else max(0, self.size - self.prefix.size)
        return min(self.depth - self.prefix.depth, enough)

    @property
    def idle(self) -> set[int]:
        """The channels of which no two may meet in the first free layer."""
        used = {channel for layer in self.prefix.layers[-1:] for pair in layer for channel in pair}
        return (
            set(range(self.prefix.channels)) - used if self.packed and self.prefix.depth else set()
        )

    def require_parts(self, cubes: Sequence[Cube]) -> None:
        """ValueError unless each is a smaller cube within this one."""
        for cube in cubes:
            if len(cube) <= len(self.cube) or cube[: len(self.cube)] != self.cube:
                raise InputError("a part that is left over does not lie within the cube")
            replace(self, cube=cube)

    def outputs(self) -> Vectors:
        """What the suffix has to sort."""
        return outputs(self.prefix, self.goal)

    def permuted(self, permutation: Sequence[int]) -> tuple["Problem", list[int]]:
        """The equivalent problem in another labelling, and where each output has moved."""
        prefix, places = self.prefix.permuted(permutation)
        return replace(self, prefix=prefix, goal=self.goal.permuted(permutation)), places


def class_problems(goal: Goal, depth: int, size: int | None = None) -> list[Problem]:
    """If none of these has a solution, there is no network for the goal."""
    prefixes = complete_set(goal, depth, size)
    return [Problem(p, depth, goal=goal, size=size, packed=size is not None) for p in prefixes]
