"""General starting points, from which the last layers before SAT are grown."""

from hybrid.experiment.prefix_kinds import FirstLayer, Green, Grow, Layers, Part, Prefix, Stack
from networks.goals import Goal
from networks.network import MAX_CHANNELS
from networks.output_sets import count_outputs
from networks.prefixes import green_filter

NOTHING = Layers(layers=[])

_CUBES = (32, 16)  # channels of hypercubes, whose outputs are very few for their depth
_CUBE_LAYERS = 6  # on all the channels that there can be
_LARGEST_GROWN = 12  # channels on which growing from next to nothing is quick
_PART_LAYERS = {56: 9, 50: 7, 0: 5}  # from so many channels on, or a stack has too many outputs


def starting_points(goal: Goal, depth: int, symmetric: bool) -> dict[str, Prefix]:
    """By name. A symmetric search starts from nested stacks, after Wang (arXiv 2511.04107)."""
    channels = goal.channels
    if goal.runs:
        return {"no prefix": NOTHING}
    if not symmetric:
        bases: dict[str, Prefix] = {"a Green filter": _filter(goal, depth)}
        return bases | (
            {"a first layer": FirstLayer()} if depth and channels <= _LARGEST_GROWN else {}
        )
    if channels <= _CUBES[-1] or not depth:
        return {"no prefix": NOTHING}
    is_central = all(abs(cut - channels // 2) <= 1 for cut in goal.cuts)
    if channels == MAX_CHANNELS and is_central and depth > _CUBE_LAYERS + 2:
        # A median keeps few enough of its outputs, and two more layers leave a twentieth of those.
        return {"a hypercube": Grow(base=Green(), layers=2, width=16, keep=4, score="nearness")}
    layers = next(layers for fewest, layers in _PART_LAYERS.items() if channels >= fewest)
    layers = min(layers, max(depth - 7, 3), depth)
    half = channels // 4 * 2
    splits = [_around_a_cube(channels)]
    if channels - half <= _LARGEST_GROWN:
        splits.append([channels - half, half])
    return {f"a stack of {'+'.join(map(str, sizes))}": _stack(sizes, layers) for sizes in splits}


def _filter(goal: Goal, depth: int) -> Layers:
    """A cube without its top corners suits the smallest values, and its reflection the largest."""
    upright = green_filter(goal.channels).head(min(3, depth))
    best = min(upright, upright.reflected(), key=lambda prefix: count_outputs(prefix, goal))
    return Layers(layers=list(map(list, best.layers)))


def _around_a_cube(channels: int) -> list[int]:
    cube = next(size for size in _CUBES if size <= channels)
    return [cube, channels - cube] if channels > cube else [cube]


def _stack(sizes: list[int], layers: int) -> Stack:
    # Beside a hypercube, the largest part leaves no slack, and its best forms need a wide beam.
    width = 6144 if sizes == [_CUBES[-1], _LARGEST_GROWN] else 512
    return Stack(parts=[Part(channels=n, prefix=_part(n, layers, width)) for n in sizes])


def _part(channels: int, layers: int, width: int) -> Prefix:
    if channels < _CUBES[-1]:
        return Grow(base=NOTHING, layers=layers, width=width, keep=6, score="nearness")
    own = min(layers, channels.bit_length() - 1)
    base = Green(layers=own) if channels in _CUBES else _stack(_around_a_cube(channels), own)
    score = "outputs" if channels == _CUBES[-1] else "nearness"
    return (
        Grow(base=base, layers=layers - own, width=16, keep=1, score=score)
        if layers > own
        else base
    )
