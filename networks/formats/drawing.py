"""Knuth diagrams: a line for each channel, with channel 0 on top."""

import io
from collections.abc import Callable
from dataclasses import dataclass

from networks.errors import InputError
from networks.goals import Goal
from networks.network import Comparator, Layer, Network
from networks.words import counted

MAX_COLUMNS = 6000
_MOST_PIXELS = 16_000_000  # of a PNG, before it is doubled each way

_LAYER_GAP = 2  # empty columns between layers
_COLUMN, _ROW, _MARGIN, _LABELS = 9, 18, 12, 22  # pixels
_INK, _SHADE, _WANTED = "#1f2933", "#dbe9f6", "#fcd9a0"


@dataclass(frozen=True)
class _Layout:
    """Columns count from 0 to ``width``; those before ``shaded`` belong to the prefix."""

    channels: int
    width: int
    shaded: float
    comparators: list[tuple[int, int, int]]  # column, upper channel, lower channel
    wanted: range  # outputs to shade

    @property
    def pixels(self) -> tuple[int, int]:
        return int(_x(self.width)) + _MARGIN, int(_y(self.channels - 1)) + _MARGIN


def draw(
    network: Network, style: str = "text", *, prefix: int = 0, goal: Goal | str = "sort"
) -> bytes:
    """A diagram as ``text``, ``svg``, ``png`` or ``tikz``, with ``prefix`` layers shaded.

    The outputs that a ``goal`` selects are shaded too.

    >>> print(draw(Network(3, [[(0, 2)], [(1, 2)]])).decode(), end="")
    0 ──●─────
        │
    1 ──┼──●──
        │  │
    2 ──●──●──
    """
    if style not in _STYLES:
        raise InputError(f"unknown drawing format {style!r}: choose from {', '.join(_STYLES)}")
    if not 0 <= prefix <= network.depth:
        raise InputError(f"cannot shade {counted(prefix, 'layer')} of {network.depth}")
    drawing = _STYLES[style](_layout(network, prefix, Goal.parse(goal, network.channels)))
    return drawing.encode() if isinstance(drawing, str) else drawing


def _layout(network: Network, prefix: int, goal: Goal) -> _Layout:
    comparators, column, shaded = [], _LAYER_GAP, 0.0
    for number, layer in enumerate(network.layers, 1):
        for pairs in _columns(layer, network.channels):
            comparators += [(column, i, j) for i, j in pairs]
            column += 1
        column += _LAYER_GAP
        if number == prefix:
            shaded = column - (_LAYER_GAP + 1) / 2
    if column > MAX_COLUMNS:
        raise InputError(f"the drawing would be {column} columns wide, over {MAX_COLUMNS}")
    wanted = goal.wanted if len(goal.wanted) < network.channels else range(0)
    return _Layout(network.channels, column - 1, shaded, comparators, wanted)


def _columns(layer: Layer, channels: int) -> list[list[Comparator]]:
    """As few columns as keep the comparators from overlapping.

    Any sweep gives that. One from the middle outwards also treats mirror images alike.
    """

    def from_the_middle(pair: Comparator) -> tuple[int, int, int]:
        above, below = channels - 1 - 2 * pair[1], 2 * pair[0] - channels + 1
        return max(above, below, 0), pair[0] - pair[1], abs(above - below)

    columns: list[list[Comparator]] = [[]]
    for i, j in sorted(layer, key=from_the_middle):
        if (free := next((c for c in columns if all(b < i or j < a for a, b in c)), None)) is None:
            columns.append(free := [])
        free.append((i, j))
    return columns


def _x(column: float) -> float:
    return _LABELS + column * _COLUMN


def _y(channel: float) -> float:
    return _MARGIN + channel * _ROW


def _text(layout: _Layout) -> str:
    columns = range(layout.width + 1)
    wire, gap = ["─"] * len(columns), ["░" if c < layout.shaded else " " for c in columns]
    rows = [list(gap if row % 2 else wire) for row in range(2 * layout.channels - 1)]
    for column, i, j in layout.comparators:
        for row in range(2 * i, 2 * j + 1):
            rows[row][column] = "●" if row in (2 * i, 2 * j) else "┼│"[row % 2]
    for channel in layout.wanted:
        rows[2 * channel].append("▓")
    digits = len(str(layout.channels - 1))
    return "".join(
        f"{'' if row % 2 else row // 2:>{digits}} {''.join(cells)}".rstrip() + "\n"
        for row, cells in enumerate(rows)
    )


