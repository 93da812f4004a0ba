"""Add to a catalogue what is in a file, a run folder or another catalogue."""

import json
import shlex
from pathlib import Path

from hybrid.experiment.loading import dotted, read_document
from hybrid.experiment.schema import Experiment
from hybrid.inspection.checking import check_run
from hybrid.storage.catalogues import CELLS, Catalogue, read_cell
from hybrid.storage.names import EXPERIMENT, RESULT, SETTLEMENT
from hybrid.storage.result import Result, read_result
from networks.catalogue.entries import Bound, Entry
from networks.errors import InputError

_HOW = "prefix", "symmetric", "lookahead", "ga", "sat", "search"
_DEFAULTS = Experiment(channels=1, depth=0).model_dump(mode="json")


def keep_folder(catalogue: Catalogue, folder: Path) -> int:
    """The number of networks and bounds that were new.

    The bounds of another catalogue are left, since their certificates are not there to check.
    """
    if (folder / SETTLEMENT).exists():
        runs = sorted(
            path for kind in ("depth", "size") for path in folder.glob(f"{kind}-*/{RESULT}")
        )
        return sum(keep_result(catalogue, read_result(path.parent)) for path in runs)
    if (folder / RESULT).exists():
        return int(keep_result(catalogue, read_result(folder)))
    if not (cells := sorted(folder.glob(CELLS))):
        raise InputError(f"{folder} is no catalogue, and no folder of a run or of `settle`")
    kept = 0
    for path in cells:
        entries = read_cell(path)
        try:
            kept += sum(map(catalogue.add, entries))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return kept


def keep_result(catalogue: Catalogue, result: Result) -> bool:
    """A run's network, or its bound if the certificates pass the check. True if that was new."""
    goal = result.target
    if goal.runs:
        return False
    command = f"sortnet find {goal.channels} --goal {goal.name} --depth {result.depth}"
    command += "" if result.size is None else f" --size {result.size}"
    if result.network:
        command += " " + shlex.join(["--seed", str(result.seed), *_flags(result.folder)])
        return catalogue.add(Entry(result.network, goal, command))
    if result.verdict != "impossible" or catalogue.proof(goal, result.depth, result.size):
        return False
    if check_run(result.folder).status == "checked":
        return catalogue.add_bound(
            Bound(goal, result.depth, result.size, f"{command} --set certify=true")
        )
    return False


def _flags(folder: Path) -> list[str]:
    """Those without which the command of a run would search in another way."""
    if not (folder / EXPERIMENT).exists():
        return []
    keys, flags = read_document(folder / EXPERIMENT)[0], []
    if isinstance(seconds := keys.get("shrink"), int | float):
        flags += ["--shrink", f"{seconds:g}"]
        flags += ["--operations"] * bool(keys.get("shrink_operations"))
    for name in _HOW:
        defaults = dict(dotted(name, _DEFAULTS[name]))
        for key, value in dotted(name, keys.get(name, _DEFAULTS[name])):
            if value != defaults.get(key):
                flags += ["--set", f"{key}={json.dumps(value, default=str)}"]
    return flags
