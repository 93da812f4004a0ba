"""Whether a goal needs so many comparators. Its word counts only with a checked certificate."""

import ctypes
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import combinations
from typing import IO

import numpy as np
from numpy.typing import NDArray

from networks.compiled import builds, call, chosen_build
from networks.goals import Goal
from networks.network import Comparator, Network
from networks.output_sets import outputs
from networks.vectors import Vectors, apply_comparators, distinct, swaps
from sat.sizes.checker import Certificate

SETS_FORMAT = 1

_KERNEL = "sat.sizes.native._sizes"
_ENTRY = np.dtype([("key", "<u4", 3), *((name, "u1") for name in ("lower", "upper", "worth", "_"))])
_SLICE = 10_000  # steps of a thread, between two looks at the memory and the clock
_FULL, _AFTER_FORGETTING = 0.75, 0.4  # shares of the table's slots
_FOR_THE_TABLE, _FOR_THE_INDEX = 0.35, 0.25  # of the memory. The rest is for copies, and the proof.


class WrongSetsError(Exception):
    """The search was led by a bound that does not hold, as one from a damaged file."""


def is_compiled() -> bool:
    """There is no stand-in. Without it, the solver answers for every depth."""
    return bool(builds(_KERNEL))


class Sets:
    """Bounds on the sets that searches have met, for any goals, in about so much ``memory``."""

    def __init__(self, memory: int, threads: int = 1) -> None:
        self.steps, self._threads = 0, threads
        self._watchers = list[Callable[[], None]]()
        self._most_slots = min(int(_FOR_THE_TABLE * memory) // _ENTRY.itemsize, (1 << 32) - 1)
        self._most_index_bytes, self._least_worth = int(_FOR_THE_INDEX * memory), 0
        self._build = f"{_KERNEL}_{chosen_build(_KERNEL)}"
        self._kernel = ctypes.c_void_p(call(self._build, "create", result=ctypes.c_void_p))
        weakref.finalize(self, call, self._build, "destroy", self._kernel)
        self._refill(np.zeros(0, _ENTRY))

    def __len__(self) -> int:
        return self._call("entries")

    @contextmanager
    def watched(self, watcher: Callable[[], None]) -> Iterator[None]:
        """It is called a few times a second, and may raise to stop a search. Nothing is lost."""
        self._watchers.append(watcher)
        try:
            yield
        finally:
            self._watchers.pop()

    def needs(self, goal: Goal, bound: int) -> bool:
        """Whether every network for it has at least so many comparators."""
        return self._needs(_inputs(goal), goal.channels, bound)

    def certificate(self, goal: Goal, bound: int) -> Certificate:
        """For a bound that it `needs`."""
        for_its_index = self._most_index_bytes // 2
        if not self._sliced("certify", _inputs(goal), goal.channels, bound, for_its_index):
            raise WrongSetsError
        certificate = np.empty(self._call("take_certificate", None), np.uint8)
        self._call("take_certificate", certificate)
        return certificate

    def network(self, goal: Goal, size: int) -> Network:
        """One of at most this size, where it `needs` no more. It is not verified."""
        vectors, channels, pairs = _inputs(goal), goal.channels, list[Comparator]()
        while self._needs(vectors, channels, 1):
            options = {
                pair: distinct(apply_comparators(vectors, [pair]))
                for pair in combinations(range(channels), 2)
                if swaps(vectors, pair).any()
            }
            uppers = {
                pair: self._call("known_upper", _by_weight(after), len(after), channels)
                for pair, after in options.items()
            }
            likeliest = sorted(options, key=lambda pair: (uppers[pair], len(options[pair])))
            left = size - len(pairs)
            if not (
                pair := next(
                    (p for p in likeliest if not self._needs(options[p], channels, left)), None
                )
            ):
                raise WrongSetsError
            vectors = options[pair]
            pairs.append(pair)
        return Network.from_comparators(channels, pairs)

    def save(self, file: IO[bytes]) -> None:
        """As NumPy's archive of its `format`, the `table` and the `index`."""
        np.savez(file, format=SETS_FORMAT, table=self._entries(), index=self._index())

    def load(self, file: IO[bytes]) -> None:
        """In place of what it has. Raises `ValueError` if `save` did not write it."""
        with np.load(file) as stored:
            if stored["format"] != SETS_FORMAT:
                raise ValueError(f"it has format {stored['format']}, which needs a newer release")
            table = stored["table"].astype(_ENTRY, casting="no", copy=False).ravel()
            self._refill(table[table["upper"] > 0])
            self._reindex(stored["index"].astype(np.uint32, casting="no", copy=False).ravel())

    def _needs(self, vectors: Vectors, channels: int, bound: int) -> bool:
        return bound <= 0 or self._sliced("needs", vectors, channels, bound, self._threads)

    def _sliced(self, name: str, vectors: Vectors, channels: int, bound: int, *more: int) -> bool:
        arguments = _by_weight(vectors), len(vectors), channels, bound
        while True:
            self._make_room()
            left = np.array([given := self._slice()])
            answer = self._call(name, *arguments, left, *more)
            self.steps += given - int(left[0])
            if answer >= 0:
                return bool(answer)
            for watcher in self._watchers:
                watcher()

    def _slice(self) -> int:
        return min(_SLICE * self._threads, self._most_slots // 8)

    def _make_room(self) -> None:
        if len(self) + self._slice() > _FULL * len(self._slots):
            self._refill(self._entries())
        while self._call("index_bytes") > self._most_index_bytes:
            self._least_worth += 1
            self._reindex(self._index())

    def _refill(self, entries: NDArray[np.void]) -> None:
        """If they would crowd the largest table, those go that were cheapest to learn."""
        if len(entries) > (most := int(_AFTER_FORGETTING * self._most_slots)):
            entries = entries[np.argsort(entries["worth"], kind="stable")[-most:]]
        self._slots = np.zeros(min(4 * (len(entries) + self._slice()), self._most_slots), _ENTRY)
        self._call("use_table", self._slots, len(self._slots))
        self._call("add_entries", entries, len(entries))

    def _entries(self) -> NDArray[np.void]:
        entries: NDArray[np.void] = self._slots[self._slots["upper"] > 0]
        return entries

    def _index(self) -> NDArray[np.uint32]:
        self._call("export_index", words := np.empty(self._call("export_index", None), np.uint32))
        return words

    def _reindex(self, words: NDArray[np.uint32]) -> None:
        self._call("import_index", words, len(words), self._least_worth, self._most_index_bytes)

    def _call(self, name: str, *arguments: object) -> int:
        return int(call(self._build, name, self._kernel, *arguments))


def _inputs(goal: Goal) -> Vectors:
    return outputs(Network(goal.channels), goal)


def _by_weight(vectors: Vectors) -> NDArray[np.uint32]:
    return vectors[np.argsort(np.bitwise_count(vectors), kind="stable")].astype(np.uint32)
