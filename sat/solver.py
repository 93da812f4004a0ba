"""The few things that we ask of a python-sat solver."""

from collections.abc import Iterable
from types import TracebackType
from typing import Self

from pysat import solvers

from sat.cnf import Clause

_NOT_INCREMENTAL = ("kissat",)
# Their proofs use unit propagation alone, so clauses added later cannot invalidate a step.
_WITH_PROOFS = ("glucose3", "glucose4", "glucose42")
_PROOF_SOLVER = "glucose42"


def solver_name(alias: str) -> str:
    """The full name of an incremental solver that is installed. Raises ValueError otherwise."""
    names: dict[str, tuple[str, ...]] = {
        name: aliases for name, aliases in vars(solvers.SolverNames).items() if name[0] != "_"
    }
    name = next((name for name, aliases in names.items() if alias.lower() in aliases), None)
    if name is None:
        choices = (name for name in names if not name.startswith(_NOT_INCREMENTAL))
        raise ValueError(f"unknown solver {alias!r}: choose from {', '.join(choices)}")
    if name.startswith(_NOT_INCREMENTAL):
        raise ValueError(f"{name} is not incremental, and the counter-example loop needs that")
    try:
        solvers.Solver(name=names[name][0]).delete()
    except (AssertionError, solvers.NoSuchSolverError) as error:
        raise ValueError(f"the solver {name} is not installed: {error}") from None
    return name


class Solver:
    """One live solver. With ``proof``, one that writes none is replaced by glucose42."""

    def __init__(self, name: str, *, proof: bool = False) -> None:
        if proof and name not in _WITH_PROOFS:
            name = _PROOF_SOLVER
        self._solver = solvers.Solver(name=getattr(solvers.SolverNames, name)[0], with_proof=proof)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self._solver.delete()

    def add(self, clauses: Iterable[Clause]) -> None:
        """Add clauses for good."""
        self._solver.append_formula(clauses)

    def solve(self, budget: int | None = None) -> bool | None:
        """Whether there is a model; None once ``budget`` conflicts are spent over all calls."""
        if budget is not None:
            if self.conflicts >= budget:
                return None
            try:
                self._solver.conf_budget(budget - self.conflicts)
                answer: bool | None = self._solver.solve_limited()
            except NotImplementedError:
                pass  # Lingeling has no budgets: the check between calls has to do.
            else:
                return answer
        return {True: True, False: False}.get(self._solver.solve())

    @property
    def model(self) -> list[int]:
        """The literals that the last successful `solve` made true, by variable."""
        return list(self._solver.get_model())

    @property
    def conflicts(self) -> int:
        """Conflicts so far, or 0 from a solver that does not count them."""
        try:
            return int(self._solver.accum_stats()["conflicts"])
        except NotImplementedError:
            return 0

    def proof(self) -> str:
        """The DRAT proof of unsatisfiability. It always ends in the empty clause."""
        lines = self._solver.get_proof()
        return "\n".join([*lines, ""] if lines[-1:] == ["0"] else [*lines, "0", ""])
