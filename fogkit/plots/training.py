"""Pictures of how a network trained, and how it was tuned."""

import math
from collections.abc import Mapping, Sequence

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
