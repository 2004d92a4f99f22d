"""The steps that every window-based network shares as a :class:`Detector`."""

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
from fogkit.models.detectors.contract import BaseDetector, Stored
from fogkit.models.engine.batches import Rows
from fogkit.models.engine.fitting import Network, fit_network, named_weights, restored_network
from fogkit.models.engine.graphs import predictor
from fogkit.models.engine.settings import Build, Training
from fogkit.preprocessing.window_labels import to_samples
from fogkit.preprocessing.windows import Windows, make_windows, sliding_windows

_STILL_HZ = 64


def score_by_windows(
    recording: Recording,
    prepared: Recording,
    window_s: float,
    hop_s: float,
    score_windows: Callable[[np.ndarray], np.ndarray],
    spread: str = "nearest",
) -> np.ndarray:
    """Score the windows of ``prepared``, and spread the scores over the samples of ``recording``.

    Spread causally, the samples before the first window's end score 0.
    """
    length, hop = round(window_s * prepared.rate_hz), round(hop_s * prepared.rate_hz)
    windows = sliding_windows(prepared.signals, length, hop)
    if len(windows) == 0:
        return np.full(len(recording), np.nan)
    scale = recording.rate_hz / prepared.rate_hz
    starts = np.arange(len(windows)) * hop * scale
    scores = score_windows(windows)
    return to_samples(scores, starts, length * scale, len(recording), spread, fill=0)


@dataclass
class NetworkDetector(BaseDetector, ABC):
    """Prepare, window, describe, classify: subclass it to make a detector of a Keras network.

    :param channels: The channels that it reads.
    :param training: How to train the network, which is then kept as ``network_``.
    :param window_s: The length of a window.
    :param hop_s: The time from the start of one window to that of the next.
    :param rule: How a training window gets its label: see ``label_windows``.
    :param mapping: Turns label codes into classes, of which 1 is frozen.
    :param spread: How the windows' scores reach the samples: see ``to_samples``.
    :param seed: Sets the validation people and the training.
    :param validation_share: The share of people who are not learnt from, but decide when to stop.
    """

    channels: Sequence[str] = tuple(channel_names("lumbar"))
    training: Training = Training()
    window_s: float = 2.0
    hop_s: float = 1.0
    rule: str = "majority"
    mapping: Callable[[np.ndarray], np.ndarray] = to_binary
    spread: str = "nearest"
    seed: int = 0
    validation_share: float = field(default=0.2, kw_only=True)
    _compiled: tuple[Network, Callable[[np.ndarray], np.ndarray]] | None = field(
        default=None, init=False, repr=False
    )

    training_settings = ("training", "mapping")

    @abstractmethod
    def prepare(self, recording: Recording) -> Recording:
        """Resample and filter."""

    @abstractmethod
    def describe(self, windows: np.ndarray) -> np.ndarray:
        """The network's input for each of one recording's windows, which come in order."""

    @abstractmethod
    def builder(self, shape: tuple[int, ...]) -> Build:
        """What builds the network, given the shape of one input."""

    def fit(self, recordings: Sequence[Recording]) -> Self:
        pieces = self._prepared(recordings)
        if not self.validation_share:
            return self._fit(pieces, validation_people=[])
        _, validation_people = hold_out(pieces, self.validation_share, self.seed)
        return self._fit(pieces, validation_people)

    def fit_setting_aside(self, recordings: Sequence[Recording], people: Sequence[str]) -> Self:
        """``people`` are not learnt from. In training by steps, they choose the checkpoint."""
        if self.training.steps_per_epoch:
            return self._fit(self._prepared(recordings), people)
        return super().fit_setting_aside(recordings, people)

    def _prepared(self, recordings: Sequence[Recording]) -> list[Recording]:
        return [self.prepare(r) for r in stretches(recordings, self.channels)]

    def _fit(self, pieces: Sequence[Recording], validation_people: Sequence[str]) -> Self:
        windows = make_windows(
            pieces, self.window_s, self.hop_s, self.rule, self.mapping, keep_unlabelled=True
        )
        by_recording = np.split(windows.x, np.flatnonzero(windows.table.start == 0)[1:])
        windows = windows.with_x(np.concatenate([self.describe(x) for x in by_recording]))
        validating = windows.table.subject.isin(validation_people).to_numpy()
        self.network_ = self.learn(windows, validating)
        return self

    def learn(self, windows: Windows, validating: np.ndarray) -> Network:
        """Train on the described windows, apart from those marked as ``validating``."""
        train = Rows.of(windows[~validating])
        validation = Rows.of(windows[validating]) if validating.any() else None
        build = self.builder(windows.x.shape[1:])
        return fit_network(build, train, validation, self.training, self.seed)

    def apply(self, predict: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
        """The network's output for each of one recording's described windows."""
        return predict(x)

    def score(self, recording: Recording) -> np.ndarray:
        network = self._require("network_")
        if self._compiled is None or self._compiled[0] is not network:
            self._compiled = network, predictor(network.model())
        predict = self._compiled[1]

        def score_windows(windows: np.ndarray) -> np.ndarray:
            output = self.apply(predict, self.describe(windows))
            return output if output.ndim == 1 else output[:, 1]

        prepared = self.prepare(recording.select(self.channels))
        return score_by_windows(
            recording, prepared, self.window_s, self.hop_s, score_windows, self.spread
        )

    def count_parameters(self) -> int:
        return self._require("network_").count_parameters()

    def learning_curves(self) -> list[pd.DataFrame]:
        return [self._require("network_").history]

    def arrays(self) -> Stored:
        return named_weights(self._require("network_").weights)

    def restore(self, arrays: Stored) -> Self:
        # A window of stillness goes through the steps, to find the shape of the network's input.
        still = np.ones((round(_STILL_HZ * 4 * self.window_s), len(self.channels)))
        recording = Recording("", "", still, tuple(self.channels), _STILL_HZ, np.zeros(len(still)))
        prepared = self.prepare(recording)
        window = prepared.signals[None, : round(self.window_s * prepared.rate_hz)]
        self.network_ = restored_network(self.builder(self.describe(window).shape[1:]), arrays)
        return self

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_compiled": None}  # a TensorFlow graph cannot be pickled
