"""The `sat` section of an experiment."""

from pydantic import Field, field_validator

from networks.settings import Integer, Real, Settings
from sat.encoding import EncodingName
from sat.solver import solver_name


class SATSettings(Settings):
    """How a prefix is completed or refuted."""

    solver: str = "minisat22"
    encoding: EncodingName = "tuned"
    initial_inputs: Integer | None = Field(default=None, ge=0)
    batch: Integer = Field(default=4, ge=1)
    restart_conflicts: Integer | None = Field(default=15_000, ge=1, le=10**12)
    restart_growth: Real = Field(default=1.5, gt=1, le=100)

    @field_validator("solver")
    @classmethod
    def _usable(cls, alias: str) -> str:
        return solver_name(alias)
