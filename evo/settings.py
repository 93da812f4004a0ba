"""The `ga` and `search` sections of an experiment. Each key's description is the manual's."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, SkipValidation

from networks.settings import Integer, Real, Settings

GA_OPERATORS = {
    "selection": ("tournament", "best", "random"),
    "crossover": ("pmx", "uniform_pmx", "ordered"),
    "mutation": ("swap", "move", "invert", "shuffle"),
}
FITNESSES = "window_sum", "clause_estimate", "widest_window"
SCORE_NAMES = "doubt", "outputs", "nearness", *FITNESSES
KINDS = "stack", "grid", "periodic", "merge", "relative"
OPERATORS = "start", "restart", "regrow", "improve", "improve_long"

# A name that is built in, a reference to a user's function, or the function itself.
Function = Annotated[
    str | Callable[..., Any], SkipValidation, PlainSerializer(lambda f: name_of(f), str)
]
Amount = Annotated[Real, Field(ge=0, le=1e6)]
Positive = Annotated[Real, Field(gt=0, le=1e6)]
Share = Annotated[Real, Field(ge=0, le=1)]
Count = Annotated[Integer, Field(ge=1, le=1 << 24)]
Few = Annotated[Integer, Field(ge=0, le=100)]


def name_of(function: str | Callable[..., Any]) -> str:
    """As a key has it, or for a plain callable as its module would."""
    if isinstance(name := getattr(function, "reference", function), str):
        return name
    named = function if hasattr(function, "__qualname__") else type(function)
    return f"{named.__module__}:{named.__qualname__}"


def one_of(*names: str) -> AfterValidator:
    """For a `Function`, or for weights by function."""

    def check(value: Any) -> Any:
        for choice in value if isinstance(value, dict) else [value]:
            if not (callable(choice) or choice in names or ":" in str(choice)[1:-1]):
                raise ValueError(
                    f"unknown function {choice!r}: choose from {', '.join(names)}, "
                    "or write file.py:function or module:function"
                )
        if isinstance(value, dict) and not any(value.values()):
            raise ValueError("at least one weight must be above 0")
        return value

    return AfterValidator(check)


def _ordered(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("it is a range, so its lower end comes first")
    return ends


Weights = Annotated[
    dict[Function, Amount], BeforeValidator(lambda v: v if isinstance(v, dict) else {v: 1})
]
_ONE_OR_MORE = BeforeValidator(lambda v: [v] if isinstance(v, str) else v)
Counts = Annotated[tuple[Count, Count], AfterValidator(_ordered)]
Shares = Annotated[tuple[Share, Share], AfterValidator(_ordered)]


class GASettings(Settings):
    """How permutations of a prefix are evolved."""

    fitness: Annotated[Function, one_of(*FITNESSES)] = "window_sum"
    sample: Integer = Field(default=800, ge=1)
    sampling: Literal["narrowest", "random"] = "narrowest"
    population: Integer = Field(default=24, ge=2, le=100_000)
    generations: Integer = Field(default=100, ge=0, le=100_000)
    patience: Integer | None = Field(default=40, ge=1)
    selection: Annotated[Function, one_of(*GA_OPERATORS["selection"])] = "tournament"
    tournament_size: Integer = Field(default=3, ge=1, le=1000)
    crossover: Annotated[Function, one_of(*GA_OPERATORS["crossover"])] = "pmx"
    crossover_rate: Real = Field(default=0.3, ge=0, le=1)
    mutation: Annotated[Function, one_of(*GA_OPERATORS["mutation"])] = "move"
    mutation_rate: Real = Field(default=0.9, ge=0, le=1)
    elite: Integer = Field(default=8, ge=1)


def _key(default: Any, description: str, *parts: str, **limits: Any) -> Any:
    """``parts`` are those of the search that read it. By default, that is the population."""
    extra: dict[str, Any] = {"parts": [*parts] or ["population"]}
    return Field(default=default, description=description, json_schema_extra=extra, **limits)


# Their weights in repairs and in shrinking, in the order of evo/native/moves.hpp.
MOVES = {
    "trade": (12, 5),
    "twist": (12, 14),
    "insert": (0, 14),
    "remove": (0, 6),
    "overtake": (2, 3),
    "reconnect": (2, 4),
    "turn": (2, 8),
    "repeat": (0, 0),
    "patch": (4, 0),
    "reorder": (0, 0),
}
_IN_REPAIRS, _IN_SHRINKING = ({name: both[k] for name, both in MOVES.items()} for k in (0, 1))


def _over(defaults: dict[str, int]) -> AfterValidator:
    def complete(weights: dict[str, int]) -> dict[str, int]:
        if unknown := weights.keys() - defaults.keys():
            raise ValueError(f"unknown move {min(unknown)!r}: choose from {', '.join(defaults)}")
        if not any((weights := defaults | weights).values()):
            raise ValueError("at least one move must be tried")
        return weights

    return AfterValidator(complete)


class Repairing(Settings):
    """The local search for fewer failures. Its unit of cost is one input that fails."""

    effort: Positive = _key(0.4, "This scales the length of a walk that repairs.")
    heat: Amount = _key(0.25, "Repairs begin at this temperature, and end at 80% of it.")
    moves: Annotated[dict[str, Few], _over(_IN_REPAIRS)] = _key(
        _IN_REPAIRS, "A repair tries each [move](#moves) as often as its weight says."
    )


class Shrinking(Settings):
    """The local search for less cost, in the same unit."""

    effort: Positive = _key(1, "This scales the length of a walk that shrinks.", "shrinking")
    price: Positive = _key(1.6, "A comparator costs as much as so many failures.", "shrinking")
    heat: Amount = _key(0.4, "Shrinking begins at this temperature, and ends at 55%.", "shrinking")
    moves: Annotated[dict[str, Few], _over(_IN_SHRINKING)] = _key(
        _IN_SHRINKING, "A walk that shrinks tries each as often as this weight says.", "shrinking"
    )


class Patterning(Settings):
    """The local search for a periodic tail."""

    effort: Positive = _key(1, "This scales the length of a walk that looks for a periodic tail.")
    heat: Share = _key(
        0.18, "Its temperature falls from this share of its cost to a tenth of that."
    )


class Guessing(Settings):
    """How prefixes are guessed for the solver."""

    allowance: Count = _key(
        8, "The first round of guesses may spend so many times `sat.restart_conflicts`.", "guesses"
    )
    width: Count = _key(64, "The beam that grows the first round is this wide.", "guesses")
    free_layers: tuple[Count, Count] = _key(
        (7, 5),
        "A guess leaves at most so many layers to the solver, for sorting and for other goals.",
        "guesses",
    )


class SearchSettings(Settings):
    """How whole networks are evolved."""

    stages: Annotated[tuple[Literal["guess", "repair"], ...], _ONE_OR_MORE] = _key(
        ("guess", "repair"),
        "With `guess`, grown prefixes go to the solver. With `repair`, the population runs.",
        "strategy",
        min_length=1,
    )
    turns: Count = _key(60, "Guesses wait for so many turns, tripled for each ten channels.")
    starts: Annotated[Weights, one_of("default", *KINDS)] = _key(
        {"default": 1}, "These [kinds of start](#starts) take part, with their weights."
    )
    operators: Annotated[Weights, one_of("default", *OPERATORS)] = _key(
        {"default": 1}, "These [operators](#operators) take part, with their weights."
    )
    fitness: Annotated[Function, one_of("default")] = _key(
        "default", "Your own `f(network, failures)` may rank the networks. Lower is better."
    )
    size_weight: Amount = _key(0.3, "A comparator adds this much to that fitness.", "shrinking")
    population: Count = _key(16, "So many networks are kept.", le=1000)
    per_line: Count = _key(5, "At most so many of them descend from one start.")
    tournament: Count = _key(4, "A network is regrown if it is the best of so many.", le=1000)
    patience: Amount = _key(0.22, "A walk without a gain sets a network back by this fitness.")
    staleness: Amount = _key(0.1, "A turn without a gain sets its whole line back.")
    fatigue: Amount = _key(0.01, "A unit of work sets its whole kind of start back.")
    drift: Amount = _key(0.26, "A walk may leave a network this much less fit than it has been.")
    hopeless: Positive = _key(
        2.5, "A new network gets no more repairs if it has so many times the fewest failures."
    )
    score: Annotated[Function, one_of(*SCORE_NAMES)] = _key(
        "doubt", "Growth picks comparators by this score, or by `outputs`, `nearness` or a fitness."
    )
    doubt: Shares = _key(
        (0.15, 0.45), "Growth draws the power of doubt from this range. High ones suit depth."
    )
    reach: Shares = _key(
        (0, 0.6), "Doubt counts by its distance from the cut, to a power from this range."
    )
    sample: Count = _key(
        1500, "Growth estimates its gains on so many outputs.", "population", "guesses"
    )
    width: Counts = _key(
        (8, 20), "Growth draws its beam's width from this range. Finding regrows with less."
    )
    part_width: Counts = _key(
        (128, 4096), "Parts of up to 12 channels are grown by a beam of one of these two widths."
    )
    late_joins: Share = _key(
        0.55, "With this chance, a start's parts stay apart for one more layer."
    )
    paired: Share = _key(0.9, "This share of starts ends in pairs of neighbours, which then stay.")
    free_layers: Counts = _key(
        (8, 9), "The number of last layers that a repair changes is in this range."
    )
    most_inputs: Count = _key(200_000, "The layers that a walk keeps have at most so many outputs.")
    repair: Repairing = Repairing()
    shrink: Shrinking = Shrinking()
    pattern: Patterning = Patterning()
    guess: Guessing = Guessing()

    @property
    def functions(self) -> list[Function]:
        """Those of a user that steer the population."""
        chosen = self.fitness, self.score, *self.starts, *self.operators
        return [choice for choice in chosen if callable(choice) or ":" in choice]
