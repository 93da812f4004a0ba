"""What finding and shrinking share: a turn, the operators that grow, and a user's functions.

Every operator ends in local search, so that offspring compete at their best.
"""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

from evo.growth.beam import SCORES, Growth, grow
from evo.growth.last_layer import before, last_pairs, pairs_around
from evo.growth.scores import Doubt
from evo.heads import has_few
from evo.individual import Individual, Line
from evo.labelling.fitness import checked_call, network_call
from evo.local.kernel import is_compiled, kept_part
from evo.local.objective import Objective
from evo.local.patterns import repatterned
from evo.local.repairing import failures, kept_in_repairs, repaired
from evo.settings import Function, SearchSettings, name_of
from evo.starts import KINDS
from evo.starts.draw import Draw, Start
from evo.starts.stack import MOST_OUTPUTS
from evo.work import metered
from networks.constructions.deriving import narrowed
from networks.errors import InputError
from networks.goals import Goal
from networks.network import Layer, Network
from networks.output_sets import TooManyOutputsError, sorted_grid_of, without_redundant

FIRST_STARTS = 6  # turns, before any network is worth more work
FEW_FAILURES = 4  # between fewer, a ratio says little
_FIRST_REPAIRS = 0.1, 0.4, 0.4  # of a walk, each with one more free layer
_MIDDLE_PAIRS = 0.8  # of last layers cross the middle, which is the hardest cut
_WORK_OF_A_TURN = 0.02


class Choice(NamedTuple):
    """An operator or a kind of start. One that ``continues`` its parent takes that one's place."""

    weight: float
    function: Callable[..., Any]
    continues: bool = False


class Outcome(NamedTuple):
    """Of a turn. It has no child where there were too many outputs."""

    child: Individual | None
    work: float


@dataclass(frozen=True)
class Turn:
    """One operator on one parent, as a job for any worker."""

    breeder: "Breeder"
    number: int
    operator: str
    parent: Individual | None
    line: Line
    seed: int
    fewest_failures: int = 0

    @cached_property
    def rng(self) -> random.Random:
        """For all that its line does not decide."""
        return random.Random(self.seed)

    def __call__(self, report: Callable[[str], object] = str) -> Outcome:
        report(self.operator)
        child, breeder = None, self.breeder
        with metered() as meter, suppress(TooManyOutputsError):
            child = (
                breeder.operators[self.operator].function(self)
                if self.parent
                else breeder.start(self)
            )
        if child:
            line = replace(self.line, source=child.line.source or self.line.source)
            child = replace(child, line=line, number=self.number)
        return Outcome(child, meter.work + _WORK_OF_A_TURN)


