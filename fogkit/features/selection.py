"""Five ways to rank features, and a scikit-learn transformer that keeps the best."""

import re
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy import stats
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin, mutual_info_classif
from sklearn.utils.validation import check_is_fitted, validate_data

from fogkit.features.primitives import divide

SELECTORS = ("anova", "mutual_information", "spearman", "kendall", "mrmr")
_LEAST_REDUNDANCY = 1e-3  # keeps mRMR's quotient finite for an uncorrelated feature


def relevance(x: np.ndarray, y: np.ndarray, method: str, seed: int = 0) -> np.ndarray:
    """How much each column alone says about the classes; 0 for a constant one.

    mRMR's relevance is the ANOVA F. The rank correlations treat the classes as ordered.
    """
    if method not in SELECTORS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(SELECTORS)}")
    x = np.asarray(x, dtype=float)
    _, y = np.unique(y, return_inverse=True)  # the classes, numbered from 0
    merit = np.zeros(x.shape[1])
    varying = np.ptp(x, axis=0) > 0
    if y.max() == 0 or not varying.any():
        return merit
    if method in ("anova", "mrmr"):
        return np.where(varying, _anova_f(x, y), 0)
    x = x[:, varying]
    if method == "mutual_information":
        merit[varying] = mutual_info_classif(x, y, random_state=seed)
    elif method == "spearman":
        merit[varying] = np.abs(_unit(stats.rankdata(y)) @ _unit(stats.rankdata(x, axis=0)))
    else:
        merit[varying] = [abs(stats.kendalltau(column, y).statistic) for column in x.T]
    return merit


def _anova_f(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Each column's variance between the classes, over its variance within them."""
    classes = y.max() + 1
    in_class = np.eye(classes)[y]
    centred = x - x.mean(axis=0)
    class_sums = in_class.T @ centred
    squares_between = (class_sums**2 / in_class.sum(axis=0)[:, None]).sum(axis=0)
    all_squares = np.einsum("rc,rc->c", centred, centred)  # the sum of squares of each column
    share_between = divide(squares_between, all_squares)
    share_within = np.maximum(1 - share_between, 1e-12)
    return (len(y) - classes) / (classes - 1) * share_between / share_within


def _correlations(x: np.ndarray) -> np.ndarray:
    """Of each column with each other one; 0 for a constant one."""
    centred = x - x.mean(axis=0)
    products = centred.T @ centred
    lengths = np.sqrt(np.diag(products))
    return divide(products, np.outer(lengths, lengths))


def _unit(x: np.ndarray) -> np.ndarray:
    """Columns centred and of length one, so that their products are correlations."""
    centred = x - x.mean(axis=0)
    return divide(centred, np.linalg.norm(centred, axis=0))


def rank_features(x: np.ndarray, y: np.ndarray, method: str, seed: int = 0) -> np.ndarray:
    """Column numbers, best first.

    mRMR (minimum redundancy, maximum relevance) picks one at a time: the column with the highest F
    divided by its mean absolute correlation with those already picked.
    """
    merit = relevance(x, y, method, seed)
    if method != "mrmr":
        return np.argsort(-merit, kind="stable")
    redundancy = np.maximum(np.abs(_correlations(np.asarray(x, dtype=float))), _LEAST_REDUNDANCY)
    order = [int(np.argmax(merit))]
    while len(order) < len(merit):
        quotient = merit / redundancy[order].mean(axis=0)
        quotient[order] = -1
        order.append(int(np.argmax(quotient)))
    return np.array(order)


def keep_best(order: np.ndarray, share: float, names: Sequence[str] | None = None) -> np.ndarray:
    """A mask of the first ``share`` of a ranking, rounded down.

    With ``names``, a kept feature of one side (``foot_l_...``) brings its mirror image along.
    """
    if not 0 < share <= 1:
        raise ValueError(f"share must be above 0 and at most 1, not {share}")
    count = max(1, int(share * len(order) + 1e-9))  # 0.29 × 100 is just under 29 in floats
    mask = np.isin(np.arange(len(order)), order[:count])
    if names is None:
        return mask
    sideless = np.array([re.sub(r"_[lr]_(?=acc|gyro)", "_side_", name) for name in names])
    return np.isin(sideless, sideless[mask])


class FeatureSelector(SelectorMixin, BaseEstimator):
    """Keeps the best of the features. Inside a ``Pipeline`` it ranks on the training rows only.

    :param method: ``anova``, ``mutual_information``, ``spearman``, ``kendall`` or ``mrmr``.
    :param share: The share of the features to keep.
    :param names: The features' names, by default a frame's columns. If they are known, a kept
        feature of the left or right side brings its mirror image along.
    :param random_state: The seed of ``mutual_information``.
    """

    def __init__(
        self,
        method: str = "anova",
        share: float = 0.6,
        names: Sequence[str] | None = None,
        random_state: int = 0,
    ) -> None:
        self.method = method
        self.share = share
        self.names = names
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        X, y = validate_data(self, X, y)
        names = getattr(self, "feature_names_in_", None) if self.names is None else self.names
        self.ranking_ = rank_features(X, y, self.method, self.random_state)
        self.support_ = keep_best(self.ranking_, self.share, names)
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_
