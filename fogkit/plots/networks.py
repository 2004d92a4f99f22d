"""Pictures of networks, their training and their tuning."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fogkit.plots.style import OURS, PAPER, blank_figure, one_panel, panels

_UPRIGHT_WIDTH = 2.0  # inches


def plot_architecture(
    blocks: Sequence[tuple[str, str]], upright: bool = False, ax: Axes | None = None
) -> Figure:
    """A chain of boxes, each with its description inside and the shape of its output below.

    It runs from left to right or, if ``upright``, down a strip narrow enough to stand beside code.
    """
    if upright:
        return _upright_architecture(blocks, ax)
    made, ax = one_panel(ax, height=1.45)
    for i, (description, shape) in enumerate(blocks):
        ax.bar(i, 1, 0.8, color="#F2F2F2", edgecolor="black", lw=0.8)
        ax.text(i, 0.5, description, ha="center", va="center", size=8)
        ax.text(i, -0.08, shape, ha="center", va="top", size=8.5, color=OURS)
        if i:
            ax.annotate("", (i - 0.39, 0.5), (i - 0.61, 0.5), arrowprops={"arrowstyle": "->"})
    ax.set(xlim=(-0.45, len(blocks) - 0.55), ylim=(-0.3, 1.05))
    ax.axis("off")
    return made


def _upright_architecture(blocks: Sequence[tuple[str, str]], ax: Axes | None) -> Figure:
    line, margin, gap = 0.15, 0.14, 0.3  # in inches, which are also the units of the axes
    heights = [margin + line * len(description.splitlines()) for description, _ in blocks]
    total = sum(heights) + gap * len(blocks)
    made, ax = one_panel(ax or blank_figure(_UPRIGHT_WIDTH, total).add_axes((0, 0, 1, 1)))
    ax.set(xlim=(0, 1), ylim=(total, -0.03))
    top = 0.0
    for i, ((description, shape), height) in enumerate(zip(blocks, heights)):
        bottom = top + height
        ax.bar(0.5, height, 0.94, top, color="#F2F2F2", edgecolor="black", lw=0.8)
        ax.text(0.5, top + height / 2, description, ha="center", va="center", size=8.5)
        ax.text(0.3, bottom + gap / 2, " ".join(shape.split()), va="center", size=8.5, color=OURS)
        if i < len(blocks) - 1:
            ax.annotate("", (0.24, bottom + gap), (0.24, bottom), arrowprops={"arrowstyle": "->"})
        top = bottom + gap
    ax.axis("off")
    return made


def plot_losses(ax: Axes, history: pd.DataFrame, title: str = "") -> None:
    """The training and validation loss of each epoch."""
    for name, losses in history.items():
        ax.plot(history.index, losses, marker="o", ms=2.5, label=name)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="epoch", ylabel="loss", title=title)
    ax.legend()


def plot_brackets(trials: pd.DataFrame, score_name: str, ax: Axes | None = None) -> Figure:
    """One panel for each Hyperband bracket and one line for each draw; the best ends in a star."""
    brackets = sorted(trials.bracket.unique(), reverse=True)
    made, axes = panels(ax, 1, len(brackets), sharex=True, sharey=True)
    best = trials.sort_values("score", na_position="first").iloc[-1]
    for ax, bracket in zip(axes[0], brackets):
        draws = [own for _, own in trials[trials.bracket == bracket].groupby("draw")]
        for own in draws:
            promoted = own["round"].max() > 0
            colour = OURS if promoted else PAPER
            ax.plot(own.epochs, own.score, "o-", color=colour, ms=4, lw=1, alpha=0.8)
        if best.bracket == bracket and np.isfinite(best.score):
            ax.plot(best.epochs, best.score, "*", color="black", ms=12)
        failed = sum(own.score.isna().all() for own in draws)
        ax.set_title(f"Bracket of {len(draws)} draws" + (f", {failed} unusable" if failed else ""))
        if failed == len(draws):
            ax.text(0.5, 0.5, "no draw fitted the window", ha="center", transform=ax.transAxes)
        ax.set(xscale="log", xlabel="epochs trained")
        ax.set_xticks(*[sorted(trials.epochs.unique())] * 2)
        ax.minorticks_off()
    axes[0, 0].set_ylabel(score_name)
    return made
