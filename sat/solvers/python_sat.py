"""The few things that we ask of a python-sat solver."""

import ctypes
from collections.abc import Iterable
from importlib.util import find_spec
from tempfile import gettempdir
from types import TracebackType
from typing import Any, Self

from pysat import solvers

from networks.errors import StorageError
from sat.encodings.cnf import Clause

_NOT_INCREMENTAL = ("kissat",)
# Their proofs use unit propagation alone, so clauses added later cannot invalidate a step.
_WITH_PROOFS = ("glucose3", "glucose4", "glucose42")
_PROOF_SOLVER = "glucose42"
_MAX_BUDGET = (1 << 31) - 1  # for one call: python-sat casts some solvers' budgets to 32 bits


def solver_name(alias: str) -> str:
    """The full name of a solver that is installed. Raises ValueError otherwise."""
    names: dict[str, tuple[str, ...]] = {
        name: (name, *more) for name, more in vars(solvers.SolverNames).items() if name[0] != "_"
    }
    name = next((name for name, aliases in names.items() if alias.lower() in aliases), None)
    if name is None:
        raise ValueError(
            f"unknown solver {alias!r}: choose from auto, bitparallel, {', '.join(names)}"
        )
    if name == "cryptosat" and not find_spec("pycryptosat"):
        raise ValueError("the solver cryptosat is not installed: pip install pycryptosat")
    try:
        _new(name).delete()
    except (AssertionError, solvers.NoSuchSolverError) as error:
        raise ValueError(f"the solver {name} is not installed: {error}") from None
    return name


def _new(name: str, proof: bool = False) -> Any:
    try:
        return solvers.Solver(name=getattr(solvers.SolverNames, name)[0], with_proof=proof)
    except OSError as error:
        raise StorageError(f"cannot write a proof to a temporary file: {error.strerror}") from None


class Solver:
    """One live solver. With ``proof``, one that writes none is replaced by glucose42."""

    def __init__(self, name: str, *, proof: bool = False) -> None:
        self._name = _PROOF_SOLVER if proof and name not in _WITH_PROOFS else name
        self._solver = _new(self._name, proof)
        self._clauses: list[Clause] = []  # for a solver that must start afresh for each call

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self._solver.delete()

    def add(self, clauses: Iterable[Clause]) -> None:
        """Add clauses for good."""
        if self._name.startswith(_NOT_INCREMENTAL):
            self._clauses += clauses
        else:
            self._solver.append_formula(clauses)

    def solve(self, budget: int | None = None) -> bool | None:
        """Whether there is a model; None once ``budget`` conflicts are spent over all calls.

        A solver that does not count its conflicts has the budget for each call.
        """
        if self._clauses:
            self._solver.delete()
            self._solver = _new(self._name)
            self._solver.append_formula(self._clauses)
        if budget is None or self._name == "lingeling":  # it has no budgets within a call
            spent = budget is not None and self.conflicts >= budget
            return None if spent else {True: True, False: False}.get(self._solver.solve())
        while (left := budget - self.conflicts) > 0:
            self._solver.conf_budget(min(left, _MAX_BUDGET))
            if self._name == "cryptosat":  # it fails on a budget of conflicts without one of time
                self._solver.solver.time_budget(_MAX_BUDGET)
            answer: bool | None = self._solver.solve_limited()
            if answer is not None or left <= _MAX_BUDGET or not self.conflicts:
                return answer
        return None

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
        if _has_failed(self._solver.solver.prfp):
            raise no_room_for_a_proof()
        lines = self._solver.get_proof()
        return "\n".join([*lines, ""] if lines[-1:] == ["0"] else [*lines, "0", ""])


def no_room_for_a_proof() -> StorageError:
    """The error for a full temporary folder."""
    advice = "make room there, or set TMPDIR"
    return StorageError(f"cannot write a whole proof in {gettempdir()}: {advice}")


def _has_failed(stream: object) -> bool:
    """Whether any write to the C stream in this capsule failed. python-sat does not look."""
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    libc, file = ctypes.CDLL(None), ctypes.c_void_p(pointer(stream, None))
    return bool(libc.fflush(file) or libc.ferror(file))
