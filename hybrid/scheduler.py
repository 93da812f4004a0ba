"""Sharing an executor's slots between coroutines, and racing those coroutines."""

import asyncio
import heapq
import logging
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from itertools import count
from typing import Any, TypeVar

from hybrid.experiment import DaskExecutor, Experiment, usable_cores
from hybrid.jobs import Job
from hybrid.pool import Activity, Executor, ExecutorLostError, JobError, LimitError, LocalPool
from hybrid.progress import show_progress
from networks.errors import InputError

log = logging.getLogger(__name__)

R = TypeVar("R")
Priority = tuple[float, ...]

_TRIES = 3
_SETTLING_TURNS = 16


class Scheduler:
    """Runs jobs as slots come free, lowest priority value first."""

    def __init__(self, executor: Executor, slots: int | None = None) -> None:
        self.slots = slots or executor.slots
        self.active: list[Activity] = []
        self._executor = executor
        self._free = self.slots
        self._waiting: list[tuple[Priority, int, asyncio.Future[None]]] = []
        self._arrivals = count()

    def with_one_slot(self) -> "Scheduler":
        """A share of this one, for runs that are to be timed side by side."""
        share = Scheduler(self._executor, slots=1)
        share.active = self.active
        return share

    async def run(
        self,
        job: Job[R],
        label: str,
        on_end: Callable[[Activity, R | None], None],
        priority: Priority = (),
        time_limit: float | None = None,
    ) -> R | None:
        """The job's result, or None if it passed a limit or kept failing.

        ``on_end`` hears of every try, even a cancelled one, before the slot is given up.
        """
        async with self._slot(priority):
            for _ in range(_TRIES):
                activity, result = Activity(label), None
                self.active.append(activity)
                try:
                    result = await self._executor.run(job, activity, time_limit)
                except LimitError as error:
                    log.warning("%s: left open, %s", label, error)
                    return None
                except JobError as error:
                    log.warning("%s: %s", label, str(error).strip().splitlines()[-1])
                    log.debug("%s", error)
                else:
                    return result
                finally:
                    self.active.remove(activity)
                    on_end(activity, result)
        log.warning("%s: left open after %d failures", label, _TRIES)
        return None

    @asynccontextmanager
    async def _slot(self, priority: Priority) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()
        turn: asyncio.Future[None] = loop.create_future()
        heapq.heappush(self._waiting, (priority, next(self._arrivals), turn))
        try:
            loop.call_soon(self._hand_out)
            await turn
            yield
        finally:
            if turn.done() and not turn.cancelled():
                self._free += 1
                loop.call_soon(self._hand_out)

    def _hand_out(self, turns: int = _SETTLING_TURNS) -> None:
        # Let the last result spread first, so that the jobs that follow from it compete for the
        # slot. Counting turns of the event loop, not seconds, keeps the order reproducible.
        if turns:
            asyncio.get_running_loop().call_soon(self._hand_out, turns - 1)
            return
        while self._free and self._waiting:
            *_, turn = heapq.heappop(self._waiting)
            if not turn.done():
                self._free -= 1
                turn.set_result(None)


@asynccontextmanager
async def scheduler_for(experiment: Experiment, progress: bool) -> AsyncIterator[Scheduler]:
    """A scheduler on the experiment's executor. No worker is left afterwards."""
    executor = await _executor(experiment)
    scheduler = Scheduler(executor)
    display = asyncio.create_task(show_progress(scheduler.active)) if progress else None
    try:
        yield scheduler
    except ExecutorLostError as error:
        log.error("stopped: %s; the same command resumes the run", error)
    finally:
        if display:
            display.cancel()
            await asyncio.wait([display])
        await executor.close()


async def _executor(experiment: Experiment) -> Executor:
    settings, workers = experiment.executor, experiment.workers
    if not isinstance(settings, DaskExecutor):
        return LocalPool(workers or usable_cores(), settings.start_method, experiment.memory_limit)
    try:
        from hybrid.cluster import DaskPool
    except ImportError:
        raise InputError('the dask executor needs its extra: pip install ".[cluster]"') from None
    log.info("connecting to %s and waiting for a worker", settings.address)
    return await DaskPool.connect(settings, workers, experiment.memory_limit)


async def first(coroutines: Iterable[Coroutine[Any, Any, R | None]]) -> R | None:
    """Run all at once. The first result other than None, or the first error, stops the rest."""
    finished: asyncio.Queue[asyncio.Task[R | None]] = asyncio.Queue()
    tasks = [asyncio.create_task(coroutine) for coroutine in coroutines]
    for task in tasks:
        task.add_done_callback(finished.put_nowait)
    try:
        for _ in tasks:
            if (result := (await finished.get()).result()) is not None:
                return result
        return None
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


def run_to_end(coroutine: Coroutine[Any, Any, R]) -> R:
    """`asyncio.run`, also where an event loop is running already, as in a notebook."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:
        return _run_in_thread(coroutine)
    return asyncio.run(coroutine)


def _run_in_thread(coroutine: Coroutine[Any, Any, R]) -> R:
    loop = asyncio.new_event_loop()
    task = loop.create_task(coroutine)
    try:
        with ThreadPoolExecutor(1) as thread:
            try:
                return thread.submit(loop.run_until_complete, task).result()
            except KeyboardInterrupt:
                loop.call_soon_threadsafe(task.cancel)
                raise
    finally:
        loop.close()
