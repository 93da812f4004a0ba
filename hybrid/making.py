"""From a size and a goal to a verified function, in one step."""

import tempfile
import time
from contextlib import suppress
from typing import Any

from hybrid.experiment.loading import validated
from hybrid.experiment.schema import Experiment
from hybrid.runner import run_experiment
from hybrid.search.shrinking import shrink
from hybrid.settling import settle
from networks.best_known import best_size, known_depth, listed
from networks.classics import CLASSICS, bitonic, by_merging
from networks.errors import InputError
from networks.formats.code.languages import checked_name, generate
from networks.formats.code.options import CodeOptions
from networks.formats.code.placement import place
from networks.formats.code.simd import registers_for
from networks.goals import Goal
from networks.network import MAX_DEPTH, Network
from networks.output_sets import without_redundant
from networks.verification import verify

DEFAULT_SECONDS = 20


def make_code(
    channels: int,
    language: str = "c",
    *,
    goal: Goal | str = "sort",
    code: CodeOptions | None = None,
    name: str | None = None,
    construction: str | None = None,
    seconds: float = DEFAULT_SECONDS,
    workers: int | None = None,
    seed: int = 1,
    progress: bool = False,
) -> str:
    """Source code for a goal: from a classic ``construction``, or the best network found in time.

    Ctrl-C during the shrinking takes the best so far.
    """
    keys = {"time_limit": seconds, "workers": workers, "seed": seed}
    validated(Experiment, {"channels": channels, "depth": 0, **keys})
    goal, code = Goal.parse(goal, channels), code or CodeOptions()
    chosen_name = checked_name(language, name, goal, code)
    within_registers = language == "simd" and not code.lanes
    if construction is None:
        # Lanes are independent, so there as in scalar code the operations count, not the layers.
        network = _searched(goal, within_registers or language == "verilog", keys, progress)
        if within_registers:  # regular shuffles can be worth more than a layer
            rivals = network, without_redundant(bitonic(channels), goal=goal).packed()
            network = min(rivals, key=lambda rival: place(rival, goal, registers_for(code))[1])
    elif construction in CLASSICS:
        network = CLASSICS[construction](channels)
        network = network if goal.is_plain else without_redundant(network, goal=goal).packed()
    else:
        raise InputError(
            f"unknown construction {construction!r}: choose from {', '.join(CLASSICS)}"
        )
    if not verify(network, goal).sorts:
        raise RuntimeError(f"a network failed its independent check: {network}")
    flags = {
        "goal": goal.name != "sort" and goal.name,
        "presorted": ",".join(map(str, goal.presorted)),
        "to": language,
        "name": name,
        **(
            {"construction": construction}
            if construction
            else {"time-limit": f"{seconds:g}", "seed": str(seed)}
        ),
    }
    words = [
        f"sortnet make {channels}",
        *(f"--{k} {v}" for k, v in flags.items() if v),
        *code.flags().values(),
    ]
    notes = (
        "Verified on all inputs. To make it again, or with a search one like it:",
        " ".join(words),
    )
    return generate(network, language, chosen_name, goal, code, notes)


def _searched(goal: Goal, shallow: bool, keys: dict[str, Any], progress: bool) -> Network:
    deadline, found = time.monotonic() + keys["time_limit"], [by_merging(goal)]
    if shallow:
        found.append(
            _shallow(goal, keys | {"time_limit": keys["time_limit"] * 0.75}, progress) or found[0]
        )
    depth = found[-1].depth if shallow else MAX_DEPTH
    # Sorting in the best known size is as good as it will get. Other lists do not count operations.
    size = best_size(goal.channels, depth) if goal.is_plain else None
    with suppress(KeyboardInterrupt):
        if (left := deadline - time.monotonic()) > 0 and found[-1].size > (size or 0):
            options = {key: keys[key] for key in ("workers", "seed")}
            shrink(
                found[-1],
                left,
                size=size,
                on_better=found.append,
                progress=progress,
                goal=goal,
                depth=depth,
                operations=not goal.sorts,
                **options,
            )
    return found[-1]


def _shallow(goal: Goal, keys: dict[str, Any], progress: bool) -> Network | None:
    question = {"channels": goal.channels, "goal": goal.name, "presorted": goal.presorted, **keys}
    with tempfile.TemporaryDirectory() as folder:
        if not listed(goal):
            return settle(out=folder, progress=progress, **question).network
        experiment = Experiment(depth=known_depth(goal), **question)
        return run_experiment(experiment, folder, progress=progress).network
