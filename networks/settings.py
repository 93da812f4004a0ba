"""The base of every group of settings: immutable, and strict about keys and types."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from networks.network import MAX_CHANNELS, MAX_DEPTH


def _no_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


Integer = Annotated[int, BeforeValidator(_no_boolean)]
Real = Annotated[float, BeforeValidator(_no_boolean)]
Channels = Annotated[Integer, Field(ge=1, le=MAX_CHANNELS)]
Depth = Annotated[Integer, Field(ge=0, le=MAX_DEPTH)]
Size = Annotated[Integer, Field(ge=0, le=MAX_DEPTH * MAX_CHANNELS // 2)]


class Settings(BaseModel):
    """Rejects unknown keys, so that a misspelt one cannot be silently ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
