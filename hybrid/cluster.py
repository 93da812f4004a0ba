"""The Dask executor. Each task runs its job in a child process, which can be killed."""

import asyncio
import multiprocessing
import threading
import time
import uuid
from importlib.metadata import version
from typing import Any, TypeVar

import distributed

from hybrid.experiment import DaskExecutor
from hybrid.jobs import Job
from hybrid.pool import Activity, JobError, LocalPool
from networks.errors import InputError

R = TypeVar("R")

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.2
_REPORT_SECONDS = 1.0
_thread = threading.local()


class DaskPool:
    """A client of a running scheduler. It listens on no port."""

    def __init__(self, client: Any, slots: int, memory_limit: float | None) -> None:
        self.slots = slots
        self._client = client
        self._memory_limit = memory_limit
        self._topic = f"sortnet-{uuid.uuid4().hex}"
        self._activities: dict[str, Activity] = {}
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
            while not (threads := sum((await client.nthreads()).values())):
                await asyncio.sleep(_POLL_SECONDS)
        except BaseException:
            await client.close()
            raise
        return cls(client, workers or threads, memory_limit)

    async def run(self, job: Job[R], activity: Activity) -> R:
        """The job's result. Raises `JobError`, or the job's own `InputError`."""
        key = f"sortnet-{uuid.uuid4().hex}"
        self._activities[key] = activity
        task = _Task(job, key, self._topic, self._memory_limit)
        future = None
        try:
            future = self._client.submit(task, key=key)
            result: R
            result, usage = await future
            self._update(key, *usage)
        except (InputError, JobError):
            raise
        except (Exception, asyncio.CancelledError) as error:
            if (current := asyncio.current_task()) and current.cancelling():
                raise asyncio.CancelledError from None
            raise JobError(f"the cluster lost the job: {error!r}") from None
        finally:
            del self._activities[key]
            if future is not None:
                future.release()  # a running task notices, and kills its child
        return result

    async def close(self) -> None:
        """Disconnect, which cancels all our tasks."""
        await self._client.close(timeout=1)

    def _update(self, key: str, note: str, cpu_seconds: float, megabytes: float) -> None:
        if activity := self._activities.get(key):
            activity.note = note
            activity.cpu_seconds, activity.peak_megabytes = cpu_seconds, megabytes


def _security(settings: DaskExecutor) -> Any:
    if settings.tls_ca_file is None:
        return None
    return distributed.Security(
        tls_ca_file=str(settings.tls_ca_file),
        tls_client_cert=settings.tls_cert and str(settings.tls_cert),
        tls_client_key=settings.tls_key and str(settings.tls_key),
        require_encryption=True,
    )


class _Task:
    """What a Dask worker's thread runs."""

    def __init__(self, job: Job[Any], key: str, topic: str, memory_limit: float | None) -> None:
        self.job, self.key, self.topic, self.memory_limit = job, key, topic, memory_limit
        self.release = version("sortnet")

    def __call__(self) -> tuple[Any, tuple[str, float, float]]:
        if version("sortnet") != self.release:
            raise InputError(f"a Dask worker has sortnet {version('sortnet')}, not {self.release}")
        # Dask's workers are daemons, which may have no children. Ours end with their parent.
        multiprocessing.current_process().daemon = False
        pools = vars(_thread).setdefault("pools", {})
        pool = pools.setdefault(self.memory_limit, LocalPool(1, "spawn", self.memory_limit))
        return asyncio.run(self._watch(pool))

    async def _watch(self, pool: LocalPool) -> tuple[Any, tuple[str, float, float]]:
        worker: Any = distributed.get_worker()
        activity, reported = Activity(self.key), time.monotonic()
        running = asyncio.create_task(pool.run(self.job, activity))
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
