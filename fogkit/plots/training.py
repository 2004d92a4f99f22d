"""Pictures of how a network trained, and how it was tuned."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fogkit.models.engine.fitting import kept_step
from fogkit.plots.style import OURS, PAPER, panels

_COLOURS = {"training": OURS, "validation": "#332288", "test": "#882255"}
_LINES = {"training": "-", "validation": "--", "test": "-."}


def plot_learning_curves(
    histories: Mapping[str, Sequence[pd.DataFrame]], columns: int = 4, ax: Axes | None = None
) -> Figure:
    """A panel for each title, with two lines for each of its folds or seeds.

    ``histories`` gives each title's training histories, and ``columns`` the most panels in a row.
    Where a network trained by steps, a dot marks the checkpoint that was kept.
    """
    columns = min(columns, len(histories))
    rows = math.ceil(len(histories) / columns)
    fig, axes = panels(ax, rows, columns, height=0.5 + 2.1 * rows)
    for panel in axes.flat[len(histories) :]:
        panel.axis("off")
    legend = {}
    for panel, (title, runs) in zip(axes.flat, histories.items()):
        for history in runs:
            for name, losses in history.items():
                (line,) = panel.plot(losses, color=_COLOURS[name], ls=_LINES[name], lw=1)
                legend[name] = line
            if history.index.name == "step" and "validation" in history:
                step = kept_step(history)
                panel.plot(step, history.validation[step], "o", color="black", ms=3.5)
                legend["kept"] = Line2D([], [], marker="o", color="black", ms=3.5, ls="")
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        panel.set(title=title, xlabel=runs[0].index.name, xlim=(0, None))
        panel.set_ylim(0, 1.05 * panel.get_ylim()[1])
    for panel in axes[:, 0]:
        panel.set_ylabel("loss")
    if ax is None:
        fig.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=3)
    else:
        ax.legend(legend.values(), legend.keys())
    return fig


def plot_losses(ax: Axes, history: pd.DataFrame, title: str = "") -> None:
    """The training and validation loss of each epoch."""
    for name, losses in history.items():
        ax.plot(history.index, losses, marker="o", ms=2.5, label=name)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="epoch", ylabel="loss", title=title)
    ax.legend()


def plot_brackets(trials: pd.DataFrame, score_name: str, ax: Axes | None = None) -> Figure:
    """One panel for each Hyperband bracket and one line for each draw; the best ends in a star.

    ``trials`` has the columns ``bracket``, ``draw``, ``round``, ``epochs`` and ``score``.
    """
    brackets = sorted(trials.bracket.unique(), reverse=True)
    fig, axes = panels(ax, 1, len(brackets), sharex=True, sharey=True)
    best = trials.sort_values("score", na_position="first").iloc[-1]
    epochs = sorted(trials.epochs.unique())
    for panel, bracket in zip(axes[0], brackets):
        draws = [draw for _, draw in trials[trials.bracket == bracket].groupby("draw")]
        for draw in draws:
            promoted = draw["round"].max() > 0
            colour = OURS if promoted else PAPER
            panel.plot(draw.epochs, draw.score, "o-", color=colour, ms=4, lw=1, alpha=0.8)
        if best.bracket == bracket and np.isfinite(best.score):
            panel.plot(best.epochs, best.score, "*", color="black", ms=12)
        failed = sum(draw.score.isna().all() for draw in draws)
        unusable = f", {failed} unusable" if failed else ""
        panel.set_title(f"Bracket of {len(draws)} draws{unusable}")
        if failed == len(draws):
            reason = "no draw fitted the window"
            panel.text(0.5, 0.5, reason, ha="center", transform=panel.transAxes)
        panel.set(xscale="log", xlabel="epochs trained")
        panel.set_xticks(epochs, labels=epochs)
        panel.minorticks_off()
    axes[0, 0].set_ylabel(score_name)
    return fig


def plot_search(
    trials: pd.DataFrame, published: Mapping[str, Any], score_name: str, published_score: float
) -> Figure:
    """A panel for each setting, with each draw's last score against its value of that setting.

    :param trials: As :func:`fogkit.models.hyperband` gives them.
    :param published: The settings to mark. One that was not searched is passed over.
    :param score_name: What the ``score`` column is, for the axis.
    :param published_score: What the published settings score, at the longest training.
    """
    names = [name for name in trials if name not in ("bracket", "round", "draw", "epochs", "score")]
    draws = trials.groupby("draw").tail(1)
    is_finalist = draws.epochs == trials.epochs.max()
    columns = min(4, len(names))
    rows = math.ceil(len(names) / columns)
    fig, axes = panels(None, rows, columns, height=0.6 + 1.7 * rows, sharey=True)
    for panel in axes.flat[len(names) :]:
        panel.axis("off")
    for panel, name in zip(axes.flat, names):
        marked = [published[name]] if name in published else []
        values = _in_order([*draws[name], *marked])
        places = np.array([values.index(value) for value in draws[name]])
        early, late = (draws.score[~is_finalist], draws.score[is_finalist])
        panel.plot(places[~is_finalist], early, "o", color=OURS, ms=3.5, mfc="none", alpha=0.5)
        panel.plot(places[is_finalist], late, "o", color=OURS, ms=4.5)
        for value in marked:
            panel.plot(values.index(value), published_score, "D", color="black", ms=5.5, ls="")
        shown = range(0, len(values), math.ceil(len(values) / 7))
        labels = [str(values[place]) for place in shown]
        panel.set_xticks(shown, labels, size=8, rotation=45 if len("".join(labels)) > 18 else 0)
        panel.set(xlabel=name.replace("_", " "), xlim=(-0.5, len(values) - 0.5))
    for panel in axes[:, 0]:
        panel.set_ylabel(score_name)
    handles = [
        Line2D([], [], ls="", marker="o", color=OURS, mfc="none", label="a draw that was stopped"),
        Line2D([], [], ls="", marker="o", color=OURS, label="a draw that went on to the end"),
        Line2D([], [], ls="", marker="D", color="black", label="the published settings"),
    ]
    fig.legend(handles=handles, loc="outside lower center", ncols=3)
    return fig


def _in_order(values: Sequence[Any]) -> list[Any]:
    """Each value once: numbers by size, and then any others by their text."""
    distinct = [value for place, value in enumerate(values) if value not in values[:place]]
    numbers = [value for value in distinct if isinstance(value, int | float)]
    return sorted(numbers) + sorted((value for value in distinct if value not in numbers), key=str)
