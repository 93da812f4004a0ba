"""The Dask executor. Each task runs its job in a child process, which can be killed."""

import asyncio
import hashlib
import multiprocessing
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import distributed

from hybrid.execution.pool import Activity, ExecutorLostError, Job, JobError, LocalPool
from hybrid.experiment.schema import DaskExecutor
from networks.errors import InputError, StorageError

R = TypeVar("R")

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.2
_SILENCE_SECONDS = 30  # after which a scheduler counts as lost
_PING_SECONDS = 2
_REPORT_SECONDS = 1.0
_LOST = "the Dask scheduler no longer answers"
_thread = threading.local()


class DaskPool:
    """A client of a running scheduler. It listens on no port."""

    def __init__(self, client: Any, slots: int, memory_limit: float | None) -> None:
        self.slots = slots
        self._client = client
        self._memory_limit = memory_limit
        self._topic = f"sortnet-{uuid.uuid4().hex}"
        self._activities: dict[str, Activity] = {}
        self._loss = asyncio.create_task(self._until_lost())
        client.subscribe_topic(self._topic, lambda event: self._update(*event[1]))

    @classmethod
    async def connect(
        cls, settings: DaskExecutor, workers: int | None, memory_limit: float | None
    ) -> "DaskPool":
        """Connect, and wait for a first worker. By default, use every thread there is then."""
        try:
            client = await distributed.Client(
                settings.address,
                security=_security(settings),
                timeout=_CONNECT_SECONDS,
                asynchronous=True,
                set_as_default=False,
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler at {settings.address}: {error}") from None
        try:
            while (threads := await _threads(client)) == 0:
                await asyncio.sleep(_POLL_SECONDS)
            if threads is None:
                raise InputError(f"{_LOST} at {settings.address}")
        except BaseException:
            await _close(client)
            raise
        return cls(client, workers or threads, memory_limit)

    async def run(self, job: Job[R], activity: Activity, time_limit: float | None) -> R:
        """The job's result. Raises `JobError`, or the job's own `InputError`."""
        key = f"sortnet-{uuid.uuid4().hex}"
        self._activities[key] = activity
        task = _Task(job, key, self._topic, time_limit, self._memory_limit)
        future = None
        try:
            future = self._client.submit(task, key=key)
            result: R
            result, usage = await self._unless_lost(future)
            self._update(key, *usage)
        except (InputError, StorageError, JobError, ExecutorLostError):
            raise
        except (Exception, asyncio.CancelledError) as error:
            if (current := asyncio.current_task()) and current.cancelling():
                raise asyncio.CancelledError from None
            if await _threads(self._client) is None:
                raise ExecutorLostError(_LOST) from None
            raise JobError(f"the cluster lost the job: {error!r}") from None
        finally:
            del self._activities[key]
            if future is not None:
                future.release()  # a running task notices, and kills its child
        return result

    async def close(self) -> None:
        """Disconnect, which cancels all our tasks."""
        self._loss.cancel()
        await _close(self._client)

    async def _until_lost(self) -> None:
        """A client without a scheduler holds its tasks back for ever, so we have to ask."""
        while await _threads(self._client) is not None:
            await asyncio.sleep(_PING_SECONDS)

    async def _unless_lost(self, future: Any) -> Any:
        waiting = asyncio.ensure_future(future)
        try:
            await asyncio.wait([waiting, self._loss], return_when=asyncio.FIRST_COMPLETED)
            if not waiting.done():
                raise ExecutorLostError(_LOST)
            return waiting.result()
        finally:
            waiting.cancel()

    def _update(self, key: str, note: str, cpu_seconds: float, megabytes: float) -> None:
        if activity := self._activities.get(key):
            activity.note = note
            activity.cpu_seconds, activity.peak_megabytes = cpu_seconds, megabytes


async def _threads(client: Any) -> int | None:
    """The workers' threads, or None if the scheduler does not say."""
    try:
        async with asyncio.timeout(_SILENCE_SECONDS):
            return int(sum((await client.nthreads()).values()))
    except (OSError, RuntimeError, AttributeError):  # a closed client has no scheduler at all
        return None


async def _close(client: Any) -> None:
    with suppress(TimeoutError):
        await client.close(timeout=1)


def _security(settings: DaskExecutor) -> Any:
    if settings.tls_ca_file is None:
        return None
    return distributed.Security(
        tls_ca_file=str(settings.tls_ca_file),
        tls_client_cert=settings.tls_cert and str(settings.tls_cert),
        tls_client_key=settings.tls_key and str(settings.tls_key),
        require_encryption=True,
    )


@cache
def release() -> str:
    """The version, with a digest of the source, since many commits share a version."""
    digest, root = hashlib.sha256(), Path(__file__).parents[2]
    for package in ("networks", "evo", "sat", "hybrid"):
        for path in sorted((root / package).rglob("*")):
            if path.suffix in (".py", ".cpp", ".hpp"):
                digest.update(path.read_bytes().replace(b"\r", b""))
    return f"{version('sortnet')} ({digest.hexdigest()[:12]})"


@dataclass
class _Task:
    """What a Dask worker's thread runs. Its time limit starts there, not in Dask's queue."""

    job: Job[Any]
    key: str
    topic: str
    time_limit: float | None
    memory_limit: float | None
    release: str = field(default_factory=release)

    def __call__(self) -> tuple[Any, tuple[str, float, float]]:
        if release() != self.release:
            raise InputError(f"a Dask worker has sortnet {release()}, not {self.release}")
        # Dask's workers are daemons, which may have no children. Ours end with their parent.
        multiprocessing.current_process().daemon = False
        pools = vars(_thread).setdefault("pools", {})
        pool = pools.setdefault(self.memory_limit, LocalPool(1, "spawn", self.memory_limit))
        return asyncio.run(self._watch(pool))

    async def _watch(self, pool: LocalPool) -> tuple[Any, tuple[str, float, float]]:
        worker: Any = distributed.get_worker()
        activity, reported = Activity(self.key), time.monotonic()
        running = asyncio.create_task(pool.run(self.job, activity, self.time_limit))
        while True:
            await asyncio.wait([running], timeout=_POLL_SECONDS)
            usage = activity.note, activity.cpu_seconds, activity.peak_megabytes
            if running.done():
                return running.result(), usage
            if getattr(worker.state.tasks.get(self.key), "state", "cancelled") == "cancelled":
                return None, usage  # leaving the event loop cancels the job
            if time.monotonic() - reported > _REPORT_SECONDS:
                worker.log_event(self.topic, (self.key, *usage))
                reported = time.monotonic()
