"""The book's own detector: the context trees and the U-Net together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.special import expit

from fogkit.data.cohort import stretches
from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.features.body_frame import HOP, RATE_HZ, body_features, smooth
from fogkit.models.blend import corrections
from fogkit.models.blend.corrections import JOLT_SMOOTHING_S, aligned
from fogkit.models.blend.trees import MODELS_REACH_S, ContextDetector, tree_settings
from fogkit.models.blend.unet import SAMPLES_PER_CELL, SAMPLES_PER_SCORE
from fogkit.models.blend.unet_detector import UNET_BUDGET, UnetDetector
from fogkit.models.detectors.calibration import fit_calibration, judged_moments
from fogkit.models.detectors.contract import BaseDetector, Stored
from fogkit.models.detectors.method import Method, Recipe
from fogkit.preprocessing.filters import require_complete, resample

SCORES_PER_SECOND = RATE_HZ // SAMPLES_PER_SCORE
REACH_S = MODELS_REACH_S + corrections.WALKING_REACH_S + 8
# In a longer stretch no one episode weighs much, so the time that steadying takes is saved.
STEADIED_UNDER_S = 2 * REACH_S
_SHIFTS = 4  # of a second each, which covers the U-Net's longest stride
_AT_REST = -12.0  # the log odds far from any stepping


@dataclass
class BlendDetector(ContextDetector):
    """The mean of two models' log odds, corrected by the wearer's own recording and calibrated.

    It takes one three-axis accelerometer in any orientation, and needs TensorFlow only to train.
    It learns ``booster_``, ``network_``, ``slope_`` and ``offset_``. The trees have the settings of
    :class:`ContextDetector`.

    :param network: The U-Net to train. With ``start_from``, one that is trained is kept as it is.
    :param network_share: The U-Net's weight in the mean.
    :param rest_rule: Rule out a freeze far from any stepping: see :func:`near_stepping`.
    :param own_walking: Lower the scores of an uneven walker: see :func:`walking_excess`.
    :param smoothing_s: The time over which the blended log odds are smoothed.
    :param steadied: Make it matter little where a stretch of under 400 s starts. The stretch is
        aligned with its largest jolt, and the U-Net's answer is averaged over four shifts.
    :param jolt_smoothing_s: The smoothing before that jolt is looked for.
    :param calibrated: Let the people who are set aside calibrate the score.
    """

    network: UnetDetector = field(default_factory=UnetDetector, kw_only=True)
    network_share: float = field(default=0.5, kw_only=True)
    rest_rule: bool = field(default=True, kw_only=True)
    own_walking: bool = field(default=True, kw_only=True)
    smoothing_s: float = field(default=1.0, kw_only=True)
    steadied: bool = field(default=True, kw_only=True)
    jolt_smoothing_s: float = field(default=JOLT_SMOOTHING_S, kw_only=True)
    calibrated: bool = field(default=True, kw_only=True)

    training_settings = (*ContextDetector.training_settings, "network")
    # Until it is calibrated, the log odds stay as they are.
    slope_ = 1.0
    offset_ = 0.0

    def __sklearn_clone__(self) -> Self:
        unfitted = super().__sklearn_clone__()
        # Fine-tuning starts from a trained network, which is then one of the settings.
        return unfitted if self.start_from is None else replace(unfitted, network=self.network)

    def fit(self, recordings: Sequence[Recording]) -> Self:
        return self.fit_setting_aside(recordings, people=[])

    def fit_setting_aside(self, recordings: Sequence[Recording], people: Sequence[str]) -> Self:
        """``people`` train neither model. They choose the checkpoint and calibrate the score."""
        super().fit([r for r in recordings if r.subject not in people])
        if self.start_from is not None and hasattr(self.network, "weights_"):
            self.network_ = self.network
        else:
            untrained = replace(self.network, channels=self.channels, seed=self.seed)
            self.network_ = untrained.fit_setting_aside(recordings, people)
        aside = [r for r in recordings if r.subject in people]
        return self.calibrate(aside if self.calibrated else [])

    def continuing_from(self, earlier: Any) -> Self:
        """It keeps the earlier U-Net as it is, and adds trees."""
        if not isinstance(earlier, BlendDetector):
            return BaseDetector.continuing_from(self, earlier)
        return replace(super().continuing_from(earlier), network=earlier.network_)

    def calibrate(self, recordings: Sequence[Recording]) -> Self:
        """Make the score a probability, for people like these. If none freezes, it stays raw."""
        self.slope_, self.offset_ = 1.0, 0.0
        if any(r.frozen.any() for r in recordings):
            pieces = stretches(recordings, self.channels)
            judged = judged_moments(pieces, [self.score(r) for r in pieces])
            self.slope_, self.offset_, _ = fit_calibration(judged)
        return self

    def score(self, recording: Recording) -> np.ndarray:
        selected = recording.select(self.channels)
        if self.steadied and selected.duration_s < STEADIED_UNDER_S:
            require_complete(selected)
            x, start_s = aligned(selected, self.jolt_smoothing_s)
        else:
            x, start_s = resample(selected, RATE_HZ).signals, 0.0
        x = np.pad(x, ((0, -len(x) % RATE_HZ), (0, 0)), mode="edge")
        log_odds = self.slope_ * self.log_odds(x) + self.offset_
        times_s = start_s + (np.arange(len(log_odds)) + 0.5) / SCORES_PER_SECOND
        return np.interp(recording.time_s, times_s, expit(log_odds))

    def log_odds(self, x: np.ndarray) -> np.ndarray:
        """Four log odds a second before calibration, for whole seconds of (samples, 3) at 32 Hz."""
        shifts = _SHIFTS if self.steadied and len(x) <= STEADIED_UNDER_S * RATE_HZ else 1
        movement = corrections.movement_by_second(x, RATE_HZ)
        possible = np.full(len(movement), True)
        if self.rest_rule:
            possible = corrections.near_stepping(movement)
        by_second = np.full((len(movement), SCORES_PER_SECOND), _AT_REST)
        for start, stop in _worth_scoring(possible):
            by_second[start:stop] = self._both_models(x[start * RATE_HZ : stop * RATE_HZ], shifts)
        if self.own_walking:
            by_second -= corrections.walking_excess(by_second.mean(axis=1), movement)[:, None]
        by_second[~possible] = _AT_REST
        return by_second.ravel()

    def count_parameters(self) -> int:
        return self._require("network_").count_parameters() + super().count_parameters()

    def reach_s(self) -> float:
        return REACH_S

    def learning_curves(self) -> list[pd.DataFrame]:
        return self._require("network_").learning_curves()

    def arrays(self) -> Stored:
        return {**super().arrays(), **self.network_.arrays()}

    def restore(self, arrays: Stored) -> Self:
        self.network_ = replace(self.network).restore(arrays)
        return super().restore(arrays)

    def stored_settings(self) -> dict[str, bool | int | float | str]:
        """With the calibration, and the one setting of the U-Net that its weights do not show."""
        calibration = {"slope": self.slope_, "offset": self.offset_}
        network: UnetDetector = vars(self).get("network_", self.network)
        return super().stored_settings() | calibration | {"own_scale": network.own_scale}

    def with_stored_settings(self, settings: Mapping[str, Any]) -> Self:
        """A copy with those settings and that calibration, which is ready for :meth:`restore`."""
        # A file without this setting is from a version that did not smooth the jolts.
        stored: dict[str, Any] = {"jolt_smoothing_s": 0.0, **settings}
        slope, offset = stored.pop("slope", 1.0), stored.pop("offset", 0.0)
        stored["network"] = replace(self.network, own_scale=float(stored.pop("own_scale")))
        blend = super().with_stored_settings(stored)
        blend.slope_, blend.offset_ = slope, offset
        return blend

    def _both_models(self, x: np.ndarray, shifts: int) -> np.ndarray:
        """The blended log odds, with a row for each second."""
        from_network = self._require("network_").logits(x, shifts)
        by_frame = self.model().inplace_predict(body_features(x), predict_type="margin")
        by_frame = smooth(by_frame, self.smoothing_frames)
        from_trees = np.repeat(by_frame, HOP // SAMPLES_PER_SCORE)
        blended = self.network_share * from_network + (1 - self.network_share) * from_trees
        width = 2 * round(self.smoothing_s * SCORES_PER_SECOND / 2) + 1
        for _ in range(2):
            blended = uniform_filter1d(blended, width, mode="nearest")
        return blended.reshape(-1, SCORES_PER_SECOND)


def _worth_scoring(possible: np.ndarray) -> np.ndarray:
    """The runs of seconds that the models must read. Long rests are skipped, which saves time."""
    needed = maximum_filter1d(possible, 2 * MODELS_REACH_S + 1)
    # The U-Net's answer depends a little on where its cells begin, so they stay on one grid.
    cell_s = SAMPLES_PER_CELL // RATE_HZ
    cells = np.pad(needed, (0, -len(needed) % cell_s)).reshape(-1, cell_s).any(axis=1)
    return np.minimum(cell_s * find_runs(cells), len(needed))


def _make(recipe: Recipe) -> BlendDetector:
    blend = BlendDetector(
        **tree_settings(recipe),
        network=UnetDetector(recipe.channels, recipe.training(UNET_BUDGET)),
        # A frozen leg trembles as hard as it steps, so its vigorous seconds need not be walking.
        own_walking=recipe.on_the_back,
        calibrated=recipe.calibrated,
    )
    return blend if recipe.smoothed else replace(blend, smoothing_s=0)


BLEND = Method(
    "blend",
    "U-Net and trees",
    _make,
    "beyond/detector",
    any_orientation=True,
    tensorflow="to train",
)
