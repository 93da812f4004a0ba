"""Close in on the least depth from both sides, with an ordinary run for each depth tried."""

import asyncio
import logging
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from hybrid.execution.progress import logging_to
from hybrid.execution.scheduler import Scheduler, cancel_all
from hybrid.execution.supervisor import supervise
from hybrid.experiment.fingerprint import fingerprint
from hybrid.experiment.loading import validated
from hybrid.experiment.schema import Experiment, LocalExecutor
from hybrid.runner import run_experiment, run_on
from hybrid.storage.files import write_file
from hybrid.storage.folder import SETTLING, claimed, require_owner
from hybrid.storage.names import LOG, NETWORK, STORE
from hybrid.storage.result import Result
from hybrid.storage.settlement import Settlement, depth_folder, write_bounds
from networks.classics import batcher
from networks.errors import InputError
from networks.formats.writing import format_network

log = logging.getLogger(__name__)

_RESTRICTIONS = ("depth", "prefix", "symmetric", "from_channels")


def settle(
    channels: int,
    out: str | Path | None = None,
    *,
    progress: bool = False,
    on_bounds: Callable[[Settlement], None] | None = None,
    **keys: Any,
) -> Settlement:
    """Find a network, and prove that one layer fewer is impossible. ``keys`` are an experiment's.

    Under a ``time_limit`` the bounds may not meet. The same call resumes, and ``on_bounds`` hears
    of each step, so that nothing is lost to Ctrl-C.
    """
    started = time.monotonic()
    if given := [key for key in _RESTRICTIONS if keys.get(key) not in (None, False)]:
        raise InputError(f"settle is about all networks, so it takes no {given[0]}")
    experiment = validated(Experiment, {**keys, "channels": channels, "depth": 0})
    folder = Path(out or Path("runs", f"settle{channels}-{fingerprint(experiment)[:8]}"))
    with claimed(folder, SETTLING, partial(_require_question, folder, experiment)):
        bounds = _Bounds(experiment, folder, on_bounds)
        with logging_to(folder / LOG, progress):
            supervise(bounds.close_in, experiment, progress, started)
    return bounds.settlement


def _require_question(folder: Path, experiment: Experiment) -> None:
    for store in folder.glob(f"depth-*/{STORE}"):
        depth = store.parent.name.removeprefix("depth-")
        if not depth.isdecimal():
            raise InputError(
                f"{folder} holds other runs, such as {store.parent}: choose another --out"
            )
        require_owner(store.parent, experiment.model_copy(update={"depth": int(depth)}))


class _Bounds:
    def __init__(
        self, experiment: Experiment, folder: Path, on_bounds: Callable[[Settlement], None] | None
    ) -> None:
        self._experiment, self._folder, self._on_bounds = experiment, folder, on_bounds
        self._lower = 0
        # Batcher's network takes no search, so there is an upper bound under any time limit.
        depth = batcher(experiment.channels).depth
        first = self._at(depth, time_limit=None, shrink=None, executor=LocalExecutor())
        self._best = run_experiment(first, depth_folder(folder, depth))
        self._note(self._best)

    async def close_in(self, scheduler: Scheduler) -> None:
        """Work just under the best network and just over the last proof, until they meet."""
        runs: dict[int, asyncio.Task[Result]] = {}
        try:
            while open_depths := range(self._lower, self.settlement.upper):
                for depth in sorted({open_depths[0], open_depths[-1]} - runs.keys()):
                    run = run_on(scheduler, self._at(depth), depth_folder(self._folder, depth))
                    runs[depth] = asyncio.create_task(run)
                for depth in runs.keys() - open_depths:
                    runs[depth].cancel()
                if not (
                    running := [runs[d] for d in open_depths if d in runs and not runs[d].done()]
                ):
                    break
                await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED)
                for task in filter(asyncio.Task.done, running):
                    self._note(task.result())
        finally:
            await cancel_all(runs.values())

    def _at(self, depth: int, **keys: Any) -> Experiment:
        return self._experiment.model_copy(update={"depth": depth, **keys})

    def _note(self, result: Result) -> None:
        if result.verdict == "impossible":
            self._lower = max(self._lower, result.depth + 1)
        assert self._best.network
        if result.network and result.network.depth < self._best.network.depth:
            self._best = result
        assert self._best.network
        self.settlement = Settlement(result.target, self._lower, self._best.network, self._folder)
        if self._lower > self.settlement.upper:
            raise RuntimeError(f"depth {self.settlement.upper} was both reached and refuted")
        write_file(self._folder / NETWORK, format_network(self.settlement.network))
        write_bounds(self.settlement, self._best.depth)
        log.info("so far: %s", self.settlement.summary())
        if self._on_bounds:
            self._on_bounds(self.settlement)
