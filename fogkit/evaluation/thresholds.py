"""From scores to episodes: choosing thresholds and a smoothing, and applying them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d
from scipy.special import logit

from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.evaluation.subjects import auroc_by_subject
from fogkit.models.detectors.calibration import (
    Calibration,
    Judged,
    are_bounded,
    fit_calibration,
    judged_moments,
)

SHORTEST_EPISODE_S = 0.5
PEAK_SHARE = 0.8  # of the moments that reach the threshold, so many also reach the peak
LOOSE_CHANCE, STRICT_CHANCE = 0.2, 0.8  # between these the detector is in doubt
_LEAST_SPREAD = 0.4  # the standard deviation of the log odds below which scores are crowded
WIDTHS_S = (0.0, 0.5, 1.0, 2.0, 3.0, 4.0)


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
    """The threshold that calls as much of these people's time frozen as their labels do.

    That suits a score of any scale, and does not silence a weak method as a cut at an even chance
    would. The two ends of doubt are the scores that mean a chance of 0.2 and of 0.8.
    """
    judged = judged_moments(recordings, scores)
    centre, spread = _scale_of(judged.scores)
    calibration = fit_calibration(judged._replace(scores=(judged.scores - centre) / spread))
    loose = centre + spread * calibration.score_for(logit(LOOSE_CHANCE))
    strict = centre + spread * calibration.score_for(logit(STRICT_CHANCE))
    frozen_share = judged.weights @ judged.frozen
    stay = _threshold_calling(frozen_share, judged)
    peak = _threshold_calling(PEAK_SHARE * frozen_share, judged)
    return Thresholds(stay, peak, min(loose, stay), max(strict, peak))


def _threshold_calling(share: float, judged: Judged) -> float:
    """The threshold that is reached by as nearly this share of the moments as ties allow."""
    levels, level_of = np.unique(judged.scores.astype(float), return_inverse=True)
    if len(levels) == 1:  # such scores tell nothing, so nothing is called frozen
        return float(levels[0] + max(abs(levels[0]), 1))
    reaching = np.bincount(level_of, judged.weights)[::-1].cumsum()[::-1]
    halfway = (levels[:-1] + levels[1:]) / 2
    return float(halfway[np.argmin(abs(reaching[1:] - share))])


def _scale_of(scores: np.ndarray) -> tuple[float, float]:
    """The mean and SD by which to standardise crowded scores, such as 10.0 to 10.1; else 0 and 1.

    A calibration is kept from growing very steep, and so could never draw such scores apart.
    """
    log_odds = Calibration(bounded=are_bounded(scores)).log_odds(scores)
    if np.ptp(scores) == 0 or log_odds.std() >= _LEAST_SPREAD:
        return 0.0, 1.0
    return float(scores.mean(dtype=float)), float(scores.std(dtype=float))


def find_episodes(
    scores: np.ndarray,
    stay: float,
    peak: float | None,
    rate_hz: float = 1,
    shortest_s: float = SHORTEST_EPISODE_S,
) -> np.ndarray:
    """Whether each score of an unbroken stretch lies in an episode.

    :param stay: An episode lasts while the score reaches this.
    :param peak: An episode that never reaches this is dropped. With None, none is.
    :param rate_hz: How many scores there are in a second.
    :param shortest_s: Runs that are closer are joined, and then any shorter one is dropped.
    """
    episodes, _ = keep_episodes(*high_runs(scores, stay), peak, shortest_s * rate_hz)
    detected = np.zeros(len(scores), bool)
    for start, stop in episodes:
        detected[start:stop] = True
    return detected


def high_runs(scores: np.ndarray, stay: float) -> tuple[np.ndarray, np.ndarray]:
    """The first step of :func:`find_episodes`: the runs that reach ``stay``, and each one's top."""
    runs = find_runs(scores >= stay)
    return runs, np.array([scores[start:stop].max() for start, stop in runs], scores.dtype)


def keep_episodes(
    runs: np.ndarray, highest: np.ndarray, peak: float | None, shortest: float
) -> tuple[np.ndarray, np.ndarray]:
    """The second step: the episodes that such runs make, and each one's top. It counts samples."""
    episodes, firsts = join_runs(runs, max(shortest, 1))
    highest = np.maximum.reduceat(highest, firsts)
    kept = np.diff(episodes)[:, 0] >= shortest
    if peak is not None:
        kept &= highest >= peak
    return episodes[kept], highest[kept]


def join_runs(runs: np.ndarray, closer_than: float) -> tuple[np.ndarray, np.ndarray]:
    """Neighbouring runs as one, and the number of the first run in each."""
    if not len(runs):
        return runs, np.empty(0, int)
    is_apart = runs[1:, 0] - runs[:-1, 1] >= closer_than
    firsts = np.flatnonzero([True, *is_apart])
    lasts = np.flatnonzero([*is_apart, True])
    return np.column_stack([runs[firsts, 0], runs[lasts, 1]]), firsts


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
    """The narrowest smoothing whose mean AUROC over these people is within 0.001 of the best.

    Smoothing also runs short episodes together, so a wider one has to earn its place.
    """

    def mean_auroc(width_s: float) -> float:
        parts = []
        for recording, raw in zip(recordings, scores):
            smoothed = smooth_scores(raw, width_s, recording.rate_hz)
            columns = {"subject": recording.subject, "y": recording.binary, "score": smoothed}
            parts.append(pd.DataFrame(columns)[:: judged_stride(recording.rate_hz)])
        return float(np.nan_to_num(auroc_by_subject(pd.concat(parts)).mean()))

    aurocs = {width_s: mean_auroc(width_s) for width_s in WIDTHS_S}
    return min(width_s for width_s in WIDTHS_S if aurocs[width_s] >= max(aurocs.values()) - 0.001)


def judged_stride(rate_hz: float) -> int:
    """Scores change slowly, so about 16 a second are enough to judge by: one in so many."""
    return max(round(rate_hz / 16), 1)
