"""Choose how to search: from the experiment's prefix, or from channels and depth alone."""

from hybrid.execution.scheduler import first
from hybrid.experiment.prefix_kinds import (
    Context,
    FirstLayer,
    Green,
    Grow,
    Layers,
    Part,
    Prefix,
    Stack,
    TwoLayer,
    growths,
)
from hybrid.search.finding import Line, complete_given, search_prefixes
from hybrid.search.jobs import Build, Narrow
from hybrid.search.proving import proof_channels, refute_all
from hybrid.search.steps import Search
from hybrid.storage.store import Entry
from networks.best_known import best_depth, lower_bound
from networks.network import Network
from networks.prefixes import batcher, merged
from networks.two_layer import complete_set
from networks.words import counted
from sat.problem import Problem

_CUBE = 16  # channels of the hypercube, whose outputs are very few for its depth
_LARGEST_ASYMMETRIC = 17
_LARGEST_GROWN = 12  # channels on which growing from next to nothing is quick
_PART_LAYERS = 5
_NOTHING = Layers(layers=[])


async def find(search: Search) -> Network | None:
    """A network, or None once there is nothing more to try."""
    found = await _on_searched_channels(search)
    search.plan.ended = True
    if found and found.channels > search.experiment.channels:
        search.store.remember("wider network", (found.channels, found.layers))
    return await narrowed(search, found, search.experiment.channels)


async def _on_searched_channels(search: Search) -> Network | None:
    experiment = search.experiment
    channels, depth, prefix = experiment.searched_channels, experiment.depth, experiment.prefix
    line = Line("the experiment's prefixes", channels, depth, experiment.symmetric)
    if prefix is None and depth >= lower_bound(channels):
        return await _automatic(search, channels, depth)
    if growths(prefix) and prefix:
        search.choose("the experiment's grown prefixes, in widening rounds")
        return await search_prefixes(search, line, prefix, "class")
    if isinstance(prefix, TwoLayer) or (prefix is None and not line.symmetric):
        return await _all_classes(search, line)
    search.choose("the experiment's prefix" if prefix else "a symmetric search with no prefix")
    classes = await given_classes(search)
    return await complete_given(search, line, classes) if classes else None


async def given_classes(search: Search) -> list[Entry]:
    """The entries for the experiment's own prefixes."""
    experiment = search.experiment
    context = Context(experiment.symmetric, experiment.seed, search.functions)
    job = Build(experiment.prefix or _NOTHING, experiment.searched_channels, context)
    prefixes = dict.fromkeys(await search.run(job, "prefixes") or ())
    problems = [Problem(prefix, experiment.depth, experiment.symmetric) for prefix in prefixes]
    return search.store.register(problems, "class")


async def _all_classes(search: Search, line: Line) -> Network | None:
    channels, depth = line.channels, line.depth
    if search.experiment.prefix is None:
        channels = proof_channels(channels, depth)
    classes = search.store.register(line.problems(complete_set(channels, depth)), "class")
    search.choose(f"the complete set of {counted(len(classes), 'class')} on {channels} channels")
    search.plan.complete = channels <= search.experiment.channels and not line.symmetric
    if depth < lower_bound(channels):
        network = await refute_all(search, classes)
        return network if channels == line.channels else None
    return await complete_given(search, line, classes)


async def _automatic(search: Search, channels: int, depth: int) -> Network | None:
    symmetric = search.experiment.symmetric
    classic = batcher(channels)
    if classic.depth <= depth and (classic == classic.reflected() or not symmetric):
        search.choose(f"Batcher's odd-even merge sort on {channels} channels")
        return classic
    larger, smaller = channels - channels // 2, channels // 2
    spare = depth - (channels - 1).bit_length()
    if spare >= best_depth(larger) and not symmetric:
        search.choose(
            f"merge networks on {larger} and {smaller} channels, of {counted(spare, 'layer')}"
        )
        top = await narrowed(search, await _automatic(search, larger, spare), larger)
        bottom = await narrowed(search, top, smaller)
        return top and bottom and merged(top, bottom)
    symmetric |= channels > _LARGEST_ASYMMETRIC
    searched = channels + channels % 2 if symmetric else channels
    racers = []
    for name, base in _bases(searched, depth, symmetric).items():
        title = f"{name} on {searched} channels"
        search.choose(f"{title}, grown by beam search" + (", symmetric" if symmetric else ""))
        racers.append(
            search_prefixes(search, Line(title, searched, depth, symmetric), base, "guess")
        )
    return await first(racers)


def _bases(channels: int, depth: int, symmetric: bool) -> dict[str, Prefix]:
    """General starting points, from which the last layers before SAT are grown."""
    if not symmetric:
        bases: dict[str, Prefix] = {"a Green filter": Green(layers=3)}
        return bases | ({"a first layer": FirstLayer()} if channels <= _LARGEST_GROWN else {})
    if channels <= _CUBE:
        return {"no prefix": _NOTHING}
    layers = min(_PART_LAYERS, depth - 7)
    cubes, rest = divmod(channels, _CUBE)
    # Beside a hypercube, the largest part leaves no slack, and its best forms need a wide beam.
    width = 4096 if rest == _LARGEST_GROWN else 512
    half = channels // 4 * 2
    splits = [[_CUBE] * cubes + [rest] * bool(rest)]
    if channels - half <= _LARGEST_GROWN:
        splits.append([channels - half, half])
    return {
        f"a stack of {'+'.join(map(str, sizes))}": Stack(
            parts=[_part(n, layers, width) for n in sizes]
        )
        for sizes in splits
    }


def _part(channels: int, layers: int, width: int) -> Part:
    if channels < _CUBE:
        return Part(
            channels=channels, prefix=Grow(base=_NOTHING, layers=layers, width=width, keep=6)
        )
    grown = Grow(base=Green(), layers=1, width=16, keep=1)
    return Part(channels=channels, prefix=grown if layers > 4 else Green(layers=layers))


async def narrowed(search: Search, network: Network | None, channels: int) -> Network | None:
    """The network without its spare channels."""
    if network is None or network.channels == channels:
        return network
    return await search.run(Narrow(network, channels), f"removing channels down to {channels}")
