"""Reduce a network's size at the same depth, keeping the best so far."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import TypeVar

from hybrid.execution.pool import Activity, Job
from hybrid.execution.progress import logging_to
from hybrid.execution.scheduler import Scheduler, first
from hybrid.execution.supervisor import supervise
from hybrid.experiment.loading import validated
from hybrid.experiment.schema import Experiment
from hybrid.search.jobs import Delete, Rewire
from hybrid.search.steps import Search
from hybrid.search.strategy import narrowed, wider_goal
from hybrid.storage.answer import Answer
from hybrid.storage.store import StoredNetwork
from networks.errors import InputError
from networks.goals import Goal
from networks.network import Network
from networks.verification import verify

log = logging.getLogger(__name__)

R = TypeVar("R")

_MAX_DRIFT = 4  # comparators by which a lane may wander above the best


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
) -> Network:
    """The smallest network found within the time, or the first of at most ``size`` comparators.

    ``on_better`` gets each improvement, so that nothing is lost to Ctrl-C.
    """
    keys = {"shrink": seconds, "workers": workers, "seed": seed}
    settings = validated(Experiment, {"channels": network.channels, "depth": 0, **keys})
    goal = Goal.parse(goal, network.channels)
    if (sorts := verify(network, goal).sorts) is not True:
        failure = "does not sort" if goal.sorts else f"does not meet the goal {goal.name}"
        reason = "is too hard to verify" if sorts is None else failure
        raise InputError(f"the network {reason}, so it cannot be shrunk")
    shrinker = Shrinker(network, goal, network.depth, seed, enough=size or 0, on_better=on_better)
    with logging_to(None, progress):
        supervise(partial(shrinker.run, seconds=seconds), settings, progress)
    return shrinker.best


async def shrink_answer(search: Search, answer: Answer, seconds: float) -> None:
    """The last stage of a run. An experiment's own prefix stays."""
    experiment, store, keep = search.experiment, search.store, 0
    if not answer.network or answer.network.size <= experiment.shrink_to:
        return
    shrinker = partial(
        Shrinker,
        depth=experiment.depth,
        seed=experiment.seed,
        on_job=partial(store.record, "shrink"),
    )
    if wider := store.fact("wider network", StoredNetwork):
        # It is usually symmetric, which makes it much easier to shrink.
        seconds /= 2
        network = store.network(*wider)
        await (wide := shrinker(network, wider_goal(search, network))).run(
            search.scheduler, seconds
        )
        store.remember("wider network", (wide.best.channels, wide.best.layers))
        answer.offer(await narrowed(search, wide.best, wide.goal, experiment.target))
    elif experiment.prefix:
        keep = max(entry.problem.prefix.depth for entry in store.entries("class"))
    final = shrinker(
        answer.network,
        experiment.target,
        keep=keep,
        enough=experiment.shrink_to,
        on_better=answer.offer,
    )
    await final.run(search.scheduler, seconds)


@dataclass
class Shrinker:
    """Keeps the first ``keep`` layers, and stops early at ``enough`` comparators."""

    best: Network
    goal: Goal
    depth: int
    seed: int
    keep: int = 0
    enough: int = 0
    on_better: Callable[[Network], None] | None = None
    on_job: Callable[[Activity], None] = lambda _: None

    async def run(self, scheduler: Scheduler, seconds: float) -> None:
        """Delete what is not needed, then anneal on every worker until the time is up."""
        seeds = count(self.seed << 32)

        async def step(job: Job[R]) -> R | None:
            return await scheduler.run(job, "shrinking", lambda activity, _: self.on_job(activity))

        async def lane() -> Network | None:
            current = self.best
            while self.best.size > self.enough:
                job = Rewire(current, self.goal, self.depth, self.keep, next(seeds))
                if not (result := await step(job)):
                    return None
                smallest, latest = result
                self._offer(smallest)
                current = latest if latest.size <= self.best.size + _MAX_DRIFT else self.best
            return self.best

        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while self._offer(await step(Delete(self.best, self.goal, self.keep, next(seeds)))):
                    pass
                if self.best.channels > 2 and self.best.depth > self.keep:
                    await first(lane() for _ in range(scheduler.slots))

    def _offer(self, network: Network | None) -> bool:
        """Whether the network is the new best."""
        if not network or network.size >= self.best.size:
            return False
        if network.depth > self.depth or not verify(network, self.goal).sorts:
            log.warning("dropped a smaller network that could not be verified")
            return False
        self.best = network
        log.info("shrunk to %d comparators on %d channels", network.size, network.channels)
        if self.on_better:
            self.on_better(network)
        return True
