"""Does a detector agree with the clinicians on one number for each subject?"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

_BANDS = ((0.8, "strong"), (0.6, "moderately strong"), (0.3, "fair"), (-np.inf, "poor"))


def icc(*raters: ArrayLike) -> tuple[float, float, float]:
    """ICC(2,1), the absolute agreement of single ratings, with its 95% interval.

    Each argument is one rater's value for every subject. It is NaN for fewer than three subjects,
    or if no rating differs from another. Perfect agreement has no interval.
    """
    ratings = np.column_stack([np.asarray(rater, dtype=float) for rater in raters])
    n, k = ratings.shape  # subjects and raters
    if n < 3 or not np.ptp(ratings):
        return np.nan, np.nan, np.nan
    if not np.ptp(ratings, axis=1).any():
        return 1.0, np.nan, np.nan  # perfect agreement has no error to make an interval of

    # The mean squares of a two-way analysis of variance.
    subject_means, rater_means = ratings.mean(axis=1), ratings.mean(axis=0)
    residuals = ratings - subject_means[:, None] - rater_means + ratings.mean()
    between_subjects = k * subject_means.var(ddof=1)
    between_raters = n * rater_means.var(ddof=1)
    error = np.sum(residuals**2) / ((n - 1) * (k - 1))

    def coefficient(subjects: float) -> float:
        total = subjects + (k - 1) * error + k * (between_raters - error) / n
        return float((subjects - error) / total)

    # The interval of Shrout and Fleiss (1979), with Satterthwaite's degrees of freedom.
    value = coefficient(between_subjects)
    of_raters = k * value * between_raters
    of_error = (n * (1 + (k - 1) * value) - k * value) * error
    variance = of_raters**2 / (k - 1) + of_error**2 / ((n - 1) * (k - 1))
    if not variance:
        return value, np.nan, np.nan
    freedom = (of_raters + of_error) ** 2 / variance
    upper_f, lower_f = stats.f.ppf([0.975, 0.025], n - 1, freedom)
    return value, coefficient(between_subjects / upper_f), coefficient(between_subjects / lower_f)


def icc_strength(value: float) -> str:
    """The band that Yang et al. (2023) use for an ICC."""
    return next((name for lowest, name in _BANDS if value >= lowest), "undefined")


def bland_altman(reference: ArrayLike, measured: ArrayLike) -> pd.DataFrame:
    """The ``bias`` (reference minus measured) and the limits of agreement, with 95% intervals.

    The limits lie 1.96 SD from the bias, and their standard error is SD × √(3/n).
    """
    differences = np.asarray(reference, dtype=float) - np.asarray(measured, dtype=float)
    n = len(differences)
    spread = differences.std(ddof=1) if n > 1 else np.nan
    value = differences.mean() + 1.96 * spread * np.array([0, -1, 1])
    margin = stats.t.ppf(0.975, n - 1) * spread * np.sqrt(np.array([1, 3, 3]) / n)
    return pd.DataFrame(
        {"value": value, "low": value - margin, "high": value + margin},
        index=["bias", "lower limit", "upper limit"],
    )


def cohens_kappa(counts: np.ndarray) -> np.ndarray:
    """How far two raters agree beyond chance, from their confusion matrix or a stack of them."""
    total = counts.sum(axis=(-2, -1))
    agreed = np.trace(counts, axis1=-2, axis2=-1) / total
    by_chance = (counts.sum(axis=-1) / total[..., None] * counts.sum(axis=-2)).sum(axis=-1) / total
    return (agreed - by_chance) / (1 - by_chance)
