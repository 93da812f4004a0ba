"""The encodings by name, and whole formulas for other programs."""

from collections.abc import Iterable

from networks.errors import InputError
from sat.encodings.cnf import dimacs
from sat.encodings.published import BZEncoding, EncodingName, PaperEncoding
from sat.encodings.size import bound_size
from sat.encodings.symmetry import Symmetries, break_symmetries
from sat.encodings.tuned import TunedEncoding
from sat.inputs import ranked_inputs
from sat.problem import Problem

MAX_EXPORTED_INPUTS = 10_000

ENCODINGS: dict[EncodingName, type[BZEncoding]] = {
    "bz": BZEncoding,
    "paper": PaperEncoding,
    "tuned": TunedEncoding,
}


def exact_encoding(problem: Problem, name: EncodingName) -> EncodingName:
    """An encoding that admits a suffix whenever one agrees with the cube.

    What is pruned always has a stand-in, but maybe in another cube. That suits the parts of a
    split, and not a cube on its own.
    """
    if problem.cube and problem.prefix.depth + problem.free_layers < problem.depth:
        raise InputError("with a cube, there can be no more free layers than can be of use")
    # Under a bound on size, `tuned` also moves comparators, which any decision may forbid.
    demands = any(present or problem.size is not None for *_, present in problem.cube)
    return "paper" if name == "tuned" and demands else name


def formula_text(
    problem: Problem, name: EncodingName, inputs: Iterable[int], symmetries: Symmetries = ()
) -> str:
    """DIMACS for "the suffix sorts these inputs", with the comparator variables in comments."""
    encoding = ENCODINGS[name](problem, problem.outputs())
    break_symmetries(encoding, symmetries)
    bound_size(encoding)
    for vector in inputs:
        encoding.sorts(vector)
    legend = "".join(
        f"c comparator {variable} layer {problem.prefix.depth + number} channels {i} {j}\n"
        for number, layer in enumerate(encoding.layers)
        for (i, j), variable in layer.items()
    )
    return legend + dimacs(encoding.formula.variables, encoding.formula.take())


def to_dimacs(problem: Problem, encoding: EncodingName = "tuned", inputs: int | None = None) -> str:
    """The formula for any other solver: satisfiable exactly if the prefix can be completed.

    With only the ``inputs`` narrowest outputs, unsatisfiable still refutes, but a model may fail.

    >>> from networks import green_filter
    >>> "p cnf" in to_dimacs(Problem(green_filter(4), 3))
    True
    """
    if encoding not in ENCODINGS:
        raise InputError(f"unknown encoding {encoding!r}: choose from {', '.join(ENCODINGS)}")
    encoding = exact_encoding(problem, encoding)
    vectors = ranked_inputs(problem, problem.outputs(), encoding, seed=1)[:inputs]
    if len(vectors) > MAX_EXPORTED_INPUTS:
        raise InputError(
            f"a formula with {len(vectors):,} inputs is over the limit of "
            f"{MAX_EXPORTED_INPUTS:,}: choose fewer with --inputs"
        )
    return formula_text(problem, encoding, vectors.tolist())
