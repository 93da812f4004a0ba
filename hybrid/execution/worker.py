"""One worker process. Only ending the process stops every solver, so each can be killed alone."""

import ctypes
import fcntl
import logging
import logging.handlers
import multiprocessing
import os
import signal
import threading
import traceback
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Any

import psutil
from multiprocessing_logging import MultiProcessingHandler

from networks.errors import InputError, StorageError

LOGGER = "hybrid"


class Worker:
    """The parent's handle. Send a job; read ``(kind, value)`` messages until one ends it."""

    def __init__(self, start_method: str | None) -> None:
        context: Any = multiprocessing.get_context(start_method)
        forks = context.get_start_method() == "fork"
        # A queue for each worker, so that one killed in the middle of a write blocks no other.
        self._log_handler = MultiProcessingHandler("worker-log", _Relay()) if forks else None
        if not forks:
            resource_tracker.ensure_running()  # starting it later would unblock SIGINT
        self.connection: Connection
        self.connection, theirs = context.Pipe()
        self._process = context.Process(
            target=_serve, args=(theirs, self._log_handler), name="worker", daemon=True
        )
        # Ctrl-C is the parent's business. A blocked signal is inherited, and no solver sees it.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            self._process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        theirs.close()
        self._cpu_seconds = 0.0

    def is_alive(self) -> bool:
        """Whether it can take a job."""
        return bool(self._process.is_alive())

    def usage(self) -> tuple[float, int]:
        """CPU seconds since the last call, and resident bytes."""
        with suppress(psutil.Error):
            process = psutil.Process(self._process.pid)
            memory, earlier = process.memory_info().rss, self._cpu_seconds
            self._cpu_seconds = sum(process.cpu_times()[:4])
            return self._cpu_seconds - earlier, memory
        return 0.0, 0

    def kill(self) -> int:
        """End the process now. Returns its exit code."""
        self._process.kill()
        self._process.join()
        self.connection.close()
        if self._log_handler:  # closing waits for the queue to drain
            threading.Thread(target=self._log_handler.close, daemon=True).start()
        return int(self._process.exitcode)


def relay(record: logging.LogRecord) -> None:
    """Hand a worker's record to this process's handlers."""
    logger = logging.getLogger(record.name)
    if logger.isEnabledFor(record.levelno):
        logger.handle(record)


class _Relay(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        relay(record)


class _PipeHandler(logging.handlers.QueueHandler):
    """For the start methods that multiprocessing-logging does not support."""

    def __init__(self, connection: Connection) -> None:
        logging.Handler.__init__(self)
        self._connection = connection

    def enqueue(self, record: logging.LogRecord) -> None:
        self._connection.send(("log", record))


def _serve(connection: Connection, log_handler: logging.Handler | None) -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    signal.set_wakeup_fd(-1)
    _die_with_parent()
    os.dup2(2, 1)  # standard output is for results, whatever solvers and users' functions print
    logger = logging.getLogger(LOGGER)
    logger.handlers = [log_handler or _PipeHandler(connection)]
    logger.propagate = False
    logger.setLevel(logging.DEBUG)
    with suppress(EOFError, ConnectionError):
        while True:
            job = connection.recv()
            try:
                message = "done", job(lambda note: connection.send(("note", note)))
            except InputError as error:
                message = "bad input", str(error)
            except StorageError as error:
                message = "no room", str(error)
            except Exception:
                message = "failed", traceback.format_exc()
            connection.send(message)


def _die_with_parent() -> None:
    """Have the kernel end this process when the parent's end of their pipe closes.

    A watching thread would not do, because a solver holds the interpreter lock while it runs.
    """
    parent = multiprocessing.parent_process()
    if parent is None:
        return
    libc = ctypes.CDLL(None)
    libc.signal(signal.SIGIO, libc._exit)
    fcntl.fcntl(parent.sentinel, fcntl.F_SETOWN, os.getpid())
    flags = fcntl.fcntl(parent.sentinel, fcntl.F_GETFL)
    fcntl.fcntl(parent.sentinel, fcntl.F_SETFL, flags | os.O_ASYNC)
    if not parent.is_alive():
        os._exit(1)
