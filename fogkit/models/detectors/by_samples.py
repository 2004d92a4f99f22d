"""What the four methods of Yang et al. (2023) share: a class for every sample, at 64 Hz."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from fogkit.data.channels import channel_names
from fogkit.data.cohort import hold_out, stretches
from fogkit.data.labels import to_binary
from fogkit.data.recording import Recording
from fogkit.models.detectors.contract import BaseDetector
from fogkit.models.engine.fitting import Network
from fogkit.models.engine.graphs import predictor
from fogkit.models.engine.settings import balanced_weights
from fogkit.preprocessing.filters import resample
from fogkit.preprocessing.windows import sliding_windows

RATE_HZ = 64
Predict = Callable[[np.ndarray], np.ndarray]


def stride_one(
    predict: Predict, x: np.ndarray, length: int, block: int = 1024, hop: int = 1
) -> np.ndarray:
    """``predict`` for the window at every position, holding only ``block`` windows at a time.

    There are ``len(x) - length + 1`` results. Result ``i`` belongs to sample ``i + length // 2``.
    With a ``hop``, only every so many of those are computed and returned.
    """
    windows = sliding_windows(x, length, hop)
    starts = range(0, len(windows), block)
    return np.concatenate([predict(np.ascontiguousarray(windows[i : i + block])) for i in starts])


@dataclass
class SampleDetector(BaseDetector, ABC):
    """A detector that gives a class to every sample. It keeps what it learns as ``model_``.

    ``mapping`` turns label codes into ``classes`` classes, of which 0 is not frozen.

    Classes are weighted by the inverse square root of their frequency. ``validation_share`` of
    the people are not learnt from: a network keeps the weights that suit them best.
    """

    channels: Sequence[str] = tuple(channel_names("lumbar"))
    window_s: float = 4
    classes: int = 2
    mapping: Callable[[np.ndarray], np.ndarray] = to_binary
    seed: int = 0
    validation_share: float = field(default=0.0, kw_only=True)
    _predict: Predict | None = field(default=None, init=False, repr=False)

    @abstractmethod
    def learn(
        self,
        train: Sequence[Recording],
        validation: Sequence[Recording],
        weights: tuple[float, ...],
    ) -> Any:
        """Train on recordings at 64 Hz, and return a :class:`Network` or a classifier.

        ``validation`` may be empty. ``weights`` has one for each class.
        """

    @abstractmethod
    def apply(self, predict: Predict, recording: Recording) -> np.ndarray:
        """Class probabilities for each sample of a recording at 64 Hz."""

    def fit(self, recordings: Sequence[Recording]) -> Self:
        pieces = stretches(recordings, self.channels)
        if not self.validation_share:
            return self._fit(pieces, validation_people=[])
        _, validation_people = hold_out(pieces, self.validation_share, self.seed)
        return self._fit(pieces, validation_people)

    def fit_setting_aside(self, recordings: Sequence[Recording], people: Sequence[str]) -> Self:
        """``people`` are not learnt from. In training by steps, they choose the checkpoint."""
        training = getattr(self, "training", None)  # only a network has one
        if training is not None and training.steps_per_epoch:
            return self._fit(stretches(recordings, self.channels), people)
        return super().fit_setting_aside(recordings, people)

    def _fit(self, pieces: Sequence[Recording], validation_people: Sequence[str]) -> Self:
        pieces = [resample(r, RATE_HZ) for r in pieces]
        train = [r for r in pieces if r.subject not in validation_people]
        validation = [r for r in pieces if r.subject in validation_people]
        labels = np.concatenate([self.mapping(r.labels) for r in train])
        weights = balanced_weights(labels, self.classes, power=0.5)
        self.model_ = self.learn(train, validation, weights)
        self._predict = None
        return self

    def probabilities(self, recording: Recording) -> np.ndarray:
        """Shape (samples, classes), at the recording's own rate; NaN if it is too short."""
        model = self._require("model_")
        if self._predict is None:
            self._predict = predictor(model.model()) if isinstance(model, Network) else model
        at_64_hz = self.apply(self._predict, resample(recording.select(self.channels), RATE_HZ))
        rows = (recording.time_s * RATE_HZ).astype(int)
        return at_64_hz[np.minimum(rows, len(at_64_hz) - 1)]

    def score(self, recording: Recording) -> np.ndarray:
        return 1 - self.probabilities(recording)[:, 0]

    def count_parameters(self) -> int:
        model = self._require("model_")
        return model.count_parameters() if isinstance(model, Network) else 0

    def learning_curves(self) -> list[pd.DataFrame]:
        model = self._require("model_")
        return [model.history] if isinstance(model, Network) else []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_predict": None}  # a TensorFlow graph cannot be pickled
