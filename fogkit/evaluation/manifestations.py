"""Scores when freezing has kinds. Class 0 is not frozen, and every other class is a kind."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fogkit.evaluation.scores import confusion
from fogkit.evaluation.subjects import percentile_interval, resampled_counts

GRADES = ("mild", "moderate", "severe")


def freeze_scores(counts: np.ndarray) -> dict[str, np.ndarray]:
    """Scores of one confusion matrix, or of a stack of them, averaged over the kinds of freezing.

    A kind that is neither true nor predicted joins no average, and if that holds for every kind the
    averages are 1: nothing was missed and nothing claimed. Any other division by zero gives 0.
    ``f1_weighted`` weights the kinds by their support. ``specificity`` is the recall of class 0.
    """
    hits = np.diagonal(counts, axis1=-2, axis2=-1)
    support, called = counts.sum(axis=-1), counts.sum(axis=-2)
    present = (support + called)[..., 1:] > 0

    def average(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        total = (values[..., 1:] * weights).sum(axis=-1) / np.maximum(weights.sum(axis=-1), 1)
        return np.where(present.any(axis=-1), total, 1.0)[()]  # a number, for one matrix

    recall = hits / np.maximum(support, 1)
    f1 = 2 * hits / np.maximum(support + called, 1)
    return {
        "accuracy": hits.sum(axis=-1) / np.maximum(support.sum(axis=-1), 1),
        "sensitivity": average(recall, present),
        "specificity": np.take(recall, 0, axis=-1),
        "precision": average(hits / np.maximum(called, 1), present),
        "f1": average(f1, present),
        "f1_weighted": average(f1, support[..., 1:]),
    }


def confusion_by(groups: ArrayLike, y: ArrayLike, predicted: ArrayLike, classes: int) -> dict:
    """A confusion matrix for each value of ``groups``, in order. Missing values form no group."""
    rows = pd.DataFrame({"y": np.asarray(y), "predicted": np.asarray(predicted)})
    return {
        name: confusion(group.y, group.predicted, classes)
        for name, group in rows.groupby(np.asarray(groups))
    }


def counts_interval(
    by_subject: ArrayLike, statistic: Callable[[np.ndarray], ArrayLike], seed: int = 0
) -> tuple[float, float]:
    """The 95% interval of a ``statistic`` of summed counts, from resampling subjects.

    ``by_subject`` has subjects first. ``statistic`` gets all the resamples at once, stacked first.
    """
    stack = np.asarray(by_subject)
    if len(stack) < 2:
        return np.nan, np.nan
    resampled_sums = np.tensordot(resampled_counts(len(stack), seed), stack, axes=1)
    return percentile_interval(statistic(resampled_sums))


def counts_summary(
    by_subject: ArrayLike, statistic: Callable[[np.ndarray], ArrayLike], seed: int = 0
) -> tuple[float, float, float]:
    """A ``statistic`` of everyone's summed counts, and then its :func:`counts_interval`."""
    value = np.asarray(statistic(np.asarray(by_subject).sum(axis=0)))
    return float(value), *counts_interval(by_subject, statistic, seed)


def macro_f1(counts: np.ndarray) -> np.ndarray:
    """The plain mean of every class's F1, class 0 too, from a confusion matrix or a stack."""
    hits = np.diagonal(counts, axis1=-2, axis2=-1)
    return np.mean(2 * hits / np.maximum(counts.sum(axis=-1) + counts.sum(axis=-2), 1), axis=-1)


def severity(percent_frozen: ArrayLike) -> np.ndarray:
    """0 for mild (under 10% of the time), 1 for moderate, and 2 for severe (over 50%)."""
    percent = np.asarray(percent_frozen)
    return (percent >= 10).astype(int) + (percent > 50)


def kind_f1(counts: np.ndarray, absent: str = "skip") -> np.ndarray:
    """The F1 of each kind of freezing, from one confusion matrix or a stack of them.

    For a kind that the labels never show, ``"skip"`` gives NaN, and ``"reward"`` gives 1 if it is
    never predicted either and 0 if it is.
    """
    if absent not in ("skip", "reward"):
        raise ValueError(f"absent must be skip or reward, not {absent!r}")
    support, called = counts.sum(axis=-1), counts.sum(axis=-2)
    f1 = 2 * np.diagonal(counts, axis1=-2, axis2=-1) / np.maximum(support + called, 1)
    if_absent = np.nan if absent == "skip" else called == 0
    return np.where(support > 0, f1, if_absent)[..., 1:]
