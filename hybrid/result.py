"""What a run concluded, and result.json."""

import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Literal, get_args

from hybrid.folder import RESULT
from networks.errors import InputError
from networks.network import Network
from networks.reading import RESULT_FORMAT
from networks.writing import compact_json

Verdict = Literal["found", "impossible", "refuted", "unknown"]


@dataclass(frozen=True)
class Result:
    """``prefixes`` are those that were refuted. Figures cover every resumed part of the run."""

    channels: int
    depth: int
    verdict: Verdict
    network: Network | None = None
    cpu_seconds: float = 0.0
    wall_seconds: float = 0.0
    peak_megabytes: float = 0.0
    conflicts: int = 0
    seed: int = 1
    symmetric: bool = False
    strategy: list[str] = field(default_factory=list)
    prefixes: list[Network] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    folder: Path = Path()

    def summary(self) -> str:
        """The verdict in plain words."""
        goal = f"{self.channels} channels in {self.depth} layers"
        if self.network:
            return (
                f"a verified network sorts {self.channels} channels in {self.network.depth} "
                f"layers with {self.network.size} comparators"
            )
        if self.verdict == "impossible":
            return f"no network sorts {goal}: a complete set of prefixes was refuted"
        if self.verdict == "refuted":
            count = len(self.prefixes)
            which = "the prefix cannot" if count == 1 else f"none of the {count} prefixes can"
            how = " symmetrically" if self.symmetric else ""
            return (
                f"{which} be completed{how} to sort {self.prefixes[0].channels} channels in "
                f"{self.depth} layers; this says nothing about other prefixes"
            )
        return f"the search for {goal} ended without an answer; the same command resumes it"

    def to_json(self) -> str:
        """The text of result.json."""
        document = {"format": RESULT_FORMAT, **asdict(self)}
        document["network"] = self.network and self.network.layers
        del document["folder"]
        return compact_json(document)


def read_result(folder: str | Path) -> Result:
    """The result that a run left in its folder."""
    path = Path(folder) / RESULT
    try:
        document = json.loads(path.read_bytes())
        if (found := document["format"]) != RESULT_FORMAT:
            raise InputError(f"format {found} needs a newer release")
        if document["verdict"] not in get_args(Verdict) or not isinstance(document["depth"], int):
            raise InputError("the verdict or the depth is damaged")
        if document["network"] is not None:
            document["network"] = Network(document["channels"], document["network"])
        document["prefixes"] = [Network(**prefix) for prefix in document["prefixes"]]
        known = {key.name: document[key.name] for key in fields(Result) if key.name in document}
        return Result(**{**known, "folder": Path(folder)})
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path} is not a usable result: {error}") from None
