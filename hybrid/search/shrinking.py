"""Reduce a network's size, keeping the best so far."""

import asyncio
import logging
import random
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import cycle
from typing import TypeVar

from evo.objective import Objective
from evo.sprouting import can_sprout
from hybrid.execution.pool import Activity, Job
from hybrid.execution.progress import logging_to
from hybrid.execution.scheduler import Scheduler, first
from hybrid.execution.supervisor import supervise
from hybrid.experiment.loading import validated
from hybrid.experiment.schema import Experiment
from hybrid.search.bases import with_spares
from hybrid.search.jobs import Narrow
from hybrid.search.shrinking_jobs import MERGED_FROM, Delete, Merge, Rewire, Sprout
from hybrid.search.steps import Search
from hybrid.search.strategy import wider_goal
from hybrid.storage.answer import Answer
from hybrid.storage.store import StoredNetwork
from networks.errors import InputError
from networks.goals import Goal
from networks.network import MAX_DEPTH, Network
from networks.operations import count_operations
from networks.verification import shortfall, verify

log = logging.getLogger(__name__)

R = TypeVar("R")

_LEAST_TO_VERIFY = 1  # seconds
_SPROUTING = 0.4  # the share of turns that start from a new network
_SPROUTS_TO_A_MERGE = 3
_WALKERS = 24
_PATIENCE = 0.4  # comparators that a walker falls back by, for each turn without a gain
_COST_OF_A_LAYER = 3  # comparators, for a walker that is still too deep
_MAX_DRIFT = 4  # comparators by which a walker may wander above its best
_TURNS_WITH_SYMMETRY = 3  # without a gain, after which every second turn drops it


def shrink(
    network: Network,
    seconds: float = 60,
    *,
    size: int | None = None,
    workers: int | None = None,
    seed: int = 1,
    on_better: Callable[[Network], None] | None = None,
    progress: bool = False,
    goal: Goal | str = "sort",
    depth: int | None = None,
    operations: bool = False,
) -> Network:
    """The smallest network found within the time, or the first of at most ``size`` comparators.

    It has up to ``depth`` layers, by default as many as before. With ``operations``, minimum and
    maximum operations count instead of comparators.
    ``on_better`` gets each improvement, so that nothing is lost to Ctrl-C.
    """
    started = time.monotonic()
    keys = {"time_limit": seconds, "workers": workers, "seed": seed}
    settings = validated(Experiment, {"channels": network.channels, "depth": 0, **keys})
    goal = Goal.parse(goal, network.channels)
    if reason := shortfall(network, goal, seconds=max(seconds, _LEAST_TO_VERIFY)):
        raise InputError(f"the network {reason}, so it cannot be shrunk")
    if depth is not None and not network.packed().depth <= depth <= MAX_DEPTH:
        raise InputError(
            f"the depth must be from {network.packed().depth} to {MAX_DEPTH}, not {depth}"
        )
    objective = Objective(goal, network.depth if depth is None else depth, 0, operations)
    start = network if network.depth <= objective.depth else network.packed()
    shrinker = Shrinker(start, objective, seed, size or 0, on_better)
    with logging_to(None, progress):
        supervise(partial(shrinker.run, seconds=seconds), settings, progress, started)
    return shrinker.best


async def shrink_answer(search: Search, answer: Answer, seconds: float) -> None:
    """The last stage of a run. An experiment's own prefix stays."""
    experiment, store = search.experiment, search.store
    if not answer.network:
        return
    objective, wider = answer.objective, store.fact("wider network", StoredNetwork)
    if experiment.prefix and not wider:
        objective = replace(
            objective, keep=max(e.problem.prefix.depth for e in store.entries("class"))
        )
    on_job = partial(store.record, "shrink")
    shrinker = Shrinker(
        answer.network, objective, experiment.seed, experiment.shrink_to, answer.offer, on_job
    )
    if wider:  # it is usually symmetric, which makes it much easier to shrink
        shrinker.add(network := store.network(*wider), wider_goal(search, network), answer.network)
    await shrinker.run(search.scheduler, seconds)


@dataclass(eq=False)
class _Walker:
    """One line of annealing, perhaps on spare channels. ``result`` is its best without them."""

    objective: Objective
    best: Network
    latest: Network
    result: Network
    idle_turns: int = 0


