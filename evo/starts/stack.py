"""Hypercubes and small grown parts, side by side. Most are built around a large hypercube, whose
outputs are very few for its depth."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

from evo.growth.beam import Growth, grow
from evo.growth.scores import Doubt
from evo.starts.draw import Draw, Start
from evo.work import metered
from networks.constructions.prefixes import stack, trimmed_cube
from networks.network import Network
from networks.output_sets import count_outputs, has_few

MOST_OUTPUTS = 1_000_000  # of a prefix that is to be grown
LARGEST_GROWN = 12  # channels, on which growing a part from nothing is quick
_WIDE_BEAMS = 0.7  # of small parts. Only a wide beam finds the best 12 channels.
_BEST_PARTS = 4


@dataclass(frozen=True)
class Shape:
    """A tree of parts, each on an even number of channels and its own mirror image.

    One with no parts is a hypercube, or else is grown from nothing.
    """

    channels: int
    parts: tuple["Shape", ...] = ()
    is_cube: bool = False

    @property
    def layers(self) -> int:
        """The fewest that it takes."""
        alone = (self.channels - 1).bit_length() if self.is_cube else self.channels.bit_length() - 1
        return max((part.layers for part in self.parts), default=alone)


def applies(_: Draw) -> bool:
    """Always."""
    return True


def drawn(draw: Draw) -> Start:
    """With presorted runs, it is empty."""
    channels = draw.goal.channels
    if draw.goal.runs or channels < 4:
        return Start(Network(channels), draw.goal)
    shape = random_shape(channels - channels % 2, draw.shape)
    return kept_apart(draw, shape.layers, partial(built, draw, shape))


def kept_apart(draw: Draw, layers: int, build: Callable[[int], Network]) -> Start:
    """Parts stay apart for some more layers, and at least until their outputs are few enough."""
    goal, depth, settings = draw.goal, draw.objective.depth, draw.settings
    while draw.shape.random() < settings.late_joins and layers < depth - settings.free_layers[0]:
        layers += 1
    while True:
        start = stack([build(layers), *[Network(1)] * (goal.channels % 2)], nested=True)
        if layers >= min(depth, goal.channels) or has_few(start, goal, MOST_OUTPUTS):
            return Start(start.head(depth), goal)
        layers += 1


def random_shape(channels: int, rng: random.Random) -> Shape:
    """A whole or trimmed hypercube, a grown part, or smaller hypercubes and a rest."""
    cube = 1 << (channels - 1).bit_length()
    is_near = cube - channels <= max(2, cube // 16)
    grown = 6 * (channels <= LARGEST_GROWN)
    weights = {
        "cube": (1 + grown) * (19 if channels == cube else 0.7 * is_near),
        "grown": grown,
        "half": 0.8 * (cube >= 4),
        "quarters": 0.2 * (cube >= 8),
    }
    (way,) = rng.choices(list(weights), list(weights.values()))
    if way in ("cube", "grown"):
        return Shape(channels, is_cube=way == "cube")
    size = cube // (2 if way == "half" else 4)
    parts = (Shape(size, is_cube=True),) * (1 if way == "half" else channels // size)
    if left := channels - size * len(parts):
        rest = random_shape(left, rng)
        parts += rest.parts if rest.parts and rng.random() < 0.5 else (rest,)
    return Shape(channels, parts)


def built(
    draw: Draw, shape: Shape, layers: int, apart: int | None = None, is_copied: bool = False
) -> Network:
    """Its parts stay ``apart`` for so many of its ``layers``, by default for all.

    A part that ``is_copied`` decides the whole start, and its outputs are raised to a power. So a
    line inherits it, and the fewest outputs go before the least doubt.
    """
    settings, rng, is_small = draw.settings, draw.rng, shape.channels <= LARGEST_GROWN
    base = trimmed_cube(shape.channels) if shape.is_cube else Network(shape.channels)
    if shape.parts:
        parts = {p: built(draw, p, apart or layers, p.layers) for p in dict.fromkeys(shape.parts)}
        base = stack([parts[part] for part in shape.parts], nested=True)
    # Growth fills every layer, where the smallest sorters leave out what will not pay.
    known = [n for n in draw.sorters if n.channels == shape.channels and n == n.reflected()]
    if known and is_small and not shape.is_cube and rng.random() < 0.5:
        return rng.choice(known).head(layers)
    narrow, wide = settings.part_width if is_small else settings.width[:1] * 2
    chooser = draw.shape if is_copied else rng
    if wide > narrow and chooser.random() < _WIDE_BEAMS:
        best = _widely_grown(base, Growth(wide, Doubt(), True, sample=settings.sample), layers)
    else:
        score, seed = Doubt.drawn(settings, rng), rng.getrandbits(32)
        growth = Growth(narrow, score, True, seed, sample=settings.sample)
        best = grow([base], growth, layers - base.depth)[:_BEST_PARTS]
    if is_copied:
        best = sorted(best, key=count_outputs)
    return chooser.choices(best, [rank**-2 for rank in range(1, len(best) + 1)])[0]


@lru_cache(1024)
def _widely_grown(base: Network, growth: Growth, layers: int) -> list[Network]:
    """It finds the same whatever the seed, so once will do. No turn pays for that."""
    with metered():
        return grow([base], growth, layers - base.depth)[:_BEST_PARTS]
