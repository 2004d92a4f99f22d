"""A network in its real shape, with the branches and skips that a chain of boxes would hide."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from fogkit.plots.style import OURS, PAPER, blank_figure

_LINE, _LETTER, _PADDING = 0.17, 0.072, 0.14  # in inches, as every length here is
_SKIP_COLOUR = "#882255"


class _Part(NamedTuple):
    x: float
    y: float
    text: str
    shape: str = ""

    @property
    def half_width(self) -> float:
        longest = max(map(len, [*self.text.splitlines(), self.shape]))
        return 0.1 if self.text == "+" else (_LETTER * longest + _PADDING) / 2

    @property
    def half_height(self) -> float:
        lines = len(self.text.splitlines()) + bool(self.shape)
        return 0.1 if self.text == "+" else (_LINE * lines + _PADDING / 2) / 2


def plot_network(
    parts: Mapping[str, tuple[Any, ...]],
    paths: Sequence[str],
    skips: Sequence[str] = (),
    frames: Mapping[str, str] | None = None,
    crossings: Sequence[str] = (),
) -> Figure:
    """Boxes joined by arrows, from the top down.

    A part is ``(x, y, text)`` or ``(x, y, text, shape)``, with its middle in inches from the top
    left. The text ``"+"`` draws a sum. Each of ``paths`` names parts in turn, as in ``"in conv
    out"``. A skip, such as ``"in sum"``, goes round whatever lies between its two parts, and a
    crossing goes straight from one branch to another. ``frames`` puts a label on a dashed box
    around some parts.
    """
    placed = {name: _Part(*part) for name, part in parts.items()}
    width = max(part.x + part.half_width for part in placed.values()) + 0.45
    height = max(part.y + part.half_height for part in placed.values()) + 0.2
    made = blank_figure(width, height)
    ax = made.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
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
        _arrow(ax, [(source.x, source.y + source.half_height), landing], "#332288")
    for part in placed.values():
        _box(ax, part)
    return made


def plot_tensors(layers: Sequence[tuple[str, int, int]]) -> Figure:
    """What each layer gives, to scale: as high as its time steps, and as wide as its channels."""
    made = blank_figure(7.0, 2.6)
    ax = made.add_axes((0, 0, 1, 1), xlim=(-0.55, len(layers) - 0.45), ylim=(-0.95, 0.75))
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
        if place:
            _arrow(ax, [(place - 0.66, 0), (place - 0.34, 0)], "black")
    return made


def _route(start: _Part, end: _Part) -> list[tuple[float, float]]:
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
    ax.plot(*zip(*corners[:-1]), color=colour, lw=0.9, ls="-")
    look = {"arrowstyle": "-|>", "color": colour, "lw": 0.9, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", corners[-1], corners[-2], arrowprops=look | {"mutation_scale": 8})


def _box(ax: Axes, part: _Part) -> None:
    look: dict[str, Any] = {"fc": "#F2F2F2", "ec": "black", "lw": 0.8, "zorder": 3}
    if part.text == "+":
        ax.add_patch(Circle((part.x, part.y), part.half_width, **look))
    else:
        corner = part.x - part.half_width, part.y - part.half_height
        ax.add_patch(Rectangle(corner, 2 * part.half_width, 2 * part.half_height, **look))
    middle = part.y - bool(part.shape) * _LINE / 2
    ax.text(part.x, middle, part.text, ha="center", va="center", size=9, zorder=4)
    below = part.y + part.half_height - _PADDING / 4 - _LINE / 2
    ax.text(part.x, below, part.shape, ha="center", va="center", size=9, color=OURS, zorder=4)


def _frame(ax: Axes, label: str, parts: Sequence[_Part]) -> None:
    left = min(part.x - part.half_width for part in parts) - 0.1
    right = max(part.x + part.half_width for part in parts) + 0.25
    top = min(part.y - part.half_height for part in parts) - 0.3
    bottom = max(part.y + part.half_height for part in parts) + 0.07
    size = right - left, bottom - top
    ax.add_patch(Rectangle((left, top), *size, fc="none", ec=PAPER, ls="--", lw=0.8))
    ax.text(left + 0.04, top + 0.04, label, va="top", size=9, style="italic")
