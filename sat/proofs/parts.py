"""The tree of parts into which a problem has been divided."""

from collections import deque
from collections.abc import Iterable, Mapping
from itertools import combinations

from sat.problem import Cube, Decision, Problem, opposite

# Each cube that has been worked on, with the parts of it that were left open.
Parts = Mapping[Cube, tuple[Cube, ...]]


def furthest(attempts: Iterable[tuple[Cube, tuple[Cube, ...]]]) -> Parts:
    """Where a cube was worked on more than once, the attempt after which least of it is open."""
    parts: dict[Cube, tuple[Cube, ...]] = {}
    left: dict[Cube, float] = {}
    for cube, rest in sorted(attempts, key=lambda attempt: -len(attempt[0])):
        share = sum(left.get(part, 0.5 ** len(part)) for part in rest)
        if share <= left.get(cube, share):
            parts[cube], left[cube] = rest, share
    return parts


def open_parts(parts: Parts, root: Cube = ()) -> list[Cube]:
    """Cubes that hold every solution within ``root`` that is left. With none, it is refuted.

    Each step is sound on its own: a cube gives way to what was left of it, or to the two sides
    of a decision. Cubes only grow, so a forged tree cannot go round in a circle.
    """
    following: dict[Cube, Decision] = {}
    for cube in parts:
        following |= {cube[:k]: decision for k, decision in enumerate(cube)}
    waiting, result, met = deque([root]), [], set()
    while waiting:
        if (cube := waiting.popleft()) in met:
            continue
        met.add(cube)
        if cube in parts and all(len(part) > len(cube) for part in parts[cube]):
            waiting += parts[cube]
        elif cube in following:
            waiting += [(*cube, following[cube]), (*cube, opposite(following[cube]))]
        else:
            result.append(cube)
    return result


def split(problem: Problem, cubes: list[Cube], count: int) -> list[Cube]:
    """Halve cubes until there are ``count``, for a solver that cannot choose where to branch.

    Most of a solver's decisions fall in the first free layer, so these do too.
    """
    channels = problem.prefix.channels
    pairs = list(combinations(range(channels), 2)) if problem.free_layers else []
    pairs.sort(key=lambda pair: (abs(sum(pair) - channels + 1), pair[0] - pair[1]))
    undivided, final = deque(cubes), list[Cube]()
    while undivided and len(undivided) + len(final) < count:
        cube = undivided.popleft()
        busy = {c for d in cube if d[0] == 0 and d[3] is True for c in d[1:3]}
        decided = {d[1:3] for d in cube if d[0] == 0}
        if pair := next((p for p in pairs if p not in decided and busy.isdisjoint(p)), None):
            undivided += [(*cube, (0, *pair, present)) for present in (True, False)]
        else:
            final.append(cube)
    return [*final, *undivided]
