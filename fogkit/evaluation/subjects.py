"""Scores for each subject, and intervals from resampling subjects.

The functions take a table with the columns ``subject``, ``y`` and ``score``.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from fogkit.evaluation.scores import auroc, labelled_only

RESAMPLES = 2000


def resampled_counts(subjects: int, seed: int = 0) -> np.ndarray:
    """How often each subject is drawn in each bootstrap resample: (resamples, subjects)."""
    rng = np.random.default_rng(seed)
    return rng.multinomial(subjects, np.full(subjects, 1 / subjects), RESAMPLES)


def percentile_interval(resampled: ArrayLike) -> tuple[float, float]:
    """The middle 95% of the defined values."""
    values = np.asarray(resampled, dtype=float)
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, [2.5, 97.5]) if len(values) else (np.nan, np.nan)
    return float(low), float(high)


def mean_interval(values: ArrayLike, seed: int = 0) -> tuple[float, float, float]:
    """The mean of one value a subject, and its 95% interval. Undefined values are left out."""
    values = np.asarray(values, dtype=float)
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return (float(values[0]) if len(values) else np.nan), np.nan, np.nan
    means = resampled_counts(len(values), seed) @ values / len(values)
    return float(values.mean()), *percentile_interval(means)


def widen_if_alike(
    value: float, low: float, high: float, people: int = 0, most: float = np.nan
) -> tuple[float, float, float]:
    """Mend an interval that has no width, as resampling gives when all the ``people`` score alike.

    That is no certainty: the exact binomial bound says what share of people may yet score anything
    from 0 to ``most``. A score without such limits gets no interval.
    """
    if not high - low < 1e-9:
        return value, low, high
    if not people or np.isnan(most):
        return value, np.nan, np.nan
    may_differ = 1 - 0.025 ** (1 / people)
    return value, value * (1 - may_differ), value + (most - value) * may_differ


def at_least_poisson(
    value: float, low: float, high: float, count: float, hours: float
) -> tuple[float, float, float]:
    """Widen the interval of a rate to the exact Poisson margins of ``count`` events in ``hours``.

    Resampling people cannot show how uncertain a small count is, least of all a count of none.
    """
    fewest = stats.gamma.ppf(0.025, count) if count else 0
    most = stats.gamma.ppf(0.975, count + 1)
    low = np.fmin(low, value - (count - fewest) / hours)
    high = np.fmax(high, value + (most - count) / hours)
    return value, float(np.maximum(low, 0)), float(high)


def auroc_by_subject(table: pd.DataFrame) -> pd.Series:
    """Each subject's own AUROC; NaN for one who shows a single class."""
    aurocs = {subject: auroc(rows.y, rows.score) for subject, rows in table.groupby("subject")}
    return pd.Series(aurocs, name="auroc", dtype=float).rename_axis("subject")


def auroc_summary(table: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """The ``pooled`` and the mean ``per subject`` AUROC, each with a 95% interval."""
    each = [labelled_only(rows.y, rows.score) for _, rows in table.groupby("subject")]
    frozen = [score[y == 1] for y, score in each]
    others = [np.sort(score[y == 0]) for y, score in each]
    # wins[i, j] counts the pairs in which i's frozen window outscores j's other window, so the
    # pooled AUROC of any resample follows without ranking the windows again.
    wins = np.array([[_wins(high, low) for low in others] for high in frozen])
    counts = resampled_counts(len(each), seed)
    pairs = (counts @ list(map(len, frozen))) * (counts @ list(map(len, others)))
    pooled = ((counts @ wins) * counts).sum(axis=1)[pairs > 0] / pairs[pairs > 0]
    interval = percentile_interval(pooled if len(each) > 1 else [])
    return pd.DataFrame(
        [(auroc(table.y, table.score), *interval), mean_interval(auroc_by_subject(table), seed)],
        index=["pooled", "per subject"],
        columns=["auroc", "low", "high"],
    )


def _wins(frozen: np.ndarray, sorted_others: np.ndarray) -> float:
    """The pairs in which the frozen score is the higher. A tie counts as a half."""
    below = np.searchsorted(sorted_others, frozen, side="left")
    below_or_tied = np.searchsorted(sorted_others, frozen, side="right")
    return (below + below_or_tied).sum() / 2
