"""Classical methods as detectors: features of each window, and a scikit-learn classifier."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier

from fogkit.data.channels import channel_names
from fogkit.data.cohort import stretches
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.features.sigcha import FILTER_REACH_S, mazilu_features, sigcha_filters
from fogkit.models.detectors.by_windows import score_by_windows
from fogkit.models.detectors.contract import BaseDetector, Stored
from fogkit.models.detectors.method import Method, Recipe
from fogkit.models.engine.classifiers import ArrayForest, class_probabilities, count_fitted
from fogkit.preprocessing.windows import make_windows


@dataclass
class FeatureDetector(BaseDetector):
    """Features of each window, in front of a scikit-learn classifier.

    The defaults are the forest on Mazilu's features, as Sigcha et al. (2022) use it.

    :param estimator: The classifier. A copy of it is fitted, and kept as ``classifier_``.
    :param prepare: Resamples and filters a recording.
    :param features: ``features(windows, rate_hz, channels)`` gives a row for each window.
    :param channels: The channels that it reads.
    :param window_s: The length of a window.
    :param hop_s: The time from the start of one window to that of the next.
    :param rule: How a training window gets its label: see ``label_windows``.
    :param spread: How the windows' scores reach the samples: see ``to_samples``.
    """

    estimator: Any = field(default_factory=lambda: RandomForestClassifier(100, random_state=0))
    prepare: Callable[[Recording], Recording] = sigcha_filters
    features: Callable[[np.ndarray, float, Sequence[str]], pd.DataFrame] = mazilu_features
    channels: Sequence[str] = tuple(channel_names("lumbar"))
    window_s: float = 3.2
    hop_s: float = 0.8
    rule: str = "majority"
    spread: str = field(default="nearest", kw_only=True)

    training_settings = ("estimator",)

    def fit(self, recordings: Sequence[Recording]) -> Self:
        pieces = [self.prepare(r) for r in stretches(recordings, self.channels)]
        x, y = make_windows(pieces, self.window_s, self.hop_s, self.rule).xy
        if len(np.unique(y)) < 2:
            raise DataError("training needs both frozen windows and others")
        self.classifier_ = clone(self.estimator).fit(self._describe(x, pieces[0].rate_hz), y)
        return self

    def score(self, recording: Recording) -> np.ndarray:
        classifier = self._require("classifier_")
        prepared = self.prepare(recording.select(self.channels))

        def score_windows(x: np.ndarray) -> np.ndarray:
            return class_probabilities(classifier, self._describe(x, prepared.rate_hz))[:, 1]

        return score_by_windows(
            recording, prepared, self.window_s, self.hop_s, score_windows, self.spread
        )

    def count_parameters(self) -> int:
        classifier = self._require("classifier_")
        is_restored = isinstance(classifier, ArrayForest)
        return len(classifier.children) if is_restored else count_fitted(classifier)

    def reach_s(self) -> float:
        """How far from a sample the signal can change its score."""
        # Another ``prepare`` may scale by the whole recording, as Hart's does.
        return self.window_s + FILTER_REACH_S if self.prepare is sigcha_filters else math.inf

    def arrays(self) -> Stored:
        return vars(ArrayForest.of(self._require("classifier_")))

    def restore(self, arrays: Stored) -> Self:
        self.classifier_ = ArrayForest(
            **{part.name: arrays[part.name] for part in fields(ArrayForest)}
        )
        return self

    def _describe(self, x: np.ndarray, rate_hz: float) -> np.ndarray:
        return self.features(x, rate_hz, self.channels).to_numpy()


def _make(recipe: Recipe) -> FeatureDetector:
    forest = RandomForestClassifier(10 if recipe.is_quick else 100, random_state=recipe.seed)
    return FeatureDetector(forest, channels=recipe.channels)


MAZILU_FOREST = Method("forest", "Mazilu's forest", _make, "studies/sigcha2022", "mazilu2012")
