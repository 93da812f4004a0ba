"""Reduce a network's size at the same depth, keeping the best so far."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from itertools import count

from hybrid.experiment import Experiment
from hybrid.jobs import Reshape
from hybrid.loading import validated
from hybrid.pool import Activity
from hybrid.progress import logging_to
from hybrid.scheduler import Scheduler, first, run_to_end, scheduler_for
from networks.errors import InputError
from networks.network import Network
from networks.verification import verify

log = logging.getLogger(__name__)


def shrink(
    network: Network,
    seconds: float = 60,
    *,
    size: int | None = None,
    workers: int | None = None,
    seed: int = 1,
    on_better: Callable[[Network], None] | None = None,
    progress: bool = False,
) -> Network:
    """The smallest network found within the time, or the first of at most ``size`` comparators.

    ``on_better`` gets each improvement, so that nothing is lost to Ctrl-C.
    """
    keys = {"shrink": seconds, "workers": workers, "seed": seed}
    settings = validated(Experiment, {"channels": network.channels, "depth": 0, **keys})
    if (sorts := verify(network).sorts) is not True:
        reason = "is too hard to verify" if sorts is None else "does not sort"
        raise InputError(f"the network {reason}, so it cannot be shrunk")
    shrinker = Shrinker(network, network.depth, seed=seed, goal=size or 0, on_better=on_better)

    async def run() -> None:
        async with scheduler_for(settings, progress) as scheduler:
            await shrinker.run(scheduler, seconds)

    with logging_to(None, progress):
        run_to_end(run())
    return shrinker.best


class Shrinker:
    """Workers take steps from one current network, which each step that is no worse replaces."""

    def __init__(
        self,
        network: Network,
        depth: int,
        *,
        seed: int,
        keep: int = 0,
        goal: int = 0,
        on_better: Callable[[Network], None] | None = None,
    ) -> None:
        self.best = self._current = network
        self._depth = min(depth, max(network.depth, network.channels))
        self._keep, self._goal, self._on_better = keep, goal, on_better
        self._seeds = count(seed << 32)

    async def run(
        self,
        scheduler: Scheduler,
        seconds: float,
        on_end: Callable[[Activity], None] = lambda _: None,
    ) -> None:
        """Delete what is not needed, then re-solve regions until the time is up."""

        async def step(solve: bool) -> Network | None:
            job = Reshape(self._current, self._depth, self._keep, next(self._seeds), solve)
            result = await scheduler.run(job, "shrinking", lambda activity, _: on_end(activity))
            if result and result.size <= self._current.size:
                self._accept(result)
            return result

        async def lane() -> Network | None:
            while self.best.size > self._goal:
                if not await step(solve=True):
                    return None
            return self.best

        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                size = None
                while size != self.best.size and (size := self.best.size) > self._goal:
                    await step(solve=False)
                if self._depth - self._keep >= 2:
                    await first(lane() for _ in range(scheduler.slots))

    def _accept(self, network: Network) -> None:
        self._current = network
        if network.size < self.best.size:
            self.best = network
            log.info("shrunk to %d comparators", network.size)
            if self._on_better:
                self._on_better(network)
