"""From what a function did to its symbols, to comparators on channels."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from networks.errors import InputError
from networks.formats.sections import Outputs, Section
from networks.formats.source.machine import Machine, parameter_name
from networks.formats.source.statements import Statement
from networks.formats.source.values import Exchange, Key, Place, Table, Value
from networks.formats.tokens import Pair

_NUMBERED = re.compile(r"(.*?)([0-9]{1,9})")


class _FaultError(Exception):
    """A line, and a reason or nothing."""


@dataclass(frozen=True)
class Run:
    """One function, or one ``case`` of it, after it has run."""

    function: Statement
    case: int | None
    machine: Machine
    returned: Value

    @property
    def exchanges(self) -> list[Exchange]:
        """All that it made."""
        return list(self.machine.arithmetic.exchanges.values())

    @property
    def is_driver(self) -> bool:
        """Whether it merely calls whole networks, among things that we cannot follow."""
        inside = sum(size for _, size in self.machine.calls if size > 1)
        return bool(self.machine.faults) and inside >= len(self.exchanges)

    def section(self, lines: list[str], first_channel: int | None) -> Section:
        """Its network. The error names the first line that is not understood."""
        try:
            return self._section(first_channel)
        except _FaultError as fault:
            line, reason = fault.args
            reason = reason or f"cannot follow {lines[line].strip()[:60]!r}"
            advice = "make a comment of what is no part of the network"
            raise InputError(f"line {line}: {reason}; {advice}") from None

    def _section(self, first_channel: int | None) -> Section:
        machine, first = self.machine, self.exchanges[0].line
        if machine.faults:
            raise _FaultError(*machine.faults[0])
        compared = _homes(key for exchange in self.exchanges for key in exchange.keys)
        result = self._result({place.name for place in compared})
        if not (channels := self._channels(compared + _homes(result), first_channel)):
            raise _FaultError(first, "the keys are neither one array nor all single variables")
        names = {place.name for place in channels}
        for place, (value, line) in machine.memory.items():
            is_key = isinstance(value, Key) and (value.source or value.home in channels)
            if place.name in names and not (is_key and place in channels):
                raise _FaultError(line, "")
        variables = {channel: machine.read(place) for place, channel in channels.items()}
        wires: dict[Value, int] = {machine.inputs.get(p, p): c for p, c in channels.items()}
        pairs = []
        for exchange in _reaching([*variables.values(), *result]):
            if not all(key in wires for key in exchange.keys):
                raise _FaultError(exchange.line, "a value is compared again after its exchange")
            low, high = sorted(wires.pop(key) for key in exchange.keys)
            wires.update(zip(exchange.halves, (low, high), strict=True))
            pairs.append(Pair(exchange.line, (low, high), "statement"))
        if not pairs:
            raise _FaultError(first, "what is compared here is never stored or returned")
        ends = {channel: wires.get(value) for channel, value in variables.items()}
        section = Section([*pairs], outputs=Outputs(ends, tuple(map(wires.get, result))))
        if first_channel is None and len(names) > 1:
            section.channels = max(variables) + 1
        elif self.case and self.case > max(variables):
            section.channels = self.case
        return section

    def _result(self, inputs: set[str]) -> list[Value]:
        """The keys that are returned, or else put into another array of the caller's."""
        returned: list[Value] = (
            self.returned if isinstance(self.returned, list) else [self.returned]
        )
        elements = [home for home in _homes(returned) if home.index is not None]
        is_result = any(_is_computed(value) or isinstance(value, Table) for value in returned)
        if is_result or any(home.name in inputs for home in elements):
            return self._keys([(value, self.machine.line) for value in returned])
        heads = (own for own in self.function.within() if own.head[1:])
        if self.returned is None and (
            own := next((o for o in heads if o.head[0].text == "return"), None)
        ):
            raise _FaultError(own.line, "")
        memory = self.machine.memory
        others = [
            p for p in memory if p.index is not None and p.name not in inputs and "@" not in p.name
        ]
        names = {place.name for place in others if _is_computed(memory[place][0])}
        return self._keys([memory[place] for place in sorted(others) if place.name in names])

    def _keys(self, written: list[tuple[Value, int]]) -> list[Value]:
        for value, line in written:
            if not isinstance(value, Key):
                raise _FaultError(line, "")
        return [value for value, _ in written]

    def _channels(self, homes: list[Place], first: int | None) -> dict[Place, int]:
        """By index, by the order of parameters, by the number in a name, or by the alphabet."""
        by_name = {home.name: home for home in homes}
        if len(by_name) == 1:
            return {home: home.index or 0 for home in homes}
        if any(home.index for home in homes) or len(set(homes)) > len(by_name):
            return {}
        numbered = {name: own for name in by_name if (own := _NUMBERED.fullmatch(name))}
        stems, order = {own[1] for own in numbered.values()}, sorted(by_name)
        parameters = list(map(parameter_name, self.function.parameters))
        if by_name.keys() <= {*parameters}:  # and those like them, even if nothing touches them
            alike = {p for p in parameters if (own := _NUMBERED.fullmatch(p)) and own[1] in stems}
            order = [p for p in parameters if p in by_name or p in alike]
        elif len(stems) == 1 and len({int(own[2]) for own in numbered.values()}) == len(by_name):
            numbers = {by_name[name]: int(own[2]) for name, own in numbered.items()}
            shift = min(1, *numbers.values()) if first is None else 0
            return {home: number - shift for home, number in numbers.items()}
        places = (by_name.get(name, Place(name, homes[0].index)) for name in order)
        return {place: channel for channel, place in enumerate(places, first or 0)}


def _homes(values: Iterable[Value]) -> list[Place]:
    return [value.home for value in values if isinstance(value, Key) and value.home]


def _is_computed(value: Value) -> bool:
    return isinstance(value, Key) and value.source is not None


def _reaching(values: list[Value]) -> list[Exchange]:
    """The exchanges on which these depend, in the order of the code."""
    found, waiting = set[Exchange](), list(values)
    while waiting:
        if isinstance(key := waiting.pop(), Key) and key.source and key.source not in found:
            found.add(key.source)
            waiting += key.source.keys
    return sorted(found, key=lambda exchange: exchange.number)
