"""A python-sat solver on the formula written out in full: the paper's method, and our reference."""

from contextlib import ExitStack

from networks.network import Comparator
from networks.vectors import Vectors
from sat.encodings.formulas import ENCODINGS
from sat.encodings.published import EncodingName
from sat.encodings.size import bound_size
from sat.encodings.symmetry import Symmetries, break_symmetries
from sat.problem import Cube, Problem
from sat.proofs.drat import Certificate
from sat.solvers.python_sat import Solver
from sat.task import Task


class Reference:
    """Has the methods of `BitParallel`, and never divides a problem."""

    # A refutation needs many inputs anyway, and is quicker with a surplus; a search that may
    # succeed is quicker when it meets them gradually.
    initial_inputs = {False: 300, True: 700}  # noqa: RUF012

    def __init__(
        self,
        problem: Problem,
        outputs: Vectors,
        encoding: EncodingName,
        symmetries: Symmetries,
        task: Task,
        stack: ExitStack,
        name: str,
    ) -> None:
        self._problem, self._name, self._task = problem, encoding, task
        self._encoding = ENCODINGS[encoding](problem, outputs)
        self._symmetries = symmetries
        break_symmetries(self._encoding, symmetries)
        bound_size(self._encoding)
        self._solver = stack.enter_context(Solver(name, proof=task.certify))
        self._inputs: list[int] = []

    @property
    def conflicts(self) -> int:
        """Conflicts so far."""
        return self._solver.conflicts

    @property
    def size(self) -> tuple[int, int, int]:
        """The variables, clauses and literals."""
        formula = self._encoding.formula
        return formula.variables, formula.clauses, formula.literals

    def add(self, vectors: Vectors) -> None:
        """Require that the suffix sorts these too."""
        for vector in vectors.tolist():
            self._encoding.sorts(vector)
            self._inputs.append(vector)
            self._solver.add(self._encoding.formula.take())
        self._solver.add(self._encoding.formula.take())

    def solve(self) -> bool | None:
        """Whether there is a suffix; None once the task's budget is spent over all calls."""
        return self._solver.solve(self._task.budget)

    def suffix(self) -> list[list[Comparator]]:
        """The layers that the last successful `solve` found."""
        return self._encoding.suffix(self._solver.model)

    def rest(self) -> tuple[Cube, ...]:
        """No parts."""
        return ()

    def certificate(self, _: tuple[Cube, ...]) -> Certificate:
        """The evidence for a refutation."""
        return Certificate.of(
            self._problem, self._name, self._inputs, self._solver.proof(), self._symmetries
        )
