"""The U-Net as a detector. It trains with TensorFlow, and scores without."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import expit

from fogkit.data.channels import channel_names
from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.features.body_frame import RATE_HZ
from fogkit.features.body_signals import MOVEMENT, along_body_axes, network_input
from fogkit.models.blend.pieces import CUT_SHARE, lone_rests, some_in_pieces
from fogkit.models.blend.unet import (
    SAMPLES_PER_CELL,
    SAMPLES_PER_SCORE,
    build_unet,
    unet_logits,
    weights_in_order,
)
from fogkit.models.blend.varied_crops import Variation, VariedCrops
from fogkit.models.detectors.contract import BaseDetector, Stored
from fogkit.models.engine.fitting import fit_network, named_weights, stored_weights
from fogkit.models.engine.settings import Budget, Training
from fogkit.preprocessing.filters import resample

UNET_BUDGET = Budget(batch_size=24, learning_rate=3e-3, quick_steps=150, book_steps=4_000)
UNET_TRAINING = UNET_BUDGET.training(UNET_BUDGET.book_steps)
_MARGIN = 2 * SAMPLES_PER_CELL  # of stillness at either end, as the crops have
_COPIES = 3  # of each recording, so that it is cut in several ways


@dataclass
class UnetDetector(BaseDetector):
    """Scores one three-axis accelerometer, in any orientation.

    With ``equal_datasets``, each ``metadata["dataset"]`` among the recordings fills an equal share
    of the batches. ``own_scale`` is how far movement is measured against the wearer's own walking.
    ``cut_share`` of the recordings are cut into short pieces for training.
    """

    channels: Sequence[str] = tuple(channel_names("lumbar"))
    training: Training = UNET_TRAINING
    variation: Variation = Variation()
    own_scale: float = 0.0
    equal_datasets: bool = False
    filters: int = 48
    seed: int = 0
    cut_share: float = field(default=CUT_SHARE, kw_only=True)

    def fit(self, recordings: Sequence[Recording]) -> Self:
        return self.fit_setting_aside(recordings, people=[])

    def fit_setting_aside(self, recordings: Sequence[Recording], people: Sequence[str]) -> Self:
        """``people`` are not learnt from, but choose the checkpoint."""
        pieces = _unbroken_pieces(recordings, self.channels)
        train = [r for r in pieces if r.subject not in people]
        if not any(r.frozen.any() for r in train) or all(r.frozen.all() for r in train):
            raise DataError("training needs both frozen samples and others")
        validation = [r for r in pieces if r.subject in people]
        if self.cut_share:
            rng = np.random.default_rng(self.seed)
            copies = train * _COPIES
            train = some_in_pieces(copies, self.cut_share, rng) + lone_rests(copies, rng)
            train = [r for r in train if r.labelled.any()]
        settings = self.variation, self.own_scale, self.equal_datasets
        network = fit_network(
            partial(build_unet, self.filters),
            VariedCrops(train, *settings),
            VariedCrops(validation, *settings) if validation else None,
            self.training,
            self.seed,
        )
        self.weights_, self.history_ = weights_in_order(network.model()), network.history
        return self

    def logits(self, x: np.ndarray, shifts: int = 1) -> np.ndarray:
        """The log odds of a freeze, four times a second, for (samples, 3) at 32 Hz.

        A network with strides answers a little differently when its input starts a moment later.
        The mean over several ``shifts``, spread evenly over its longest stride, evens that out.
        """
        weights = self._require("weights_")
        spare = _MARGIN + SAMPLES_PER_CELL
        body = np.pad(along_body_axes(x), ((spare, spare), (0, 0)), mode="edge")
        body[:spare, MOVEMENT] = body[-spare:, MOVEMENT] = 0
        inputs = network_input(body, self.own_scale)
        wanted = np.arange(0, len(x), SAMPLES_PER_SCORE)
        answers = []
        for shift in np.arange(shifts) * SAMPLES_PER_CELL // shifts:
            before = _MARGIN + shift
            after = _MARGIN + (-shift - len(x)) % SAMPLES_PER_CELL  # to fill the last cell
            logits = unet_logits(inputs[spare - before : spare + len(x) + after], weights)
            places = np.arange(len(logits)) * SAMPLES_PER_SCORE - before
            answers.append(np.interp(wanted, places, logits))
        return np.mean(answers, axis=0, dtype=np.float32)  # type: ignore[return-value]

    def score(self, recording: Recording) -> np.ndarray:
        logits = self.logits(resample(recording.select(self.channels), RATE_HZ).signals)
        times_s = (np.arange(len(logits)) + 0.5) * SAMPLES_PER_SCORE / RATE_HZ
        return np.interp(recording.time_s, times_s, expit(logits))

    def count_parameters(self) -> int:
        return sum(array.size for array in self._require("weights_"))

    def learning_curves(self) -> list[pd.DataFrame]:
        return [self.history_] if hasattr(self, "history_") else []  # a file holds no history

    def arrays(self) -> Stored:
        return named_weights(self._require("weights_"))

    def restore(self, arrays: Stored) -> Self:
        self.weights_ = stored_weights(arrays)
        self.logits(np.ones((1, 3)))  # weights that do not fit are refused here
        return self


def _unbroken_pieces(recordings: Sequence[Recording], channels: Sequence[str]) -> list[Recording]:
    """At 32 Hz, each stretch that has all the channels and some labels."""
    pieces = []
    for recording in recordings:
        if set(channels) <= set(recording.channels):
            selected = recording.select(channels)
            for start, stop in find_runs(np.isfinite(selected.signals).all(axis=1)):
                pieces.append(resample(selected.cut(start, stop), RATE_HZ))
    return [piece for piece in pieces if piece.labelled.any()]
