"""At most so many comparators. Certificates depend on these clauses, so they are our own."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations

from sat.encodings.cnf import TRUE, Formula
from sat.encodings.published import BZEncoding

_Count = list[int]  # the literal at place k is true if the count is at least k


def bound_size(encoding: BZEncoding) -> None:
    """A totalizer (Bailleux and Boufkhad) on "this channel has a partner above it in this layer".

    Each layer is counted on its own first, so that learnt clauses can speak of how full it is.
    """
    problem, formula, last = encoding.problem, encoding.formula, encoding.channels - 1
    for pair in combinations(sorted(problem.idle), 2) if encoding.depth else ():
        formula.add(-encoding.comparator(0, *pair))
    if problem.size is None:
        return
    room, full = problem.size - problem.prefix.size, encoding.channels // 2
    if room < 0:
        formula.add()
    elif room < full * encoding.depth:
        layers = [
            _total(formula, [encoding.chain(layer, c, last) for c in range(last)], min(room, full))
            for layer in range(encoding.depth)
        ]
        reduce(lambda a, b: _sum(formula, a, b, room), layers, [TRUE])


def _total(formula: Formula, literals: Sequence[int], most: int) -> _Count:
    if len(literals) == 1:
        return [TRUE, literals[0]]
    halves = literals[: len(literals) // 2], literals[len(literals) // 2 :]
    one, other = (_total(formula, half, most) for half in halves)
    return _sum(formula, one, other, most)


def _sum(formula: Formula, one: _Count, other: _Count, most: int) -> _Count:
    """Also requires that it is no more than ``most``."""
    total = [TRUE, *(formula.variable() for _ in range(min(most, len(one) + len(other) - 2)))]
    for i, a in enumerate(one):
        for j, b in enumerate(other[: most + 2 - i]):
            formula.add(-a, -b, *total[i + j : i + j + 1])
    return total
