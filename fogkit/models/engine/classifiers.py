"""Fitting scikit-learn classifiers as tasks."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import ParameterGrid

from fogkit.models.engine.fitting import Pair


def parameter_grid(*grids: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every combination within each grid."""
    return list(ParameterGrid([{k: list(v) for k, v in grid.items()} for grid in grids]))


def fit_and_score(
    estimator: Any, train: Pair, score: Mapping[str, np.ndarray], classes: int = 2
) -> dict[str, np.ndarray]:
    """Fit a copy of ``estimator``, and give class probabilities for each array in ``score``.

    With two classes the result is the probability of class 1, else a column for each class. A class
    that training never shows has probability 0. An estimator without probabilities gives a softmax
    of its decision values. A solver that reaches its iteration limit is scored as it stands.
    """
    x, y = train
    fitted = clone(estimator) if len(np.unique(y)) > 1 else DummyClassifier()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        fitted.fit(x, y)
    found = {}
    for name, inputs in score.items():
        probabilities = np.zeros((len(inputs), classes))
        if len(inputs):
            probabilities[:, fitted.classes_] = class_probabilities(fitted, inputs)
        found[name] = probabilities[:, 1] if classes == 2 else probabilities
    return found


def class_probabilities(fitted: Any, x: np.ndarray) -> np.ndarray:
    """A column for each class that the classifier was fitted on."""
    if hasattr(fitted, "predict_proba"):
        return fitted.predict_proba(x)
    margins = fitted.decision_function(x)
    return softmax(
        np.column_stack([0 * margins, margins]) if margins.ndim == 1 else margins, axis=1
    )


def most_likely(output: np.ndarray) -> np.ndarray:
    """The class of each row of probabilities; a single column is the probability of class 1."""
    return (output >= 0.5).astype(int) if output.ndim == 1 else output.argmax(axis=-1)


def count_fitted(estimator: Any) -> int:
    """What a scikit-learn estimator has learnt: its coefficients, and each node of each tree."""
    if hasattr(estimator, "tree_"):
        return int(estimator.tree_.node_count)
    if hasattr(estimator, "_predictors"):  # histogram boosting
        return sum(len(tree.nodes) for trees in estimator._predictors for tree in trees)
    inner = [*dict(getattr(estimator, "steps", [])).values()]
    for member in getattr(estimator, "estimators_", []):
        inner += list(member) if isinstance(member, np.ndarray) else [member]
    linear = [getattr(estimator, name, []) for name in ("coef_", "intercept_")]
    return sum(map(count_fitted, inner)) + sum(map(np.size, linear))
