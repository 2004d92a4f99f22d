"""From scores to episodes: the two thresholds, and the range within which they are in doubt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.models.detectors.calibration import fit_calibration, judged_moments

STAY_CHANCE, PEAK_CHANCE = 0.5, 0.6
LOOSE_CHANCE, STRICT_CHANCE = 0.2, 0.8  # between these the detector is in doubt


class Thresholds(NamedTuple):
    """An episode lasts while the score reaches ``stay``, and must reach ``peak`` once.

    The time above ``strict`` and the time above ``loose`` bound the time frozen.
    """

    stay: float
    peak: float
    loose: float
    strict: float


def fit_thresholds(recordings: Sequence[Recording], scores: Sequence[np.ndarray]) -> Thresholds:
    """Calibrate the scores on these people, and find the scores that have the four set chances."""
    calibration = fit_calibration(judged_moments(recordings, scores))
    chances = STAY_CHANCE, PEAK_CHANCE, LOOSE_CHANCE, STRICT_CHANCE
    return Thresholds(*(calibration.score_for(logit(chance)) for chance in chances))


def find_episodes(scores: np.ndarray, stay: float, peak: float) -> np.ndarray:
    """True in each run of scores that reach ``stay``, if one of them also reaches ``peak``."""
    detected = np.zeros(len(scores), bool)
    for start, stop in find_runs(scores >= stay):
        detected[start:stop] = scores[start:stop].max() >= peak
    return detected
