"""Turning scores into chances: of the moments that get 0.7, seven in ten should be frozen."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import expit, logit

from fogkit.data.recording import Recording
from fogkit.errors import DataError

_JUDGED_HZ = 4  # scores change slowly, so some of the samples are enough
_NEAREST = 1e-4  # a score is kept so far from 0 and 1, whose log odds are infinite
_PULL = 1e-3  # of the slope towards 1, which keeps it finite where scores are perfect


class Calibration(NamedTuple):
    """A straight line from a score's log odds to the true ones, known as Platt scaling.

    A score that is not ``bounded`` by 0 and 1 has no odds. Its inverse hyperbolic sine stands in.
    """

    slope: float = 1.0
    offset: float = 0.0
    bounded: bool = True

    def log_odds(self, scores: ArrayLike) -> np.ndarray:
        if not self.bounded:
            return self.slope * np.arcsinh(scores) + self.offset
        inside = np.clip(np.asarray(scores, float), _NEAREST, 1 - _NEAREST)
        return self.slope * logit(inside) + self.offset

    def score_for(self, log_odds: float) -> float:
        """The score that has these log odds."""
        given = (log_odds - self.offset) / self.slope
        return float(expit(given) if self.bounded else np.sinh(np.clip(given, -50, 50)))


class Judged(NamedTuple):
    """Labelled moments of some people, each with its score, its weight and its person."""

    frozen: np.ndarray
    scores: np.ndarray
    weights: np.ndarray
    people: np.ndarray


def judged_moments(recordings: Sequence[Recording], scores: Sequence[np.ndarray]) -> Judged:
    """A person weighs the square root of their time, so that one long visit does not decide all."""
    frozen, kept_scores, people = [], [], []
    for recording, recording_scores in zip(recordings, scores):
        stride = max(round(recording.rate_hz / _JUDGED_HZ), 1)
        samples = np.flatnonzero(recording.labelled)[::stride]
        frozen.append(recording.frozen[samples])
        kept_scores.append(recording_scores[samples])
        people.append(np.repeat(recording.subject, len(samples)))
    person = np.unique(np.concatenate(people), return_inverse=True)[1]
    weights = 1 / np.sqrt(np.bincount(person)[person])
    return Judged(
        np.concatenate(frozen), np.concatenate(kept_scores), weights / weights.sum(), person
    )


def are_bounded(scores: np.ndarray) -> bool:
    return bool(scores.min() >= 0 and scores.max() <= 1)


def fit_calibration(judged: Judged) -> Calibration:
    """Calibrate on a few people, but move the even chance from 0.5 only as far as they agree on.

    Leaving out one person at a time gives the standard error of that move. A move within the error
    is dropped, and a clear one is kept almost whole.
    """
    if not judged.frozen.any():
        raise DataError("a calibration needs some samples that are labelled as frozen")
    bounded = are_bounded(judged.scores)
    log_odds = Calibration(bounded=bounded).log_odds(judged.scores)
    slope, offset = _fit_line(log_odds, judged.frozen, judged.weights)
    people = np.unique(judged.people)
    if bounded and len(people) > 2 and offset:
        offsets = []
        for left_out in people:
            weights = np.where(judged.people == left_out, 0, judged.weights)
            offsets.append(_fit_line(log_odds, judged.frozen, weights)[1])
        variance = (len(people) - 1) * np.var(offsets)
        offset *= max(1 - variance / offset**2, 0)
    return Calibration(slope, float(offset), bounded)


def _fit_line(log_odds: np.ndarray, frozen: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The slope and offset that make the labels most likely: a logistic regression."""

    def loss_and_gradient(line: np.ndarray) -> tuple[float, list[float]]:
        slope, offset = line
        fitted = slope * log_odds + offset
        loss = weights @ (np.logaddexp(0, fitted) - frozen * fitted) + _PULL * (slope - 1) ** 2
        errors = weights * (expit(fitted) - frozen)
        return loss, [errors @ log_odds + 2 * _PULL * (slope - 1), errors.sum()]

    # The slope stays above zero, so that a higher score always means a higher chance.
    limits = [(0.05, None), (None, None)]
    slope, offset = minimize(loss_and_gradient, [1, 0], jac=True, bounds=limits).x
    return float(slope), float(offset)
