"""Check a run's result from its files alone, trusting none of its verdicts."""

import hashlib
import logging
import shlex
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from pydantic import Field

from hybrid.storage.certificates import CERTIFICATE_FORMAT, CLAIM, FORMULA, PROOF, Refutation, Reuse
from hybrid.storage.files import DamagedError, read_stored, write_file
from hybrid.storage.names import CERTIFICATES, NETWORK, RESULT
from hybrid.storage.result import Result, read_result
from networks.embedding import Embedding
from networks.errors import InputError
from networks.formats.reading import read_network
from networks.formats.writing import one_line
from networks.network import Network
from networks.two_layer import complete_set
from networks.verification import verify
from networks.words import counted
from sat.certificate import Certificate, ProofChecker, dratify_checker
from sat.problem import Cube, Problem
from sat.splitting import covers_everything

log = logging.getLogger(__name__)

_PLACES = ("{formula}", "{proof}")
_Claim = Annotated[Refutation | Reuse, Field(discriminator="kind")]


@dataclass(frozen=True)
class Check:
    """Whether the result stands, and what was shown or what is wrong."""

    passed: bool
    message: str


class _RejectedError(Exception):
    pass


def check_run(folder: str | Path, checker: str | None = None) -> Check:
    """Verify a found network, or the certificates of a run with ``certify: true``.

    ``checker`` is a command such as ``drat-trim``, to be used in place of dratify. The two files
    are appended to it, unless it places them itself: ``drat-trim {formula} {proof} -t 90000``.
    """
    proof_checker = partial(_external_checker, _words(checker)) if checker else dratify_checker
    try:
        result = read_result(Path(folder))
        if result.network:
            return Check(True, _check_network(result, result.network))
        return Check(True, _check_refutations(result, proof_checker))
    except (_RejectedError, DamagedError) as rejection:
        return Check(False, str(rejection))


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """What is ill-formed in a file rejects the run."""
    try:
        yield
    except ValueError as error:
        raise _RejectedError(f"{path}: {error}") from None


def _check_network(result: Result, network: Network) -> str:
    copies = {result.folder / RESULT: network}
    if (path := result.folder / NETWORK).exists():
        with _blaming(result.folder):
            copies[path] = read_network(path, result.channels)
    for path, copy in copies.items():
        if copy.depth > result.depth or not verify(copy).sorts:
            raise _RejectedError(f"{path} has no sorting network of depth {result.depth}")
    return f"the network sorts {network.channels} channels in {counted(network.depth, 'layer')}"


def _check_refutations(result: Result, checker: ProofChecker) -> str:
    with _blaming(result.folder / RESULT):
        needed = _needed(result)
    if not (paths := sorted((result.folder / CERTIFICATES).glob(f"*/{CLAIM}"))):
        raise _RejectedError("there are no certificates: run with certify: true")
    refuted = _refuted(paths, checker)
    if missing := [problem.prefix for problem in needed if problem not in refuted]:
        raise _RejectedError(
            f"{len(missing)} of the {len(needed)} prefixes that {result.folder / RESULT} needs "
            f"have no certificate in {result.folder / CERTIFICATES}, such as {one_line(missing[0])}"
        )
    channels = needed[0].prefix.channels
    if result.verdict == "refuted":
        how = " symmetrically" if result.symmetric else ""
        return (
            f"no given prefix on {channels} channels, of {len(needed)}, can be "
            f"completed{how} to depth {result.depth}"
        )
    return (
        f"no network sorts {result.channels} channels in {counted(result.depth, 'layer')}: "
        f"the complete set of {counted(len(needed), 'class')} on {channels} channels is refuted"
    )


def _needed(result: Result) -> list[Problem]:
    """What the verdict rests on."""
    if result.verdict == "unknown":
        raise ValueError("the verdict is unknown, so there is nothing to confirm")
    channels, *others = {prefix.channels for prefix in result.prefixes}
    if others or (channels < result.channels and result.verdict == "refuted"):
        raise ValueError(f"the prefixes are not all on {result.channels} channels")
    if result.verdict == "impossible":
        if channels > result.channels:
            raise ValueError(f"a proof for {channels} channels says nothing of {result.channels}")
        if result.symmetric:
            raise ValueError("a search among symmetric networks says nothing of the others")
        if set(result.prefixes) != set(complete_set(channels, result.depth)):
            raise ValueError("the prefixes are not the complete set")
    return [Problem(p, result.depth, result.symmetric) for p in dict.fromkeys(result.prefixes)]


