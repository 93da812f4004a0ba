"""Choose how to search: from the experiment's prefix, or by the first recipe that applies.

A recipe returns its search, or None if it does not apply. Published depths steer the choice.
"""

import math
from collections.abc import Awaitable

from evo.finding import Finder
from evo.individual import Individual
from evo.local.kernel import is_compiled
from evo.local.objective import Objective
from evo.shrinking import Shrinker
from evo.starts.stack import LARGEST_GROWN
from hybrid.execution.scheduler import first
from hybrid.experiment.prefix_kinds import NOTHING, FirstLayer, Prefix, growths, written_out
from hybrid.search.evolving import run_population
from hybrid.search.finding import Track, complete_given, given_classes, search_prefixes
from hybrid.search.jobs import Drawn, Narrow
from hybrid.search.proving import Proof, proof_channels, prove_upwards, register_classes
from hybrid.search.sizing import at_any_depth
from hybrid.search.steps import Search
from hybrid.storage.names import TOO_SMALL
from networks.best_known import best_depth, is_ruled_out
from networks.constructions.classics import batcher, by_merging, merged, paired
from networks.constructions.deriving import is_median, with_spares
from networks.constructions.prefixes import green_filter
from networks.goals import Goal
from networks.network import Network
from networks.output_sets import count_outputs
from networks.two_layer import MAX_CHANNELS_FOR_A_SIZE
from networks.words import counted
from sat.sizes import MAX_CHANNELS_AT_ANY_DEPTH
from sat.sizes.search import is_compiled as can_search_sets

Attempt = Awaitable[Network | None]

_LARGE = (
    18  # channels, from which guesses alone are too slow, and only symmetric networks are tried
)
_CHANNELS_FOR_A_DELAY = 10  # of a round. With more channels, guesses cost more and win less.
_BESIDE_PROOFS = 11  # channels. On fewer, a proof's classes are quick to complete anyway.


async def find(search: Search) -> Network | None:
    """A network, or None once there is nothing more to try."""
    experiment = search.experiment
    goal, depth, prefix = experiment.searched_goal, experiment.depth, experiment.prefix
    track = Track("the experiment's prefixes", goal, depth, experiment.symmetric, experiment.size)
    takes_all = experiment.takes_all_classes or not (prefix or track.symmetric)
    if track.size is not None and takes_all:
        found = await _within_size(search, goal, depth, track.size)
    elif prefix is None and track.size is None and not is_ruled_out(goal, depth):
        found = await _automatic(search, goal, depth)
    elif prefix and growths(prefix):
        search.choose("the experiment's grown prefixes, in widening rounds")
        found = await search_prefixes(search, track, prefix, "class")
    elif takes_all:
        found = await _all_classes(search, track)
    else:
        search.choose("the experiment's prefix" if prefix else "a symmetric search with no prefix")
        found = await _given(search, track)
    search.plan.ended = True
    if found and found.channels > experiment.channels:
        search.store.remember("wider network", (found.channels, found.layers))
    return found and await _narrowed(search, found, goal, experiment.target)


async def _given(search: Search, track: Track) -> Network | None:
    classes = await given_classes(search)
    return await complete_given(search, track, classes) if classes else None


async def _all_classes(search: Search, track: Track) -> Network | None:
    goal, depth = track.goal, track.depth
    if search.experiment.prefix is None:
        goal = goal.narrowed(proof_channels(goal.channels, depth))
    classes = await register_classes(search, goal, depth)
    if goal.sorts and not is_ruled_out(goal, depth):
        return await complete_given(search, track, classes)
    network = await Proof(search, classes).run()
    return network if goal == track.goal else None


