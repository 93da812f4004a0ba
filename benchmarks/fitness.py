"""How well each built-in fitness predicts the solver's work, and what the GA gains."""

import random
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from benchmarks.harness import MINISAT, Options, held_out, method, side_by_side, table, total
from evo import GASettings
from evo.labelling.fitness import BUILT_IN
from hybrid import optimise
from networks import Network, outputs, window_sizes

PLOT = Path(__file__).parents[1] / "docs" / "fitness.png"


def fitness(options: Options) -> None:
    """Refute labellings of every quality, on 16 channels at depth 8. Redraws docs/fitness.png."""
    prefixes = held_out(16, options.sample or 4)
    rng = random.Random(1)
    groups = {
        "no GA": [prefix.permuted(rng.sample(range(16), 16))[0] for prefix in prefixes],
        "3 generations": [optimise(p, GASettings(generations=3))[0] for p in prefixes],
        **{n: [optimise(p, GASettings(fitness=n))[0] for p in prefixes] for n in BUILT_IN},
    }
    labellings = [prefix for group in groups.values() for prefix in group]
    trials = side_by_side({"": method(8, MINISAT, None)}, labellings)[""]
    spans = {
        name: slice(k * len(prefixes), (k + 1) * len(prefixes)) for k, name in enumerate(groups)
    }
    rows = (
        [name, total(trials[span], "refuted"), sum(trial.conflicts for trial in trials[span])]
        for name, span in spans.items()
    )
    table(f"Totals over {len(prefixes)} prefixes", ["Labelling", "SAT CPU s", "Conflicts"], rows)

    conflicts = np.array([trial.conflicts / 1000 for trial in trials])
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(BUILT_IN), sharey=True), BUILT_IN, strict=True):
        scores = np.array([_score(name, prefix) for prefix in labellings])
        for group, span in spans.items():
            axes.semilogy(scores[span], conflicts[span], "o", label=group)
        correlation = np.corrcoef(scores, np.log(conflicts))[0, 1]
        axes.set(xlabel=name, title=f"correlation with log conflicts: {correlation:.2f}")
        axes.set_yticks([20, 50, 100, 200])
        axes.yaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    figure.axes[0].set_ylabel("thousands of conflicts")
    figure.axes[0].legend(title="labelled by", fontsize="small")
    figure.savefig(PLOT, dpi=100)


def _score(name: str, prefix: Network) -> float:
    vectors = outputs(prefix)
    narrowest = vectors[np.argsort(window_sizes(vectors, 16))[: GASettings().sample]]
    return BUILT_IN[name](narrowest, 16)
