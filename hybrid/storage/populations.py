"""What a run keeps of a population: its members, its turns, and its nearest misses."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields

from pydantic import Field

from evo.breeding import Outcome, Turn
from evo.individual import Individual, Line, Progress
from evo.population import Population
from evo.shares import Account
from evo.shrinking import Shrinker
from hybrid.storage.files import DamagedError, write_file
from hybrid.storage.names import NEAR, STORE
from hybrid.storage.store import Store
from hybrid.upgrades import upgraded_population
from networks.formats.writing import format_network
from networks.goals import Goal
from networks.network import Layers
from networks.settings import Channels, Settings

_NEAR_MISSES = 5  # that are kept as files, for each size


class _Member(Settings):
    channels: Channels
    layers: Layers
    goal: str
    failures: int
    fitness: float
    record: float
    result: Layers | None
    line: Line
    number: int
    idle_turns: int


class _Population(Settings):
    turns: int
    operators: dict[str, Account]
    kinds: dict[str, Account]
    members: list[_Member]
    lines: tuple[tuple[Line, Progress], ...] = ()
    work: dict[str, float] = Field(default_factory=dict)


@dataclass(frozen=True)
class TurnRow:
    """A row of turns.csv. It has no fitness if it had no child. ``cpu_seconds`` are the run's."""

    population: str
    shrinks: int
    turn: int | None
    operator: str
    kind: str | None
    line: int | None
    parent: int | None
    fitness: float | None
    failures: int | None
    size: int | None
    cost: float | None
    cpu_seconds: float
    is_best: int


def save_population(store: Store, name: str, population: Population) -> None:
    """Replace what was stored of it."""
    members = [
        {"channels": m.network.channels, "layers": m.network.layers, "goal": m.goal.name}
        | {"result": m.result and m.result.layers, "line": asdict(m.line)}
        | {
            key: getattr(m, key)
            for key in ("failures", "fitness", "record", "number", "idle_turns")
        }
        for m in population.members
    ]
    accounts = {
        key: {name: asdict(account) for name, account in getattr(population, key).accounts.items()}
        for key in ("operators", "kinds")
    }
    lines = [(asdict(line), asdict(progress)) for line, progress in population.lines.items()]
    fact = {"turns": population.turns, "work": population.work, "members": members, "lines": lines}
    store.remember(f"population of {name}", fact | accounts)


def load_population(store: Store, name: str, population: Population) -> None:
    """Take up what was stored, if anything."""
    if not (fact := store.fact(f"population of {name}")):
        return
    asked = population.breeder.objective.goal
    try:
        stored: _Population = store.parsed(json.dumps(upgraded_population(fact)), _Population)
        goals = [Goal.parse(m.goal, m.channels, asked.presorted) for m in stored.members]
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise DamagedError(store.folder / STORE, error) from None
    population.turns, population.work = stored.turns, stored.work
    for shares, accounts in (
        (population.operators, stored.operators),
        (population.kinds, stored.kinds),
    ):
        if accounts.keys() == shares.accounts.keys():
            shares.accounts = accounts
    for m, goal in zip(stored.members, goals, strict=True):
        network = store.network(m.channels, m.layers)
        result = None if m.result is None else store.network(asked.channels, m.result)
        figures = m.failures, m.fitness, m.record, result, m.line, m.number, m.idle_turns
        population.members.append(Individual(network, goal, *figures))
        population.lines.setdefault(m.line, Progress(m.record))
    population.lines |= dict(stored.lines)


def save_turn(store: Store, name: str, turn: Turn, outcome: Outcome, is_best: bool) -> None:
    """A new best that still fails becomes a file too."""
    child = outcome.child
    row = TurnRow(
        population=name,
        shrinks=isinstance(turn.breeder, Shrinker),
        turn=turn.number,
        operator=turn.operator,
        kind=turn.line.kind,
        line=turn.line.number,
        parent=turn.parent.number if turn.parent else None,
        fitness=round(child.fitness, 6) if child else None,
        failures=child.failures if child else None,
        size=(child.result or child.network).size if child else None,
        cost=round(outcome.work, 4),
        cpu_seconds=round(store.totals()[0], 2),
        is_best=is_best,
    )
    store.insert("turns", asdict(row))
    if child and child.failures and is_best:
        _save_near_miss(store, child)


def turns(store: Store, only_best: bool = False) -> list[TurnRow]:
    """Those of every population, in their order."""
    names = [column.name for column in fields(TurnRow)]
    rows = store.query(f"SELECT {', '.join(names)} FROM turns WHERE is_best >= ?", only_best)
    documents = [dict(zip(names, row, strict=True)) for row in rows]
    found: list[TurnRow] = store.parsed(json.dumps(documents, default=repr), list[TurnRow])
    return found


def by_population(rows: Iterable[TurnRow]) -> dict[str, list[TurnRow]]:
    """The turns of each."""
    groups: dict[str, list[TurnRow]] = {}
    for row in rows:
        groups.setdefault(row.population, []).append(row)
    return groups


def _save_near_miss(store: Store, miss: Individual) -> None:
    goal, network = miss.goal, miss.network
    folder, stem = store.folder / NEAR, f"{goal.channels}-{network.depth}"
    runs = f" --presorted {','.join(map(str, goal.presorted))}" * bool(goal.runs)
    heading = f"# Failures: {miss.failures}. To go on: sortnet repair FILE --goal {goal.name}{runs}"
    write_file(folder / f"{stem}-{miss.failures:06}.txt", f"{heading}\n{format_network(network)}")
    for path in sorted(folder.glob(f"{stem}-{'[0-9]' * 6}.txt"))[_NEAR_MISSES:]:
        path.unlink()
