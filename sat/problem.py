"""The question that a formula asks."""

from dataclasses import dataclass

from networks.errors import InputError
from networks.network import Network
from networks.words import counted

# Free layer (from 0), the comparator's two channels, and whether it is there.
Decision = tuple[int, int, int, bool]
Cube = tuple[Decision, ...]


def cube_name(cube: Cube) -> str:
    """The way to a part of a split: 1 where a comparator is there, and 0 where it is not."""
    return "".join(str(int(present)) for *_, present in cube)


@dataclass(frozen=True)
class Problem:
    """Can ``prefix`` be completed to a sorting network of ``depth`` layers in all?

    ``symmetric`` admits only suffixes that equal their reflection, and ``cube`` only those that
    agree with its decisions.
    """

    prefix: Network
    depth: int
    symmetric: bool = False
    cube: Cube = ()

    def __post_init__(self) -> None:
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
        if any(not 0 <= i < j < self.prefix.channels for _, i, j, _ in self.cube):
            raise InputError("the cube names a comparator that is not on two channels, lower first")

    @property
    def free_layers(self) -> int:
        """The layers to be found. Odd-even transposition sorts anything in one a channel."""
        return min(self.depth - self.prefix.depth, self.prefix.channels)
