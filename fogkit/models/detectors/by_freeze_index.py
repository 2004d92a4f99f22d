"""The simplest detector: the freeze index, with a gate against standing still."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.metrics import roc_auc_score

from fogkit.data.cohort import stretches
from fogkit.data.recording import Recording
from fogkit.features.freeze_index import FreezeIndex, freeze_index
from fogkit.preprocessing.window_labels import label_windows, to_samples


@dataclass
class FreezeIndexDetector:
    """The freeze index of one channel. With ``gate``, ``fit`` chooses Bächlin's power threshold."""

    channel: str = "lumbar_acc_v"
    variant: str = "bachlin"
    gate: bool = True
    min_power: float = 0.0

    def fit(self, recordings: Sequence[Recording]) -> Self:
        """Try power thresholds from 10⁻⁶ to 10⁻¹ g² and keep the one with the best AUROC."""
        if not self.gate:
            return self
        pieces = stretches(recordings, [self.channel])
        found = [self._index(r) for r in pieces]
        y = np.concatenate(
            [label_windows(r.binary, f.starts, f.length) for r, f in zip(pieces, found)]
        )
        if len(np.unique(y)) == 2:
            self.min_power = max(
                [0.0, *np.logspace(-6, -1, 16).tolist()],
                key=lambda power: roc_auc_score(y, np.concatenate([f.gated(power) for f in found])),
            )
        return self

    def score(self, recording: Recording) -> np.ndarray:
        found = self._index(recording)
        return to_samples(found.gated(self.min_power), found.starts, found.length, len(recording))

    def _index(self, recording: Recording) -> FreezeIndex:
        return freeze_index(recording.channel(self.channel), recording.rate_hz, self.variant)