def _svg(layout: _Layout) -> str:
    width, height = layout.pixels
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" role="img" fill="{_INK}">',
        f"<title>{counted(len(layout.comparators), 'comparator')} on "
        f"{counted(layout.channels, 'channel')}</title>",
        f'<rect width="{width}" height="{height}" fill="white"/>',
        f'<rect x="{_x(0)}" width="{layout.shaded * _COLUMN}" height="{height}" fill="{_SHADE}"/>',
    ]
    parts += [
        f'<rect x="{_x(layout.width - 1)}" y="{_y(c - 0.5)}" width="{2 * _COLUMN}" '
        f'height="{_ROW}" fill="{_WANTED}"/>'
        for c in layout.wanted
    ]
    for c in range(layout.channels):
        parts += [
            f'<text x="{_x(0) - 5}" y="{_y(c) + 3.5}" font-size="10" font-family="sans-serif" '
            f'text-anchor="end">{c}</text>',
            f'<path d="M{_x(0)} {_y(c)}H{_x(layout.width)}" stroke="{_INK}" stroke-width="0.7"/>',
        ]
    for column, i, j in layout.comparators:
        parts.append(
            f'<path d="M{_x(column)} {_y(i)}V{_y(j)}" stroke="{_INK}" stroke-width="1.4"/>'
        )
        parts += [f'<circle cx="{_x(column)}" cy="{_y(c)}" r="2.8"/>' for c in (i, j)]
    return "\n".join([*parts, "</svg>\n"])


def _png(layout: _Layout) -> bytes:
    from matplotlib.figure import Figure

    width, height = layout.pixels
    if width * height > _MOST_PIXELS or 2 * width >= 1 << 16:
        raise InputError(f"a PNG of {2 * width:,} by {2 * height:,} pixels is too large: use SVG")
    figure = Figure(figsize=(width / 72, height / 72))  # so that a point is a pixel of the SVG
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    axes.axvspan(_x(0), _x(layout.shaded), color=_SHADE, linewidth=0)
    for c in layout.wanted:
        ends = _x(layout.width - 1), _x(layout.width + 1)
        axes.fill_between(ends, _y(c - 0.5), _y(c + 0.5), color=_WANTED, linewidth=0)
    for c in range(layout.channels):
        axes.text(_x(0) - 5, _y(c), str(c), ha="right", va="center", size=10, color=_INK)
        axes.plot([_x(0), _x(layout.width)], [_y(c)] * 2, color=_INK, linewidth=0.7)
    for column, i, j in layout.comparators:
        axes.plot([_x(column)] * 2, [_y(i), _y(j)], "o-", color=_INK, linewidth=1.4, markersize=4.6)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=144)
    return image.getvalue()


def _tikz(layout: _Layout) -> str:
    last = layout.channels - 1
    lines = [r"\begin{tikzpicture}[x=2mm, y=-4mm]"]
    if layout.shaded:
        lines.append(rf"\fill[blue!12] (0,-0.6) rectangle ({layout.shaded},{last + 0.6});")
    lines += [
        rf"\fill[orange!35] ({layout.width - 1},{c - 0.5}) rectangle +(2,1);" for c in layout.wanted
    ]
    lines += [
        rf"\draw (0,{c}) node[left] {{\scriptsize {c}}} -- ({layout.width},{c});"
        for c in range(layout.channels)
    ]
    lines += [
        rf"\filldraw[thick] ({x},{i}) circle (1.3pt) -- ({x},{j}) circle (1.3pt);"
        for x, i, j in layout.comparators
    ]
    return "\n".join([*lines, "\\end{tikzpicture}\n"])


_STYLES: dict[str, Callable[[_Layout], str | bytes]] = {
    "text": _text,
    "svg": _svg,
    "png": _png,
    "tikz": _tikz,
}
