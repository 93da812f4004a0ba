"""Building a formula in conjunctive normal form. Literals are signed integers, as in DIMACS."""

from collections.abc import Iterable, Sequence

TRUE = 1
FALSE = -1

Clause = Sequence[int]


class Formula:
    """A growing formula that simplifies constants away and hands its new clauses over."""

    def __init__(self) -> None:
        self.variables = 1
        self.clauses = 0
        self.literals = 0
        self._fresh: list[Clause] = [(TRUE,)]
        self._disjunctions: dict[tuple[int, ...], int] = {}

    def variable(self) -> int:
        """A new variable."""
        self.variables += 1
        return self.variables

    def add(self, *literals: int) -> None:
        """Require one of the literals. No clause is left empty: some solvers reject that."""
        if TRUE in literals:
            return
        if FALSE in literals:
            literals = tuple([literal for literal in literals if literal != FALSE])
        self._fresh.append(literals or (FALSE,))

    def any_of(self, literals: Iterable[int]) -> int:
        """A literal that equals their disjunction. Lists that start alike share variables."""
        key = tuple([literal for literal in literals if literal != FALSE])
        if len(key) < 2:
            return key[0] if key else FALSE
        if key not in self._disjunctions:
            earlier, last = self.any_of(key[:-1]), key[-1]
            result = self._disjunctions[key] = self.variable()
            self.add(-result, earlier, last)
            self.add(result, -earlier)
            self.add(result, -last)
        return self._disjunctions[key]

    def take(self) -> list[Clause]:
        """The clauses added since the last call. Only their count stays here."""
        fresh, self._fresh = self._fresh, []
        self.clauses += len(fresh)
        self.literals += sum(map(len, fresh))
        return fresh


def dimacs(variables: int, clauses: Sequence[Clause]) -> str:
    """The clauses in the format that every solver reads."""
    return f"p cnf {variables} {len(clauses)}\n{clause_lines(clauses)}"


def clause_lines(clauses: Iterable[Clause]) -> str:
    """DIMACS without its header."""
    return "".join(" ".join(map(str, clause)) + " 0\n" for clause in clauses)