async def _within_size(search: Search, goal: Goal, depth: int, size: int) -> Network | None:
    """Proofs from below and the population from above. No recipe for a depth applies."""
    experiment, classic = search.experiment, by_merging(goal)
    is_free, stages = experiment.prefix is None, experiment.search.stages
    if is_free and classic.depth <= depth and classic.size <= size:
        search.choose(f"Batcher's odd-even merges on {counted(goal.channels, 'channel')}")
        return classic

    def fits(child: Individual) -> bool:
        return bool(child.result and child.result.depth <= depth and child.result.size <= size)

    async def shrink(work: float = math.inf) -> Network | None:
        shrinker, name = Shrinker(Objective(goal, depth), experiment.search), "fewer comparators"
        arguments = name, shrinker, experiment.seed, search.scheduler, search.store, fits
        winner = await run_population(*arguments, work=work)
        return winner.result if winner else None

    is_large = goal.channels >= _BESIDE_PROOFS and not is_ruled_out(goal, depth)
    evolves = is_free and is_large and "repair" in stages
    if _may_ignore_the_depth(search, classic):
        search.choose("bounds on output sets, which hold at any depth")
        found = await at_any_depth(search, shrink if evolves else None)
        if search.store.fact(TOO_SMALL) or depth >= size or (found and found.depth <= depth):
            return found
    is_listed = goal.runs or goal.channels <= MAX_CHANNELS_FOR_A_SIZE or not is_free
    if not (is_listed and "guess" in stages):
        search.choose("the population alone, which proves nothing")
        return await shrink()
    proof = Proof(search, await register_classes(search, goal, depth)).run()
    return await first([proof], [shrink()] if evolves else [])


def _may_ignore_the_depth(search: Search, classic: Network) -> bool:
    """A run that the solver has begun stays with it, and so does one that keeps records."""
    experiment = search.experiment
    is_solvers = experiment.prefix or experiment.record or search.store.states("class")
    is_open = classic.size > (experiment.size or 0) and "guess" in experiment.search.stages
    fits = classic.channels <= MAX_CHANNELS_AT_ANY_DEPTH and can_search_sets()
    return is_open and fits and not is_solvers


async def _automatic(search: Search, goal: Goal, depth: int) -> Network | None:
    """A network, which may have spare channels. A user's functions get the whole problem."""
    experiment, classic = (
        search.experiment,
        batcher(goal.channels) if goal.is_plain else by_merging(goal),
    )
    if classic.depth <= depth and (classic == classic.reflected() or not experiment.symmetric):
        search.choose(f"Batcher's odd-even merges on {counted(goal.channels, 'channel')}")
        return classic
    may_divide = not (experiment.symmetric or experiment.search.functions)
    recipes = *(_merge_halves, _pair_halves, _merge_runs) * may_divide, _prove_or_grow, _grow
    return await next(filter(None, (recipe(search, goal, depth) for recipe in recipes)))


def _merge_halves(search: Search, goal: Goal, depth: int) -> Attempt | None:
    larger, smaller = goal.channels - goal.channels // 2, goal.channels // 2
    spare = depth - (goal.channels - 1).bit_length()

    async def attempt() -> Network | None:
        search.choose(f"merge networks on {larger} and {smaller} channels, of depth {spare}")
        top = await _sorter(search, larger, spare)
        bottom = top and await _narrowed(search, top, _sort(larger), _sort(smaller))
        return top and bottom and merged(top, bottom)

    return attempt() if goal.is_plain and spare >= best_depth(larger) else None


def _pair_halves(search: Search, goal: Goal, depth: int) -> Attempt | None:
    """For a median on very many channels, this is quicker than growing the whole."""
    half = (goal.channels + 3) // 4 * 2  # even, so that the last layer only orders the middle pair
    spare = depth - (half - 1).bit_length() - goal.channels % 2

    async def attempt() -> Network | None:
        search.choose(f"merge two networks on {half} channels, of depth {spare}")
        if not (sorter := await _sorter(search, half, spare)):
            return None
        wide = with_spares(goal, 2 * half)
        return await search.run(Narrow(paired(sorter).head(depth), wide, wide), "trimming")

    is_quick = spare >= best_depth(1 << (half - 1).bit_length())  # as a whole hypercube's sorter is
    return attempt() if is_median(goal) and half >= _LARGE and is_quick else None


