"""A run from start to end: claim the folder, search, verify, and write the result."""

import asyncio
import csv
import io
import logging
import platform
import time
from contextlib import suppress
from dataclasses import astuple, fields
from functools import partial
from importlib.metadata import version
from pathlib import Path

import yaml

from evo.algorithm import Generation
from hybrid.experiment import Experiment
from hybrid.files import DamagedError, write_file
from hybrid.folder import EXPERIMENT, GENERATIONS, LOG, NETWORK, RESULT, claim, default_folder
from hybrid.pool import Activity
from hybrid.progress import logging_to
from hybrid.result import Result, Verdict
from hybrid.scheduler import Scheduler, run_to_end, scheduler_for
from hybrid.search import Search
from hybrid.shrinking import Shrinker
from hybrid.store import STORE_NAME, Store, StoredNetwork
from hybrid.strategy import Plan, find, narrowed
from networks.formats.writing import format_network
from networks.network import Layers, Network
from networks.verification import verify

log = logging.getLogger(__name__)

_LIBRARIES = ("sortnet", "deap", "python-sat", "numpy", "multiprocessing-logging", "dratify")


class RunInterrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. Its ``result`` so far has been saved."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def run_experiment(
    experiment: Experiment,
    out: str | Path | None = None,
    *,
    name: str | None = None,
    progress: bool = False,
) -> Result:
    """Run or resume an experiment in the folder ``out``.

    The default folder is ``runs/<name>-<fingerprint>``, so the same experiment finds it again.
    """
    experiment = experiment.without_files()
    name = name or f"n{experiment.channels}-d{experiment.depth}"
    folder = Path(
        out or default_folder(experiment, lambda mark: Path("runs", f"{name}-{mark[:8]}"))
    )
    with claim(folder, experiment) as store, logging_to(folder / LOG, progress):
        run = Run(experiment, store, folder)
        log.info("run folder: %s", folder)

        async def execute() -> None:
            with suppress(TimeoutError):
                async with (
                    asyncio.timeout(experiment.time_limit),
                    scheduler_for(experiment, progress) as scheduler,
                ):
                    await run.execute(scheduler)

        started = time.process_time()
        try:
            run_to_end(execute())
        except KeyboardInterrupt:
            raise RunInterrupted(run.finish(time.process_time() - started)) from None
        return run.finish(time.process_time() - started)


class Run:
    """One experiment in its claimed folder."""

    def __init__(self, experiment: Experiment, store: Store, folder: Path) -> None:
        self._experiment, self._store, self._folder = experiment, store, folder
        self._plan = Plan()
        self._started = time.monotonic()
        self._network: Network | None = None
        self._exhausted = False
        self._versions = {"python": platform.python_version()}
        self._versions |= {library: version(library) for library in _LIBRARIES}
        header = "".join(f"# {library} {number}\n" for library, number in self._versions.items())
        resolved = yaml.safe_dump(
            experiment.model_dump(mode="json"), sort_keys=False, default_flow_style=None
        )
        write_file(folder / EXPERIMENT, header + resolved)
        if stored := store.fact("network", Layers):
            network = store.network(experiment.channels, stored)
            if not self._is_answer(network):
                raise DamagedError(folder / STORE_NAME, "its network is no answer")
            self._keep(network)

    async def execute(self, scheduler: Scheduler) -> None:
        """Search, then shrink if asked. Safe to cancel at any point."""
        search = Search(self._experiment, scheduler, self._store, self._folder)
        if not self._network:
            found = await find(search, self._plan)
            self._exhausted = not search.gave_up
            if found and found.channels > self._experiment.channels:
                self._store.remember("wider network", (found.channels, found.layers))
            if network := await narrowed(search, found, self._experiment.channels):
                self._keep(network)
        if self._experiment.shrink:
            await self._shrink(search, self._experiment.shrink)

    async def _shrink(self, search: Search, seconds: float) -> None:
        experiment, store = self._experiment, self._store
        if not self._network or self._network.size <= experiment.shrink_to:
            return
        shrinker = partial(
            Shrinker,
            depth=experiment.depth,
            seed=experiment.seed,
            on_job=partial(store.record, "shrink"),
        )
        keep = 0
        if wider := store.fact("wider network", StoredNetwork):
            # It is usually symmetric, which makes it much easier to shrink.
            seconds /= 2
            await (wide := shrinker(store.network(*wider))).run(search.scheduler, seconds)
            store.remember("wider network", (wide.best.channels, wide.best.layers))
            network = await narrowed(search, wide.best, experiment.channels)
            if network and network.size < self._network.size:
                self._keep(network)
        elif experiment.prefix:
            keep = max(entry.problem.prefix.depth for entry in store.entries("class"))
        final = shrinker(self._network, keep=keep, goal=experiment.shrink_to, on_better=self._keep)
        await final.run(search.scheduler, seconds)

    def finish(self, own_cpu_seconds: float = 0.0) -> Result:
        """Draw the conclusion from what is stored, and write the files."""
        experiment, store = self._experiment, self._store
        store.record("coordinate", Activity("", cpu_seconds=own_cpu_seconds))
        wall_seconds = (store.fact("wall_seconds", float) or 0) + time.monotonic() - self._started
        store.remember("wall_seconds", wall_seconds)
        if self._plan.choices:
            store.remember("strategy", self._plan.choices)
        cpu_seconds, megabytes, conflicts = store.totals()
        classes = store.entries("class")
        refuted = [entry.problem.prefix for entry in classes if entry.state == "refuted"]
        result = Result(
            experiment.channels,
            experiment.depth,
            self._verdict(all_refuted=0 < len(refuted) == len(classes)),
            self._network,
            cpu_seconds=round(cpu_seconds, 3),
            wall_seconds=round(wall_seconds, 3),
            peak_megabytes=round(megabytes, 1),
            conflicts=int(conflicts),
            seed=experiment.seed,
            symmetric=experiment.symmetric,
            strategy=store.fact("strategy", list[str]) or [],
            prefixes=refuted,
            versions=self._versions,
            folder=self._folder,
        )
        store.remember("verdict", result.verdict)
        write_file(self._folder / RESULT, result.to_json())
        write_file(self._folder / GENERATIONS, self._generations())
        log.debug("%s: %s", result.verdict, result.summary())
        return result

    def _verdict(self, all_refuted: bool) -> Verdict:
        if self._network:
            return "found"
        if all_refuted and self._plan.complete:
            return "impossible"
        if all_refuted and self._exhausted:
            return "refuted"
        # A resumed run that was stopped at once must not take an earlier answer back.
        earlier: Verdict | None = self._store.fact("verdict", Verdict)
        return earlier if earlier and all_refuted else "unknown"

    def _is_answer(self, network: Network) -> bool:
        wanted = self._experiment
        fits = network.channels == wanted.channels and network.depth <= wanted.depth
        return fits and bool(verify(network).sorts)

    def _keep(self, network: Network) -> None:
        """The one gate to the user: nothing passes without the independent check."""
        if not self._is_answer(network):
            raise RuntimeError(f"a network failed its independent check: {network}")
        self._network = network
        self._store.remember("network", network.layers)
        write_file(self._folder / NETWORK, format_network(network))

    def _generations(self) -> str:
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        table.writerow(["prefix", *(column.name for column in fields(Generation))])
        for number, evolution in self._store.evolutions():
            table.writerows((number, *astuple(generation)) for generation in evolution.history)
        return text.getvalue()
