"""Scores for windows or samples.

A label of -1 (unlabelled or discarded) is never scored. A score that the labels cannot define,
such as AUROC with one class, is NaN. A score at or above the threshold means frozen.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn import metrics


def labelled_only(y: ArrayLike, score: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The labels and the scores of the items that have a label."""
    y, score = np.asarray(y).astype(int), np.asarray(score, dtype=float)
    if len(y) != len(score):
        raise ValueError(f"{len(y)} labels do not match {len(score)} scores")
    y, score = y[y >= 0], score[y >= 0]
    if np.isnan(score).any():
        raise ValueError(f"{np.isnan(score).sum()} labelled items have no score")
    return y, score


def ratio(top: float, bottom: float) -> float:
    """``top / bottom``, or NaN if there is nothing to divide by."""
    return float(top / bottom) if bottom else np.nan


def auroc(y: ArrayLike, score: ArrayLike) -> float:
    """The chance that a frozen window outscores one that is not frozen."""
    y, score = labelled_only(y, score)
    return float(metrics.roc_auc_score(y, score)) if 0 < y.sum() < len(y) else np.nan


def average_precision(y: ArrayLike, score: ArrayLike) -> float:
    """The area under the precision-recall curve. Chance is the share of frozen windows."""
    y, score = labelled_only(y, score)
    return float(metrics.average_precision_score(y, score)) if y.any() else np.nan


def equal_error(y: ArrayLike, score: ArrayLike) -> tuple[float, float]:
    """The error rate where sensitivity equals specificity, and the threshold nearest to it."""
    y, score = labelled_only(y, score)
    if not 0 < y.sum() < len(y):
        return np.nan, np.nan
    false_rate, true_rate, thresholds = metrics.roc_curve(y, score, drop_intermediate=False)
    balance = false_rate - (1 - true_rate)  # rises from -1 to 1
    nearest = 1 + np.argmin(np.abs(balance[1:]))  # the first threshold is infinite
    return float(np.interp(0, balance, false_rate)), float(thresholds[nearest])


def rates(counts: np.ndarray) -> dict[str, float]:
    """The scores of a two-class confusion matrix."""
    (tn, fp), (fn, tp) = counts
    sensitivity, specificity = ratio(tp, tp + fn), ratio(tn, tn + fp)
    return {
        "accuracy": ratio(tp + tn, counts.sum()),
        "sensitivity": sensitivity,
        "specificity": specificity,
        "precision": ratio(tp, tp + fp),
        "f1": ratio(2 * tp, 2 * tp + fp + fn),
        "geometric_mean": float(np.sqrt(sensitivity * specificity)),
    }


def window_scores(y: ArrayLike, score: ArrayLike, threshold: float = 0.5) -> dict[str, float]:
    """The usual scores at one threshold, with the equal error rate, AUROC and average precision."""
    y, score = labelled_only(y, score)
    at_threshold = rates(confusion(y, score >= threshold, 2))
    if np.isnan(threshold):
        at_threshold = dict.fromkeys(at_threshold, np.nan)
    return at_threshold | {
        "eer": equal_error(y, score)[0],
        "auroc": auroc(y, score),
        "average_precision": average_precision(y, score),
    }


def confusion(y: ArrayLike, predicted: ArrayLike, classes: int) -> np.ndarray:
    """Counts with a row for each true class and a column for each predicted one."""
    y, predicted = labelled_only(y, predicted)
    if (predicted < 0).any() or (predicted >= classes).any() or (y >= classes).any():
        raise ValueError(f"classes must lie from 0 to {classes - 1}")
    cells = np.bincount(y * classes + predicted.astype(int), minlength=classes**2)
    return cells.reshape(classes, classes)


def class_scores(counts: np.ndarray, names: Sequence[str]) -> pd.DataFrame:
    """Precision, recall, F1 and support for each class of a confusion matrix, and two averages.

    ``macro`` is the plain mean over the classes that are true or predicted somewhere, and
    ``weighted`` weights them by support. Such a class scores 0 where it would divide by zero.
    A class that is neither true nor predicted is NaN and joins no average.
    """
    hits, support, called = np.diag(counts), counts.sum(axis=1), counts.sum(axis=0)
    table = pd.DataFrame(
        {
            "precision": hits / np.maximum(called, 1),
            "recall": hits / np.maximum(support, 1),
            "f1": 2 * hits / np.maximum(support + called, 1),
        },
        index=list(names),
    )
    table.loc[support + called == 0] = np.nan
    weighted = table.mul(support, axis=0).sum() / (support.sum() or np.nan)
    table.loc["macro"], table.loc["weighted"] = table.mean(), weighted
    return table.assign(support=[*support, support.sum(), support.sum()])


def threshold_sweep(y: ArrayLike, score: ArrayLike, thresholds: Sequence[float]) -> pd.DataFrame:
    """Accuracy, sensitivity, specificity, precision, F1 and geometric mean at each threshold."""
    y, score = labelled_only(y, score)
    rows = [rates(confusion(y, score >= threshold, 2)) for threshold in thresholds]
    return pd.DataFrame(rows, pd.Index(thresholds, name="threshold"))
