"""What a campaign may work on, and which of that is most worth its time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import Field, NonNegativeFloat

from hybrid.hunting.standing import fewest
from hybrid.storage.catalogues import CELLS, Catalogue
from hybrid.storage.files import read_stored, write_file
from networks.best_known import best_size, listed
from networks.catalogue.entries import cell_name
from networks.formats.writing import compact_json
from networks.goals import Goal
from networks.network import MAX_CHANNELS, MAX_DEPTH
from networks.settings import Settings

LEDGER, LEDGER_FORMAT = "hunt.json", 1

_SECONDS_FOR_32 = 8  # of a stint. Turns take time by the square of the channels.
_LONGEST_STINT = 4 * _SECONDS_FOR_32
_FADING = 0.7  # of the credit for gains, with each stint
# One that is just over the list has a need of 1.
_NEED_IF_MISSING, _NEED_IF_MATCHED, _NEED_IF_UNLISTED = 6, 0.3, 0.1
_UNUSED = 0, 0, False


@dataclass(frozen=True)
class Target:
    """A cell at a depth. At any depth, it is the operations that count."""

    goal: Goal
    depth: int
    is_missing: bool = False  # the catalogue has no network so shallow

    @classmethod
    def within(cls, catalogue: Catalogue, goal: Goal, depth: int) -> "Target":
        """As it stands there."""
        return cls(goal, depth, fewest(catalogue, goal, depth) is None)

    def __str__(self) -> str:
        return f"{cell_name(self.goal)}-in-{'any' if self.depth == MAX_DEPTH else self.depth}"

    @property
    def account(self) -> str:
        """Finding has its own, or what took long to find would get no time to shrink."""
        return f"finding-{self}" if self.is_missing else str(self)

    @property
    def stint(self) -> float:
        """The seconds that it gets at a time."""
        return max(0.5, _SECONDS_FOR_32 * (self.goal.channels / 32) ** 2)

    def need(self, catalogue: Catalogue) -> float:
        """How much there seems to be to gain. The lists are weakest on many channels."""
        goal, ours = self.goal, fewest(catalogue, self.goal, self.depth)
        if ours == 0 or catalogue.proof(goal, self.depth, ours and ours - 1):
            return 0
        if not (known := best_size(goal.channels, self.depth, goal)) or self.depth == MAX_DEPTH:
            return _NEED_IF_UNLISTED
        if ours is None:  # an odd size mostly follows from the next even one
            return _NEED_IF_MISSING / (4 if goal.channels % 2 else 1)
        if ours > known:
            return 1 + min(2, 50 * (ours / known - 1))
        return _NEED_IF_MATCHED * (goal.channels / MAX_CHANNELS) ** 2


def targets(goal: Goal, catalogue: Catalogue) -> Iterator[Target]:
    """The listed depths, and ours if it is less. With no list, also a layer fewer than we have."""
    ours = [entry.network.depth for entry in catalogue.front(goal)[:1]]
    depths = {*listed(goal), *ours, *(depth - 1 for depth in ours if depth and not listed(goal))}
    depths |= set() if goal.sorts else {MAX_DEPTH}
    return (Target.within(catalogue, goal, depth) for depth in sorted(depths))


class _Ledger(Settings):
    format: int = LEDGER_FORMAT
    # CPU seconds, the credit for recent gains, and whether a search had nothing more to try.
    accounts: dict[str, tuple[NonNegativeFloat, NonNegativeFloat, bool]] = Field(
        default_factory=dict
    )
    underived: list[str] = Field(default_factory=list)


class Ledger:
    """What a campaign has spent, and the cells whose neighbours are still to be derived."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / LEDGER
        stored = (
            read_stored(self._path, _Ledger, LEDGER_FORMAT) if self._path.exists() else _Ledger()
        )
        self._accounts: dict[str, tuple[float, float, bool]] = dict(stored.accounts)
        # Other commands add to a catalogue between hunts, and derive nothing.
        saved = self._path.stat().st_mtime_ns if self._path.exists() else 0
        added = (path.stem for path in folder.glob(CELLS) if path.stat().st_mtime_ns > saved)
        self.underived = dict.fromkeys([*stored.underived, *sorted(added)])  # the oldest first

    @property
    def seconds(self) -> float:
        """Of CPU time, in all."""
        return sum(seconds for seconds, _, _ in self._accounts.values())

    def spent(self, account: str) -> float:
        """In seconds."""
        return self._accounts.get(account, _UNUSED)[0]

    def cost(self, target: Target) -> float:
        """The seconds for finding its depth, and for shrinking there."""
        return sum(self.spent(replace(target, is_missing=flag).account) for flag in (True, False))

    def promise(self, target: Target, need: float) -> float:
        """It rises with gains, and falls with the stints that it has had. Cheap ones begin."""
        seconds, gains, _ = self._accounts.get(target.account, _UNUSED)
        return need * (1 + 2 * gains) / (target.stint / _LONGEST_STINT + seconds / target.stint)

    def has_ended(self, target: Target) -> bool:
        """Whether the search for a first network had nothing more to try."""
        return self._accounts.get(target.account, _UNUSED)[2]

    def charge(
        self, account: str, seconds: float, gained: bool = False, ended: bool = False
    ) -> None:
        """After a stint."""
        before, gains, _ = self._accounts.get(account, _UNUSED)
        self._accounts[account] = (
            round(before + seconds, 2),
            round(_FADING * gains + gained, 2),
            ended,
        )

    def save(self) -> None:
        """Write it."""
        stored = _Ledger(
            accounts=dict(sorted(self._accounts.items())), underived=list(self.underived)
        )
        write_file(self._path, compact_json(stored.model_dump()))
