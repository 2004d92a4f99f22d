"""From scores to episodes: the two thresholds, and the range within which they are in doubt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.models.detectors.calibration import (
    Calibration,
    are_bounded,
    fit_calibration,
    judged_moments,
)

STAY_CHANCE, PEAK_CHANCE = 0.5, 0.6
LOOSE_CHANCE, STRICT_CHANCE = 0.2, 0.8  # between these the detector is in doubt
_LEAST_SPREAD = 0.4  # the standard deviation of the log odds below which scores are crowded


class Thresholds(NamedTuple):
    """An episode lasts while the score reaches ``stay``, and must reach ``peak`` once.

    The times above ``strict`` and above ``loose`` show how unsure the detector is. They are not a
    confidence interval.
    """

    stay: float
    peak: float
    loose: float
    strict: float


def fit_thresholds(recordings: Sequence[Recording], scores: Sequence[np.ndarray]) -> Thresholds:
    """Calibrate the scores on these people, and find those that mean 0.5, 0.6, 0.2 and 0.8."""
    judged = judged_moments(recordings, scores)
    centre, spread = _scale_of(judged.scores)
    calibration = fit_calibration(judged._replace(scores=(judged.scores - centre) / spread))
    chances = STAY_CHANCE, PEAK_CHANCE, LOOSE_CHANCE, STRICT_CHANCE
    standard = [calibration.score_for(logit(chance)) for chance in chances]
    return Thresholds(*(centre + spread * score for score in standard))


def _scale_of(scores: np.ndarray) -> tuple[float, float]:
    """The mean and SD by which to standardise crowded scores, such as 10.0 to 10.1; else 0 and 1.

    A calibration is kept from growing very steep, and so could never draw such scores apart.
    """
    log_odds = Calibration(bounded=are_bounded(scores)).log_odds(scores)
    if np.ptp(scores) == 0 or log_odds.std() >= _LEAST_SPREAD:
        return 0.0, 1.0
    return float(scores.mean(dtype=float)), float(scores.std(dtype=float))


def find_episodes(scores: np.ndarray, stay: float, peak: float) -> np.ndarray:
    """True in each run of scores that reach ``stay``, if one of them also reaches ``peak``."""
    detected = np.zeros(len(scores), bool)
    for start, stop in find_runs(scores >= stay):
        detected[start:stop] = scores[start:stop].max() >= peak
    return detected