def _merge_runs(search: Search, goal: Goal, depth: int) -> Attempt | None:
    async def attempt() -> Network | None:
        search.choose(f"merge the runs with a network on the other {rest} channels")
        if (
            network := by_merging(goal, await _sorter(search, rest, best_depth(rest)))
        ).depth <= depth:
            return network
        return await (_prove_or_grow(search, goal, depth) or _grow(search, goal, depth))

    if not (goal.runs and (rest := goal.channels - sum(goal.presorted))):
        return None
    saved = batcher(rest).depth - best_depth(rest)
    return attempt() if by_merging(goal).depth - saved <= depth else None


def _prove_or_grow(search: Search, goal: Goal, depth: int) -> Attempt | None:
    """Nobody knows whether there is a network, so a proof and guesses share the workers."""

    async def attempt() -> Network | None:
        if search.experiment.symmetric:
            return await _given(search, Track("symmetric guesses", goal, depth, True))
        is_worth_guessing = goal.channels >= _BESIDE_PROOFS and depth >= goal.channels.bit_length()
        guesses = [_grow(search, goal, depth)] if is_worth_guessing else []
        found = await first([prove_upwards(search, goal, depth)], helpers=guesses)
        return found if found or search.store.states("class") else await _grow(search, goal, depth)

    return None if goal.is_plain or depth >= best_depth(goal.channels, goal) else attempt()


async def _grow(search: Search, goal: Goal, depth: int) -> Network | None:
    """Guesses, and on many channels the population. Both are symmetric there."""
    experiment, settings = search.experiment, search.experiment.search
    is_large, wide = goal.channels >= _LARGE and not goal.runs, goal
    if symmetric := experiment.symmetric or is_large:
        wide = with_spares(goal, goal.channels + goal.channels % 2).symmetrised()
    bases: dict[str, Prefix | Drawn] = (
        {"stacks": Drawn(depth, settings)} if is_large else {"no prefix": NOTHING}
    )
    if not (symmetric or goal.runs):
        bases = {"a Green filter": written_out([facing_filter(goal, depth)])}
        bases |= {"a first layer": FirstLayer()} if depth and goal.channels <= LARGEST_GROWN else {}
    pays = is_large and depth > wide.channels.bit_length() + 2 and is_compiled()
    evolves = "repair" in settings.stages and (pays or bool(settings.functions))
    delay = evolves * wide.channels // _CHANNELS_FOR_A_DELAY
    tracks = [
        Track(f"{name} on {wide.channels} channels", wide, depth, symmetric, delay=delay)
        for name in bases
    ]

    async def evolve() -> Network | None:
        finder = Finder(Objective(goal, depth), settings, symmetric)
        arguments = tracks[0].name, finder, experiment.seed, search.scheduler, search.store
        winner = await run_population(*arguments, lambda child: child.result is not None)
        if winner and goal == experiment.target != winner.goal:
            search.store.remember("wider network", (winner.network.channels, winner.network.layers))
        return winner.result if winner else None

    for track in tracks:
        search.choose(f"{track.name}, grown by beam search" + ", symmetric" * symmetric)
    if "guess" not in settings.stages:
        return await evolve()
    guesses = (
        search_prefixes(search, t, b, "guess") for t, b in zip(tracks, bases.values(), strict=True)
    )
    # On many channels the guesses may run out, and that is no reason for the population to stop.
    population = [evolve()] if evolves else []
    return await (first([*guesses, *population]) if pays else first(guesses, population))


def facing_filter(goal: Goal, depth: int) -> Network:
    """A cube without its top corners suits the smallest values, and its reflection the largest."""
    cube = green_filter(goal.channels).head(min(3, depth))
    return min(cube, cube.reflected(), key=lambda prefix: count_outputs(prefix, goal))


async def _narrowed(
    search: Search, network: Network, found_for: Goal, goal: Goal
) -> Network | None:
    """Without the spare channels that it was found with."""
    if network.channels == goal.channels:
        return network
    job = Narrow(network, with_spares(found_for, network.channels), goal)
    return await search.run(job, f"narrowing to {goal.channels} channels")


async def _sorter(search: Search, channels: int, depth: int) -> Network | None:
    found = await _automatic(search, _sort(channels), depth)
    return found and await _narrowed(search, found, _sort(channels), _sort(channels))


def _sort(channels: int) -> Goal:
    return Goal.parse("sort", channels)
