"""Complete a prefix, or show that it has no completion, with an incremental SAT solver."""

from sat.encodings.formulas import to_dimacs
from sat.loop import Outcome, complete
from sat.problem import Problem
from sat.settings import SATSettings

__all__ = ["Outcome", "Problem", "SATSettings", "complete", "to_dimacs"]
