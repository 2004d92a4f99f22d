"""Colours and sizes. A class has one colour throughout, and no method borrows it."""

import base64
import io
import sys
from typing import Any, cast

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fogkit.colours import CLASS_COLOURS as CLASS_COLOURS
from fogkit.plots.lettering import make_legible

OURS, PAPER = "#117733", "#777777"
_METHOD_COLOURS = [OURS, "#332288", "#999933", "#882255", "#44AA99", "#000000"]
_METHOD_LINES = ["-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1))]
WIDTH = 8.0  # inches; the width of the book's text column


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
        make_legible(self)
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        self.savefig(drawn := io.BytesIO(), format="png", dpi=100)
        return drawn.getvalue()

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display(
            {"image/png": base64.b64encode(self._repr_png_()).decode(), "text/plain": repr(self)},
            raw=True,
        )

    def savefig(self, *given: Any, **named: Any) -> None:
        # Whoever draws it into memory is showing it, as a chapter does.
        if given and isinstance(given[0], io.BytesIO):
            _mark_as_shown(self)
        super().savefig(*given, **named)


_UNSHOWN: list[Figure] = []


def _mark_as_shown(made: Figure) -> None:
    if made in _UNSHOWN:
        _UNSHOWN.remove(made)


def _show_the_rest(*cell: Any) -> None:
    from IPython.display import display

    while _UNSHOWN:
        display(_UNSHOWN.pop(0))


def blank_figure(width: float, height: float, layout: Any = None) -> Figure:
    """A figure without axes. In a notebook, it is shown at the end of its cell at the latest."""
    made = _Figure((width, height), layout=layout)
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        assert shell is not None
        shell.events.register("post_run_cell", _show_the_rest)  # a second time does nothing
        _UNSHOWN.append(made)
    return made


def figure(
    rows: int = 1, columns: int = 1, height: float = 3.0, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the text, and its axes. ``options`` go to ``Figure.subplots``."""
    made = blank_figure(WIDTH, height, "constrained")
    return made, made.subplots(rows, columns, **options)


def one_panel(ax: Axes | None, height: float = 3.0) -> tuple[Figure, Axes]:
    """The given axes with their figure, or else new ones."""
    made, axes = panels(ax, 1, 1, height)
    return made, axes[0, 0]


def panels(
    ax: Axes | None, rows: int, columns: int, height: float = 3.0, **options: Any
) -> tuple[Figure, Any]:
    """A figure and a grid of axes. If there is to be one panel, ``ax`` may serve as that."""
    if ax is None:
        return figure(rows, columns, height, squeeze=False, **options)
    if rows * columns != 1:
        raise ValueError(f"this plot has {rows * columns} panels, so it cannot go into one ax")
    return cast(Figure, ax.get_figure(root=True)), np.array([[ax]])
