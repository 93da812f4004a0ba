"""The evidence for one refutation, and its check."""

import gzip
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import dratify

from networks.output_sets import outputs
from sat.formulas import formula_text
from sat.problem import Problem
from sat.settings import EncodingName

# Given DIMACS and DRAT texts: why the proof fails, or None.
ProofChecker = Callable[[str, str], str | None]


def dratify_checker(formula: str, proof: str) -> str | None:
    """The default third-party checker. It checks every step, not only those needed."""
    try:
        result = dratify.check_proof(dratify.parse_dimacs(formula), proof)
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

    @classmethod
    def of(
        cls, problem: Problem, encoding: EncodingName, inputs: Sequence[int], proof: str
    ) -> "Certificate":
        """Pack up a refutation."""
        formula = formula_text(problem, encoding, inputs)
        packed = (gzip.compress(text.encode(), 3, mtime=0) for text in (formula, proof))
        return cls(encoding, tuple(inputs), *packed)

    def fault(self, problem: Problem, checker: ProofChecker = dratify_checker) -> str | None:
        """Why this does not refute the problem, or None if it does."""
        if strangers := set(self.inputs).difference(outputs(problem.prefix).tolist()):
            return f"the input {min(strangers)} is not an output of the prefix"
        formula = formula_text(problem, self.encoding, self.inputs)
        if gzip.decompress(self.formula) != formula.encode():
            return "the formula is not the one that the prefix and the inputs yield"
        if reason := checker(formula, gzip.decompress(self.proof).decode()):
            return f"the proof fails: {reason}"
        return None
