"""Grow prefixes by one layer, with a beam search that adds one comparator at a time."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from evo.fitness import BUILT_IN, Fitness, checked_call
from networks.goals import Goal
from networks.network import Comparator, Network, mirror
from networks.output_sets import outputs
from networks.vectors import Vectors, apply_comparators, distinct, to_bits

_CELLS_AT_ONCE = 1 << 20
_Move = tuple[Comparator, Comparator]  # a comparator and its mirror image, or the same one twice


def output_count(outputs: Vectors, channels: int) -> float:  # noqa: ARG001
    """The default score: fewer outputs leave less to sort."""
    return len(outputs)


SCORES: dict[str, Fitness] = {"outputs": output_count, **BUILT_IN}


@dataclass(frozen=True)
class Growth:
    """``width`` candidates survive each step. ``seed`` breaks ties in ``score``."""

    width: int = 64
    score: Fitness = output_count
    symmetric: bool = False
    seed: int = 1
    goal: Goal | str = "sort"


@dataclass(frozen=True)
class _Candidate:
    base: Network
    layer: frozenset[Comparator]
    outputs: Vectors
    score: float


def grow(prefixes: Sequence[Network], growth: Growth) -> list[Network]:
    """The best extensions of these prefixes by one layer, best first.

    This is a heuristic: what it drops may have been completable, so it supports no proof.
    """
    rng = random.Random(growth.seed)
    beam = [_Candidate(prefix, frozenset(), outputs(prefix, growth.goal), 0) for prefix in prefixes]
    finished: list[_Candidate] = []
    # Only layers with equally many comparators compete, or moves that add two would always win.
    options: defaultdict[int, list[tuple[float, float, _Candidate, _Move]]] = defaultdict(list)
    for size in range(1, prefixes[0].channels // 2 + 2):
        for candidate in beam:
            moves = list(_moves(candidate, growth))
            for move, score in moves:
                options[size + (move[0] != move[1])].append((score, rng.random(), candidate, move))
            if not moves:
                finished.append(candidate)
        ranked = sorted(options.pop(size, []), key=lambda option: option[:2])
        beam = _different((_after(c, move, score) for score, _, c, move in ranked), growth)
    finished.sort(key=lambda candidate: candidate.score)
    whole = (_Candidate(c.base.then([c.layer]), frozenset(), c.outputs, c.score) for c in finished)
    return [candidate.base for candidate in _different(whole, growth)]


def _moves(candidate: _Candidate, growth: Growth) -> Iterator[tuple[_Move, float]]:
    """The moves on free channels that change some output, each with the score after it."""
    channels, vectors = candidate.base.channels, candidate.outputs
    free = sorted(set(range(channels)).difference(*candidate.layer))
    moves = [(p, mirror(p, channels) if growth.symmetric else p) for p in combinations(free, 2)]
    moves = [move for move in moves if move[0] <= move[1]]
    step = max(1, _CELLS_AT_ONCE // len(vectors))
    for start in range(0, len(moves), step):
        batch = moves[start : start + step]
        bits = np.uint64(1) << np.array(batch, dtype=np.uint64)
        rows = vectors[None]
        for side in range(1 + growth.symmetric):
            low, both = bits[:, side, :1], bits[:, side, :1] | bits[:, side, 1:]
            rows = rows ^ (rows & both == low) * both
        changed = (rows != vectors).any(axis=1).tolist()
        rows.sort(axis=1)
        if growth.score is output_count:
            scores = (1 + (rows[:, 1:] != rows[:, :-1]).sum(axis=1)).tolist()
        else:
            scores = [checked_call(growth.score, distinct(row), channels) for row in rows]
        yield from ((m, s) for m, s, keep in zip(batch, scores, changed, strict=True) if keep)


def _after(candidate: _Candidate, move: _Move, score: float) -> _Candidate:
    vectors = distinct(apply_comparators(candidate.outputs, set(move)))
    return _Candidate(candidate.base, candidate.layer.union(move), vectors, score)


def _different(candidates: Iterator[_Candidate], growth: Growth) -> list[_Candidate]:
    """The first ``width`` that differ by more than a relabelling: equivalent ones fare alike."""
    kept: dict[int, _Candidate] = {}
    for c in candidates:
        used = [channel for pair in c.layer for channel in pair]
        kept.setdefault(signature(c.outputs, c.base.channels, growth.symmetric, used), c)
        if len(kept) == growth.width:
            break
    return list(kept.values())


def signature(vectors: Vectors, channels: int, symmetric: bool, used: Sequence[int] = ()) -> int:
    """A hash of an output set that ignores relabelling, by two rounds of colour refinement."""
    bits = to_bits(vectors, channels).astype(np.uint64)
    if symmetric:  # which channels mirror each other matters too
        bits += (bits & bits[:, ::-1]) * np.uint64(0x10001)
    colours = np.ones(channels, dtype=np.uint64)
    colours[list(used)] = 0x5DEECE66D
    for _ in range(2):
        colours = _mix(_mix(bits @ colours) @ bits + colours)
    return int(_mix(colours).sum())


def _mix(values: Vectors) -> Vectors:
    values = (values + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ values >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
    return values ^ values >> np.uint64(32)
