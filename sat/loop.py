"""The counter-example loop: solve, add inputs that the suffix fails on, and solve again."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from networks.network import Network
from networks.vectors import apply_comparators, window_sizes
from sat.certificate import Certificate
from sat.formulas import ENCODINGS, exact_encoding
from sat.inputs import ranked_inputs
from sat.problem import Problem
from sat.settings import SATSettings
from sat.solver import Solver

# Unless the settings say otherwise. A refutation needs many inputs anyway, and is quicker with
# a surplus; a search that may succeed is quicker when it meets them gradually.
_INPUTS_TO_REFUTE = 700
_INPUTS_TO_FIND = 300


@dataclass(frozen=True)
class Effort:
    """What a search took. ``growth`` has the inputs and conflicts after each solver call."""

    variables: int
    clauses: int
    literals: int
    growth: tuple[tuple[int, int], ...]

    @property
    def inputs(self) -> int:
        """The inputs in the final formula."""
        return self.growth[-1][0]

    @property
    def conflicts(self) -> int:
        """The solver's conflicts over all calls."""
        return self.growth[-1][1]


@dataclass(frozen=True)
class Outcome:
    """``network`` is the prefix with its suffix. Verifying it is the caller's job."""

    status: Literal["found", "refuted", "unknown"]
    effort: Effort
    network: Network | None = None
    certificate: Certificate | None = None


def complete(
    problem: Problem,
    settings: SATSettings | None = None,
    *,
    seed: int = 1,
    budget: int | None = None,
    certify: bool = False,
    on_inputs: Callable[[int], None] | None = None,
) -> Outcome:
    """Complete the prefix or refute it, giving up after ``budget`` conflicts.

    >>> from networks import green_filter
    >>> [complete(Problem(green_filter(8), depth)).status for depth in (5, 6)]
    ['refuted', 'found']
    """
    settings = settings or SATSettings()
    exact = settings.model_copy(update={"encoding": exact_encoding(problem, settings.encoding)})
    return complete_part(problem, exact, seed, budget, certify, on_inputs)


def complete_part(
    problem: Problem,
    settings: SATSettings,
    seed: int = 1,
    budget: int | None = None,
    certify: bool = False,
    on_inputs: Callable[[int], None] | None = None,
) -> Outcome:
    """`complete` for a part of a split: its refutation counts only with those of all others."""
    channels = problem.prefix.channels
    vectors = problem.outputs()
    encoding = ENCODINGS[settings.encoding](problem, vectors)
    candidates = ranked_inputs(problem, vectors, settings.encoding, seed)
    initial = settings.initial_inputs
    if initial is None:
        initial = _INPUTS_TO_REFUTE if budget is None else _INPUTS_TO_FIND
    used: list[int] = []
    growth: list[tuple[int, int]] = []
    new, network = candidates[:initial], None
    with Solver(settings.solver, proof=certify) as solver:
        while True:
            for vector in new.tolist():
                encoding.sorts(vector)
                used.append(vector)
                solver.add(encoding.formula.take())
            solver.add(encoding.formula.take())
            if on_inputs:
                on_inputs(len(used))
            satisfiable = solver.solve(budget)
            growth.append((len(used), solver.conflicts))
            if not satisfiable:
                break
            suffix = encoding.suffix(solver.model)
            results = apply_comparators(candidates, (pair for layer in suffix for pair in layer))
            new = candidates[window_sizes(results, channels) > 0][: settings.batch]
            if not len(new):
                network = problem.prefix.then(suffix)
                break
            if np.isin(new, np.array(used, dtype=np.uint64)).any():
                raise RuntimeError("the solver's model fails on an input that the formula holds")
        formula = encoding.formula
        effort = Effort(formula.variables, formula.clauses, formula.literals, tuple(growth))
        if satisfiable is not False:
            return Outcome("found" if network else "unknown", effort, network)
        if not certify:
            return Outcome("refuted", effort)
        certificate = Certificate.of(problem, settings.encoding, used, solver.proof())
        return Outcome("refuted", effort, certificate=certificate)
