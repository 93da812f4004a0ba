"""What the certificates in a run folder show. Any faulty one rejects the run."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from pydantic import Field

from hybrid.inspection.public_checker import PublicChecker
from hybrid.storage.certificates import (
    CERTIFICATE_FORMAT,
    CLAIM,
    FORMULA,
    HINTS,
    PROOF,
    Hinted,
    Labelled,
    Refutation,
    Reuse,
)
from hybrid.storage.files import read_stored
from hybrid.storage.names import CERTIFICATES
from hybrid.storage.records import Record
from networks.embedding import Embedding
from networks.errors import InputError
from networks.network import Network
from networks.words import counted
from sat.certificate import Certificate, dratify_checker
from sat.hinted import HintedCertificate
from sat.problem import Cube, Problem
from sat.splitting import open_parts

log = logging.getLogger(__name__)

AnyClaim = Refutation | Hinted | Record | Reuse
_SCHEMA = Annotated[AnyClaim, Field(discriminator="kind")]


class RejectedError(Exception):
    """The files do not bear the result out."""


@dataclass(frozen=True)
class Evidence:
    """The problems that are refuted, and how many parts had no proof left to check."""

    refuted: set[Problem]
    unkept: int

    @property
    def caveat(self) -> str:
        """What a reader must be told."""
        return bool(self.unkept) * (
            f"; the proofs of {counted(self.unkept, 'part')} were checked as they were made and "
            "not kept, so only their tree was checked now (--repeat makes them again)"
        )


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """What is ill-formed in a file rejects the run."""
    try:
        yield
    except ValueError as error:
        raise RejectedError(f"{path}: {error}") from None


def claims(folder: Path) -> Iterator[tuple[Path, AnyClaim]]:
    """Each claim, with its file."""
    if not (paths := sorted((folder / CERTIFICATES).glob(f"*/{CLAIM}"))):
        raise RejectedError("there are no certificates: run with certify: true")
    for path in paths:
        yield path, read_stored(path, _SCHEMA, CERTIFICATE_FORMAT)


def read_evidence(folder: Path, checker: PublicChecker | None) -> Evidence:
    """Check every certificate, and add them up."""
    # Cubes add up only within one labelling.
    trees: defaultdict[tuple[Problem, tuple[int, ...]], dict[Cube, tuple[Cube, ...]]]
    trees, implied, unkept = defaultdict(dict), [], 0
    for path, claim in claims(folder):
        log.info("checking %s", path.parent)
        with blaming(path):
            if isinstance(claim, Reuse):
                implied.append((_smaller_problem(claim), claim.problem))
                continue
            whole, tree = relabelled(claim), trees[claim.problem, claim.permutation]
            if isinstance(claim, Record):
                tree.update(part.cubes() for part in claim.parts)
                unkept += len(claim.parts)
                continue
            part = replace(whole, cube=claim.cube)
        if isinstance(claim, Hinted):
            _check_hints(path, claim, part, checker)
        else:
            _check_drat(path, claim, part, checker)
        tree[claim.cube] = claim.rest if isinstance(claim, Hinted) else ()
    direct = {problem for (problem, _), tree in trees.items() if not open_parts(tree)}
    return Evidence(direct | {larger for smaller, larger in implied if smaller in direct}, unkept)


def relabelled(claim: Labelled) -> Problem:
    """The problem that the formula must encode."""
    permuted, _ = claim.problem.permuted(claim.permutation)
    if permuted.prefix.layers != claim.permuted_prefix:
        raise ValueError("the permuted prefix is not equivalent to its class")
    if claim.symmetric and list(claim.permutation) != [
        claim.channels - 1 - place for place in reversed(claim.permutation)
    ]:
        raise ValueError("the permutation does not keep the symmetry")
    return permuted


def _check_hints(path: Path, claim: Hinted, part: Problem, checker: PublicChecker | None) -> None:
    with blaming(path):
        steps = _read(path.with_name(HINTS), claim.proof_sha256)
    certificate = HintedCertificate(part, claim.encoding, claim.inputs, claim.rest, steps)
    if checker:
        with blaming(path):
            texts = certificate.exported(checker.wants_lrat)
        fault = (reason := checker(*texts)) and f"the proof fails: {reason}"
    else:
        fault = certificate.fault(part)
    if fault:
        raise RejectedError(f"{path.with_name(HINTS)}, for {CLAIM}: {fault}")


def _check_drat(
    path: Path, claim: Refutation, part: Problem, checker: PublicChecker | None
) -> None:
    if checker and checker.wants_lrat:
        raise InputError(f"{path.with_name(PROOF)} has no hints, so it needs a DRAT checker")
    with blaming(path):
        files = _read(path.with_name(FORMULA)), _read(path.with_name(PROOF), claim.proof_sha256)
        certificate = Certificate(claim.encoding, claim.inputs, *files)
        formula = certificate.rebuilt_formula(part)
    with blaming(path.with_name(PROOF)):
        proof = certificate.proof_text()
    if reason := (checker or dratify_checker)(formula, proof):
        raise RejectedError(f"{path.with_name(PROOF)}: the proof fails: {reason}")


def _read(path: Path, digest: str | None = None) -> bytes:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    if digest not in (None, hashlib.sha256(data).hexdigest()):
        raise ValueError(f"the proof was changed: {path.name} does not match its digest")
    return data


def _smaller_problem(claim: Reuse) -> Problem:
    smaller, prefix = Network(len(claim.places), claim.smaller_prefix), claim.problem.prefix
    embedding = Embedding(claim.places, claim.ones, claim.inverted)
    # A deeper helper would have been refuted with fewer free layers than this prefix has.
    if smaller.depth > prefix.depth or not embedding.holds(smaller, prefix):
        raise ValueError("the smaller prefix does not embed in this one")
    return Problem(smaller, claim.depth, goal=embedding.smaller_goal(claim.problem.goal))
