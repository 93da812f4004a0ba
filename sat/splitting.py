"""Split a problem into independent cubes that together cover every suffix."""

from collections import deque
from collections.abc import Collection

from sat.problem import Cube, Problem


def split(problem: Problem, count: int) -> list[Cube]:
    """Up to ``count`` cubes, by deciding comparators of the last layer from the middle outwards."""
    channels, layer = problem.prefix.channels, problem.free_layers - 1
    pairs = [(i, i + 1) for i in range(channels - 1)] if layer >= 0 else []
    pairs.sort(key=lambda pair: abs(sum(pair) - channels + 1))
    undivided: deque[Cube] = deque([()])
    final: list[Cube] = []
    while undivided and len(undivided) + len(final) < count:
        cube = undivided.popleft()
        busy = {c for _, i, j, present in cube if present for c in (i, j)}
        decided = {(i, j) for _, i, j, _ in cube}
        if pair := next((p for p in pairs if p not in decided and busy.isdisjoint(p)), None):
            undivided += [(*cube, (layer, *pair, present)) for present in (True, False)]
        else:
            final.append(cube)
    return [*final, *undivided]


def covers_everything(cubes: Collection[Cube]) -> bool:
    """Whether the cubes include all leaves of a decision tree, so that every suffix is in one."""
    if not cubes or () in cubes:
        return bool(cubes)
    for root in {cube[0][:3] for cube in cubes}:
        branches = ({c[1:] for c in cubes if c[0] == (*root, side)} for side in (True, False))
        if all(map(covers_everything, branches)):
            return True
    return False
