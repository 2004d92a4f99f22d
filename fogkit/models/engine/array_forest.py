"""A fitted random forest as plain arrays, which any later release can read without running code."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

from fogkit.errors import FogkitError


@dataclass(frozen=True, eq=False)
class ArrayForest:
    """All the trees' nodes in one list. A leaf's ``children`` are -1."""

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
        pairs = [np.column_stack([tree.children_left, tree.children_right]) for tree in trees]
        return cls(
            roots,
            np.vstack([np.where(pair < 0, -1, pair + root) for pair, root in zip(pairs, roots)]),
            np.concatenate([columns[np.maximum(tree.feature, 0)] for tree in trees]),
            np.concatenate([tree.threshold for tree in trees]),
            np.concatenate([tree.value[:, 0, 1] for tree in trees]),
        )

    def __post_init__(self) -> None:
        later = (self.children > np.arange(len(self.children))[:, None]).all(axis=1)
        if not (later | (self.children[:, 0] < 0)).all() or self.children.max() >= len(
            self.children
        ):
            raise ValueError("its trees are not trees")

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        x = np.asarray(x, np.float32)
        nodes = np.tile(self.roots, len(x))
        inner = np.flatnonzero(self.children[nodes, 0] >= 0)
        while len(inner):
            at = nodes[inner]
            right = x[inner // len(self.roots), self.features[at]] > self.thresholds[at]
            nodes[inner] = self.children[at, right.astype(int)]
            inner = inner[self.children[nodes[inner], 0] >= 0]
        frozen = self.frozen_shares[nodes].reshape(len(x), -1).mean(axis=1)
        return np.column_stack([1 - frozen, frozen])
