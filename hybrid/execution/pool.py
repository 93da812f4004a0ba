"""The local executor: a pool of worker processes. Cancelling a job kills its worker."""

import asyncio
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any, Protocol, TypeVar

from hybrid.execution.worker import Worker, relay
from networks.errors import InputError, StorageError

R = TypeVar("R")
Report = Callable[[str], None]
# A job is any picklable function. It reports its progress in a few words.
Job = Callable[[Report], R]

MEGABYTE = 1 << 20
_POLL_SECONDS = 0.1


class JobError(Exception):
    """A job ended without an answer. That says nothing about its prefix."""


class LimitError(JobError):
    """A job passed its time or memory limit, and would again."""


class ExecutorLostError(Exception):
    """No further job can run."""


_FAILURES = {"bad input": InputError, "no room": StorageError, "failed": JobError}


@dataclass(eq=False)
class Activity:
    """The live state of one job, which its executor keeps up to date."""

    label: str
    note: str = ""
    cpu_seconds: float = 0.0
    peak_megabytes: float = 0.0
    started: float = field(default_factory=time.monotonic)


class Executor(Protocol):
    """Runs jobs somewhere, ``slots`` at a time."""

    slots: int

    async def run(self, job: Job[R], activity: Activity, time_limit: float | None) -> R:
        """The job's result. Raises `JobError`, or the job's own `InputError`."""

    async def close(self) -> None:
        """Release the workers."""


class LocalPool:
    """Starts workers on demand, so one that died or was killed is simply replaced."""

    def __init__(
        self, slots: int, start_method: str | None = None, memory_limit: float | None = None
    ) -> None:
        self.slots = slots
        self._start_method = start_method
        self._memory_limit = memory_limit
        self._idle: list[Worker] = []

    async def run(self, job: Job[R], activity: Activity, time_limit: float | None) -> R:
        """The job's result. Raises `JobError`, or the job's own `InputError`."""
        worker = self._idle.pop() if self._idle else Worker(self._start_method)
        try:
            result = await self._supervise(worker, job, activity, time_limit or math.inf)
        except (EOFError, OSError):
            raise JobError(f"the worker died with exit code {worker.kill()}") from None
        except BaseException:
            activity.cpu_seconds += worker.usage()[0]
            worker.kill()
            raise
        self._idle.append(worker)
        return result

    async def close(self) -> None:
        """Release the workers."""
        while self._idle:
            self._idle.pop().kill()

    async def _supervise(
        self, worker: Worker, job: Job[R], activity: Activity, seconds: float
    ) -> R:
        worker.connection.send(job)
        measured, deadline = 0.0, time.monotonic() + seconds
        value: Any
        while True:
            await _readable(worker.connection)
            kind, value = worker.connection.recv() if worker.connection.poll() else ("", None)
            if kind == "done" or time.monotonic() - measured >= _POLL_SECONDS:
                self._measure(worker, activity)
                measured = time.monotonic()
            if kind == "done":
                result: R = value
                return result
            if kind in _FAILURES:
                raise _FAILURES[kind](value)
            if time.monotonic() > deadline:
                raise LimitError("over job_time_limit")
            if kind == "note":
                activity.note = value
            elif kind == "log":
                relay(value)
            elif not worker.is_alive() and not worker.connection.poll():
                raise EOFError

    def _measure(self, worker: Worker, activity: Activity) -> None:
        cpu_seconds, memory = worker.usage()
        activity.cpu_seconds += cpu_seconds
        activity.peak_megabytes = max(activity.peak_megabytes, memory / MEGABYTE)
        if self._memory_limit and activity.peak_megabytes > self._memory_limit:
            raise LimitError(f"over the memory limit of {self._memory_limit:g} MB")


async def _readable(connection: Connection) -> None:
    """Wait for a message, or until it is time to measure the worker again."""
    loop, ready = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(connection.fileno(), ready.set)
    timer = loop.call_later(_POLL_SECONDS, ready.set)
    try:
        await ready.wait()
    finally:
        timer.cancel()
        loop.remove_reader(connection.fileno())
