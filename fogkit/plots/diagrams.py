"""Diagrams of networks: a chain of boxes, the branches and skips, or the tensors to scale."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from fogkit.plots.style import OURS, PAPER, blank_figure, one_panel

# Lengths are in inches.
_LINE_HEIGHT = 0.17
_LETTER_WIDTH = 0.072
_PADDING = 0.14
_SUM_RADIUS = 0.1
_UPRIGHT_WIDTH = 2.0

_BOX_COLOUR = "#F2F2F2"
_SKIP_COLOUR = "#882255"
_CROSSING_COLOUR = "#332288"


def plot_architecture(
    blocks: Sequence[tuple[str, str]], upright: bool = False, ax: Axes | None = None
) -> Figure:
    """A chain of boxes, each with its description inside and the shape of its output below.

    Each of ``blocks`` is a description and a shape, such as ``("window", "64 × 4")``.
    The chain runs from left to right or, if ``upright``, down a strip narrow enough to stand
    beside code.
    """
    if upright:
        return _upright_architecture(blocks, ax)
    fig, ax = one_panel(ax, height=1.45)
    for i, (description, shape) in enumerate(blocks):
        ax.bar(i, 1, 0.8, color=_BOX_COLOUR, edgecolor="black", lw=0.8)
        ax.text(i, 0.5, description, ha="center", va="center", size=8)
        ax.text(i, -0.08, shape, ha="center", va="top", size=8.5, color=OURS)
        if i > 0:
            ax.annotate("", (i - 0.39, 0.5), (i - 0.61, 0.5), arrowprops={"arrowstyle": "->"})
    ax.set(xlim=(-0.45, len(blocks) - 0.55), ylim=(-0.3, 1.05))
    ax.axis("off")
    return fig


def _upright_architecture(blocks: Sequence[tuple[str, str]], ax: Axes | None) -> Figure:
    line, margin, gap = 0.15, 0.14, 0.3  # in inches, which are also the units of the axes
    heights = [margin + line * len(description.splitlines()) for description, _ in blocks]
    total = sum(heights) + gap * len(blocks)
    if ax is None:
        ax = blank_figure(_UPRIGHT_WIDTH, total).add_axes((0, 0, 1, 1))
    fig, ax = one_panel(ax)
    ax.set(xlim=(0, 1), ylim=(total, -0.03))
    top = 0.0
    for i, ((description, shape), height) in enumerate(zip(blocks, heights)):
        bottom = top + height
        ax.bar(0.5, height, 0.94, top, color=_BOX_COLOUR, edgecolor="black", lw=0.8)
        ax.text(0.5, top + height / 2, description, ha="center", va="center", size=8.5)
        ax.text(0.3, bottom + gap / 2, " ".join(shape.split()), va="center", size=8.5, color=OURS)
        if i < len(blocks) - 1:
            ax.annotate("", (0.24, bottom + gap), (0.24, bottom), arrowprops={"arrowstyle": "->"})
        top = bottom + gap
    ax.axis("off")
    return fig


class _Part(NamedTuple):
    """A box of ``plot_network``, or the circle of a sum."""

    x: float
    y: float
    text: str
    shape: str = ""

    @property
    def half_width(self) -> float:
        if self.text == "+":
            return _SUM_RADIUS
        longest = max(len(line) for line in [*self.text.splitlines(), self.shape])
        return (_LETTER_WIDTH * longest + _PADDING) / 2

    @property
    def half_height(self) -> float:
        if self.text == "+":
            return _SUM_RADIUS
        lines = len(self.text.splitlines()) + (1 if self.shape else 0)
        return (_LINE_HEIGHT * lines + _PADDING / 2) / 2


def plot_network(
    parts: Mapping[str, tuple[Any, ...]],
    paths: Sequence[str],
    skips: Sequence[str] = (),
    frames: Mapping[str, str] | None = None,
    crossings: Sequence[str] = (),
) -> Figure:
    """Boxes joined by arrows, from the top down, with the branches that a chain would hide.

    A part is ``(x, y, text)`` or ``(x, y, text, shape)``, with its middle in inches from the top
    left. The text ``"+"`` draws a sum. Each of ``paths`` names parts in turn, as in ``"in conv
    out"``. A skip, such as ``"in sum"``, goes round whatever lies between its two parts, and a
    crossing goes straight from one branch to another. ``frames`` puts a label on a dashed box
    around some parts.
    """
    placed = {name: _Part(*part) for name, part in parts.items()}
    width = max(part.x + part.half_width for part in placed.values()) + 0.45
    height = max(part.y + part.half_height for part in placed.values()) + 0.2
    fig = blank_figure(width, height)
    ax = fig.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    ax.axis("off")
    for label, names in (frames or {}).items():
        _frame(ax, label, [placed[name] for name in names.split()])
    for path in paths:
        for start, end in itertools.pairwise(path.split()):
            _arrow(ax, _route(placed[start], placed[end]), "black")
    for skip in skips:
        source, target = (placed[name] for name in skip.split())
        passed = [p for p in placed.values() if p.x == target.x and source.y < p.y < target.y]
        side = target.x + max(part.half_width for part in [target, *passed]) + 0.13
        fork = source.y + source.half_height + 0.06
        corners = [(source.x, fork), (side, fork), (side, target.y)]
        _arrow(ax, [*corners, (target.x + target.half_width, target.y)], _SKIP_COLOUR)
    for crossing in crossings:
        source, target = (placed[name] for name in crossing.split())
        landing = target.x + 0.1 * (source.x - target.x), target.y - target.half_height
        _arrow(ax, [(source.x, source.y + source.half_height), landing], _CROSSING_COLOUR)
    for part in placed.values():
        _box(ax, part)
    return fig


def plot_tensors(layers: Sequence[tuple[str, int, int]]) -> Figure:
    """What each layer gives, to scale: as high as its time steps, and as wide as its channels.

    Each of ``layers`` is ``(text, steps, channels)``.
    """
    fig = blank_figure(7.0, 2.6)
    ax = fig.add_axes((0, 0, 1, 1), xlim=(-0.55, len(layers) - 0.45), ylim=(-0.95, 0.75))
    ax.axis("off")
    longest = max(steps for _, steps, _ in layers)
    widest = max(channels for _, _, channels in layers)
    for place, (text, steps, channels) in enumerate(layers):
        width, height = 0.55 * channels / widest, 1.1 * steps / longest
        corner = place - width / 2, -height / 2
        ax.add_patch(Rectangle(corner, width, height, fc="#DCEBE1", ec="black", lw=0.8))
        shape = f"{steps} × {channels}" if steps > 1 else f"{channels}"
        ax.text(place, height / 2 + 0.03, shape, ha="center", va="bottom", color=OURS)
        ax.text(place, -0.62, text, ha="center", va="top", size=9)
        if place > 0:
            _arrow(ax, [(place - 0.66, 0), (place - 0.34, 0)], "black")
    return fig


def _route(start: _Part, end: _Part) -> list[tuple[float, float]]:
    """The corners of an arrow from one part to another."""
    if start.y == end.y:
        way = 1 if end.x > start.x else -1
        return [(start.x + way * start.half_width, start.y), (end.x - way * end.half_width, end.y)]
    bottom, top = start.y + start.half_height, end.y - end.half_height
    if abs(start.x - end.x) < end.half_width - 0.05:  # the box is right below
        return [(start.x, bottom), (start.x, top)]
    if abs(start.x - end.x) < start.half_width - 0.05:
        return [(end.x, bottom), (end.x, top)]
    turn = top - 0.15
    return [(start.x, bottom), (start.x, turn), (end.x, turn), (end.x, top)]


def _arrow(ax: Axes, corners: Sequence[tuple[float, float]], colour: str) -> None:
    x, y = zip(*corners[:-1])
    ax.plot(x, y, color=colour, lw=0.9, ls="-")
    look = {"arrowstyle": "-|>", "color": colour, "lw": 0.9, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", corners[-1], corners[-2], arrowprops=look | {"mutation_scale": 8})


def _box(ax: Axes, part: _Part) -> None:
    look: dict[str, Any] = {"fc": _BOX_COLOUR, "ec": "black", "lw": 0.8, "zorder": 3}
    if part.text == "+":
        ax.add_patch(Circle((part.x, part.y), part.half_width, **look))
    else:
        corner = part.x - part.half_width, part.y - part.half_height
        ax.add_patch(Rectangle(corner, 2 * part.half_width, 2 * part.half_height, **look))
    middle = part.y - _LINE_HEIGHT / 2 if part.shape else part.y
    ax.text(part.x, middle, part.text, ha="center", va="center", size=9, zorder=4)
    below = part.y + part.half_height - _PADDING / 4 - _LINE_HEIGHT / 2
    ax.text(part.x, below, part.shape, ha="center", va="center", size=9, color=OURS, zorder=4)


def _frame(ax: Axes, label: str, parts: Sequence[_Part]) -> None:
    left = min(part.x - part.half_width for part in parts) - 0.1
    right = max(part.x + part.half_width for part in parts) + 0.25
    top = min(part.y - part.half_height for part in parts) - 0.3
    bottom = max(part.y + part.half_height for part in parts) + 0.07
    ax.add_patch(
        Rectangle((left, top), right - left, bottom - top, fc="none", ec=PAPER, ls="--", lw=0.8)
    )
    ax.text(left + 0.04, top + 0.04, label, va="top", size=9, style="italic")
