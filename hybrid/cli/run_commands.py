"""The commands that start a run, or read its folder."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import hybrid
from hybrid.cli.shared import (
    INTERRUPTED,
    NO,
    UNKNOWN,
    Folder,
    Overrides,
    RunFolder,
    Seed,
    Workers,
    say,
)

Source = Annotated[
    str, Argument(metavar="EXPERIMENT", help="A YAML file, or a bundled name such as n17.")
]


def run(
    experiment: Source,
    out: RunFolder = None,
    overrides: Overrides = None,
    workers: Workers = None,
    seed: Seed = None,
) -> None:
    """Run or resume an experiment.

    Example: sortnet run n17 --set ga.population=200 --seed 3
    """
    keys = _keys(overrides, workers=workers, seed=seed)
    _run(hybrid.load_experiment(experiment, keys), out, Path(experiment).stem.lstrip("-"))


def find(
    channels: Annotated[int, Argument(min=1, max=64, help="The number of channels.")],
    depth: Annotated[int | None, Option(help="Default: the best known.")] = None,
    time_limit: Annotated[float | None, Option(help="Seconds. Default: none.")] = None,
    shrink: Annotated[float | None, Option(help="Seconds to spend on fewer comparators.")] = None,
    out: RunFolder = None,
    overrides: Overrides = None,
    workers: Workers = None,
    seed: Seed = None,
) -> None:
    """Find a network of some depth, or prove that there is none.

    Example: sortnet find 24 --depth 12
    """
    from hybrid.experiment.loading import overridden, validated
    from networks.best_known import best_depth

    question = {"channels": channels, "depth": best_depth(channels) if depth is None else depth}
    keys = _keys(overrides, workers=workers, seed=seed, time_limit=time_limit, shrink=shrink)
    _run(validated(hybrid.Experiment, overridden(question, keys)), out, None)


def status(folder: Folder) -> None:
    """Show how far a run has come, also while it runs.

    Example: sortnet status runs/proof
    """
    print(hybrid.run_status(folder).summary())


def check(
    folder: Folder,
    checker: Annotated[
        str | None,
        Option(
            help="A DRAT checker, as in 'drat-trim {formula} {proof} -t 90000'. Default: dratify."
        ),
    ] = None,
) -> None:
    """Check a run's certificates, trusting none of its verdicts.

    Example: sortnet run n11-lower --set certify=true --out proof && sortnet check proof
    """
    from hybrid.execution.progress import logging_to

    with logging_to(None, console=True):
        outcome = hybrid.check_run(folder, checker)
    print(f"{'checked' if outcome.passed else 'rejected'}: {outcome.message}")
    raise Exit(0 if outcome.passed else NO)


def report(
    folder: Folder,
    out: Annotated[Path | None, Option("--out", "-o", help="Default: DIR/report.html.")] = None,
) -> None:
    """Write one self-contained HTML page about a run.

    Example: sortnet report runs/n17
    """
    if out and out.suffix.lower() not in ("", ".html", ".htm"):
        from networks import InputError

        raise InputError(f"{out}: unknown ending: a report is .html")
    print(hybrid.write_report(folder, out))


def sweep(
    experiment: Source,
    out: RunFolder = None,
    overrides: Overrides = None,
    workers: Workers = None,
) -> None:
    """Run an experiment over a grid of values and seeds, and rank the settings.

    Example: sortnet sweep fitness-sweep --set sweep.stage=ga
    """
    ranking = hybrid.run_sweep(experiment, out, _keys(overrides, workers=workers), progress=True)
    print(ranking.table())
    say(f"table and plot: {ranking.folder}/sweep.csv, {ranking.folder}/sweep.png")
    raise Exit(0 if ranking.finished else UNKNOWN)


def _keys(overrides: list[str] | None, **flags: object) -> dict[str, Any]:
    from hybrid.experiment.loading import parse_overrides

    return parse_overrides(overrides or ()) | {k: v for k, v in flags.items() if v is not None}


def _run(experiment: "hybrid.Experiment", out: Path | None, name: str | None) -> None:
    from networks.best_known import comparison
    from networks.formats.writing import format_network

    try:
        result = hybrid.run_experiment(experiment, out, name=name, progress=True)
        code = UNKNOWN if result.verdict == "unknown" else 0
    except hybrid.RunInterrupted as interruption:
        result, code = interruption.result, INTERRUPTED
    # Comments before a network, so that the output can be piped into any other command.
    if result.network:
        print(f"# found: {result.summary()}\n# {comparison(result.network)}")
        print(format_network(result.network), end="")
    else:
        print(f"{result.verdict}: {result.summary()}")
    say(f"{result.cpu_seconds:.1f} CPU seconds; saved in {result.folder}")
    raise Exit(code)
