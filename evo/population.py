"""A steady-state population of whole networks: who is bred from, and who survives.

It runs nothing itself. `Population.next_turn` gives a picklable job for any worker, and
`Population.accept` takes its outcome, so that any number of turns can be under way.
"""

import random
from collections import Counter
from dataclasses import replace

from deap import tools

from evo.breeding import FIRST_STARTS, Breeder, Outcome, Turn
from evo.individual import Individual, Line, Progress
from evo.labelling.algorithm import seeded
from evo.shares import Shares


class Population:
    """Its ``members`` after so many ``turns``, and the shares of ``operators`` and ``kinds``."""

    def __init__(self, breeder: Breeder, seed: int) -> None:
        self.members: list[Individual] = []
        self.lines: dict[Line, Progress] = {}
        self.work: dict[str, float] = {}  # that the lines of each kind have had
        self.turns, self.breeder, self._seed = 0, breeder, seed
        self._settings = breeder.settings
        self.operators, self.kinds = (
            Shares({name: choice.weight for name, choice in table.items()})
            for table in (breeder.operators, breeder.kinds)
        )

    @property
    def best(self) -> Individual | None:
        """It is never lost."""
        return min(self.members, key=lambda member: member.fitness, default=None)

    def next_turn(self) -> Turn:
        """Of the operator that is furthest behind its share."""
        self.turns += 1
        is_young = self.turns <= FIRST_STARTS and "start" in self.operators.weights
        name = "start" if is_young or not self.members else self.operators.due()
        with seeded(self._seed << 32 | self.turns):
            if name == "start":
                parent, line = None, Line(self.turns, self.kinds.due(), random.getrandbits(62))
                self.kinds.begin(line.kind)
            elif self.breeder.operators[name].continues:
                parent = min(self.members, key=self._prospect)
                parent.idle_turns, line = parent.idle_turns + 1, parent.line
            else:
                rivals = tools.selRandom(self.members, self._settings.tournament)
                line = (parent := min(rivals, key=self._prospect)).line
                if name == "restart" and line.kind in self.breeder.kinds:
                    line = replace(line, number=self.turns)
            seed = random.getrandbits(62)
        self.operators.begin(name)
        fewest = min((member.failures for member in self.members), default=0)
        return Turn(self.breeder, self.turns, name, parent, line, seed, fewest)

    def accept(self, turn: Turn, outcome: Outcome) -> bool:
        """Whether its child is the new best. A walk's child moves its parent on."""
        child, parent, best = outcome.child, turn.parent, self.best
        if progress := self.lines.get(turn.line):
            progress.idle_turns += 1
        if parent and self.breeder.operators[turn.operator].continues:
            child = child and self._successor(parent, child)
        if child:
            self.add(child)
        self.work[turn.line.kind] = self.work.get(turn.line.kind, 0) + outcome.work
        self.operators.end(turn.operator, outcome.work)
        if not parent:
            self.kinds.end(turn.line.kind, outcome.work)
        return bool(child and (not best or child.fitness < best.fitness))

    def add(self, individual: Individual) -> None:
        """The most promising survive, a few from each line, and so does the best."""
        self.members.insert(0, individual)
        progress = self.lines.get(individual.line)
        if not progress or individual.record < progress.record:
            self.lines[individual.line] = Progress(individual.record)
        best, counts, survivors = self.best, Counter[Line](), list[Individual]()
        for member in sorted(self.members, key=self._prospect):
            counts[member.line] += 1
            fits = counts[member.line] <= self._settings.per_line
            if member is best or (fits and len(survivors) < self._settings.population):
                survivors.append(member)
        self.members = survivors
        self.lines = {member.line: self.lines[member.line] for member in survivors}

    def _successor(self, parent: Individual, child: Individual) -> Individual | None:
        """One that has dropped symmetry or spare channels goes on beside its parent."""
        was, stays = (one.network == one.network.reflected() for one in (parent, child))
        is_like = child.goal == parent.goal and was == stays
        if child.fitness >= parent.record:
            if not is_like or child.fitness > parent.record + self._settings.drift:
                return None
            child = replace(child, idle_turns=parent.idle_turns, record=parent.record)
        is_kept = parent is self.best and child.fitness > parent.fitness
        if is_like and parent in self.members and not is_kept:
            self.members.remove(parent)
        return child

    def _prospect(self, member: Individual) -> float:
        """Lines age too: regrown networks are young, but often stuck where their parents were.

        So do kinds, since the one whose networks begin best may never finish.
        """
        settings, line = self._settings, member.line
        return (
            member.record
            + settings.patience * member.idle_turns
            + settings.staleness * self.lines[line].idle_turns
            + settings.fatigue * self.work.get(line.kind, 0)
        )
