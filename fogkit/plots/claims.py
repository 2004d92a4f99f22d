"""The picture of papers' claims beside our figures."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fogkit.plots.style import OURS, PAPER, blank_figure

_WIDTH = 5.2  # inches; narrow enough to be read on a phone
_ROW_HEIGHT = 0.37
_MARKS: dict[str, dict[str, Any]] = {
    "paper": {"label": "the paper", "marker": "D", "color": PAPER, "ms": 5.5},
    "ours": {"label": "here, as published", "marker": "o", "color": OURS, "ms": 6},
    "leak_free": {
        "label": "here, leak-free",
        "marker": "o",
        "color": "black",
        "ms": 8,
        "mfc": "none",
    },
}


def plot_claims(rows: pd.DataFrame) -> Figure:
    """A panel of scores and one of leads. ``rows`` has the fields of a claim's ``Comparison``.

    A claim that has a unit, or no figure of ours, is left out.
    """
    rows = rows[(rows.unit == "") & (rows.ours.notna() | rows.low.notna())]
    groups = {"score": rows[~rows.is_lead], "lead, or other difference": rows[rows.is_lead]}
    groups = {name: group for name, group in groups.items() if len(group)} or {"score": rows}
    heights = [max(len(group), 1) for group in groups.values()]
    fig = blank_figure(_WIDTH, 0.4 + 0.6 * len(groups) + _ROW_HEIGHT * sum(heights), "constrained")
    axes = fig.subplots(len(groups), height_ratios=heights, squeeze=False)[:, 0]
    for ax, (name, group) in zip(axes, groups.items()):
        _draw_rows(ax, group)
        ax.set_xlabel(name)
        if name == "score":
            ax.set_xlim(min(ax.get_xlim()[0], -0.02), 1.02)
        else:
            ax.axvline(0, color="black", lw=0.7, ls="-", zorder=0)
    handles = [Line2D([], [], ls="", **mark) for mark in _MARKS.values()]
    fig.legend(handles=handles, loc="outside upper center", ncols=3)
    return fig


def _draw_rows(ax: Axes, rows: pd.DataFrame) -> None:
    """Each claim's words stand above its line, so that the points have the whole width."""
    backing = {"facecolor": "white", "lw": 0, "pad": 0.5}
    for place, row in enumerate(rows.itertuples()):
        words = f"{row.claim}: {str(row.label).partition(':')[0]}"
        where = ax.get_yaxis_transform()
        ax.text(0, place - 0.3, words, size=8, transform=where, bbox=backing, in_layout=False)
        ax.axhline(place, color="0.88", lw=0.6, ls="-", zorder=0)
        is_range = pd.isna(row.ours)
        look: dict[str, Any] = {"lw": 6, "alpha": 0.45} if is_range else {"lw": 1.6}
        ax.plot([row.low, row.high], [place, place], color=OURS, ls="-", **look)
        for column, mark in _MARKS.items():
            ax.plot(getattr(row, column), place, ls="", **mark)
    ax.set(yticks=[], ylim=(len(rows) - 0.6, -0.75))
    ax.spines["left"].set_visible(False)
