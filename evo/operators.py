"""Selection, crossover and mutation, gathered in a DEAP toolbox."""

import random
from functools import partial

from deap import base, tools

from evo.genome import Genome
from evo.settings import GASettings


def swap(genome: Genome, symmetric: bool) -> tuple[Genome]:
    """Exchange two channels, and under symmetry their mirror images too."""
    a, b = random.randrange(len(genome)), random.randrange(len(genome))
    genome[a], genome[b] = genome[b], genome[a]
    if symmetric and a + b != len(genome) - 1:
        genome[~a], genome[~b] = genome[~b], genome[~a]
    return (genome,)


def move(genome: Genome) -> tuple[Genome]:
    """Take one channel out and put it back elsewhere."""
    genome.insert(random.randrange(len(genome)), genome.pop(random.randrange(len(genome))))
    return (genome,)


def make_toolbox(settings: GASettings, channels: int, symmetric: bool) -> base.Toolbox:
    """The operators that the settings name."""
    selections = {
        "tournament": partial(tools.selTournament, tournsize=settings.tournament_size),
        "best": tools.selBest,
        "random": tools.selRandom,
    }
    crossovers = {
        "pmx": tools.cxPartialyMatched,
        "uniform_pmx": partial(tools.cxUniformPartialyMatched, indpb=2 / channels),
        "ordered": tools.cxOrdered,
    }
    mutations = {
        "swap": partial(swap, symmetric=symmetric),
        "move": move,
        "invert": tools.mutInversion,
        "shuffle": partial(tools.mutShuffleIndexes, indpb=2 / channels),
    }
    toolbox = base.Toolbox()
    toolbox.register("clone", Genome)
    toolbox.register("select", selections[settings.selection])
    toolbox.register("mate", crossovers[settings.crossover])
    toolbox.register("mutate", mutations[settings.mutation])
    return toolbox
