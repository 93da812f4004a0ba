"""Make again the proofs that were not kept, and check each as it is made."""

import logging
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from hybrid.experiment.loading import validated
from hybrid.inspection.checking import Check
from hybrid.inspection.evidence import RejectedError, blaming, claims, relabelled
from hybrid.storage.files import DamagedError
from hybrid.storage.records import Record
from networks.errors import InputError
from networks.words import counted
from sat.loop import complete_part
from sat.problem import Cube, cube_name
from sat.settings import SATSettings
from sat.splitting import open_parts
from sat.task import Task

log = logging.getLogger(__name__)


def repeat_parts(folder: str | Path, names: Collection[str] = ("all",)) -> Check:
    """``names`` are ``all``, ``root``, or parts as the log names them, such as ``0110``."""
    repeated = []
    try:
        records = [(path, c) for path, c in claims(Path(folder)) if isinstance(c, Record)]
        for path, claim in records:
            for cube, rest in (part.cubes() for part in claim.parts):
                if (name := cube_name(cube) or "root") in names or "all" in names:
                    log.info("repeating part %s of %s", name, path.parent)
                    with blaming(path):
                        _repeat(claim, cube, rest)
                    repeated.append(name)
    except (RejectedError, DamagedError) as rejection:
        return Check(False, str(rejection))
    if unknown := set(names) - {"all", *repeated}:
        raise InputError(f"{folder} has no part {min(unknown)} whose proof was not kept")
    return Check(True, f"the proofs of {counted(len(repeated), 'part')} were made again, and pass")


def _repeat(record: Record, cube: Cube, rest: tuple[Cube, ...]) -> None:
    settings = validated(SATSettings, {"solver": "bitparallel", "encoding": record.encoding})
    for leaf in open_parts(dict.fromkeys(rest, ()), cube):
        problem = replace(relabelled(record), cube=leaf)
        if complete_part(problem, settings, Task(certify=True, keep_proof=False)).network:
            raise ValueError(f"part {cube_name(leaf) or 'root'} can be completed")
