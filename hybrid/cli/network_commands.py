"""The commands that work on one network or prefix."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import hybrid
from hybrid.cli.shared import (
    INTERRUPTED,
    NO,
    UNKNOWN,
    Channels,
    FirstChannel,
    NetworkFile,
    Output,
    Overrides,
    Workers,
    emit,
    say,
)

_CONVERSIONS = {".json": "json", ".c": "c", ".h": "c", ".py": "python", ".v": "verilog"}
_CONVERSIONS |= {".cnf": "dimacs"}
_DRAWINGS = {".svg": "svg", ".png": "png", ".tex": "tikz", ".tikz": "tikz"}


def verify(
    file: NetworkFile = "-", channels: Channels = None, first_channel: FirstChannel = None
) -> None:
    """Decide exactly whether a network sorts.

    Example: sortnet verify network.txt
    """
    import networks
    from networks.best_known import comparison

    network = networks.read_network(file, channels, first_channel=first_channel)
    verification = networks.verify(network)
    shape = f"{network.channels} channels, {network.size} comparators, depth {network.depth}"
    if verification.sorts:
        print(f"sorts: {shape}\n{comparison(network)}")
    elif (failing := verification.failing_input) is None:
        print(f"unknown: {shape}; too hard to decide within the limits")
        raise Exit(UNKNOWN)
    else:
        print(f"does not sort: {shape}")
        print("failing input (channel 0 first):", "".join(map(str, failing)))
        print("its output:", "".join(map(str, network.apply(failing))))
        raise Exit(NO)


def optimise(
    file: NetworkFile = "-",
    channels: Channels = None,
    first_channel: FirstChannel = None,
    layers: Annotated[int | None, Option(min=0, help="Use only the first layers.")] = None,
    symmetric: Annotated[bool, Option("--symmetric", help="Keep reflection symmetry.")] = False,
    overrides: Overrides = None,
    seed: Annotated[int, Option(min=0, help="The GA's seed.")] = 1,
    out: Output = None,
) -> None:
    """Relabel a prefix with the GA, and print the fittest.

    Example: sortnet optimise prefix.txt --channels 17 --set ga.fitness=clause_estimate
    """
    import networks
    from hybrid.loading import overridden, parse_overrides, validated

    network = networks.read_network(file, channels, first_channel=first_channel)
    prefix = network if layers is None else network.head(layers)
    keys = parse_overrides(overrides or ())
    if other := next((key for key in keys if key.partition(".")[0] != "ga"), None):
        raise networks.InputError(f"--set {other}: only ga keys apply here")
    settings = validated(hybrid.Experiment, overridden({"channels": 1, "depth": 0}, keys)).ga
    best, evolution = hybrid.optimise(prefix, settings, symmetric=symmetric, seed=seed)
    say(f"{settings.fitness}: {evolution.initial_fitness:g} to {evolution.elite[0].fitness:g}")
    emit(networks.format_network(best), out)


def prefixes(channels: Annotated[int, Argument(help="The number of channels.")]) -> None:
    """Print one representative of each class of two-layer prefixes, one a line.

    Example: sortnet prefixes 16
    """
    from networks.two_layer import two_layer_prefixes
    from networks.writing import one_line

    print("\n".join(map(one_line, two_layer_prefixes(channels))))


def shrink(
    file: NetworkFile = "-",
    channels: Channels = None,
    first_channel: FirstChannel = None,
    time_limit: Annotated[float, Option(help="Seconds.")] = 60,
    size: Annotated[int | None, Option(help="Stop at this many comparators.")] = None,
    workers: Workers = None,
    seed: Annotated[int, Option(min=0, help="The search's seed.")] = 1,
    out: Output = None,
) -> None:
    """Use fewer comparators at the same depth. Ctrl-C keeps the best so far.

    Example: sortnet shrink network.txt --time-limit 30 --out smaller.txt
    """
    import networks
    from networks.best_known import comparison

    found = [networks.read_network(file, channels, first_channel=first_channel)]

    def keep(network: networks.Network) -> None:
        found.append(network)
        if out:
            emit(networks.format_network(network), out)

    code = 0
    try:
        hybrid.shrink(
            found[0],
            time_limit,
            size=size,
            workers=workers,
            seed=seed,
            on_better=keep,
            progress=True,
        )
    except KeyboardInterrupt:
        code = INTERRUPTED
    emit(networks.format_network(found[-1]), out)
    say(f"{found[0].size} to {found[-1].size} comparators; {comparison(found[-1])}")
    raise Exit(code)


def convert(
    file: NetworkFile = "-",
    to: Annotated[
        str | None,
        Option(
            help="layers, line, pairs, colon, sorterhunter, json, c, python, verilog or dimacs. "
            "Default: by the ending of --out, else layers."
        ),
    ] = None,
    out: Output = None,
    channels: Channels = None,
    first_channel: FirstChannel = None,
    untangle: Annotated[
        bool, Option("--untangle", help="Turn round comparators that point the other way.")
    ] = False,
    name: Annotated[str | None, Option(help="The function or module, in code.")] = None,
    depth: Annotated[int | None, Option(min=0, help="dimacs: the depth to complete to.")] = None,
    encoding: Annotated[str, Option(help="dimacs: tuned, paper or bz.")] = "tuned",
    inputs: Annotated[int | None, Option(min=0, help="dimacs: only the narrowest.")] = None,
) -> None:
    """Write a network in another notation or as code, or a prefix's formula as DIMACS.

    Example: sortnet convert network.txt --to c --name sort17
    """
    import networks

    network = networks.read_network(file, channels, first_channel=first_channel, untangle=untangle)
    to = to or _by_ending(out, _CONVERSIONS, "layers")
    if to == "dimacs":
        import sat

        if depth is None:
            raise networks.InputError("dimacs needs --depth, the depth of the whole network")
        emit(sat.to_dimacs(sat.Problem(network, depth), encoding, inputs), out)  # type: ignore[arg-type]
        return
    text = networks.format_network(network, to, name=name)
    if to in ("c", "python", "verilog") and not (sorts := networks.verify(network).sorts):
        say(
            f"warning: this network {'is too hard to verify' if sorts is None else 'does not sort'}"
        )
    emit(text, out)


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
) -> None:
    """Draw a Knuth diagram.

    Example: sortnet draw network.txt --prefix 3 --out network.svg
    """
    import networks

    network = networks.read_network(file, channels, first_channel=first_channel)
    emit(networks.draw(network, to or _by_ending(out, _DRAWINGS, "text"), prefix=prefix), out)


def _by_ending(path: Path | None, formats: dict[str, str], default: str) -> str:
    return formats.get(path.suffix.lower(), default) if path else default