def _refuted(paths: list[Path], checker: ProofChecker) -> set[Problem]:
    """The problems that these certificates refute. Any faulty one rejects the run."""
    # Cubes add up only within one labelling.
    cubes: defaultdict[tuple[Problem, tuple[int, ...]], set[Cube]] = defaultdict(set)
    implied = []
    for path in paths:
        log.info("checking %s", path.parent)
        claim: Refutation | Reuse = read_stored(path, _Claim, CERTIFICATE_FORMAT)
        with _blaming(path):
            prefix = Network(claim.channels, claim.prefix)
            if isinstance(claim, Reuse):
                smaller = _check_reuse(claim, prefix)
                implied.append((Problem(smaller, claim.depth), Problem(prefix, claim.depth)))
                continue
            part = _check_labelling(claim, prefix)
            cubes[Problem(prefix, claim.depth, claim.symmetric), claim.permutation].add(claim.cube)
            certificate = _read_evidence(claim, path.parent)
            formula = certificate.rebuilt_formula(part)
        with _blaming(path.with_name(PROOF)):
            proof = certificate.proof_text()
        if reason := checker(formula, proof):
            raise _RejectedError(f"{path.with_name(PROOF)}: the proof fails: {reason}")
    direct = {problem for (problem, _), parts in cubes.items() if covers_everything(parts)}
    return direct | {larger for smaller, larger in implied if smaller in direct}


def _check_labelling(claim: Refutation, prefix: Network) -> Problem:
    """The problem that the formula must encode."""
    permuted, _ = prefix.permuted(claim.permutation)
    if permuted.layers != claim.permuted_prefix:
        raise ValueError("the permuted prefix is not equivalent to its class")
    if claim.symmetric and list(claim.permutation) != [
        claim.channels - 1 - place for place in reversed(claim.permutation)
    ]:
        raise ValueError("the permutation does not keep the symmetry")
    return Problem(permuted, claim.depth, claim.symmetric, claim.cube)


def _read_evidence(claim: Refutation, place: Path) -> Certificate:
    try:
        formula, proof = (place / FORMULA).read_bytes(), (place / PROOF).read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {error.filename}: {error.strerror}") from None
    if hashlib.sha256(proof).hexdigest() != claim.proof_sha256:
        raise ValueError(f"the proof was changed: {PROOF} does not match its digest")
    return Certificate(claim.encoding, claim.inputs, formula, proof)


def _check_reuse(claim: Reuse, prefix: Network) -> Network:
    smaller = Network(len(claim.places), claim.smaller_prefix)
    embedding = Embedding(claim.places, claim.ones, claim.inverted)
    # A deeper helper would have been refuted with fewer free layers than this prefix has.
    if smaller.depth > prefix.depth or not embedding.holds(smaller, prefix):
        raise ValueError("the smaller prefix does not embed in this one")
    return smaller


def _words(command: str) -> list[str]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise InputError(f"cannot run the checker {command}: {error}") from None
    placed = [mark in command for mark in _PLACES]
    if not words or any(placed) != all(placed):
        raise InputError(f"the checker must be a command with both or none of {', '.join(_PLACES)}")
    return words if all(placed) else [*words, *_PLACES]


def _external_checker(words: list[str], formula: str, proof: str) -> str | None:
    with tempfile.TemporaryDirectory() as scratch:
        command = words
        for mark, name, text in zip(_PLACES, (FORMULA, PROOF), (formula, proof), strict=True):
            write_file(path := Path(scratch, name).with_suffix(""), text)
            command = [word.replace(mark, str(path)) for word in command]
        try:
            done = subprocess.run(command, capture_output=True, check=False)
        except OSError as error:
            raise InputError(f"cannot run the checker {words[0]}: {error.strerror}") from None
    verified = b"s VERIFIED" in done.stdout.splitlines()
    return None if verified else f"{words[0]} did not print 's VERIFIED'"
