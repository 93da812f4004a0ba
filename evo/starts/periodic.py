"""A grid with sorted rows and columns, and a tail whose layers repeat from row to row.

A good tail is a needle, so a start is the best of many short walks.
"""

from itertools import cycle, islice

from evo.local.kernel import is_compiled
from evo.local.patterns import KNOWN_HEAT, LONGEST_TAIL, patterned, stretched
from evo.local.repairing import failures
from evo.starts.draw import Draw, Start
from networks.best_known import best_depth
from networks.constructions.deriving import with_spares
from networks.goals import Goal, described
from networks.grids import WIDTHS
from networks.network import MAX_CHANNELS, Network
from networks.output_sets import MOST_WITHOUT_A_GRID, sorted_grid_of

_MOST_ROWS = 16  # whose sorters are quick to find
_FEWEST_LAYERS = 3, 1  # of a tail beyond those of a row, for sorting and for other goals
_WALKS, _BEST_TAILS = 12, 4
_FEWER_ROWS = 2  # in a cheap size, which has fewer inputs and more tails that work


def applies(draw: Draw) -> bool:
    """On many channels, with layers left for a tail."""
    goal = draw.goal
    is_large = goal.channels > MOST_WITHOUT_A_GRID
    return is_large and not goal.runs and is_compiled() and bool(_shapes(draw))


def drawn(draw: Draw) -> Start | None:
    """Its tail is new, or from a cheap size, or that of a known sorter."""
    shapes = _shapes(draw)
    ((width, rows),) = draw.shape.choices([*shapes], [*shapes.values()])
    if not (core := _core(draw, width, rows)):
        return None
    goal, way = _goal_for(draw, core), draw.shape.choice(("new", "cheap", "known"))
    tails, source, depth = list[Network](), "", min(draw.objective.depth, core.depth + LONGEST_TAIL)
    if way == "known" and (known := _known_tails(draw, width)):
        tail, source = draw.shape.choice(known)
        tails = [tail]
    elif way != "new":
        tails = _cheap_tails(draw, width, rows - _FEWER_ROWS, depth - core.depth)
    return Start(_walked(draw, core, width, depth, tails)[0], goal, source=source)


def _walked(
    draw: Draw, core: Network, width: int, depth: int, tails: list[Network]
) -> list[Network]:
    """The results of short walks from these tails or from none, the best first."""
    goal, heat = _goal_for(draw, core), KNOWN_HEAT if tails else 1
    begun = [stretched(tail, width, core, depth) for tail in tails or [Network(core.channels)]]
    walks = (
        patterned(network, core, goal, draw.settings, heat, draw.rng)
        for network in islice(cycle(begun), _WALKS)
    )
    return sorted(walks, key=lambda network: failures(network, 0, goal))


def _cheap_tails(draw: Draw, width: int, rows: int, layers: int) -> list[Network]:
    if width * rows <= MOST_WITHOUT_A_GRID or not (core := _core(draw, width, rows)):
        return []
    best = _walked(draw, core, width, core.depth + layers, [])[:_BEST_TAILS]
    return [network.less(core) for network in best]


def _known_tails(draw: Draw, width: int) -> list[tuple[Network, str]]:
    return [
        (
            sorter.less(grid.core),
            f"the tail of {described(sorter, Goal.parse('sort', sorter.channels))}",
        )
        for sorter in draw.sorters
        if (grid := sorted_grid_of(sorter)) and grid.columns[0][:2] == (0, width)
    ]


def _goal_for(draw: Draw, core: Network) -> Goal:
    goal = draw.objective.goal
    fits = core.channels >= goal.channels
    return (
        with_spares(goal, core.channels) if fits else goal.narrowed(core.channels)
    ).symmetrised()


def _shapes(draw: Draw) -> dict[tuple[int, int], float]:
    """Widths and heights, weighted by the layers that they leave. Wide rows need long tails."""
    goal, weights = draw.objective.goal, {}
    for width in WIDTHS:
        rows = -(-goal.channels // width)
        taken = 2 * best_depth(width) + best_depth(rows)
        fits = width <= rows <= _MOST_ROWS and width * rows <= MAX_CHANNELS
        if fits and draw.objective.depth - taken >= _FEWEST_LAYERS[not goal.sorts]:
            weights[width, rows] = 0.25**taken
    return weights


def _core(draw: Draw, width: int, rows: int) -> Network | None:
    """Rows go first, so that their outer channels go on early, and are free early.

    A tail begins between the first rows of the last columns and the last rows of the first ones.
    So each column is sorted in the direction that frees that end sooner.
    """
    row, column = (draw.search(Goal.parse("sort", n), best_depth(n)) for n in (width, rows))
    if not row or not column:
        return None
    both = column.packed(), column.packed().reflected()
    high, low = sorted(both, key=lambda sorter: sum(sorter.ends()[: rows // 2]))
    along = [(r * width + i, r * width + j) for r in range(rows) for i, j in row.comparators]
    down = [
        (i * width + c, j * width + c)
        for c in range(width)
        for i, j in (low if 2 * c < width else high).comparators
    ]
    return Network.from_comparators(width * rows, along + down)
