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
    x, y = np.asarray(x, dtype=float), np.unique(y, return_inverse=True)[1]
    found, varying = np.zeros(x.shape[1]), np.ptp(x, axis=0) > 0
    if y.max() == 0 or not varying.any():
        return found
    x = x[:, varying]
    if method == "mutual_information":
        found[varying] = mutual_info_classif(x, y, random_state=seed)
    elif method == "spearman":
        found[varying] = np.abs(_unit(stats.rankdata(y)) @ _unit(stats.rankdata(x, axis=0)))
    elif method == "kendall":
        found[varying] = [abs(stats.kendalltau(column, y).statistic) for column in x.T]
    else:
        members = np.eye(y.max() + 1)[y]
        explained = ((members.T @ _unit(x)) ** 2 / members.sum(axis=0)[:, None]).sum(axis=0)
        freedom = (len(y) - y.max() - 1) / y.max()
        found[varying] = freedom * explained / np.maximum(1 - explained, 1e-12)
    return found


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
    unit = _unit(np.asarray(x, dtype=float))
    redundancy = np.maximum(np.abs(unit.T @ unit), _LEAST_REDUNDANCY)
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
    mask = np.isin(np.arange(len(order)), order[: max(1, int(share * len(order) + 1e-9))])
    if names is None:
        return mask
    sideless = np.array([re.sub(r"_[lr]_(?=acc|gyro)", "_side_", name) for name in names])
    return np.isin(sideless, sideless[mask])


class FeatureSelector(SelectorMixin, BaseEstimator):
    """Keeps the best ``share`` of the features by one of five methods.

    They are ``anova``, ``mutual_information``, ``spearman``, ``kendall`` and ``mrmr``.

    Left and right are mirrored if the features' names are known, from ``names`` or from a frame's
    columns. Inside a ``Pipeline`` it ranks on the training rows only.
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
