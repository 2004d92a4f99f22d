"""The simplest detector: the freeze index, with a gate against standing still."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.metrics import roc_auc_score

from fogkit.data.cohort import stretches
from fogkit.data.recording import Recording
from fogkit.features.freeze_index import VARIANTS, FreezeIndex, freeze_index
from fogkit.models.detectors.contract import BaseDetector, Stored
from fogkit.models.detectors.method import Method, Recipe
from fogkit.preprocessing.window_labels import label_windows, to_samples


@dataclass
class FreezeIndexDetector(BaseDetector):
    """The freeze index of one channel. A window with less power than ``min_power`` is no freeze.

    With ``gate``, ``fit`` chooses Bächlin's power threshold, ``min_power_``, in its place.
    ``spread`` says how the windows' scores reach the samples: see ``to_samples``.
    """

    channel: str = "lumbar_acc_v"
    variant: str = "bachlin"
    gate: bool = True
    min_power: float = 0.0
    spread: str = "nearest"

    gives_probabilities = False
    can_overfit = False  # it learns one number
    training_settings = ("min_power",)  # a file holds the threshold that was chosen

    def fit(self, recordings: Sequence[Recording]) -> Self:
        """Try power thresholds from 10⁻⁶ to 10⁻¹ g² and keep the one with the best AUROC."""
        self.min_power_ = self.min_power
        if not self.gate:
            return self
        indices, labels = [], []
        for piece in stretches(recordings, [self.channel]):
            index = self._index(piece)
            indices.append(index)
            labels.append(label_windows(piece.binary, index.starts, index.length))
        y = np.concatenate(labels)

        def auroc_with(min_power: float) -> float:
            return roc_auc_score(y, np.concatenate([index.gated(min_power) for index in indices]))

        if len(np.unique(y)) == 2:
            candidates = [0.0, *np.logspace(-6, -1, 16).tolist()]
            self.min_power_ = max(candidates, key=auroc_with)
        return self

    def score(self, recording: Recording) -> np.ndarray:
        index = self._index(recording)
        if len(index.starts) == 0:
            return np.full(len(recording), np.nan)
        gated = index.gated(self._power_threshold)
        return to_samples(
            gated, index.starts, index.length, len(recording), self.spread, fill=index.lowest
        )

    def count_parameters(self) -> int:
        return 1

    def reach_s(self) -> float:
        variant = VARIANTS[self.variant]
        return variant.window_s + variant.smoothing_windows

    def arrays(self) -> Stored:
        return {}  # the power threshold is stored among the settings

    def restore(self, arrays: Stored) -> Self:
        self.min_power_ = self.min_power
        return self

    def stored_settings(self) -> dict[str, bool | int | float | str]:
        return super().stored_settings() | {"min_power": self._power_threshold}

    @property
    def _power_threshold(self) -> float:
        return getattr(self, "min_power_", self.min_power)

    def _index(self, recording: Recording) -> FreezeIndex:
        return freeze_index(recording.channel(self.channel), recording.rate_hz, self.variant)


def _make(recipe: Recipe) -> FreezeIndexDetector:
    return FreezeIndexDetector(recipe.channels[0])


FREEZE_INDEX = Method(
    "freeze_index", "freeze index", _make, "foundations/freeze_index", "bachlin2010"
)
