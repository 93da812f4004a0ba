"""Both bounds on the least depth, and settled.json. Each depth has a run folder beside it."""

from dataclasses import dataclass
from pathlib import Path

from hybrid.storage.files import read_stored, write_file
from hybrid.storage.names import SETTLEMENT
from networks.formats.writing import compact_json
from networks.goals import Goal
from networks.network import Network
from networks.settings import Channels, Depth, Settings
from networks.words import counted

SETTLEMENT_FORMAT = 1


@dataclass(frozen=True)
class Settlement:
    """Every depth below ``lower`` is impossible, and ``network`` is the shallowest found."""

    goal: Goal
    lower: int
    network: Network
    folder: Path

    @property
    def upper(self) -> int:
        """The depth of the network."""
        return self.network.depth

    @property
    def settled(self) -> bool:
        """Whether the bounds meet."""
        return self.lower == self.upper

    def summary(self) -> str:
        """The bounds in plain words."""
        bounds = f"{self.lower} to " * (not self.settled) + counted(self.upper, "layer")
        return f"the shallowest network that {self.goal} has {bounds}"


class Bounds(Settings):
    """The runs for the depths ``lower - 1`` and ``found_in`` hold the evidence."""

    format: int = SETTLEMENT_FORMAT
    channels: Channels
    goal: str
    presorted: tuple[int, ...]
    lower: Depth
    upper: Depth
    found_in: Depth


def depth_folder(folder: Path, depth: int) -> Path:
    """Where the run for one depth is."""
    return folder / f"depth-{depth}"


def write_bounds(settlement: Settlement, found_in: int) -> None:
    """Write settled.json."""
    goal = settlement.goal
    bounds = Bounds(
        channels=goal.channels,
        goal=goal.name,
        presorted=goal.presorted,
        lower=settlement.lower,
        upper=settlement.upper,
        found_in=found_in,
    )
    write_file(settlement.folder / SETTLEMENT, compact_json(bounds.model_dump()))


def read_bounds(folder: Path) -> Bounds:
    """Read settled.json."""
    bounds: Bounds = read_stored(folder / SETTLEMENT, Bounds, SETTLEMENT_FORMAT)
    return bounds
