"""Helpers: problems on fewer channels whose refutation settles a class."""

from collections.abc import Sequence
from functools import cache

from networks.cover import embedded_classes
from networks.embedding import Embedding
from networks.goals import Goal
from networks.network import Network
from sat.problem import Problem


def embedded_problems(
    classes: Sequence[Problem], fewest: int
) -> dict[Problem, dict[int, Embedding]]:
    """Each class and each helper on at least ``fewest`` channels, with the classes that hold it.

    Those go by their positions. Whoever relies on an embedding checks it with `Embedding.holds`.
    """
    goal, depth = classes[0].goal, classes[0].depth
    same = Embedding(tuple(range(goal.channels)))
    result = {problem: {number: same} for number, problem in enumerate(classes)}
    # What is left of a class after pinning has fewer comparators than its helper may need.
    if classes[0].size is not None or depth < 2 or goal.runs or fewest >= goal.channels:
        return result
    inside = embedded_classes([c.prefix for c in classes], max(fewest, 1), sided=not goal.sorts)
    goals: dict[object, Goal] = {}

    @cache
    def helper(prefix: Network, smaller: Goal) -> dict[int, Embedding]:
        return result.setdefault(Problem(prefix, depth, goal=smaller), {})

    for number, problem in enumerate(classes):
        for (prefix, sides), embedding in inside[problem.prefix].items():
            if (key := (prefix.channels, sides)) not in goals:
                goals[key] = embedding.smaller_goal(goal)
            helper(prefix, goals[key]).setdefault(number, embedding)
    return result
