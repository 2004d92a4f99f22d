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
from fogkit.models.blend.alignment import JOLT_SMOOTHING_S, aligned
from fogkit.models.blend.trees import MODELS_REACH_S, ContextDetector, tree_settings
from fogkit.models.blend.unet import SAMPLES_PER_CELL, SAMPLES_PER_SCORE
from fogkit.models.blend.unet_detector import UNET_BUDGET, UnetDetector
from fogkit.models.detectors.calibration import fit_calibration, judged_moments
from fogkit.models.detectors.contract import BaseDetector, Stored, learns
from fogkit.models.detectors.method import Method, Recipe
from fogkit.models.engine.settings import Training
from fogkit.preprocessing.filters import require_complete, resample

SCORES_PER_SECOND = RATE_HZ // SAMPLES_PER_SCORE
REACH_S = MODELS_REACH_S + corrections.WALKING_REACH_S + 8
# In a longer stretch no one episode weighs much, so the time that steadying takes is saved.
STEADIED_UNDER_S = 2 * REACH_S
_SHIFTS = 4  # of a second each, which covers the U-Net's longest stride
_AT_REST = -12.0  # the log odds far from any stepping


@learns(slope="slope_", offset="offset_")
@dataclass
class BlendDetector(ContextDetector):
    """The mean of two models' log odds, corrected by the wearer's own recording and calibrated.

    It takes one three-axis accelerometer in any orientation, and needs TensorFlow only to train.
    With ``start_from`` and a ``network`` that is already trained, only the trees learn more.

    With ``steadied``, it matters little where a stretch of under 400 s starts: the stretch is
    aligned with its largest jolt, which is found after smoothing over ``jolt_smoothing_s``, and
    the U-Net's answer is averaged over four shifts.
    """

    network: UnetDetector = field(default_factory=UnetDetector, kw_only=True)
    network_share: float = field(default=0.5, kw_only=True)
    rest_rule: bool = field(default=True, kw_only=True)
    own_walking: bool = field(default=True, kw_only=True)
    smoothing_s: float = field(default=1.0, kw_only=True)
    steadied: bool = field(default=True, kw_only=True)
    jolt_smoothing_s: float = field(default=JOLT_SMOOTHING_S, kw_only=True)
    slope: float = field(default=1.0, kw_only=True)
    offset: float = field(default=0.0, kw_only=True)
    calibrated: bool = field(default=True, kw_only=True)

    training_settings = (*ContextDetector.training_settings, "network")

    def __getattr__(self, name: str) -> Any:
        """``network`` is the fitted U-Net once there is one, and before that the one given."""
        if name != "network" or "_given_network" not in vars(self):
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return vars(self).get("network_", self._given_network)

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "network":
            self.__dict__.pop("network_", None)
            name = "_given_network"
        super().__setattr__(name, value)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        inner = self._given_network.get_params() if deep else {}
        given = {f"network__{name}": value for name, value in inner.items()}
        return super().get_params(deep) | given | {"network": self._given_network}

    def __sklearn_clone__(self) -> Self:
        unfitted = super().__sklearn_clone__()
        # Fine-tuning starts from a trained network, which is then one of the settings.
        return unfitted if self.start_from is None else replace(unfitted, network=self.network)

    @property
    def training(self) -> Training:
        return self.network.training

    @property
    def members(self) -> tuple[UnetDetector, ContextDetector]:
        return self.network, ContextDetector(self.channels, booster=self.booster)

    def fit(self, recordings: Sequence[Recording]) -> Self:
        return self.fit_validating(recordings, [])

    def fit_validating(self, recordings: Sequence[Recording], people: Sequence[str]) -> Self:
        """``people`` train neither model. They choose the checkpoint and calibrate the score."""
        super().fit([r for r in recordings if r.subject not in people])
        if self.start_from is None or self.network.weights is None:
            untrained = replace(self.network, channels=self.channels, seed=self.seed)
            self.network_ = untrained.fit_validating(recordings, people)
        return self.calibrate([r for r in recordings if r.subject in people and self.calibrated])

    def fit_setting_aside(self, recordings: Sequence[Recording], people: Sequence[str]) -> Self:
        return self.fit_validating(recordings, people)

    def continuing_from(self, earlier: Any) -> Self:
        """It keeps the earlier U-Net as it is, and adds trees."""
        if not isinstance(earlier, BlendDetector):
            return BaseDetector.continuing_from(self, earlier)
        return replace(super().continuing_from(earlier), network=earlier.network)

    def calibrate(self, recordings: Sequence[Recording]) -> Self:
        """Make the score a probability, for people like these. If none freezes, it stays raw."""
        self.slope_, self.offset_ = 1.0, 0.0
        if any(r.frozen.any() for r in recordings):
            pieces = stretches(recordings, self.channels)
            judged = judged_moments(pieces, [self.score(r) for r in pieces])
            self.slope_, self.offset_, _ = fit_calibration(judged)
        return self

    def score(self, recording: Recording) -> np.ndarray:
        own = recording.select(self.channels)
        if self.steadied and own.duration_s < STEADIED_UNDER_S:
            require_complete(own)
            x, start_s = aligned(own, self.jolt_smoothing_s)
        else:
            x, start_s = resample(own, RATE_HZ).signals, 0.0
        x = np.pad(x, ((0, -len(x) % RATE_HZ), (0, 0)), mode="edge")
        log_odds = self.slope * self.log_odds(x) + self.offset
        times_s = start_s + (np.arange(len(log_odds)) + 0.5) / SCORES_PER_SECOND
        return np.interp(recording.time_s, times_s, expit(log_odds))

    def log_odds(self, x: np.ndarray) -> np.ndarray:
        """Four log odds a second before calibration, for whole seconds of (samples, 3) at 32 Hz."""
        shifts = _SHIFTS if self.steadied and len(x) <= STEADIED_UNDER_S * RATE_HZ else 1
        movement = corrections.movement_by_second(x, RATE_HZ)
        possible = corrections.near_stepping(movement) | (not self.rest_rule)
        by_second = np.full((len(movement), SCORES_PER_SECOND), _AT_REST)
        for start, stop in _worth_scoring(possible):
            by_second[start:stop] = self._both_models(x[start * RATE_HZ : stop * RATE_HZ], shifts)
        if self.own_walking:
            by_second -= corrections.walking_excess(by_second.mean(axis=1), movement)[:, None]
        by_second[~possible] = _AT_REST
        return by_second.ravel()

    def count_parameters(self) -> int:
        return self.network.count_parameters() + super().count_parameters()

    def reach_s(self) -> float:
        return REACH_S

    def learning_curves(self) -> list[pd.DataFrame]:
        return self.network.learning_curves()

    def arrays(self) -> Stored:
        return {**super().arrays(), **self.network.arrays()}

    def restore(self, arrays: Stored) -> Self:
        self.network_ = replace(self.network).restore(arrays)
        return super().restore(arrays)

    def stored_settings(self) -> dict[str, bool | int | float | str]:
        """Of the U-Net's settings, scoring needs only ``own_scale``. Its size is in its weights."""
        return super().stored_settings() | {"own_scale": self.network.own_scale}

    def with_stored_settings(self, settings: Mapping[str, Any]) -> Self:
        # A file that lacks this setting was saved when jolts were not smoothed.
        stored = {"jolt_smoothing_s": 0.0, **settings}
        network = replace(self.network, own_scale=float(stored.pop("own_scale")))
        return replace(super().with_stored_settings(stored), network=network)

    def _both_models(self, x: np.ndarray, shifts: int) -> np.ndarray:
        """The blended log odds, with a row for each second."""
        from_network = self.network.averaged_over(shifts).logits(x)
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
