"""The evolutionary searches: over labellings of a prefix, and over whole networks."""

from evo.labelling.algorithm import Evolution, evolve
from evo.labelling.fitness import Fitness, clause_estimate, widest_window, window_sum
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
