"""Does a detector agree with the clinicians on one number for each subject?"""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

_BANDS = ((0.8, "strong"), (0.6, "moderately strong"), (0.3, "fair"), (-np.inf, "poor"))


def icc(*raters: ArrayLike) -> tuple[float, float, float]:
    """ICC(2,1), the absolute agreement of single ratings, with its 95% interval.

    Each argument is one rater's value for every subject. It is NaN for fewer than three subjects,
    or if no rating differs from another.
    """
    import pingouin

    ratings = pd.DataFrame(np.column_stack([np.asarray(rater, dtype=float) for rater in raters]))
    if len(ratings) < 3 or not np.ptp(ratings.to_numpy()):
        return np.nan, np.nan, np.nan
    rows = ratings.stack().rename_axis(["subject", "rater"]).reset_index(name="rating")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # perfect agreement has no F ratio
        found = pingouin.intraclass_corr(rows, "subject", "rater", "rating").iloc[1]
    low, high = found.filter(like="CI95").iloc[0]
    return float(found["ICC"]), float(low), float(high)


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
