"""The `ga` section of an experiment."""

from typing import Literal, Self

from pydantic import Field, model_validator

from networks.settings import Integer, Real, Settings


class GASettings(Settings):
    """How permutations of a prefix are evolved."""

    fitness: str = "window_sum"
    sample: Integer = Field(default=800, ge=1)
    sampling: Literal["narrowest", "random"] = "narrowest"
    population: Integer = Field(default=100, ge=2, le=100_000)
    generations: Integer = Field(default=100, ge=0, le=100_000)
    patience: Integer | None = Field(default=30, ge=1)
    selection: Literal["tournament", "best", "random"] = "tournament"
    tournament_size: Integer = Field(default=3, ge=1, le=1000)
    crossover: Literal["pmx", "uniform_pmx", "ordered"] = "pmx"
    crossover_rate: Real = Field(default=0.3, ge=0, le=1)
    mutation: Literal["swap", "move", "invert", "shuffle"] = "move"
    mutation_rate: Real = Field(default=0.9, ge=0, le=1)
    elite: Integer = Field(default=8, ge=1)

    @model_validator(mode="after")
    def _elite_fits(self) -> Self:
        if "elite" in self.model_fields_set and self.elite > self.population:
            raise ValueError(f"elite ({self.elite}) exceeds population ({self.population})")
        return self
