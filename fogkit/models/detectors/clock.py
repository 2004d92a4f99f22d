"""A detector that never looks at the signal: the floor that a real one has to beat."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.models.detectors.contract import BaseDetector
from fogkit.models.engine.batches import fair_chances
from fogkit.models.engine.classifiers import count_fitted

_STEP_S = 0.5


@dataclass
class ClockDetector(BaseDetector):
    """Boosted trees that see only the seconds since a recording's start and until its end.

    On a fixed course, freezes come at much the same places, such as the turn half way.
    """

    seed: int = 0

    def fit(self, recordings: Sequence[Recording]) -> Self:
        clocks, labels, people = [], [], []
        for recording in recordings:
            samples = _every_step(recording)
            samples = samples[recording.labelled[samples]]
            clocks.append(_clock(recording, samples))
            labels.append(recording.frozen[samples])
            people += [recording.subject] * len(samples)
        frozen = np.concatenate(labels)
        if len(np.unique(frozen)) < 2:
            raise DataError("training needs both frozen samples and others")
        trees = HistGradientBoostingClassifier(
            max_depth=4, min_samples_leaf=100, early_stopping=False, random_state=self.seed
        )
        weights = len(people) * fair_chances(people)
        self.classifier_ = trees.fit(np.vstack(clocks), frozen, weights)
        return self

    def score(self, recording: Recording) -> np.ndarray:
        samples = _every_step(recording)
        scores = self._require("classifier_").predict_proba(_clock(recording, samples))[:, 1]
        return np.interp(np.arange(len(recording)), samples, scores)

    def count_parameters(self) -> int:
        return count_fitted(self._require("classifier_"))


def _every_step(recording: Recording) -> np.ndarray:
    return np.arange(0, len(recording), max(round(_STEP_S * recording.rate_hz), 1))


def _clock(recording: Recording, samples: np.ndarray) -> np.ndarray:
    return np.column_stack([samples, len(recording) - samples]) / recording.rate_hz
