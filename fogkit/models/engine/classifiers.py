"""Fitting scikit-learn's classifiers, counting what they learn, and storing a forest as arrays."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import ParameterGrid

from fogkit.errors import FogkitError
from fogkit.models.engine.settings import Pair


def parameter_grid(*grids: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every combination within each grid."""
    as_lists = [{name: list(values) for name, values in grid.items()} for grid in grids]
    return list(ParameterGrid(as_lists))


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
    outputs = {}
    for name, inputs in score.items():
        probabilities = np.zeros((len(inputs), classes))
        if len(inputs):
            probabilities[:, fitted.classes_] = class_probabilities(fitted, inputs)
        outputs[name] = probabilities[:, 1] if classes == 2 else probabilities
    return outputs


def class_probabilities(fitted: Any, x: np.ndarray) -> np.ndarray:
    """A column for each class that the classifier was fitted on."""
    if hasattr(fitted, "predict_proba"):
        return fitted.predict_proba(x)
    margins = fitted.decision_function(x)
    if margins.ndim == 1:  # with two classes, it is the second's lead over the first
        margins = np.column_stack([np.zeros_like(margins), margins])
    return softmax(margins, axis=1)


def most_likely(output: np.ndarray) -> np.ndarray:
    """The class of each row of probabilities; a single column is the probability of class 1."""
    return (output >= 0.5).astype(int) if output.ndim == 1 else output.argmax(axis=-1)


def count_fitted(estimator: Any) -> int:
    """What a scikit-learn estimator has learnt: its coefficients, and each node of each tree."""
    if hasattr(estimator, "tree_"):
        return int(estimator.tree_.node_count)
    if hasattr(estimator, "_predictors"):  # histogram boosting
        return sum(len(tree.nodes) for trees in estimator._predictors for tree in trees)
    parts = [step for _, step in getattr(estimator, "steps", [])]  # of a pipeline
    for member in getattr(estimator, "estimators_", []):  # of an ensemble
        parts += list(member) if isinstance(member, np.ndarray) else [member]
    coefficients = np.size(getattr(estimator, "coef_", []))
    intercepts = np.size(getattr(estimator, "intercept_", []))
    return coefficients + intercepts + sum(count_fitted(part) for part in parts)


@dataclass(frozen=True, eq=False)
class ArrayForest:
    """A fitted random forest as plain arrays, which a file can hold without holding code.

    All the trees' nodes are in one list. A leaf's ``children`` are -1.
    """

    roots: np.ndarray
    children: np.ndarray
    features: np.ndarray
    thresholds: np.ndarray
    frozen_shares: np.ndarray

    @classmethod
    def of(cls, fitted: Any) -> Self:
        """From scikit-learn's forest, which may follow a feature selector in a pipeline."""
        if isinstance(fitted, cls):
            return fitted
        *selectors, forest = [step for _, step in getattr(fitted, "steps", [("", fitted)])]
        is_forest = isinstance(forest, RandomForestClassifier | ExtraTreesClassifier)
        if not (is_forest and all(hasattr(step, "get_support") for step in selectors)):
            raise FogkitError(
                f"a file can hold a random forest and a feature selector, but not {fitted!r}"
            )
        columns = np.arange(fitted.n_features_in_)
        for selector in selectors:
            columns = columns[selector.get_support()]
        trees = [estimator.tree_ for estimator in forest.estimators_]
        roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
        children = []
        for tree, root in zip(trees, roots):
            pairs = np.column_stack([tree.children_left, tree.children_right])
            children.append(np.where(pairs < 0, -1, pairs + root))
        return cls(
            roots=roots,
            children=np.vstack(children),
            features=np.concatenate([columns[np.maximum(tree.feature, 0)] for tree in trees]),
            thresholds=np.concatenate([tree.threshold for tree in trees]),
            frozen_shares=np.concatenate([tree.value[:, 0, 1] for tree in trees]),
        )

    def __post_init__(self) -> None:
        """A damaged file could send a row round in circles, unless children follow their parent."""
        nodes = len(self.children)
        is_leaf = self.children[:, 0] < 0
        leads_onward = (self.children > np.arange(nodes)[:, None]).all(axis=1)
        if not (is_leaf | leads_onward).all() or self.children.max() >= nodes:
            raise ValueError("its trees are not trees")

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        """Send every row down every tree at once, a level at a time, and average the leaves."""
        x = np.asarray(x, np.float32)
        nodes = np.tile(self.roots, len(x))  # where each row stands in each tree
        descending = np.flatnonzero(self.children[nodes, 0] >= 0)
        while len(descending):
            rows, splits = descending // len(self.roots), nodes[descending]
            goes_right = x[rows, self.features[splits]] > self.thresholds[splits]
            nodes[descending] = self.children[splits, goes_right.astype(int)]
            descending = descending[self.children[nodes[descending], 0] >= 0]
        frozen = self.frozen_shares[nodes].reshape(len(x), -1).mean(axis=1)
        return np.column_stack([1 - frozen, frozen])