@dataclass(frozen=True)
class Breeder(ABC):
    """Makes networks for one ``objective``, and keeps them ``symmetric`` where its goal allows.

    Without ``can_start`` it only goes on from given networks. In a hunt, starts may use known
    ``sorters`` as parts, or be derived from ``relatives``.
    """

    objective: Objective
    settings: SearchSettings
    symmetric: bool = True
    can_start: bool = True
    sorters: tuple[Network, ...] = ()
    relatives: tuple[tuple[Network, Goal], ...] = ()

    # The weights of its operators, which are its methods, and of its kinds of start.
    OPERATORS: ClassVar[dict[str, float]]
    STARTS: ClassVar[dict[str, float]]
    LATER_REGROWTH: ClassVar[float] = 1  # so many times as often, it keeps one layer more

    @cached_property
    def operators(self) -> dict[str, Choice]:
        """Those that take part, by name."""
        names = [name for name in self.OPERATORS if self.can_start or "start" not in name]
        ours = {n: Choice(self.OPERATORS[n], getattr(self, n), "improve" in n) for n in names}
        return _chosen(self.settings.operators, ours, self._by_user, "operators")

    @cached_property
    def kinds(self) -> dict[str, Choice]:
        """Those that take part, by name."""
        draw = self._draw(self.objective.goal, random.Random(0), random.Random(0), 0)
        names = [name for name in self.STARTS if KINDS[name].applies(draw)]
        ours = {name: Choice(self.STARTS[name], KINDS[name].drawn) for name in names}
        return (
            _chosen(self.settings.starts, ours, _start_by_user, "starts") if self.can_start else {}
        )

    def start(self, turn: Turn) -> Individual | None:
        """Draw a start of the line's kind and shape, and complete it."""
        shape, depth = random.Random(turn.line.seed), self.objective.depth
        draw = self._draw(self._widened(shape), shape, turn.rng, turn.number)
        if turn.line.kind not in self.kinds:  # the line began with a network that was given
            return None
        if not (start := self.kinds[turn.line.kind].function(draw)):
            return None
        if start.is_whole:
            child = self._polished(start.network, start.goal, turn)
        else:
            pairs = self._pairs(start.goal, shape)
            child = self._completed(start.network.head(depth), start.goal, pairs, turn)
        return replace(child, line=Line(source=start.source))

    def restart(self, turn: Turn) -> Individual | None:
        """A new line in a good one's shape. So the shapes that suit a size are learnt."""
        return self.start(turn) if turn.line.kind in self.kinds else self.regrow(turn)

    def regrow(self, turn: Turn) -> Individual | None:
        """Keep a network's early layers, and grow the others again. A grid gets a new tail."""
        assert turn.parent
        network, goal = turn.parent.network, turn.parent.goal
        padded = self._padded(network)
        if self.can_start and is_compiled() and (grid := sorted_grid_of(padded)):
            network = repatterned(padded, grid.core, goal, self.settings, turn.rng)
            return self._first_repairs(network, goal, turn)
        depth = min(network.depth, self.objective.depth)
        fewest = max(self.objective.fixed_layers, network.channels.bit_length() - 1)
        cuts = range(fewest, max(fewest, depth - self.settings.free_layers[0]) + 1)
        (kept,) = turn.rng.choices(cuts, [self.LATER_REGROWTH**k for k in cuts])
        heads = (network.head(layers) for layers in range(kept, depth))
        if not (prefix := next((h for h in heads if has_few(h, goal, MOST_OUTPUTS)), None)):
            return None
        pairs = last_pairs(network, goal) or self._pairs(goal, turn.rng)
        return self._completed(prefix, goal, pairs, turn)

    def evaluated(self, network: Network, goal: Goal, failed: int | None = None) -> Individual:
        """With its failures, unless they are given, and its fitness."""
        if failed is None:
            options = kept_in_repairs(self.objective, self.settings)
            failed = failures(network, options[len(options) // 2], goal)
        asked, result = self.objective.goal, None
        if not failed:
            result = network if goal == asked else narrowed(network, goal, asked)
        if callable(function := self.settings.fitness):
            fitness = checked_call(function, result or self._as_asked(network, goal), failed)
        else:
            fitness = math.log1p(failed / FEW_FAILURES) + self._cost(result or network, failed)
        return Individual(network, goal, failed, fitness, fitness, result)

    @abstractmethod
    def _widened(self, shape: random.Random) -> Goal:
        """The goal of a start, which may have spare channels."""

    @abstractmethod
    def _part(self, rng: random.Random, goal: Goal, depth: int) -> Network | None:
        """A small network that a start may build on."""

    @abstractmethod
    def _cost(self, network: Network, failed: int) -> float:
        """What the default fitness adds to the failures."""

    @abstractmethod
    def _completed(self, prefix: Network, goal: Goal, pairs: Layer, turn: Turn) -> Individual:
        """A whole network from its first layers, which may end in these pairs."""

    @abstractmethod
    def _polished(self, network: Network, goal: Goal, turn: Turn) -> Individual:
        """After a first look at a network that meets its goal."""

    @abstractmethod
    def _hopeless(self, turn: Turn) -> float:
        """The failures past which a new network gets no more repairs."""

    def _draw(self, goal: Goal, shape: random.Random, rng: random.Random, turn: int) -> Draw:
        settings = self.settings
        if turn <= FIRST_STARTS:  # easy cases end before a wide beam would
            settings = settings.model_copy(update={"part_width": settings.part_width[:1] * 2})
        known = self.sorters, self.relatives
        return Draw(self.objective, goal, settings, shape, rng, *known, partial(self._part, rng))

    def _pairs(self, goal: Goal, rng: random.Random) -> Layer:
        if rng.random() >= self.settings.paired:
            return ()
        return pairs_around(goal.channels // 2 + (rng.random() >= _MIDDLE_PAIRS), goal)

    def _growth(self, prefix: Network, goal: Goal, turn: Turn, scale: float = 1) -> Growth:
        """Its beam may be wider as the turns go by."""
        settings, rng = self.settings, turn.rng
        low, high = (max(1, scale * end) for end in settings.width)
        width = round(low * (min(high, low + turn.number) / low) ** rng.random())
        score = Doubt.drawn(settings, rng) if settings.score == "doubt" else settings.score
        symmetric = self.symmetric and goal.allows_symmetry and prefix == prefix.reflected()
        score = score if callable(score) else SCORES[score]
        return Growth(width, score, symmetric, rng.getrandbits(32), goal, sample=settings.sample)

    def _grown(self, prefix: Network, goal: Goal, pairs: Layer, growth: Growth) -> Network:
        """To the full depth, whether or not it then works."""
        layers = self.objective.depth - prefix.depth - bool(pairs)
        growth = replace(growth, goal=before(pairs, goal))
        network = self._padded(grow([prefix], growth, layers, until_sorted=True)[0])
        fits = pairs and prefix.depth < network.depth
        return network.head(network.depth - 1).then([pairs]) if fits else network

    def _first_repairs(self, network: Network, goal: Goal, turn: Turn) -> Individual:
        options = reversed(kept_in_repairs(self.objective, self.settings))
        return self._repaired(network, goal, turn, dict(zip(options, _FIRST_REPAIRS, strict=False)))

    def _more_repairs(self, turn: Turn, effort: float) -> Individual:
        """A near miss often needs one more free layer. On few channels, all can be free."""
        assert turn.parent
        goal, fixed = turn.parent.goal, self.objective.fixed_layers
        options = kept_in_repairs(self.objective, self.settings)
        is_small = 1 << goal.channels <= self.settings.most_inputs
        kept = turn.rng.randint(fixed if is_small else max(fixed, options[0] - 1), options[-1])
        return self._repaired(self._padded(turn.parent.network), goal, turn, {kept: effort})

    def _repaired(
        self, network: Network, goal: Goal, turn: Turn, efforts: Mapping[int, float]
    ) -> Individual:
        """After a walk for each number of layers to keep."""
        for kept, effort in efforts.items():
            if has_few(kept_part(network, kept), goal, self.settings.most_inputs):
                network = repaired(
                    network, goal, kept, self.settings, effort, turn.rng, self.symmetric
                )
                if not 0 < failures(network, kept, goal) <= self._hopeless(turn):
                    break
        if (child := self.evaluated(network, goal)).failures:
            return child
        lean = without_redundant(child.network, self.objective.fixed_layers, child.goal)
        return self._polished(lean, child.goal, turn)

    def _by_user(self, function: Callable[..., Any], turn: Turn) -> Individual:
        """It is cut to the depth, and repaired if need be. Fixed layers are put back."""
        assert turn.parent
        given = turn.parent.result or self._as_asked(turn.parent.network, turn.parent.goal)
        changed, fixed = (
            network_call(function, given.channels, given, turn.rng),
            self.objective.fixed_layers,
        )
        later = Network(given.channels, changed.layers[fixed:])
        fits = fixed + later.depth <= self.objective.depth
        network = given.head(fixed).then((later if fits else later.packed()).layers)
        return self._first_repairs(self._padded(network), self.objective.goal, turn)

    def _as_asked(self, network: Network, goal: Goal) -> Network:
        """Without its spare channels, for a user's function."""
        while network.channels > self.objective.goal.channels:
            high = goal.pinned(0, 1).implies(self.objective.goal)
            network = network.without_channel(None if high else 0, high=high)
            goal = goal.pinned(not high, high)
        return network

    def _padded(self, network: Network) -> Network:
        return network.then([[]] * network.channels).head(self.objective.depth)


def _start_by_user(function: Callable[..., Any], draw: Draw) -> Start:
    goal = draw.objective.goal
    return Start(network_call(function, goal.channels, goal, draw.objective.depth, draw.rng), goal)


def _chosen(
    weights: Mapping[Function, float],
    ours: dict[str, Choice],
    adapter: Callable[..., Any],
    key: str,
) -> dict[str, Choice]:
    """``default`` stands for all of ours, which share its weight."""
    scale = weights.get("default", 0) / sum(choice.weight for choice in ours.values())
    table = {
        name: c._replace(weight=weights.get(name, c.weight * scale)) for name, c in ours.items()
    }
    for function, weight in weights.items():
        if callable(function):
            name = name_of(function).rpartition("/")[2]
            while name in table:
                name += "'"
            table[name] = Choice(weight, partial(adapter, function))
    table = {name: choice for name, choice in table.items() if choice.weight}
    if not table:
        raise InputError(f"none of search.{key} applies here: choose from {', '.join(ours)}")
    return table
