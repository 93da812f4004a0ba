"""Choose how to search: from the experiment's prefix, or from channels and depth alone."""

from dataclasses import replace

from hybrid.execution.scheduler import first
from hybrid.experiment.prefix_kinds import (
    Context,
    growths,
)
from hybrid.search.bases import NOTHING, starting_points
from hybrid.search.finding import Line, complete_given, search_guesses, search_prefixes
from hybrid.search.jobs import Build, Narrow
from hybrid.search.proving import Proof, proof_channels, prove_upwards, register_classes
from hybrid.search.steps import Search
from hybrid.storage.store import Entry
from networks.best_known import best_depth, is_ruled_out
from networks.classics import batcher, by_merging, merged, paired
from networks.deriving import is_median, with_spares
from networks.goals import Goal
from networks.network import MAX_CHANNELS, Network
from networks.words import counted
from sat.problem import Problem

_LARGEST_ASYMMETRIC = 17
_MERGED_MEDIAN_FROM = 55  # channels; below, guesses are quick and give smaller networks
_LARGEST_STACKED = 58  # channels; above, a median is easier on a whole hypercube
_WORTH_GUESSING = 11  # channels; below, the classes themselves are quick to complete


async def find(search: Search) -> Network | None:
    """A network, or None once there is nothing more to try."""
    target, found = search.experiment.target, await _on_searched_channels(search)
    search.plan.ended = True
    if found is None or found.channels == target.channels:
        return found
    search.store.remember("wider network", (found.channels, found.layers))
    return await narrowed(search, found, wider_goal(search, found), target)


def wider_goal(search: Search, network: Network) -> Goal:
    """What a network that was found on spare channels achieves."""
    return with_spares(search.experiment.searched_goal, network.channels)


async def _on_searched_channels(search: Search) -> Network | None:
    experiment = search.experiment
    goal, depth, prefix = experiment.searched_goal, experiment.depth, experiment.prefix
    line = Line("the experiment's prefixes", goal, depth, experiment.symmetric)
    if prefix is None and not is_ruled_out(goal, depth):
        return await _automatic(search, goal, depth)
    if growths(prefix) and prefix:
        search.choose("the experiment's grown prefixes, in widening rounds")
        return await search_prefixes(search, line, prefix, "class")
    if search.experiment.takes_all_classes or (prefix is None and not line.symmetric):
        return await _all_classes(search, line)
    search.choose("the experiment's prefix" if prefix else "a symmetric search with no prefix")
    classes = await given_classes(search)
    return await complete_given(search, line, classes) if classes else None


async def given_classes(search: Search) -> list[Entry]:
    """The entries for the experiment's own prefixes."""
    experiment, goal = search.experiment, search.experiment.searched_goal
    context = Context(experiment.symmetric, experiment.seed, search.functions, goal=goal)
    job = Build(experiment.prefix or NOTHING, goal.channels, context)
    prefixes = dict.fromkeys(await search.run(job, "prefixes") or ())
    problems = [Problem(p, experiment.depth, experiment.symmetric, goal=goal) for p in prefixes]
    return search.store.register(problems, "class")


async def _all_classes(search: Search, line: Line) -> Network | None:
    goal, depth = line.goal, line.depth
    if search.experiment.prefix is None:
        goal = goal.narrowed(proof_channels(goal.channels, depth))
    classes = register_classes(search, goal, depth)
    if goal.sorts and not is_ruled_out(goal, depth):
        return await complete_given(search, line, classes)
    network = await Proof(search, classes).run()
    return network if goal == line.goal else None


