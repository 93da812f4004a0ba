"""Make again the proofs that were not kept, and check each as it is made."""

import logging
import random
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from hybrid.experiment.loading import validated
from hybrid.inspection.evidence import Check, RejectedError, blaming, claims
from hybrid.inspection.public_checker import PublicChecker
from hybrid.storage.certificates import CLAIM
from hybrid.storage.files import DamagedError
from hybrid.storage.names import SETTLEMENT
from hybrid.storage.records import PassedPart, Record
from hybrid.storage.settlement import read_bounds
from networks.errors import InputError
from networks.words import counted
from sat.loop import complete_part
from sat.problem import Cube, Problem, cube_name
from sat.proofs.drat import Certificate
from sat.proofs.hinted import HintedCertificate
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

    @property
    def leaves(self) -> list[Cube]:
        """What it says that it refuted. One that handed all its work on has none."""
        cube, rest = self.part.cubes()
        return open_parts(dict.fromkeys(rest, ()), cube)

    def repeat(self, checker: PublicChecker | None) -> None:
        """Refute its leaves."""
        log.info("repeating part %s, which took %.0f CPU s", self.names[0], self.part.cpu_seconds)
        keys = {"solver": "bitparallel", "encoding": self.record.encoding}
        settings = validated(SATSettings, keys)
        with blaming(self.path):
            whole = self.record.relabelled()
            for leaf in self.leaves:
                problem, name = replace(whole, cube=leaf), cube_name(leaf) or "root"
                task = Task(certify=True, keep_proof=bool(checker))
                outcome = complete_part(problem, settings, task)
                if outcome.status != "refuted" or not outcome.certificate:
                    raise ValueError(f"part {name} can be completed")
                if fault := _fault(outcome.certificate, problem, checker):
                    raise ValueError(f"part {name}: {fault}")


def _fault(
    proof: Certificate | HintedCertificate, problem: Problem, checker: PublicChecker | None
) -> str | None:
    if isinstance(proof, Certificate):  # of a problem with no free layer
        return proof.fault(problem, checker)
    if not checker:
        return None  # ours has checked it as it was made
    return proof.fault(problem) or checker(*proof.exported(checker.wants_lrat))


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


def repeat_parts(
    folder: str | Path, names: Collection[str] = ("all",), checker: str | None = None
) -> Check:
    """Prove parts again. Unless those are all that were not kept, the result is still a claim.

    ``names`` are ``all``, ``random:N``, or parts: ``root`` or ``0110`` in every record, or
    ``RECORD:0110`` in one. A ``checker``, as for `check_run`, must pass each new proof too.
    """
    proof_checker = PublicChecker(checker) if checker else None
    try:
        parts = unkept_parts(Path(folder))
        chosen, wanted = _chosen(parts, [names] if isinstance(names, str) else names)
        for part in chosen:
            part.repeat(proof_checker)
    except (RejectedError, DamagedError) as rejection:
        return Check("rejected", str(rejection))
    done, total = counted(len(chosen), "part"), len(parts)
    if len(chosen) < wanted:
        return Check("rejected", f"{folder} has only {done} to repeat, whose proofs were not kept")
    message = f"the proofs of {done}, of {total}, were made again, and pass"
    if len(chosen) < total:
        return Check("claimed", f"{message}; the others are still only their writer's word")
    return Check("checked", message)


def _chosen(parts: list[Unkept], names: Collection[str]) -> tuple[list[Unkept], int]:
    """The parts, and the fewest that will do."""
    numbers, wanted = set[int](), 1
    for name in names:
        if sample := re.fullmatch("random:([1-9][0-9]{0,8})", name):
            wanted = max(wanted, count := int(sample[1]))
            proofs = [k for k, part in enumerate(parts) if part.leaves]
            # Not from a seed, which whoever wrote the record could know.
            numbers.update(random.SystemRandom().sample(proofs, min(count, len(proofs))))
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
