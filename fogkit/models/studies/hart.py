"""The six classical models of Hart (2023), with the constants of its Table 4.1.

The thesis's ``multi_class``, ``penalty`` and ``max_features="auto"`` are spelt here as today's
scikit-learn has them: one-versus-rest, ``l1_ratio`` and ``"sqrt"``.
"""

import warnings
from typing import Any, Self

import numpy as np
from sklearn.ensemble import AdaBoostClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.multiclass import OneVsRestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.class_weight import compute_sample_weight

from fogkit.features.hart import hart_features, hart_scaling
from fogkit.features.selection import FeatureSelector
from fogkit.models.detectors.by_features import FeatureDetector
from fogkit.models.detectors.method import Method, Recipe


class _Neighbours(KNeighborsClassifier):
    """Asks for no more neighbours than there are."""

    n_neighbors: int

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.n_neighbors = min(self.n_neighbors, len(X))
        return super().fit(X, y)


class _BalancedBoost(AdaBoostClassifier):
    """Starts from equal class weights. Weighting each stump too would undo the boosting."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        with warnings.catch_warnings(), np.errstate(over="ignore"):
            # A learning rate above 2 makes the weights overflow, and boosting stops there.
            warnings.filterwarnings("ignore", "Sample weights have reached infinite")
            return super().fit(X, y, compute_sample_weight("balanced", y))


class _Perceptron(MLPClassifier):
    """Fits its batches and its early stopping to a small training set."""

    batch_size: int | str
    early_stopping: bool

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        if len(y) < 20 or np.unique_counts(y).counts.min() < 2:
            self.early_stopping = False
        if isinstance(self.batch_size, int):
            self.batch_size = min(self.batch_size, int(0.85 * len(y)))
        return super().fit(X, y)


def hart_model(name: str, seed: int = 0, **settings: Any) -> Any:
    """Hart's LR, RF, SVM, KNN, AdaBoost or NN, with its constants and any tuned ``settings``."""
    common = {"class_weight": "balanced", "random_state": seed}
    if name == "LR":
        linear = LogisticRegression(solver="liblinear", max_iter=400, **common, **settings)
        return OneVsRestClassifier(linear)
    if name == "RF":
        return RandomForestClassifier(**common, **settings)
    if name == "SVM":
        return SVC(max_iter=400, **common, **settings)
    if name == "KNN":
        return _Neighbours(**settings)
    if name == "AdaBoost":
        stump = {key: settings.pop(key) for key in ("criterion", "max_features") if key in settings}
        tree = DecisionTreeClassifier(max_depth=1, **stump)
        return _BalancedBoost(tree, random_state=seed, **settings)
    if name == "NN":
        fixed = {"learning_rate": "adaptive", "early_stopping": True, "max_iter": 300}
        return _Perceptron(random_state=seed, **fixed, **settings)
    raise ValueError(f"unknown model {name!r}; choose from LR, RF, SVM, KNN, AdaBoost, NN")


def _make(recipe: Recipe) -> FeatureDetector:
    """With a selection and settings that a search of Table 4.1 chose on most of tdcsfog."""
    selector = FeatureSelector("mutual_information", share=0.8, random_state=recipe.seed)
    trees = 10 if recipe.is_quick else 156
    forest = hart_model(
        "RF", recipe.seed, n_estimators=trees, criterion="entropy", max_features="log2"
    )
    return FeatureDetector(
        estimator=make_pipeline(selector, forest),
        prepare=hart_scaling,
        features=hart_features,
        channels=recipe.channels,
        window_s=3.2,
        hop_s=1.6,
        rule="mode",
    )


HART_FOREST = Method(
    "hart",
    "Hart's forest",
    _make,
    "studies/hart2023",
    "hart2023",
    several_sites=True,
    gyroscopes=True,
)
