"""Colours and sizes. A class has one colour throughout, and no method borrows it."""

from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from fogkit.colours import CLASS_COLOURS as CLASS_COLOURS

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


def figure(
    rows: int = 1, columns: int = 1, height: float = 3.0, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the text, and its axes. ``options`` go to ``Figure.subplots``."""
    made = Figure((WIDTH, height), layout="constrained")
    return made, made.subplots(rows, columns, **options)
