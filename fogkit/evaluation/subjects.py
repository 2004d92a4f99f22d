"""Scores for each subject, and intervals from resampling subjects.

The functions take a table with the columns ``subject``, ``y`` and ``score``.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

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


def auroc_by_subject(table: pd.DataFrame) -> pd.Series:
    """Each subject's own AUROC; NaN for one who shows a single class."""
    found = {subject: auroc(own.y, own.score) for subject, own in table.groupby("subject")}
    return pd.Series(found, name="auroc", dtype=float).rename_axis("subject")


def auroc_summary(table: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """The ``pooled`` and the mean ``per subject`` AUROC, each with a 95% interval."""
    each = [labelled_only(own.y, own.score) for _, own in table.groupby("subject")]
    frozen = [score[y == 1] for y, score in each]
    others = [np.sort(score[y == 0]) for y, score in each]
    # wins[i, j] counts the pairs in which i's frozen window outscores j's other window, so the
    # pooled AUROC of any resample follows without ranking the windows again.
    wins = np.array(
        [
            [(np.searchsorted(o, f) + np.searchsorted(o, f, "right")).sum() / 2 for o in others]
            for f in frozen
        ]
    )
    counts = resampled_counts(len(each), seed)
    pairs = (counts @ [len(f) for f in frozen]) * (counts @ [len(o) for o in others])
    pooled = ((counts @ wins) * counts).sum(axis=1)[pairs > 0] / pairs[pairs > 0]
    interval = percentile_interval(pooled if len(each) > 1 else [])
    return pd.DataFrame(
        [(auroc(table.y, table.score), *interval), mean_interval(auroc_by_subject(table), seed)],
        index=["pooled", "per subject"],
        columns=["auroc", "low", "high"],
    )
