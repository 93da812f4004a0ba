"""Refute a complete set of classes, sharing refutations between them where that pays."""

import asyncio
import logging
import math
from collections import Counter
from functools import partial

from hybrid.execution.scheduler import Priority, first
from hybrid.search.jobs import Embed
from hybrid.search.refuting import has_record, refute, typical_cost
from hybrid.search.steps import Search
from hybrid.storage.certificates import save_reuse
from hybrid.storage.store import Entry, Role
from networks.best_known import best_depth, is_ruled_out, lower_bound
from networks.embedding import Embedding
from networks.goals import Goal
from networks.network import MAX_CHANNELS, Network
from networks.two_layer import complete_set
from networks.words import counted
from sat.problem import Problem

log = logging.getLogger(__name__)

_MAX_PINNED = 3
_PINNED_TO_SELECT = 1  # where no bound is known, helpers on still fewer channels mostly complete
# A helper on as few channels as can still be sorted in this depth costs about two direct
# refutations, and may turn out completable. With more channels it costs about one.
_WORTH_A_RISKY_HELPER = 3
_WORTH_A_SAFE_HELPER = 2
_MOST_CHANNELS_TO_SELECT = 20  # beyond, there are too many classes to try without a known bound
_HELPERS_TO_PROBE = 3
_FIRST_ROUND = 400_000  # conflicts for a proof, about what the first round of guesses may take
_AFTER_BEST_GUESSES = 1.1


def proof_channels(channels: int, depth: int) -> int:
    """The channels on which to show that sorting in a depth is impossible.

    Removing a channel keeps a network sorting, so a proof for fewer holds for more. A few above
    the fewest possible is cheapest, because then a handful of helpers covers every class.
    """
    return min(channels, _fewest_unsortable(depth) + _MAX_PINNED)


def _fewest_unsortable(depth: int) -> int:
    sizes = range(1, MAX_CHANNELS + 1)
    return next((n for n in sizes if lower_bound(n) > depth), MAX_CHANNELS + 1)


def register_classes(search: Search, goal: Goal, depth: int, role: Role = "class") -> list[Entry]:
    """The entries of a complete set."""
    symmetric = search.experiment.symmetric
    problems = [Problem(p, depth, symmetric, goal=goal) for p in complete_set(goal, depth)]
    classes = counted(len(problems), "class")
    search.choose(f"the complete set of {classes} on {counted(goal.channels, 'channel')}")
    if role == "class":
        search.plan.complete = not symmetric and search.experiment.target.implies(goal)
    return search.store.register(problems, role)


async def prove_upwards(search: Search, goal: Goal, depth: int) -> Network | None:
    """Where no bound is known: try to refute what the goal implies on ever more channels.

    Ends with the plan complete, with a network for the goal itself, or with neither.
    """
    sizes = range(min(goal.channels, _MOST_CHANNELS_TO_SELECT), 1, -_MAX_PINNED)
    for smaller in [] if goal.runs else map(goal.narrowed, reversed(sizes)):
        if smaller != goal and depth < best_depth(smaller.channels, smaller):
            helpers = register_classes(search, smaller, depth, "helper")
            await Proof(search, helpers).run()
            if all(helper.state == "refuted" for helper in helpers):
                classes = register_classes(search, smaller, depth)
                for entry, helper in zip(classes, helpers, strict=True):
                    entry.state, entry.refuted_by = "refuted", helper.id
                search.store.save(classes)
                return None
    if goal.channels > _MOST_CHANNELS_TO_SELECT and not goal.runs:
        return None
    return await Proof(search, register_classes(search, goal, depth)).run()


