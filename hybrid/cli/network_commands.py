"""The commands that work on one network or prefix."""

from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

import hybrid
from hybrid.cli.shared import (
    INTERRUPTED,
    NO,
    NOTATIONS,
    UNKNOWN,
    Channels,
    Division,
    FirstChannel,
    GoalName,
    NetworkFile,
    Operations,
    Output,
    Overrides,
    Presorted,
    Size,
    Workers,
    by_ending,
    emit,
    goal_of,
    read,
    say,
)

if TYPE_CHECKING:
    from networks import Goal
    from networks.formats.reading import Written

_DRAWINGS = {
    "": "text",
    ".txt": "text",
    ".svg": "svg",
    ".png": "png",
    ".tex": "tikz",
    ".tikz": "tikz",
}


def verify(
    file: NetworkFile = "-",
    channels: Channels = None,
    first_channel: FirstChannel = None,
    division: Division = None,
    goal: GoalName = None,
    presorted: Presorted = None,
) -> None:
    """Decide exactly whether a network sorts or meets another goal, or each of a list.

    Example: sortnet verify network.txt
    """
    from networks.formats.reading import read_written

    found = read_written(file, channels, first_channel, division)  # type: ignore[arg-type]
    codes = set()
    for number, written in enumerate(found, 1):
        if len(found) > 1:
            print(f"network {number} of {len(found)}, line {written.line}: ", end="")
        target = goal_of(goal, presorted, written.untangled.channels)
        codes.add(_print_verification(written, target))
    raise Exit(NO if NO in codes else max(codes))


def _print_verification(written: "Written", goal: "Goal") -> int:
    from networks.best_known import comparison
    from networks.verification import achieved
    from networks.words import counted

    network, verification = written.untangled, written.verified(goal)
    shape = (
        f"{counted(network.channels, 'channel')}, {counted(network.size, 'comparator')}, "
        f"depth {network.depth}"
    )
    how = " as written" if written.first_reversed else ""
    if verification.sorts:
        print(f"{'sorts' if goal.is_plain else goal}{how}: {shape}\n{comparison(network, goal)}")
        return 0
    if (failing := verification.failing_input) is None:
        print(f"unknown: {shape}; too hard to decide within the limits")
        return UNKNOWN
    print(f"does not {'sort' if goal.sorts else f'meet the goal {goal.name}'}{how}: {shape}")
    print("failing input (channel 0 first):", "".join(map(str, failing)))
    print("its output:", "".join(map(str, written.apply(failing))))
    if written.in_order and (instead := achieved(network, goal)) and instead.cuts:
        print(_achievement(instead))
    return NO


def _achievement(goal: "Goal") -> str:
    """A network that selects the median often makes a few more cuts by the way."""
    median = goal.parse("median", goal.channels, goal.presorted)
    also = f", and so {median}: --goal median" if goal != median and goal.implies(median) else ""
    return f"but it {goal}: --goal {goal.name}{also}"


def optimise(
    file: NetworkFile = "-",
    channels: Channels = None,
    first_channel: FirstChannel = None,
    division: Division = None,
    layers: Annotated[int | None, Option(min=0, help="Use only the first layers.")] = None,
    symmetric: Annotated[bool, Option("--symmetric", help="Keep reflection symmetry.")] = False,
    overrides: Overrides = None,
    seed: Annotated[int, Option(min=0, help="The GA's seed.")] = 1,
    out: Output = None,
    goal: GoalName = None,
    presorted: Presorted = None,
) -> None:
    """Relabel a prefix with the GA, and print the fittest.

    Example: sortnet optimise prefix.txt --channels 17 --set ga.fitness=clause_estimate
    """
    import networks
    from hybrid.experiment.loading import overridden, parse_overrides, validated

    network = read(file, channels, first_channel, division)
    notation = by_ending(out, NOTATIONS)
    prefix = network if layers is None else network.head(layers)
    keys = parse_overrides(overrides or ())
    if other := next((key for key in keys if key.partition(".")[0] != "ga"), None):
        raise networks.InputError(f"--set {other}: only ga keys apply here")
    settings = validated(hybrid.Experiment, overridden({"channels": 1, "depth": 0}, keys)).ga
    target = goal_of(goal, presorted, prefix.channels)
    best, evolution = hybrid.optimise(prefix, settings, symmetric=symmetric, seed=seed, goal=target)
    for run in target.permuted(evolution.elite[0].permutation).runs:
        say(f"a presorted run is now on channels {', '.join(map(str, run))}")
    say(f"{settings.fitness}: {evolution.initial_fitness:g} to {evolution.elite[0].fitness:g}")
    emit(networks.format_network(best, notation), out)


def prefixes(
    channels: Size,
    goal: GoalName = None,
) -> None:
    """Print one representative of each class of two-layer prefixes, one a line.

    Example: sortnet prefixes 16
    """
    from networks.formats.writing import one_line
    from networks.two_layer import complete_set

    print("\n".join(map(one_line, complete_set(goal_of(goal, None, channels), 2))))


def shrink(
    file: NetworkFile = "-",
    channels: Channels = None,
    first_channel: FirstChannel = None,
    division: Division = None,
    time_limit: Annotated[float, Option(help="Seconds.")] = 60,
    size: Annotated[int | None, Option(help="Stop at this many comparators.")] = None,
    workers: Workers = None,
    seed: Annotated[int, Option(min=0, help="The search's seed.")] = 1,
    out: Output = None,
    goal: GoalName = None,
    presorted: Presorted = None,
    depth: Annotated[int | None, Option(help="Allow this many layers. Default: no more.")] = None,
    operations: Operations = False,
) -> None:
    """Use fewer comparators. Ctrl-C keeps the best so far.

    Example: sortnet shrink network.txt --time-limit 30 --out smaller.txt
    """
    import networks
    from networks.best_known import comparison

    notation = by_ending(out, NOTATIONS)
    found = [read(file, channels, first_channel, division)]
    target = goal_of(goal, presorted, found[0].channels)

    def keep(network: networks.Network) -> None:
        found.append(network)
        if out:
            emit(networks.format_network(network, notation), out)

    code = 0
    try:
        best = hybrid.shrink(
            found[0],
            time_limit,
            size=size,
            workers=workers,
            seed=seed,
            on_better=keep,
            progress=True,
            goal=target,
            depth=depth,
            operations=operations,
        )
    except KeyboardInterrupt:
        best, code = found[-1], INTERRUPTED
    emit(networks.format_network(best, notation), out)
    say(f"{found[0].size} to {best.size} comparators; {comparison(best, target)}")
    raise Exit(code)


def draw(
    file: NetworkFile = "-",
    to: Annotated[
        str | None,
        Option(help="text, svg, png or tikz. Default: by the ending of --out, else text."),
    ] = None,
    out: Output = None,
    prefix: Annotated[int, Option(min=0, help="Shade this many layers.")] = 0,
    channels: Channels = None,
    first_channel: FirstChannel = None,
    division: Division = None,
    goal: GoalName = None,
    presorted: Presorted = None,
) -> None:
    """Draw a Knuth diagram.

    Example: sortnet draw network.txt --prefix 3 --out network.svg
    """
    import networks

    network = read(file, channels, first_channel, division)
    target = goal_of(goal, presorted, network.channels)
    emit(networks.draw(network, to or by_ending(out, _DRAWINGS), prefix=prefix, goal=target), out)
