"""Classical methods as detectors: features of each window, and a scikit-learn classifier."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier

from fogkit.data.cohort import stretches
from fogkit.data.recording import Recording, channel_names
from fogkit.errors import DataError, FogkitError
from fogkit.features.mazilu import mazilu_features
from fogkit.models.detectors.by_windows import score_by_windows
from fogkit.models.engine.classifiers import class_probabilities
from fogkit.models.studies.sigcha import sigcha_filters
from fogkit.preprocessing.windows import make_windows


@dataclass
class FeatureDetector:
    """The defaults are the forest on Mazilu's features, as Sigcha et al. (2022) use it.

    For Hart's method, pass ``hart_scaling``, ``hart_features``, a ``hart_model`` and a 1.6 s hop.
    """

    estimator: Any = field(default_factory=lambda: RandomForestClassifier(100, random_state=0))
    prepare: Callable[[Recording], Recording] = sigcha_filters
    features: Callable[[np.ndarray, float, Sequence[str]], pd.DataFrame] = mazilu_features
    channels: Sequence[str] = tuple(channel_names("lumbar"))
    window_s: float = 3.2
    hop_s: float = 0.8
    rule: str = "majority"
    fitted: Any = field(default=None, repr=False)

    def fit(self, recordings: Sequence[Recording]) -> Self:
        pieces = [self.prepare(r) for r in stretches(recordings, self.channels)]
        x, y = make_windows(pieces, self.window_s, self.hop_s, self.rule).xy
        if len(np.unique(y)) < 2:
            raise DataError("training needs both frozen windows and others")
        self.fitted = clone(self.estimator).fit(self._describe(x, pieces[0].rate_hz), y)
        return self

    def score(self, recording: Recording) -> np.ndarray:
        if self.fitted is None:
            raise FogkitError("FeatureDetector has not been fitted")
        prepared = self.prepare(recording.select(self.channels))

        def score_windows(x: np.ndarray) -> np.ndarray:
            return class_probabilities(self.fitted, self._describe(x, prepared.rate_hz))[:, 1]

        return score_by_windows(recording, prepared, self.window_s, self.hop_s, score_windows)

    def _describe(self, x: np.ndarray, rate_hz: float) -> np.ndarray:
        return self.features(x, rate_hz, self.channels).to_numpy()