async def _automatic(search: Search, goal: Goal, depth: int) -> Network | None:
    symmetric, channels = search.experiment.symmetric, goal.channels
    classic = batcher(channels) if goal.is_plain else by_merging(goal)
    if classic.depth <= depth and (classic == classic.reflected() or not symmetric):
        search.choose(f"Batcher's odd-even merges on {counted(channels, 'channel')}")
        return classic
    if goal.is_plain and not symmetric:
        larger, smaller = channels - channels // 2, channels // 2
        spare = depth - (channels - 1).bit_length()
        if spare >= best_depth(larger):
            search.choose(f"merge networks on {larger} and {smaller} channels, of depth {spare}")
            top = await _sorter(search, larger, spare)
            bottom = top and await narrowed(search, top, _sort(larger), _sort(smaller))
            return top and bottom and merged(top, bottom)
    if is_median(goal) and channels >= _MERGED_MEDIAN_FROM and not symmetric:
        half = (channels + 3) // 4 * 2  # even, so that the last layer only orders the middle pair
        spare = depth - (half - 1).bit_length() - channels % 2
        if spare >= best_depth(half):
            return await _by_pairing(search, with_spares(goal, 2 * half), depth, spare)
    if goal.runs and not symmetric and (rest := channels - sum(goal.presorted)):
        saved = batcher(rest).depth - best_depth(rest)
        if classic.depth - saved <= depth:
            search.choose(f"merge the runs with a network on the other {rest} channels")
            sorter = await _sorter(search, rest, best_depth(rest))
            if (network := by_merging(goal, sorter)).depth <= depth:
                return network
    if goal.is_plain or depth >= best_depth(channels, goal):
        return await _by_guessing(search, goal, depth)
    return await _either_way(search, goal, depth)


async def _by_pairing(search: Search, goal: Goal, depth: int, depth_of_half: int) -> Network | None:
    half = goal.channels // 2
    search.choose(f"merge two networks on {half} channels, of depth {depth_of_half}")
    if not (sorter := await _sorter(search, half, depth_of_half)):
        return None
    return await search.run(Narrow(paired(sorter).head(depth), goal, goal), "trimming")


async def _sorter(search: Search, channels: int, depth: int) -> Network | None:
    found = await _automatic(search, _sort(channels), depth)
    return found and await narrowed(search, found, _sort(found.channels), _sort(channels))


def _sort(channels: int) -> Goal:
    return Goal.parse("sort", channels)


async def _either_way(search: Search, goal: Goal, depth: int) -> Network | None:
    """Nobody knows whether there is a network, so a proof and guesses share the workers."""
    if search.experiment.symmetric:
        classes = await given_classes(search)
        return await complete_given(search, Line("symmetric guesses", goal, depth, True), classes)
    is_large = goal.channels >= _WORTH_GUESSING and depth >= goal.channels.bit_length()
    guesses = [_by_guessing(search, goal, depth)] if is_large else []
    found = await first([prove_upwards(search, goal, depth)], helpers=guesses)
    return (
        found if found or search.store.entries("class") else await _by_guessing(search, goal, depth)
    )


async def _by_guessing(search: Search, goal: Goal, depth: int) -> Network | None:
    symmetric = search.experiment.symmetric or (
        goal.channels > _LARGEST_ASYMMETRIC and not goal.runs
    )
    if not symmetric:
        return await _from_every_start(search, Line("", goal, depth, False))
    even = goal.channels + goal.channels % 2
    if even > _LARGEST_STACKED and is_median(goal) and not search.experiment.symmetric:
        even = MAX_CHANNELS  # removing the spare channels would spoil a symmetry that was asked for
    wide = with_spares(goal, even).symmetrised()
    racers = [_from_every_start(search, Line("", wide, depth, True))]
    if depth and goal.channels % 2 and is_median(goal):
        racers.append(_by_the_middle_pair(search, even, depth))
    return await first(racers)


async def _by_the_middle_pair(search: Search, channels: int, depth: int) -> Network | None:
    """Select it in any order, which is often easier, and order it in the last layer."""
    line = Line(", for the middle pair", Goal.parse("median", channels), depth - 1, True)
    found = await _from_every_start(search, line)
    return found and found.then([[(channels // 2 - 1, channels // 2)]])


async def _from_every_start(search: Search, like: Line) -> Network | None:
    """The name of ``like`` ends that of each line, under which its progress is stored."""
    racers = []
    for name, base in starting_points(like.goal, like.depth, like.symmetric).items():
        line = replace(like, name=f"{name} on {like.goal.channels} channels{like.name}")
        search.choose(f"{line.name}, grown by beam search" + ", symmetric" * line.symmetric)
        racers.append(search_guesses(search, line, base))
    return await first(racers)


async def narrowed(search: Search, network: Network, wide: Goal, goal: Goal) -> Network | None:
    """A network for ``wide`` without its spare channels."""
    if network.channels == goal.channels:
        return network
    return await search.run(Narrow(network, wide, goal), f"narrowing to {goal.channels} channels")
