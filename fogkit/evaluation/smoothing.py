"""Smoothing a detector's scores over time, by a width that training people choose."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from fogkit.data.recording import Recording
from fogkit.evaluation.best_f1 import best_threshold
from fogkit.evaluation.subjects import auroc_by_subject

WIDTHS_S = (0.0, 0.5, 1.0, 2.0, 3.0, 4.0)
_JUDGED_HZ = 16  # scores change slowly, so a width can be judged on some of the samples


class Smoothing(NamedTuple):
    """A width for :func:`smooth_scores`, and the threshold for the scores that it gives."""

    width_s: float
    threshold: float


def smooth_scores(scores: np.ndarray, width_s: float, rate_hz: float) -> np.ndarray:
    """Two centred moving means along the first axis. Together they look ``width_s`` ahead."""
    samples = 2 * round(width_s * rate_hz / 2) + 1  # odd, so that the mean is centred
    if samples == 1:
        return scores
    once = uniform_filter1d(scores, samples, axis=0, mode="nearest")
    return uniform_filter1d(once, samples, axis=0, mode="nearest")


def best_width(recordings: Sequence[Recording], scores: Sequence[np.ndarray]) -> float:
    """The narrowest width whose mean AUROC over these people is within 0.001 of the best.

    Smoothing also runs short episodes together, so a wider one has to earn its place.
    """

    def mean_auroc(width_s: float) -> float:
        parts = []
        for recording, own in zip(recordings, scores):
            some = slice(None, None, max(round(recording.rate_hz / _JUDGED_HZ), 1))
            columns = {
                "subject": recording.subject,
                "y": recording.binary[some],
                "score": smooth_scores(own, width_s, recording.rate_hz)[some],
            }
            parts.append(pd.DataFrame(columns))
        return float(np.nan_to_num(auroc_by_subject(pd.concat(parts)).mean()))

    aurocs = {width_s: mean_auroc(width_s) for width_s in WIDTHS_S}
    return min(width_s for width_s in WIDTHS_S if aurocs[width_s] >= max(aurocs.values()) - 0.001)


def best_smoothing(recordings: Sequence[Recording], scores: Sequence[np.ndarray]) -> Smoothing:
    """The best width, and the threshold with the highest F1 after smoothing by it."""
    width_s = best_width(recordings, scores)
    smoothed = [smooth_scores(own, width_s, r.rate_hz) for r, own in zip(recordings, scores)]
    return Smoothing(width_s, best_threshold(recordings, smoothed))
