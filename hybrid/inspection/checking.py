"""Check a run's result from its files alone, trusting none of its verdicts."""

import hashlib
import logging
import shlex
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

from pydantic import Field

from hybrid.storage.certificates import CERTIFICATE_FORMAT, CLAIM, FORMULA, PROOF, Refutation, Reuse
from hybrid.storage.files import DamagedError, read_stored, write_file
from hybrid.storage.names import CERTIFICATES, NETWORK, RESULT
from hybrid.storage.result import Result, read_result
from hybrid.storage.settlement import SETTLEMENT, depth_folder, read_bounds
from networks.embedding import Embedding
from networks.errors import InputError
from networks.formats.reading import read_network
from networks.formats.writing import one_line
from networks.goals import Goal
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
        if (Path(folder) / SETTLEMENT).exists():
            return Check(True, _check_bounds(Path(folder), proof_checker))
        return Check(True, _check_result(read_result(folder), proof_checker))
    except (_RejectedError, DamagedError) as rejection:
        return Check(False, str(rejection))


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """What is ill-formed in a file rejects the run."""
    try:
        yield
    except ValueError as error:
        raise _RejectedError(f"{path}: {error}") from None


def _check_bounds(folder: Path, checker: ProofChecker) -> str:
    bounds = read_bounds(folder)
    with _blaming(folder / SETTLEMENT):
        goal = Goal.parse(bounds.goal, bounds.channels, bounds.presorted)
        found = read_result(depth_folder(folder, bounds.found_in))
        if found.target != goal or not found.network or found.network.depth != bounds.upper:
            raise ValueError(f"{found.folder} has no network for the upper bound")
        results = [found]
        if bounds.lower:
            results.append(proof := read_result(depth_folder(folder, bounds.lower - 1)))
            if (proof.target, proof.depth + 1, proof.verdict) != (goal, bounds.lower, "impossible"):
                raise ValueError(f"{proof.folder} does not claim the lower bound")
    _check_network(replace(found, folder=folder, depth=bounds.upper), found.network)
    return "; ".join(_check_result(result, checker) for result in results)


def _check_result(result: Result, checker: ProofChecker) -> str:
    if result.network:
        return _check_network(result, result.network)
    return _check_refutations(result, checker)


def _check_network(result: Result, network: Network) -> str:
    copies = {result.folder / RESULT: network}
    if (path := result.folder / NETWORK).exists():
        with _blaming(result.folder):
            copies[path] = read_network(path, result.channels)
    for path, copy in copies.items():
        if copy.depth > result.depth or not verify(copy, result.target).sorts:
            raise _RejectedError(
                f"{path} has no network that {result.target} in depth {result.depth}"
            )
    return f"the network {result.target} in {counted(network.depth, 'layer')}"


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
            f"completed{how} to depth {result.depth}, so that it {needed[0].goal}"
        )
    return (
        f"no network {result.target} in {counted(result.depth, 'layer')}: "
        f"the complete set of {counted(len(needed), 'class')} on {channels} channels is refuted"
    )


def _needed(result: Result) -> list[Problem]:
    """What the verdict rests on."""
    if result.verdict == "unknown":
        raise ValueError("the verdict is unknown, so there is nothing to confirm")
    channels, *others = {prefix.channels for prefix in result.prefixes}
    if others or (channels < result.channels and result.verdict == "refuted"):
        raise ValueError(f"the prefixes are not all on {result.channels} channels")
    goal = result.refuted_goal
    if result.verdict == "refuted":
        searched = result.target if goal.runs else result.target.widened(channels)
        if goal != (searched.symmetrised() if result.symmetric else searched):
            raise ValueError(f"prefix_goal is not what the goal {result.goal} asks of them")
    else:
        if channels > result.channels:
            raise ValueError(f"a proof for {channels} channels says nothing of {result.channels}")
        if not result.target.implies(goal):
            raise ValueError(f"a network that {result.target} need not give one that {goal}")
        if result.symmetric:
            raise ValueError("a search among symmetric networks says nothing of the others")
        if set(result.prefixes) != set(complete_set(goal, result.depth)):
            raise ValueError("the prefixes are not the complete set")
    prefixes = dict.fromkeys(result.prefixes)
    return [Problem(prefix, result.depth, result.symmetric, goal=goal) for prefix in prefixes]


def _refuted(paths: list[Path], checker: ProofChecker) -> set[Problem]:
    """The problems that these certificates refute. Any faulty one rejects the run."""
    # Cubes add up only within one labelling.
    cubes: defaultdict[tuple[Problem, tuple[int, ...]], set[Cube]] = defaultdict(set)
    implied = []
    for path in paths:
        log.info("checking %s", path.parent)
        claim: Refutation | Reuse = read_stored(path, _Claim, CERTIFICATE_FORMAT)
        with _blaming(path):
            if isinstance(claim, Reuse):
                implied.append((_check_reuse(claim), claim.problem))
                continue
            part = _check_labelling(claim)
            cubes[claim.problem, claim.permutation].add(claim.cube)
            certificate = _read_evidence(claim, path.parent)
            formula = certificate.rebuilt_formula(part)
        with _blaming(path.with_name(PROOF)):
            proof = certificate.proof_text()
        if reason := checker(formula, proof):
            raise _RejectedError(f"{path.with_name(PROOF)}: the proof fails: {reason}")
    direct = {problem for (problem, _), parts in cubes.items() if covers_everything(parts)}
    return direct | {larger for smaller, larger in implied if smaller in direct}


def _check_labelling(claim: Refutation) -> Problem:
    """The problem that the formula must encode."""
    permuted, _ = claim.problem.permuted(claim.permutation)
    if permuted.prefix.layers != claim.permuted_prefix:
        raise ValueError("the permuted prefix is not equivalent to its class")
    if claim.symmetric and list(claim.permutation) != [
        claim.channels - 1 - place for place in reversed(claim.permutation)
    ]:
        raise ValueError("the permutation does not keep the symmetry")
    return replace(permuted, cube=claim.cube)


def _read_evidence(claim: Refutation, place: Path) -> Certificate:
    try:
        formula, proof = (place / FORMULA).read_bytes(), (place / PROOF).read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {error.filename}: {error.strerror}") from None
    if hashlib.sha256(proof).hexdigest() != claim.proof_sha256:
        raise ValueError(f"the proof was changed: {PROOF} does not match its digest")
    return Certificate(claim.encoding, claim.inputs, formula, proof)


def _check_reuse(claim: Reuse) -> Problem:
    """The smaller problem whose refutation would do."""
    smaller, prefix = Network(len(claim.places), claim.smaller_prefix), claim.problem.prefix
    embedding = Embedding(claim.places, claim.ones, claim.inverted)
    # A deeper helper would have been refuted with fewer free layers than this prefix has.
    if smaller.depth > prefix.depth or not embedding.holds(smaller, prefix):
        raise ValueError("the smaller prefix does not embed in this one")
    return Problem(smaller, claim.depth, goal=embedding.smaller_goal(claim.problem.goal))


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
