"""Whether one method beats another, and how well two agree. Too little data gives NaN."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

_BANDS = ((0.8, "strong"), (0.6, "moderately strong"), (0.3, "fair"), (-np.inf, "poor"))


def hanley_mcneil_error(auroc: float, positives: int, negatives: int) -> float:
    """The standard error of an AUROC from independent cases (Hanley and McNeil 1982)."""
    q1, q2 = auroc / (2 - auroc), 2 * auroc**2 / (1 + auroc)
    spread = (positives - 1) * (q1 - auroc**2) + (negatives - 1) * (q2 - auroc**2)
    return float(np.sqrt((auroc * (1 - auroc) + spread) / (positives * negatives)))


def hanley_mcneil_test(first: float, second: float, positives: int, negatives: int) -> float:
    """The two-sided p-value for two AUROCs, each from that many independent cases."""
    error = sum(hanley_mcneil_error(a, positives, negatives) ** 2 for a in (first, second)) ** 0.5
    return float(2 * stats.norm.sf(abs(first - second) / error)) if error else np.nan


def paired_test(first: ArrayLike, second: ArrayLike) -> dict[str, float]:
    """A paired t-test on one value a subject: the mean difference, its 95% interval, t and p."""
    differences = np.asarray(first, dtype=float) - np.asarray(second, dtype=float)
    differences = differences[~np.isnan(differences)]
    result = dict.fromkeys(("difference", "low", "high", "t", "p"), np.nan)
    if len(differences):
        result["difference"] = differences.mean()
    if len(differences) > 1 and np.ptp(differences) > 1e-12:
        test = stats.ttest_1samp(differences, 0)
        result["low"], result["high"] = test.confidence_interval()
        result["t"], result["p"] = test.statistic, test.pvalue
    return {"subjects": len(differences), **result}


def welch_test(first: ArrayLike, second: ArrayLike) -> dict[str, float]:
    """Welch's t-test of two groups of subjects: the difference of means, its 95% interval and p."""
    groups = [np.asarray(group, dtype=float) for group in (first, second)]
    sizes = np.array([len(group) for group in groups])
    result = dict.fromkeys(("difference", "low", "high", "p"), np.nan)
    if sizes.min() > 0:
        result["difference"] = groups[0].mean() - groups[1].mean()
    if sizes.min() > 1 and max(np.ptp(group) for group in groups) > 1e-12:
        variances = np.array([group.var(ddof=1) for group in groups]) / sizes  # of the means
        freedom = variances.sum() ** 2 / np.sum(variances**2 / (sizes - 1))
        error = np.sqrt(variances.sum())
        result["low"], result["high"] = stats.t.interval(0.95, freedom, result["difference"], error)
        result["p"] = 2 * stats.t.sf(abs(result["difference"]) / error, freedom)
    return result


def t_interval(values: ArrayLike) -> tuple[float, float, float]:
    """The mean of a few values, such as one for each seed, and its 95% interval by Student's t."""
    values = np.asarray(values, dtype=float)
    if len(values) < 2:
        return (float(values[0]) if len(values) else np.nan), np.nan, np.nan
    margin = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return float(values.mean()), float(values.mean() - margin), float(values.mean() + margin)


def correlation(first: ArrayLike, second: ArrayLike) -> tuple[float, float]:
    """Pearson's r and its p-value."""
    first, second = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    if len(first) < 3 or not (np.ptp(first) and np.ptp(second)):
        return np.nan, np.nan
    r, p = stats.pearsonr(first, second)
    return float(r), float(p)


def mann_whitney(first: ArrayLike, second: ArrayLike) -> float:
    """The two-sided p-value for one group's values tending to exceed the other's."""
    first, second = np.asarray(first), np.asarray(second)
    return float(stats.mannwhitneyu(first, second).pvalue) if len(first) and len(second) else np.nan


def li_adjust(p_values: ArrayLike) -> np.ndarray:
    """Adjusted p-values for Li's (2008) two-step correction for several comparisons.

    If the largest p is significant, all are. Otherwise p must be below α (1 − largest) / (1 − α).
    """
    p = np.asarray(p_values, dtype=float)
    largest = np.max(p[~np.isnan(p)], initial=0)
    return np.divide(p, p + 1 - largest, out=p.copy(), where=p > 0)


def compare_models(scores: pd.DataFrame, reference: str) -> tuple[dict[str, float], pd.DataFrame]:
    """The tests of Yang et al. (2023), on a row for each subject and a column for each model.

    The first result has Levene's p and the repeated-measures ANOVA's F and p. The second has each
    model's Shapiro-Wilk p and the paired test of ``reference`` against it, with Li's adjusted p.
    """
    import pingouin

    scores = scores.dropna()
    varies = scores.nunique() > 1 if len(scores) >= 3 else pd.Series(False, scores.columns)
    overall = dict.fromkeys(("levene_p", "anova_f", "anova_p"), np.nan)
    if varies.any():
        anova = pingouin.rm_anova(scores.rename_axis(index=None, columns=None), correction=False)
        overall["levene_p"] = stats.levene(*scores.to_numpy().T).pvalue
        overall["anova_f"], overall["anova_p"] = anova.loc[0, ["F", "p_unc"]]
    rivals = {name: paired_test(scores[reference], scores[name]) for name in scores}
    each = pd.DataFrame.from_dict(rivals, orient="index").drop(index=reference)
    each["adjusted_p"] = li_adjust(each.p)
    shapiro = {name: stats.shapiro(scores[name]).pvalue for name in scores if varies[name]}
    return overall, each.reindex(scores.columns).assign(shapiro_p=pd.Series(shapiro, dtype=float))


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
