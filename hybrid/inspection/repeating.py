"""Make again the proofs that were not kept, and check each as it is made."""

import logging
import random
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from hybrid.experiment.loading import validated
from hybrid.inspection.evidence import Check, RejectedError, blaming, claims
from hybrid.storage.certificates import CLAIM
from hybrid.storage.files import DamagedError
from hybrid.storage.names import SETTLEMENT
from hybrid.storage.records import PassedPart, Record
from hybrid.storage.settlement import read_bounds
from networks.errors import InputError
from networks.words import counted
from sat.loop import complete_part
from sat.problem import cube_name
from sat.proofs.parts import open_parts
from sat.settings import SATSettings
from sat.task import Task

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Unkept:
    """One part of the record in ``path``."""

    path: Path
    record: Record
    part: PassedPart

    @property
    def names(self) -> tuple[str, str]:
        """With its record, and as the log has it."""
        owner = self.path.parent.name if self.path.name == CLAIM else self.path.stem
        way = cube_name(self.part.cubes()[0]) or "root"
        return f"{owner}:{way}", way

    def repeat(self) -> None:
        """Refute what the part says that it refuted."""
        log.info("repeating part %s, which took %.0f CPU s", self.names[0], self.part.cpu_seconds)
        keys = {"solver": "bitparallel", "encoding": self.record.encoding}
        settings, (cube, rest) = validated(SATSettings, keys), self.part.cubes()
        with blaming(self.path):
            whole = self.record.relabelled()
            for leaf in open_parts(dict.fromkeys(rest, ()), cube):
                task = Task(certify=True, keep_proof=False)
                if complete_part(replace(whole, cube=leaf), settings, task).status != "refuted":
                    raise ValueError(f"part {cube_name(leaf) or 'root'} can be completed")


def unkept_parts(folder: Path) -> list[Unkept]:
    """Those of a run, of a folder of records, or of the lower bound from `settle`."""
    if (folder / SETTLEMENT).exists():
        if not (proof := read_bounds(folder).proof_folder(folder)):
            return []
        folder = proof
    records = [(path, claim) for path, claim in claims(folder) if isinstance(claim, Record)]
    parts = []
    for path, record in records:
        used = record.tree.items()
        parts += [Unkept(path, record, part) for part in record.parts if part.cubes() in used]
    return parts


def list_parts(folder: Path) -> str:
    """CSV, with a row for each part."""
    try:
        parts = unkept_parts(folder)
    except RejectedError as error:
        raise InputError(f"{folder}: {error}") from None
    rows = (f"{p.names[0]},{p.part.conflicts},{p.part.cpu_seconds}" for p in parts)
    return "\n".join(["part,conflicts,cpu_seconds", *rows])


def repeat_parts(folder: str | Path, names: Collection[str] = ("all",)) -> Check:
    """Prove parts again. It passes only if all that were asked for have been repeated.

    ``names`` are ``all``, ``random:N``, or parts: ``root`` or ``0110`` in every record, or
    ``RECORD:0110`` in one.
    """
    try:
        parts = unkept_parts(Path(folder))
        chosen, wanted = _chosen(parts, [names] if isinstance(names, str) else names)
        for part in chosen:
            part.repeat()
    except (RejectedError, DamagedError) as rejection:
        return Check("rejected", str(rejection))
    done, total = counted(len(chosen), "part"), len(parts)
    if len(chosen) < wanted:
        return Check("rejected", f"{folder} has only {done} to repeat, whose proofs were not kept")
    return Check("checked", f"the proofs of {done}, of {total}, were made again, and pass")


def _chosen(parts: list[Unkept], names: Collection[str]) -> tuple[list[Unkept], int]:
    """The parts, and the fewest that will do."""
    numbers, wanted = set[int](), 1
    for name in names:
        if sample := re.fullmatch("random:([1-9][0-9]{0,8})", name):
            wanted = max(wanted, count := int(sample[1]))
            # Not from a seed, which whoever wrote the record could know.
            numbers.update(random.SystemRandom().sample(range(len(parts)), min(count, len(parts))))
        elif (
            named := [k for k, p in enumerate(parts) if name in (*p.names, "all")]
        ) or name == "all":
            numbers.update(named)
        else:
            raise InputError(
                f"there is no part {name[:80]} whose proof was not kept: "
                "choose all, random:N with N from 1, or one that --list shows"
            )
    return [parts[k] for k in sorted(numbers)], wanted
