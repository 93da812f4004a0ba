"""Our best network for a goal, from the catalogue and with no search."""

from pathlib import Path

from hybrid.storage.catalogues import Catalogue
from networks.catalogue.assembling import Assembler
from networks.catalogue.entries import Entry, front
from networks.classics import by_merging
from networks.errors import InputError
from networks.goals import Goal
from networks.network import MAX_CHANNELS, MAX_DEPTH, Network
from networks.output_sets import trimmed
from networks.verification import shortfall
from networks.words import counted

_WORTH_TRIMMING = 2  # of the networks for stronger goals, by each cost: trimming can take seconds


def best_network(
    channels: int,
    goal: Goal | str = "sort",
    *,
    depth: int | None = None,
    operations: bool = False,
    catalogue: str | Path | None = None,
) -> Network:
    """The smallest that we have with up to ``depth`` layers, verified.

    With ``operations``, minimum and maximum operations count instead of comparators. A folder of
    your own, as ``catalogue``, is read beside the one that ships.
    """
    entries = choices(opened(catalogue), Goal.parse(goal, Network(channels).channels))
    return verified(cheapest(entries, depth, operations)).network


def opened(folder: str | Path | None) -> Catalogue:
    """For reading, where a folder that is not there is a slip."""
    if folder is not None and not Path(folder).exists():
        raise InputError(f"there is no catalogue {folder}")
    return Catalogue(folder)


def choices(catalogue: Catalogue, goal: Goal) -> list[Entry]:
    """The goal's front, or else what can be derived for it. They are not verified."""
    if entries := catalogue.front(goal):
        return entries
    if goal.channels > MAX_CHANNELS and not goal.runs:
        networks = (Assembler(catalogue.front, shallow).network(goal) for shallow in (False, True))
        return front(Entry(network, goal, "merged from smaller ones") for network in networks)
    entries = [Entry(by_merging(goal), goal, "Batcher's merges")]
    if goal.runs and (rest := goal.channels - sum(goal.presorted)):
        sorters = catalogue.front(Goal.parse("sort", rest))
        entries += [Entry(by_merging(goal, e.network), goal, "Batcher's merges") for e in sorters]
    stronger = [
        entry
        for cell in catalogue.goals(goal.channels)
        for own in dict.fromkeys((cell, cell.reflected()))
        if own.implies(goal)
        for entry in catalogue.front(own)
    ]
    ends = (sorted(stronger, key=lambda e: e.costs[k])[:_WORTH_TRIMMING] for k in (0, 1))
    for entry in dict.fromkeys(entry for end in ends for entry in end):
        found = f"pruned from the network that {entry.goal}"
        entries.append(Entry(trimmed(entry.network, goal).packed(), goal, found))
    return front(entries)


def cheapest(entries: list[Entry], depth: int | None, operations: bool = False) -> Entry:
    """Of a front. Ties go to the shallower."""
    fitting = [e for e in entries if e.network.depth <= (MAX_DEPTH if depth is None else depth)]
    if not fitting:
        goal, least = entries[0].goal, counted(entries[0].network.depth, "layer")
        raise InputError(
            f"our shallowest network that {goal} has {least}: `sortnet find` looks for others"
        )
    return min(fitting, key=lambda entry: (entry.costs[1 + operations], entry.costs))


def verified(entry: Entry) -> Entry:
    """A catalogue is only a folder of files, so nothing in it is trusted."""
    if reason := shortfall(entry.network, entry.goal):
        raise InputError(
            f"the network that {entry.goal} {reason}"
            + ": is a catalogue damaged?" * bool(entry.found)
        )
    return entry


def proved(catalogue: Catalogue, entry: Entry) -> list[str]:
    """What is known to be best about it."""
    goal, depth, size = entry.goal, entry.network.depth, entry.network.size
    claims = {
        "its layers are the fewest possible": not depth or catalogue.proof(goal, depth - 1),
        "its comparators are the fewest possible at this depth": not size
        or catalogue.proof(goal, depth, size - 1),
    }
    return [claim for claim, holds in claims.items() if holds]