class Proof:
    """Works through classes on every worker, and through helpers that stand for several."""

    def __init__(self, search: Search, classes: list[Entry]) -> None:
        self._search, self._classes = search, classes
        self._goal, self._depth = classes[0].problem.goal, classes[0].problem.depth
        self._waiting = dict.fromkeys(entry for entry in classes if entry.state == "open")
        self._inside: dict[Entry, dict[Problem, Embedding]] = {entry: {} for entry in classes}
        self._tried: dict[Problem, Entry] = {}
        self._choosing = asyncio.Lock()
        channels = self._goal.channels
        self._smaller = channels - _PINNED_TO_SELECT
        if self._goal.sorts:
            fewest = min(_fewest_unsortable(self._depth), channels - 1)
            self._smaller = max(channels - _MAX_PINNED, fewest)
        if (
            wanted := search.experiment.helper_channels
        ) and 0 < channels - wanted <= _MAX_PINNED + 1:
            self._smaller = wanted
        is_safe = is_ruled_out(self._goal.narrowed(max(self._smaller, 1)), self._depth)
        self._worth = _WORTH_A_SAFE_HELPER if is_safe else _WORTH_A_RISKY_HELPER

    async def run(self) -> Network | None:
        """Settle every class. Returns a network as soon as one can be completed."""
        if found := next((entry.network for entry in self._classes if entry.network), None):
            return found
        if self._search.experiment.reuse and self._depth >= 2 and len(self._waiting) >= self._worth:
            await self._find_helpers()
        return await first(self._lane() for _ in range(self._search.scheduler.slots))

    async def _find_helpers(self) -> None:
        prefixes = [entry.problem.prefix for entry in self._classes]
        job = Embed(prefixes, self._smaller, sided=not self._goal.sorts)
        embedded = await self._search.run(job, f"classes on {self._smaller} channels") or {}
        problems: dict[object, Problem] = {}
        for entry, inside in self._inside.items():
            for key, embedding in embedded.get(entry.problem.prefix, {}).items():
                if key not in problems:
                    goal = embedding.smaller_goal(self._goal)
                    problems[key] = Problem(key[0], self._depth, goal=goal)
                inside.setdefault(problems[key], embedding)

    async def _lane(self) -> Network | None:
        while self._waiting:
            async with self._choosing:
                small = await self._best_helper()
            if small:
                await self._through_helper(small)
            elif not self._waiting:
                break
            else:
                del self._waiting[entry := next(iter(self._waiting))]
                if network := await refute(self._search, entry, partial(self._priority, entry)):
                    return network
            settled = sum(entry.state != "open" for entry in self._classes)
            log.info("%d of %d classes settled", settled, len(self._classes))
        return None

    async def _best_helper(self) -> Problem | None:
        """The one in most open classes, or with ``probes`` in most for its cost."""
        search = self._search
        inside = (small for entry in self._waiting for small in self._inside[entry])
        votes = Counter(small for small in inside if small not in self._tried)
        ranked = [small for small, count in votes.most_common() if count >= self._worth]
        begun = (small for small in ranked if has_record(search, small))
        if (chosen := next(begun, None)) or not search.experiment.probes or not ranked:
            return chosen or next(iter(ranked), None)
        yields = {}
        for helper in search.store.register(ranked[:_HELPERS_TO_PROBE], "helper"):
            priority = partial(self._priority, helper)
            if evolution := await search.evolve(helper, priority()):
                cost = await typical_cost(search, helper, evolution.elite[0], priority)
                yields[helper.problem] = votes[helper.problem] / cost
        return max(yields, key=yields.__getitem__, default=None)

    async def _through_helper(self, small: Problem) -> None:
        search, store = self._search, self._search.store
        covered = [entry for entry in self._waiting if small in self._inside[entry]]
        for entry in covered:
            del self._waiting[entry]
        (self._tried[small],) = (helper,) = store.register([small], "helper")
        log.info(
            "%s on %d channels stands for %d classes", helper.label, self._smaller, len(covered)
        )
        await refute(search, helper, partial(self._priority, helper))
        for entry in covered:
            embedding = self._inside[entry][small]
            if helper.state == "refuted" and embedding.holds(small.prefix, entry.problem.prefix):
                if search.experiment.certify:
                    save_reuse(store.folder, entry.id, entry.problem, small.prefix, embedding)
                entry.state, entry.refuted_by = "refuted", helper.id
            else:
                self._waiting[entry] = None
            await asyncio.sleep(0)  # hundreds of checks must not hold up a time limit
        store.save(covered)

    def _priority(self, entry: Entry) -> Priority:
        """After a round's best guesses. The next round comes once the proof is 5 times as long."""
        spent = sum(e.conflicts for e in (*self._classes, *self._tried.values()))
        return math.ceil(math.log(max(spent / _FIRST_ROUND, 1), 5)), _AFTER_BEST_GUESSES, entry.id
