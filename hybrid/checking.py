"""Check a run's result from its files alone, trusting none of its verdicts."""

import hashlib
import json
import logging
import shlex
import subprocess
import tempfile
import zlib
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from pydantic import Field, TypeAdapter

from hybrid.certificates import CERTIFICATE_FORMAT, CLAIM, FORMULA, PROOF, Refutation, Reuse
from hybrid.folder import CERTIFICATES
from hybrid.result import Result, read_result
from networks.embedding import Embedding
from networks.errors import InputError
from networks.network import Network
from networks.two_layer import complete_set
from networks.verification import verify
from sat.certificate import Certificate, ProofChecker, dratify_checker
from sat.problem import Cube, Problem
from sat.splitting import covers_everything

log = logging.getLogger(__name__)

_CLAIM: TypeAdapter[Refutation | Reuse] = TypeAdapter(
    Annotated[Refutation | Reuse, Field(discriminator="kind")]
)


@dataclass(frozen=True)
class Check:
    """Whether the result stands, and what was shown or what is wrong."""

    passed: bool
    message: str


class _RejectedError(Exception):
    pass


class _SetupError(InputError):
    """The check could not be made, which is not the same as failing it."""


def check_run(folder: str | Path, checker: str | None = None) -> Check:
    """Verify a found network, or the certificates of a run with ``certify: true``.

    ``checker`` is a command such as ``drat-trim``, to be used in place of dratify.
    """
    result = read_result(Path(folder))
    proof_checker = partial(_external_checker, checker) if checker else dratify_checker
    try:
        if result.verdict == "found":
            return Check(True, _check_network(result))
        return Check(True, _check_refutations(result, Path(folder), proof_checker))
    except _RejectedError as rejection:
        return Check(False, str(rejection))


def _check_network(result: Result) -> str:
    network = result.network
    if not network or network.depth > result.depth or not verify(network).sorts:
        raise _RejectedError(f"the result has no sorting network of depth {result.depth}")
    return f"the network sorts {network.channels} channels in {network.depth} layers"


def _check_refutations(result: Result, folder: Path, checker: ProofChecker) -> str:
    if not result.prefixes:
        raise _RejectedError(f"the verdict is {result.verdict}, and no refuted prefix is listed")
    channels, depth = result.prefixes[0].channels, result.depth
    if result.verdict == "refuted":
        needed = [Problem(prefix, depth, result.symmetric) for prefix in result.prefixes]
    elif channels <= result.channels:
        needed = [Problem(prefix, depth) for prefix in complete_set(channels, depth)]
    else:
        raise _RejectedError(f"a proof for {channels} channels says nothing of {result.channels}")
    if not (paths := sorted((folder / CERTIFICATES).glob(f"*/{CLAIM}"))):
        raise _RejectedError("there are no certificates: run with certify: true")
    refuted = _refuted(paths, checker)
    if missing := [problem.prefix for problem in needed if problem not in refuted]:
        raise _RejectedError(
            f"{len(missing)} of {len(needed)} prefixes have no certificate, such as "
            f"{json.dumps(missing[0].layers)}"
        )
    if result.verdict == "refuted":
        how = " symmetrically" if result.symmetric else ""
        return f"none of the {len(needed)} given prefixes can be completed{how} to depth {depth}"
    return (
        f"no network sorts {result.channels} channels in {depth} layers: all {len(needed)} classes "
        f"on {channels} channels are refuted"
    )


def _refuted(paths: list[Path], checker: ProofChecker) -> set[Problem]:
    """The problems that these certificates refute. Any faulty one rejects the run."""
    # Cubes add up only within one labelling.
    cubes: defaultdict[tuple[Problem, tuple[int, ...]], set[Cube]] = defaultdict(set)
    implied = []
    for path in paths:
        log.info("checking %s", path.parent)
        try:
            claim = _read_claim(path)
            prefix = Network(claim.channels, claim.prefix)
            if isinstance(claim, Refutation):
                _check_refutation(claim, prefix, path.parent, checker)
                problem = Problem(prefix, claim.depth, claim.symmetric)
                cubes[problem, claim.permutation].add(claim.cube)
            else:
                smaller = _check_reuse(claim, prefix)
                implied.append((Problem(smaller, claim.depth), Problem(prefix, claim.depth)))
        except _SetupError:
            raise
        except (ValueError, OSError, EOFError, zlib.error) as error:
            raise _RejectedError(f"{path.parent}: {str(error).splitlines()[0]}") from None
    direct = {problem for (problem, _), parts in cubes.items() if covers_everything(parts)}
    return direct | {larger for smaller, larger in implied if smaller in direct}


def _read_claim(path: Path) -> Refutation | Reuse:
    document = json.loads(path.read_bytes())
    if isinstance(document, dict) and document.get("format") != CERTIFICATE_FORMAT:
        raise _SetupError(f"{path} has format {document.get('format')}: it needs a newer release")
    return _CLAIM.validate_python(document)


def _check_refutation(
    claim: Refutation, prefix: Network, place: Path, checker: ProofChecker
) -> None:
    permuted, _ = prefix.permuted(claim.permutation)
    if permuted.layers != claim.permuted_prefix:
        raise ValueError("the permuted prefix is not equivalent to its class")
    if claim.symmetric and list(claim.permutation) != [
        claim.channels - 1 - place for place in reversed(claim.permutation)
    ]:
        raise ValueError("the permutation does not keep the symmetry")
    formula, proof = (place / FORMULA).read_bytes(), (place / PROOF).read_bytes()
    if hashlib.sha256(proof).hexdigest() != claim.proof_sha256:
        raise ValueError("the proof was changed")
    problem = Problem(permuted, claim.depth, claim.symmetric, claim.cube)
    if fault := Certificate(claim.encoding, claim.inputs, formula, proof).fault(problem, checker):
        raise ValueError(fault)


def _check_reuse(claim: Reuse, prefix: Network) -> Network:
    smaller = Network(len(claim.places), claim.smaller_prefix)
    embedding = Embedding(claim.places, claim.ones, claim.inverted)
    # A deeper helper would have been refuted with fewer free layers than this prefix has.
    if smaller.depth > prefix.depth or not embedding.holds(smaller, prefix):
        raise ValueError("the smaller prefix does not embed in this one")
    return smaller


def _external_checker(command: str, formula: str, proof: str) -> str | None:
    with tempfile.TemporaryDirectory() as scratch:
        paths = Path(scratch, "formula.cnf"), Path(scratch, "proof.drat")
        for path, text in zip(paths, (formula, proof), strict=True):
            path.write_text(text)
        try:
            done = subprocess.run([*shlex.split(command), *paths], capture_output=True, check=False)
        except OSError as error:
            raise _SetupError(f"cannot run the checker {command}: {error.strerror}") from None
    verified = b"s VERIFIED" in done.stdout.splitlines()
    return None if verified else f"{command} did not print 's VERIFIED'"
