"""Pictures of how well a detector did, and of several detectors side by side."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from sklearn import metrics

from fogkit.evaluation.scores import auroc, average_precision, labelled_only
from fogkit.evaluation.statistics import bland_altman
from fogkit.plots.style import OURS, PAPER, figure, one_panel


def plot_curves(scored: Mapping[str, tuple[ArrayLike, ArrayLike]]) -> Figure:
    """ROC and precision-recall curves for each named ``(y, score)``."""
    fig, (left, right) = figure(1, 2, height=3.7)
    left.plot([0, 1], [0, 1], color=PAPER, lw=0.6, ls="-")
    for name, pair in scored.items():
        y, score = labelled_only(*pair)
        if 0 < y.sum() < len(y):
            false_rate, true_rate, _ = metrics.roc_curve(y, score)
            left.plot(false_rate, true_rate, label=f"{name} ({auroc(y, score):.3f})")
            precision, recall, _ = metrics.precision_recall_curve(y, score)
            right.plot(recall, precision, label=f"{name} ({average_precision(y, score):.3f})")
    left.set(xlabel="1 − specificity", ylabel="sensitivity", title="ROC curve (AUROC)")
    right.set(xlabel="sensitivity", ylabel="precision", ylim=(0, 1.02))
    right.set_title("Precision and recall (average precision)")
    if left.get_legend_handles_labels()[0]:
        left.legend(loc="lower right")
        right.legend(loc="best")
    return fig


def plot_confusion(ax: Axes, counts: np.ndarray, names: Sequence[str], title: str = "") -> None:
    """A confusion matrix with its counts, shaded by each true class's share.

    ``counts`` has a row for each labelled class and a column for each predicted one, both in the
    order of ``names``.
    """
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    texts = [
        [f"{share:.0%}\n{count:,}" if row.any() else "–" for count, share in zip(row, row_shares)]
        for row, row_shares in zip(counts, shares)
    ]
    few_classes = len(names) < 4
    sns.heatmap(
        shares,
        annot=texts,
        fmt="",
        annot_kws={"size": 9 if few_classes else 8},
        cmap="Greys",
        vmin=0,
        vmax=1.15,
        cbar=False,
        square=True,
        xticklabels=[name.replace(" ", "\n").replace("-", "-\n") for name in names],
        yticklabels=list(names),
        ax=ax,
    )
    for text, share in zip(ax.texts[-shares.size :], shares.flat):
        text.set_color("white" if share > 0.7 else "black")  # white is faint on a middle grey
    ax.tick_params(axis="x", labelsize=8.5 if few_classes else 8, labelrotation=0)
    ax.tick_params(axis="y", labelrotation=0)
    ax.set(xlabel="predicted", ylabel="labelled", title=title)


def plot_matrix(ax: Axes, values: pd.DataFrame, title: str = "", top: float = 1.0) -> None:
    """A table of values from 0 to ``top`` as a heat map, with each value written in its cell."""
    shading = sns.light_palette(OURS, as_cmap=True)
    sns.heatmap(
        values,
        annot=True,
        fmt=".2f",
        annot_kws={"size": 8},
        cmap=shading,
        vmin=0,
        vmax=top,
        cbar=False,
        square=True,
        ax=ax,
    )
    ax.tick_params(length=0)
    ax.tick_params(axis="y", labelrotation=0)
    ax.set_title(title)


def plot_agreement(ax: Axes, truth: ArrayLike, detected: ArrayLike, quantity: str) -> None:
    """One point a subject, against the line of perfect agreement.

    ``truth`` and ``detected`` hold a value for each subject, and ``quantity`` names it on the axes.
    """
    top = 1.05 * max(np.max(np.asarray(truth)), np.max(np.asarray(detected)), 1)
    ax.plot([0, top], [0, top], color=PAPER, lw=0.8, ls="-")
    ax.scatter(truth, detected, color=OURS, s=22, zorder=3, clip_on=False)
    ax.set(xlabel=f"labelled {quantity}", ylabel=f"detected {quantity}")
    ax.set(xlim=(0, top), ylim=(0, top), aspect="equal")


def plot_bland_altman(ax: Axes, truth: ArrayLike, detected: ArrayLike, quantity: str) -> None:
    """Each subject's difference against their mean, with the bias, limits and their intervals.

    ``truth`` and ``detected`` hold a value for each subject, and ``quantity`` is the title.
    """
    truth, detected = np.asarray(truth), np.asarray(detected)
    for name, (value, low, high) in bland_altman(truth, detected).iterrows():
        colour, line = (OURS, "-") if name == "bias" else (PAPER, "--")
        ax.axhline(value, color=colour, ls=line, lw=1)
        ax.axhspan(low, high, color=colour, alpha=0.18, lw=0)
    ax.scatter((truth + detected) / 2, truth - detected, color="black", s=10, zorder=3)
    ax.set(xlabel="mean of the two", ylabel="labelled − detected", title=quantity)


def plot_paired(scores: pd.DataFrame, quantity: str, ax: Axes | None = None) -> Figure:
    """A line for each person (a row) through their score by each method (a column), with means."""
    fig, ax = one_panel(ax, height=1 + 0.3 * scores.shape[1])
    places = np.arange(scores.shape[1])
    for _, person in scores.iterrows():
        ax.plot(person, places, color=PAPER, marker="o", ms=2.5, lw=0.6, ls="-", alpha=0.5)
    ax.plot(scores.mean(), places, "D", color=OURS, ms=7, ls="", label="mean")
    ax.set_yticks(places, list(scores))
    ax.set(xlabel=quantity, ylim=(len(places) - 0.5, -0.5))
    return fig


def plot_forest(differences: pd.DataFrame, quantity: str, ax: Axes | None = None) -> Figure:
    """Each row's ``difference``, with its interval from ``low`` to ``high``, against zero."""
    fig, ax = one_panel(ax, height=1 + 0.3 * len(differences))
    places = np.arange(len(differences))
    ax.axvline(0, color="black", lw=0.7, ls="-")
    ax.hlines(places, differences.low, differences.high, color=OURS)
    ax.plot(differences.difference, places, "o", color=OURS, ms=5, ls="")
    ax.set_yticks(places, list(differences.index))
    ax.set(xlabel=quantity, ylim=(len(places) - 0.5, -0.5))
    return fig
