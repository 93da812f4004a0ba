"""The genetic algorithm that relabels a prefix so that its formula is small."""

from evo.algorithm import Evolution, evolve
from evo.fitness import Fitness, clause_estimate, widest_window, window_sum
from evo.settings import GASettings

__all__ = [
    "Evolution",
    "Fitness",
    "GASettings",
    "clause_estimate",
    "evolve",
    "widest_window",
    "window_sum",
]
