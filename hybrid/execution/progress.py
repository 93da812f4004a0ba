"""Progress and logs on standard error: live on a terminal, plain lines otherwise."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from hybrid.execution.pool import Activity
from hybrid.execution.worker import LOGGER

log = logging.getLogger(__name__)

_REFRESH_SECONDS = 0.1
_PLAIN_SECONDS = 10
_console = Console(stderr=True)


async def show_progress(active: Sequence[Activity], heading: Callable[[], str] = str) -> None:
    """Show what each worker does under a heading, until cancelled."""
    shown = ""
    while not _console.is_terminal:
        await asyncio.sleep(_PLAIN_SECONDS)
        if heading() != shown:
            _console.print(Text(shown := heading()), soft_wrap=True)
        for activity in active:
            log.info("running %s", ", ".join(filter(None, _cells(activity))))
    # No refresh thread and no redirection: workers are forked from this process.
    with Live(
        console=_console,
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as live:
        while True:
            table = Table("job", "progress", "time", box=None)
            for activity in active:
                table.add_row(*map(Text, _cells(activity)))
            live.update(Group(Text(text), table) if (text := heading()) else table, refresh=True)
            await asyncio.sleep(_REFRESH_SECONDS)


def _cells(activity: Activity) -> tuple[str, str, str]:
    return activity.label, activity.note, f"{time.monotonic() - activity.started:.0f} s"


class _ConsoleHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            _console.print(Text(self.format(record)), soft_wrap=True)


class _FileHandler(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:  # noqa: N802
        """A full disk is reported once, by the store."""


@contextmanager
def logging_to(path: Path | None, console: bool, only: str = "") -> Iterator[None]:
    """Send everything to a file, and the main events (``only`` one logger's) to standard error."""
    handlers: list[logging.Handler] = [_ConsoleHandler(logging.INFO)] if console else []
    for handler in handlers:
        handler.addFilter(logging.Filter(only))
    if path:
        handlers.append(_FileHandler(path, encoding="utf-8"))
        layout = "%(asctime)s %(processName)s[%(process)d] %(levelname)s %(message)s"
        handlers[-1].setFormatter(logging.Formatter(layout))
    logger = logging.getLogger(LOGGER)
    level = logger.level
    logger.setLevel(logging.DEBUG)
    for handler in handlers:
        logger.addHandler(handler)
    try:
        yield
    finally:
        logger.setLevel(level)
        for handler in handlers:
            logger.removeHandler(handler)
            with suppress(OSError):
                handler.close()
