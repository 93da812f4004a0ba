"""The `ga` and `search` sections of an experiment. Each tuned number has its reason beside it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from networks.settings import Integer, Real, Settings

GA_OPERATORS = {
    "selection": ("tournament", "best", "random"),
    "crossover": ("pmx", "uniform_pmx", "ordered"),
    "mutation": ("swap", "move", "invert", "shuffle"),
}

Share = Annotated[Real, Field(ge=0, le=1)]
Amount = Annotated[Real, Field(ge=0, le=1e6)]
Positive = Annotated[Real, Field(gt=0, le=1e6)]
Count = Annotated[Integer, Field(ge=1, le=1 << 24)]
Few = Annotated[Integer, Field(ge=0, le=100)]


class GASettings(Settings):
    """How permutations of a prefix are evolved."""

    fitness: str = "window_sum"
    sample: Integer = Field(default=800, ge=1)
    sampling: Literal["narrowest", "random"] = "narrowest"
    population: Integer = Field(default=100, ge=2, le=100_000)
    generations: Integer = Field(default=100, ge=0, le=100_000)
    patience: Integer | None = Field(default=30, ge=1)
    selection: str = "tournament"
    tournament_size: Integer = Field(default=3, ge=1, le=1000)
    crossover: str = "pmx"
    crossover_rate: Real = Field(default=0.3, ge=0, le=1)
    mutation: str = "move"
    mutation_rate: Real = Field(default=0.9, ge=0, le=1)
    elite: Integer = Field(default=8, ge=1)

    @field_validator(*GA_OPERATORS)
    @classmethod
    def _known_or_a_function(cls, value: str, info: ValidationInfo) -> str:
        if value not in (names := GA_OPERATORS[info.field_name or ""]) and ":" not in value:
            raise ValueError(f"choose from {', '.join(names)}, or write file.py:function")
        return value

    @model_validator(mode="after")
    def _elite_fits(self) -> Self:
        if "elite" in self.model_fields_set and self.elite > self.population:
            raise ValueError(f"elite ({self.elite}) exceeds population ({self.population})")
        return self


def _key(default: Any, reason: str, **limits: Any) -> Any:
    return Field(default=default, description=reason, **limits)


class Walk(Settings):
    """How the local search repairs. The unit of cost is one input that fails."""

    effort: Positive = _key(1, "Scales a turn, which takes about half a second.")
    price: Amount = _key(0, "The cost of a comparator.")
    heat: tuple[Amount, Amount] = _key((0.2, 0.2), "The temperature, at the start and at the end.")
    heat_share: tuple[Share, Share] = _key(
        (0.02, 0.005), "The share of the cost that adds to it, so that a bad start can move."
    )
    copies: Few = _key(4, "Failing inputs that gain weight every 1,000 trials.")
    queue: Count = _key(256, "How many such gains are remembered.", le=256)
    front: Count = _key(4, "Blocks of 256 hard inputs that every trial sees. Few are quick.")
    spread: Amount = _key(0.3, "New failures on other inputs, as a share, that undo a stretch.")
    lateness: tuple[Positive, Positive] = _key(
        (0.3, 2), "Comparators that one costs for each layer past the depth, at the start and end."
    )
    straying: Share = _key(1, "The share of a turn after which it returns to what failed least.")
    moves: tuple[Few, ...] = _key(
        (8, 4, 4, 8, 6, 0, 0, 1, 2, 2, 4, 1),
        "How often it tries to trade, link, shift, twist, swap and insert at two channels, and to "
        "remove, delay, overtake, reconnect, turn and reverse a comparator.",
        min_length=12,
        max_length=12,
    )

    @field_validator("moves")
    @classmethod
    def _some_move(cls, moves: tuple[int, ...]) -> tuple[int, ...]:
        if not any(moves):
            raise ValueError("at least one move must be tried")
        return moves


class ShrinkingWalk(Walk):
    """How it shrinks. A temperature that grew with the cost would lose the network."""

    price: Positive = 0.6
    heat: tuple[Amount, Amount] = (0.16, 0.09)
    heat_share: tuple[Share, Share] = (0, 0)
    copies: Few = 2
    queue: Count = Field(default=160, le=256)
    spread: Amount = 0.5
    straying: Share = 0.05
    moves: tuple[Few, ...] = Field(
        default=(2, 0, 0, 2, 0, 1, 4, 4, 4, 7, 10, 2), min_length=12, max_length=12
    )


class SearchSettings(Settings):
    """How whole networks are evolved."""

    stages: tuple[Literal["guess", "repair"], ...] = _key(
        ("guess", "repair"),
        "Guesses go to the solver, and repairs are the population.",
        min_length=1,
    )
    fitness: str = _key("default", "Or your own `f(network, failures)`. Lower is better.")
    score: str = _key("rising", "Of growth. Or `outputs`, `nearness`, or any fitness on outputs.")
    starts: str = _key("default", "Or your own `f(goal, depth, rng)`, which returns a prefix.")
    fewest_channels: Count = _key(22, "Below this, guesses run alone: they are quicker there.")
    turns: Count = _key(60, "Of the population, before the first round of guesses.")
    turns_growth: Positive = _key(3, "Each later round waits for so many times more.", gt=1)
    near: Count = _key(50, "With so few failures repairs mostly win, and get four times the turns.")
    population: Count = _key(16, "The networks that are kept.", le=1000)
    per_line: Count = _key(5, "The most from one start, so that several lines stay alive.")
    tournament: Count = _key(4, "The size of the one that picks a network to regrow.", le=1000)
    patience: Amount = _key(0.22, "Fitness that a network falls back by for a turn without a gain.")
    drift: Amount = _key(0.26, "Fitness by which it may wander above its record.")
    size_weight: Amount = _key(0.5, "Fitness for each comparator, when shrinking.")
    layer_weight: Amount = _key(1.5, "Fitness for each layer too many, or for failing, there too.")
    finding_shares: tuple[Share, Share, Share] = _key(
        (0.2, 0.35, 0.45), "Of the turns, for new starts, regrowing and local search."
    )
    shrinking_shares: tuple[Share, Share, Share] = _key(
        (0.4, 0.15, 0.45), "The same for the time. The first layers decide the size."
    )
    hopeless: Positive = _key(4, "A new network with so many times the fewest failures is left.")
    base: tuple[Positive, Positive] = _key(
        (0.015, 0.06), "The range of b, where growth scores 1 + b·g^k per inversion in layer k."
    )
    rise: tuple[Positive, Positive] = _key((1.05, 1.35), "The range of g. No one value suits all.")
    width: tuple[Count, Count] = _key(
        (8, 96), "The range of the beam's width, whose top rises with the turns."
    )
    shrinking_width: tuple[Count, Count] = _key((2, 24), "The same where many starts pay more.")
    thin_layers: Count = _key(4, "Comparators at a time, in half the starts with depth to spare.")
    free_layers: tuple[Count, Count] = _key(
        (7, 10), "The range of last layers that a repair changes."
    )
    late_joins: Share = _key(0.5, "Stacks whose parts meet only in those layers. Medians like it.")
    start_outputs: Count = _key(400_000, "Parts stay apart until their stack has so few outputs.")
    most_inputs: Count = _key(200_000, "The local search takes no prefix with more outputs.")
    guess_bases: Share = _key(0.25, "The starts that are taken from those of the guesses.")
    grids: Share = _key(0.2, "The starts that join four copies channel by channel.")
    largest_cube: Share = _key(
        0.5, "In shrinking, the stacks with the largest hypercube that fits."
    )
    merges: Share = _key(0.3, "The starts that merge two small sorters, if those can be of use.")
    merged_from: Count = _key(25, "The channels from which they are smaller than grown ones.")
    symmetric_turns: Few = _key(3, "Without a gain, after which every second turn drops symmetry.")
    repair: Walk = Walk()
    shrink: ShrinkingWalk = ShrinkingWalk()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in "base", "rise", "width", "shrinking_width", "free_layers":
            if (own := getattr(self, name))[0] > own[1]:
                raise ValueError(f"{name} is a range, so its lower end comes first")
        if not (any(self.finding_shares) and any(self.shrinking_shares)):
            raise ValueError("at least one share must be above 0")
        return self