@dataclass
class Shrinker:
    """Anneals several networks, the most promising most often, until one is small ``enough``."""

    best: Network
    objective: Objective
    seed: int
    enough: int = 0
    on_better: Callable[[Network], None] | None = None
    on_job: Callable[[Activity], None] = lambda _: None
    _walkers: list[_Walker] = field(default_factory=list)

    def add(self, network: Network, goal: Goal, result: Network) -> _Walker:
        """Start a walker from a network for ``goal``, which gives ``result`` for our own."""
        self._walkers = sorted(self._walkers, key=self._promise)[: _WALKERS - 1]
        self._walkers.append(_Walker(replace(self.objective, goal=goal), network, network, result))
        return self._walkers[-1]

    async def run(self, scheduler: Scheduler, seconds: float) -> None:
        """Delete what is not needed, then anneal on every worker until the time is up."""
        self._deadline = time.monotonic() + seconds
        self._scheduler, self._rng = scheduler, random.Random(self.seed)
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not self._is_enough() and self._offer(
                    await self._job(Delete(self.best, self.objective, self._seed()))
                ):
                    pass
                if self.best.channels > 2 and self.best.depth > self.objective.keep:
                    self.add(self.best, self.objective.goal, self.best)
                    await first(self._lane() for _ in range(scheduler.slots))

    async def _lane(self) -> Network | None:
        goal, kinds = self.objective.goal, []
        if not (self.objective.keep or goal.runs):
            kinds += [self._merge] * (goal.sorts and goal.channels >= MERGED_FROM)
            kinds += [self._sprout] * _SPROUTS_TO_A_MERGE * can_sprout(goal)
        beginnings = cycle(kinds)
        while not self._is_enough():
            if kinds and self._rng.random() < _SPROUTING:
                walker = await next(beginnings)()
            else:
                walker = min(self._walkers, key=self._promise)
            if not (walker and await self._turn(walker)):
                return None
        return self.best

    async def _sprout(self) -> _Walker | None:
        """For the goal itself, or a symmetric one on as many channels or a few more."""
        goal = self.objective.goal
        channels = goal.channels + goal.channels % 2
        channels += self._rng.choice((0, 0, 0, 2, -channels % 4, min(4, -channels % 16)))
        wide = self._rng.choice((goal, with_spares(goal, channels).symmetrised()))
        network = await self._job(Sprout(wide, self.objective.depth, self._seed()))
        result = network and await self._narrowed(network, wide)
        return self.add(network, wide, result) if network and result else None

    async def _merge(self) -> _Walker | None:
        goal = self.objective.goal
        network = await self._job(Merge(goal.channels, self.objective.depth, self._seed()))
        self._offer(network)
        return self.add(network, goal, network) if network else None

    async def _turn(self, walker: _Walker) -> bool:
        """Anneal one walker once. False if its job failed."""
        own, turns = walker.objective, walker.idle_turns
        walker.idle_turns += 1
        keep_symmetry = turns < _TURNS_WITH_SYMMETRY or turns % 2 == 0
        start = walker.latest if keep_symmetry else walker.best
        if not (pair := await self._job(Rewire(start, own, self._seed(), keep_symmetry))):
            return False
        best, latest = min(pair, key=own.rank), pair[1]
        if keep_symmetry:
            near = latest.size <= walker.best.size + _MAX_DRIFT and latest.depth <= max(
                walker.best.depth, own.depth + 1
            )
            walker.latest = latest if near else walker.best
        if own.rank(best)[:2] < own.rank(walker.best)[:2] and (
            result := await self._narrowed(best, own.goal)
        ):
            if keep_symmetry:
                walker.best, walker.latest, walker.result, walker.idle_turns = best, best, result, 0
            else:  # the symmetric one goes on too
                self.add(best, own.goal, result)
        elif turns == _TURNS_WITH_SYMMETRY and own.goal != self.objective.goal:
            self.add(walker.result, self.objective.goal, walker.result)
        return True

    async def _narrowed(self, network: Network, goal: Goal) -> Network | None:
        result: Network | None = network
        if goal != self.objective.goal:
            result = await self._job(Narrow(network, goal, self.objective.goal))
        self._offer(result)
        return result

    def _promise(self, walker: _Walker) -> float:
        excess, cost, *_ = self.objective.rank(walker.result)
        size = cost / (1 + self.objective.operations)
        return size + _COST_OF_A_LAYER * excess + _PATIENCE * walker.idle_turns

    async def _job(self, job: Job[R]) -> R | None:
        return await self._scheduler.run(
            job, "shrinking", lambda activity, _: self.on_job(activity)
        )

    def _seed(self) -> int:
        return self._rng.getrandbits(62)

    def _is_enough(self) -> bool:
        return self.best.size <= self.enough

    def _offer(self, network: Network | None) -> bool:
        """Whether the network is the new best."""
        if not network or self.objective.rank(network) >= self.objective.rank(self.best):
            return False
        if not verify(
            network, self.objective.goal, seconds=self._deadline - time.monotonic()
        ).sorts:
            log.warning("dropped a smaller network that could not be verified")
            return False
        self.best, operations = network, count_operations(network, self.objective.goal)
        log.info(
            "shrunk to %d comparators, depth %d, %d operations",
            network.size,
            network.depth,
            operations,
        )
        if self.on_better:
            self.on_better(network)
        return True
