"""What every language's writer starts from."""

import textwrap
from dataclasses import dataclass
from functools import cached_property

from networks.formats.code.options import CodeOptions, ValueType
from networks.formats.headings import shape
from networks.goals import Goal
from networks.network import Network
from networks.operations import Step, steps


@dataclass(frozen=True)
class Job:
    """A network to be written as the function ``name``. ``notes`` go into its header."""

    network: Network
    goal: Goal
    name: str
    options: CodeOptions
    notes: tuple[str, ...] = ()

    @cached_property
    def layers(self) -> list[list[Step]]:
        """Only what reaches a wanted output."""
        return steps(self.network, self.goal)

    @property
    def steps(self) -> list[Step]:
        """All layers in a row."""
        return [step for layer in self.layers for step in layer]

    @property
    def inputs(self) -> list[int]:
        """The channels that are read."""
        return sorted({*self.goal.wanted, *(c for step in self.steps for c in step[:2])})

    @property
    def in_place(self) -> bool:
        """Whether the result replaces the input, as it does where every output is wanted."""
        return len(self.goal.wanted) == self.goal.channels and not self.options.argsort

    @property
    def indexed(self) -> bool:
        """Whether each key is followed by its index, from which the result is then gathered."""
        return self.options.payload or self.options.argsort or self.options.stable

    @property
    def type(self) -> ValueType:
        """Of the values, for a language that needs one."""
        return ValueType(self.options.type or "int32")

    @property
    def total(self) -> bool:
        """Whether floats are compared as the integers that order them totally."""
        return self.options.total_order and (self.type.is_float or not self.options.type)

    def header(self, mark: str, *sentences: str, floats: str = "") -> list[str]:
        """Comment lines. ``floats`` says what NaN and signed zero do without a total order."""
        wanted, options = self.goal.wanted, self.options
        text = [
            f"A network that {self.goal}, in ascending order."
            if self.goal.sorts
            else f"A network that {self.goal}."
        ]
        if len(wanted) < self.goal.channels:
            last = f"s {wanted[0]} to {wanted[-1]}" if len(wanted) > 1 else f" {wanted[0]}"
            text.append(f"The result holds rank{last}, counted from 0.")
        if self.indexed:
            text.append(f"Equal keys {'keep' if options.stable else 'may change'} their order.")
        if self.total:
            text.append(
                "The order is total and no value is lost: -NaN < -inf < -0 < +0 < inf < NaN."
            )
        elif self.type.is_float or not options.type:
            text.append(floats)
        lines = textwrap.wrap(" ".join([*text, *sentences]), 94)
        return [f"{mark} {line}" for line in (f"{shape(self.network)}.", *lines, *self.notes)]


NO_NAN = "Floats must not be NaN, and -0 and +0 count as equal, so one may stand for the other."
