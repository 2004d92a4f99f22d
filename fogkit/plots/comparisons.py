"""Pictures that set several methods side by side, person by person."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fogkit.plots.style import OURS, PAPER, one_panel


def plot_paired(scores: pd.DataFrame, quantity: str, ax: Axes | None = None) -> Figure:
    """A line for each person (a row) through their score by each method (a column), with means."""
    made, ax = one_panel(ax, height=1 + 0.3 * scores.shape[1])
    places = np.arange(scores.shape[1])
    look = {"color": PAPER, "marker": "o", "ms": 2.5, "lw": 0.6, "ls": "-", "alpha": 0.5}
    for _, own in scores.iterrows():
        ax.plot(own, places, **look)  # type: ignore[arg-type]
    ax.plot(scores.mean(), places, "D", color=OURS, ms=7, ls="", label="mean")
    ax.set_yticks(places, list(scores))
    ax.set(xlabel=quantity, ylim=(len(places) - 0.5, -0.5))
    return made


def plot_forest(differences: pd.DataFrame, quantity: str, ax: Axes | None = None) -> Figure:
    """Each row's ``difference``, with its interval from ``low`` to ``high``, against zero."""
    made, ax = one_panel(ax, height=1 + 0.3 * len(differences))
    places = np.arange(len(differences))
    ax.axvline(0, color="black", lw=0.7, ls="-")
    ax.hlines(places, differences.low, differences.high, color=OURS)
    ax.plot(differences.difference, places, "o", color=OURS, ms=5, ls="")
    ax.set_yticks(places, list(differences.index))
    ax.set(xlabel=quantity, ylim=(len(places) - 0.5, -0.5))
    return made
