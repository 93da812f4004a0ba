"""Score many permutations of one prefix at once.

Permuting and untangling a prefix only moves the bits of its outputs. So the output set is
computed once, and a permutation is scored from the places to which the bits move.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evo.labelling.fitness import Fitness, WindowFitness, WindowSizes, checked_call
from evo.settings import GASettings
from networks.vectors import Vectors, move_bits

Places = tuple[int, ...]

_CELLS_AT_ONCE = 1 << 23
_BYTE_HAS_BIT = np.unpackbits(np.arange(256, dtype=np.uint8)[None], axis=0, bitorder="little")


class Evaluator:
    """Scores placements of an output set's channels, and remembers each score."""

    def __init__(
        self, outputs: Vectors, channels: int, fitness: Fitness, settings: GASettings, seed: int
    ) -> None:
        self._outputs = outputs
        self._channels = channels
        self._fitness = fitness
        self._sample = settings.sample
        self._scores: dict[Places, float] = {}
        if settings.sampling == "random" and len(outputs) > settings.sample:
            outputs = np.random.default_rng(seed).choice(outputs, settings.sample, replace=False)
        self._bytes = outputs.astype("<u8").view(np.uint8).reshape(-1, 8).T

    @property
    def evaluations(self) -> int:
        """How many different placements have been scored."""
        return len(self._scores)

    def scores(self, placements: Sequence[Places]) -> list[float]:
        """The fitness of each placement."""
        new = [places for places in dict.fromkeys(placements) if places not in self._scores]
        step = max(1, _CELLS_AT_ONCE // len(self._outputs))
        for start in range(0, len(new), step):
            batch = new[start : start + step]
            self._scores.update(zip(batch, self._score(batch), strict=True))
        return [self._scores[places] for places in placements]

    def moved(self, places: Places) -> Vectors:
        """The output set after a placement, in ascending order."""
        return np.sort(move_bits(self._outputs, places))

    def _score(self, batch: list[Places]) -> list[float]:
        if isinstance(self._fitness, WindowFitness):
            return list(self._fitness.of_rows(self._sampled_windows(batch)).tolist())
        return [checked_call(self._fitness, self.moved(p), self._channels) for p in batch]

    def _sampled_windows(self, batch: list[Places]) -> WindowSizes:
        """A row of window sizes for each placement."""
        places = np.array(batch, dtype=np.uint8).T
        from_first_one = self._largest(self._channels - places, _BYTE_HAS_BIT)
        to_last_zero = self._largest(places + 1, 1 - _BYTE_HAS_BIT)
        sums = np.ascontiguousarray((from_first_one + to_last_zero).T)
        sums.sort(kind="stable")  # for bytes that is a radix sort, and beats a partition
        return sums[:, : self._sample].astype(np.int64) - self._channels

    def _largest(self, worth: NDArray[np.uint8], counts: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """For each output and placement, the most that a counted channel is worth.

        One table for each byte of an output replaces eight passes over the whole matrix.
        """
        largest = np.zeros((self._bytes.shape[1], worth.shape[1]), dtype=np.uint8)
        for start in range(0, self._channels, 8):
            part = worth[start : start + 8]
            table = (part[:, None, :] * counts[: len(part), :, None]).max(axis=0)
            np.maximum(largest, table.take(self._bytes[start // 8], axis=0), out=largest)
        return largest
