"""The figures that every plot draws on: their colours, sizes and fonts.

A class has one colour throughout, and no method borrows it.
"""

import base64
import functools
import io
import sys
from typing import Any, cast

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

OURS = "#117733"  # the colour of our results
PAPER = "#777777"  # and that of a paper's
_METHOD_COLOURS = [OURS, "#332288", "#999933", "#882255", "#44AA99", "#000000"]
_METHOD_LINES = ["-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1))]
WIDTH = 8.0  # inches; the width of the book's text column
_DEFAULT_FONT = "DejaVu Sans"  # it comes with matplotlib
_UNSHOWN: list[Figure] = []  # the figures of the running notebook cell that have yet to appear


def use_style() -> None:
    """Make the book's look matplotlib's default."""
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=_METHOD_COLOURS) + cycler(linestyle=_METHOD_LINES),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlelocation": "left",
            "axes.titlesize": 10,
            "font.size": 9.5,
            "hatch.linewidth": 0.7,
            "legend.fontsize": 8.5,
            "legend.frameon": False,
            "lines.linewidth": 1.4,
        }
    )


class _Figure(Figure):
    """A figure that appears in a notebook by itself, once. pyplot does not know of it."""

    def draw(self, renderer: Any) -> None:
        _make_legible(self)
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=100)
        return png.getvalue()

    def _ipython_display_(self) -> None:
        from IPython.display import display

        png = base64.b64encode(self._repr_png_()).decode()
        display({"image/png": png, "text/plain": repr(self)}, raw=True)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        # Whoever draws it into memory is showing it, as a chapter does.
        if args and isinstance(args[0], io.BytesIO) and self in _UNSHOWN:
            _UNSHOWN.remove(self)
        super().savefig(*args, **kwargs)


def _show_the_rest(*_: Any) -> None:
    """IPython calls this at the end of each cell."""
    from IPython.display import display

    while _UNSHOWN:
        display(_UNSHOWN.pop(0))


def blank_figure(width: float, height: float, layout: Any = None) -> Figure:
    """A figure without axes. In a notebook, it is shown at the end of its cell at the latest."""
    fig = _Figure((width, height), layout=layout)
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None and hasattr(shell, "kernel"):
        shell.events.register("post_run_cell", _show_the_rest)  # a second time does nothing
        _UNSHOWN.append(fig)
    return fig


def figure(
    rows: int = 1, columns: int = 1, height: float = 3.0, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the text, and its axes.

    ``height`` is in inches, and ``options`` go to ``Figure.subplots``.
    """
    fig = blank_figure(WIDTH, height, layout="constrained")
    return fig, fig.subplots(rows, columns, **options)


def one_panel(ax: Axes | None, height: float = 3.0) -> tuple[Figure, Axes]:
    """The given axes with their figure, or else new ones."""
    fig, axes = panels(ax, 1, 1, height)
    return fig, axes[0, 0]


def panels(
    ax: Axes | None, rows: int, columns: int, height: float = 3.0, **options: Any
) -> tuple[Figure, Any]:
    """A figure and a grid of axes. If there is to be one panel, ``ax`` may serve as that."""
    if ax is None:
        return figure(rows, columns, height, squeeze=False, **options)
    if rows * columns != 1:
        raise ValueError(f"this plot has {rows * columns} panels, so it cannot go into one ax")
    return cast(Figure, ax.get_figure(root=True)), np.array([[ax]])


def _make_legible(fig: Figure) -> None:
    """Let names be in any script: matplotlib draws a box for each letter that its font lacks.

    Such a letter is drawn in an installed font that has it, or else as its Unicode number.
    """
    # An axis writes its labels afresh for each drawing, so it needs to be told as well.
    for axis in fig.findobj(Axis):
        labels = [label.get_text() for label in axis.get_majorticklabels()]
        drawable = [_drawable(label) for label in labels]
        if labels != drawable:
            axis.set_ticks(axis.get_majorticklocs(), drawable)
    for text in fig.findobj(Text):
        if not text.get_text().isascii():
            text.set_text(_drawable(text.get_text()))
            needed = {_font_with(letter) for letter in text.get_text()}
            added = needed - {_DEFAULT_FONT, *text.get_fontfamily()}
            text.set_fontfamily([*text.get_fontfamily(), *sorted(added)])


def _drawable(text: str) -> str:
    return "".join(letter if _font_with(letter) else f"[{ord(letter):X}]" for letter in text)


@functools.cache
def _font_with(letter: str) -> str:
    """The name of a font that has this letter, or nothing."""
    if letter.isascii():
        return _DEFAULT_FONT
    upright = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    for font in sorted(upright, key=lambda font: (font.name != _DEFAULT_FONT, font.name)):
        # A font of last resort claims every letter, and draws boxes.
        is_real = "lastresort" not in font.name.lower().replace(" ", "")
        if is_real and font_manager.get_font(font.fname).get_char_index(ord(letter)):
            return font.name
    return ""
