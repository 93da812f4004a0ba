"""The evidence for one refutation, and its check."""

import gzip
import io
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import dratify

from sat.encodings.formulas import formula_text
from sat.encodings.published import EncodingName
from sat.encodings.symmetry import Symmetries
from sat.problem import Problem

MAX_PROOF_BYTES = 1 << 32
_CHUNK_BYTES = 1 << 20

# Given DIMACS and DRAT texts: why the proof fails, or None.
ProofChecker = Callable[[str, str], str | None]


def dratify_checker(formula: str, proof: str) -> str | None:
    """The default third-party checker. It checks every step, not only those needed.

    Steps must follow by unit propagation. Its test for RAT steps is unsound after a deletion.
    """
    try:
        result = dratify.check_proof(dratify.parse_dimacs(formula), proof, check_rat=False)
    except ValueError as error:
        return str(error)
    return None if result.ok and result.reached_empty else str(result.reason)


@dataclass(frozen=True)
class Certificate:
    """The inputs in the order of their encoding, with DIMACS and DRAT texts in gzip."""

    encoding: EncodingName
    inputs: tuple[int, ...]
    formula: bytes
    proof: bytes
    symmetries: Symmetries = ()

    @classmethod
    def of(
        cls,
        problem: Problem,
        encoding: EncodingName,
        inputs: Sequence[int],
        proof: str,
        symmetries: Symmetries,
    ) -> "Certificate":
        """Pack up a refutation."""
        formula = formula_text(problem, encoding, inputs, symmetries)
        return cls(encoding, tuple(inputs), packed(formula), packed(proof), symmetries)

    def fault(self, problem: Problem, checker: ProofChecker | None = None) -> str | None:
        """Why this does not refute the problem, or None. ``checker`` is a second opinion."""
        try:
            formula, proof = self.rebuilt_formula(problem), self.proof_text()
        except ValueError as error:
            return str(error)
        reason = dratify_checker(formula, proof) or (checker and checker(formula, proof))
        return reason and f"the proof fails: {reason}"

    def rebuilt_formula(self, problem: Problem) -> str:
        """The formula that the problem and the inputs yield. ValueError if it is not this one's."""
        if strangers := set(self.inputs).difference(problem.outputs().tolist()):
            raise ValueError(f"the input {min(strangers)} is not an output of the prefix")
        formula = formula_text(problem, self.encoding, self.inputs, self.symmetries)
        if _unpacked(self.formula, len(formula), "formula") != formula.encode():
            raise ValueError("the formula is not the one that the prefix and the inputs yield")
        return formula

    def proof_text(self) -> str:
        """The proof. ValueError if it cannot be unpacked."""
        return unpacked_proof(self.proof).decode("ascii")


def packed(text: str) -> bytes:
    """In gzip, with the same bytes every time."""
    return gzip.compress(text.encode(), 3, mtime=0)


def unpacked_proof(data: bytes) -> bytes:
    """A whole proof out of gzip. ValueError if it is damaged or too large."""
    if len(proof := _unpacked(data, MAX_PROOF_BYTES, "proof")) > MAX_PROOF_BYTES:
        raise ValueError(f"the proof is over the limit of {MAX_PROOF_BYTES >> 30} GiB")
    return proof


def chunks(data: bytes, name: str) -> Iterator[bytes]:
    """What is packed in gzip, a little at a time. ValueError if it is damaged."""
    try:
        with gzip.open(io.BytesIO(data)) as file:
            yield from iter(lambda: file.read(_CHUNK_BYTES), b"")
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the {name} is not valid gzip: {error}") from None


def _unpacked(data: bytes, limit: int, name: str) -> bytes:
    """All of it, or else just over ``limit`` bytes."""
    text = bytearray()
    for chunk in chunks(data, name):
        text += chunk
        if len(text) > limit:
            break
    return bytes(text)
