"""Certificates on disk: a folder for each refutation, described by its claim.json."""

import hashlib
from dataclasses import asdict
from pathlib import Path
from typing import Literal

from pydantic import Field

from hybrid.files import write_file
from hybrid.folder import CERTIFICATES
from hybrid.jobs import Solve
from hybrid.store import Entry
from networks.embedding import Embedding
from networks.formats.writing import compact_json
from networks.network import Layers, Network
from networks.settings import Channels, Depth, Settings
from sat.certificate import Certificate
from sat.problem import Cube
from sat.settings import EncodingName

CERTIFICATE_FORMAT = 1
CLAIM, FORMULA, PROOF = "claim.json", "formula.cnf.gz", "proof.drat.gz"

_MAX_DECISIONS = 400


class Claim(Settings):
    """No sorting network of ``depth`` layers starts with ``prefix``."""

    format: int = CERTIFICATE_FORMAT
    channels: Channels
    depth: Depth
    prefix: Layers


class Refutation(Claim):
    """Within ``cube``, because of the formula and proof beside it."""

    kind: Literal["refutation"] = "refutation"
    symmetric: bool
    permutation: tuple[int, ...]
    permuted_prefix: Layers
    cube: Cube = Field(max_length=_MAX_DECISIONS)
    encoding: EncodingName
    inputs: tuple[int, ...]
    proof_sha256: str


class Reuse(Claim):
    """Because a prefix on fewer channels, refuted by another certificate, embeds in it."""

    kind: Literal["reuse"] = "reuse"
    smaller_prefix: Layers
    places: tuple[int, ...]
    ones: int
    inverted: bool


def save_refutation(folder: Path, number: int, job: Solve, certificate: Certificate) -> None:
    """Write the evidence first and the claim last, so that no claim lacks its evidence."""
    problem = job.problem
    claim = Refutation(
        channels=problem.prefix.channels,
        depth=problem.depth,
        prefix=problem.prefix.layers,
        symmetric=problem.symmetric,
        permutation=job.permutation,
        permuted_prefix=problem.prefix.permuted(job.permutation)[0].layers,
        cube=problem.cube,
        encoding=certificate.encoding,
        inputs=certificate.inputs,
        proof_sha256=hashlib.sha256(certificate.proof).hexdigest(),
    )
    part = "".join("1" if decision[3] else "0" for decision in problem.cube)
    place = folder / CERTIFICATES / f"{number:04}-{part}".rstrip("-")
    write_file(place / FORMULA, certificate.formula)
    write_file(place / PROOF, certificate.proof)
    write_file(place / CLAIM, compact_json(claim.model_dump()))


def save_reuse(folder: Path, entry: Entry, smaller: Network, embedding: Embedding) -> None:
    """Write down which smaller prefix refutes this one, and how."""
    claim = Reuse(
        channels=entry.problem.prefix.channels,
        depth=entry.problem.depth,
        prefix=entry.problem.prefix.layers,
        smaller_prefix=smaller.layers,
        **asdict(embedding),
    )
    write_file(folder / CERTIFICATES / f"{entry.id:04}" / CLAIM, compact_json(claim.model_dump()))
