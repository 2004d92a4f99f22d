"""Training a detector with some people set aside, and scoring those and others.

This is the slow part of an evaluation. Smoothing and thresholds are kept out of this module, so
that trying another rule for them reuses the cached training.
"""

import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fogkit.data.cohort import hold_out
from fogkit.data.recording import Recording
from fogkit.evaluation.costs import look_ahead
from fogkit.models.detectors.contract import Detector, checked_scores, fitted_copy, with_defaults

# One or two people are too few to choose by. Their calibration can flatten every score, and their
# loss can be lowest for a network that has learnt nothing yet.
FEWEST_TO_CHOOSE = 3


class RawScores(NamedTuple):
    """One trained detector's scores by recording id, for the people ``aside`` and for each test."""

    aside: dict[str, np.ndarray]
    tests: dict[str, dict[str, np.ndarray]]
    cost_s: dict[str, float]
    parameters: int
    look_ahead_s: float
    histories: list[pd.DataFrame]


def score_all(detector: Detector, recordings: Sequence[Recording]) -> list[np.ndarray]:
    """Each recording's scores. One too short for the method scores 0: nothing was detected."""
    return [checked_scores(detector, recording).astype(np.float32) for recording in recordings]


def people_to_set_aside(recordings: Sequence[Recording], seed: int = 0) -> list[str]:
    """A fifth of the people. With fewer than two who freeze, nobody can be spared."""
    freezers = {r.subject for r in recordings if r.frozen.any()}
    return hold_out(recordings, 0.2, seed)[1] if len(freezers) > 1 else []


def for_thresholds(
    detector: Detector, recordings: Sequence[Recording], aside: Sequence[str]
) -> list[Recording]:
    """The training recordings that a fitted detector scores as it would a new person's."""
    if aside and with_defaults(detector).can_overfit:
        return [r for r in recordings if r.subject in aside]
    return list(recordings)


def fit_without(detector: Detector, recordings: Sequence[Recording], aside: Sequence[str]) -> Any:
    """A fitted copy. A network that trains by steps lets those ``aside`` choose its checkpoint."""
    return fitted_copy(detector, recordings, aside)


def train_and_score(
    method: Detector,
    train: Sequence[Recording],
    tests: Mapping[str, Sequence[Recording]],
    seed: int,
) -> RawScores:
    aside = people_to_set_aside(train, seed)
    detector = fit_without(method, train, aside)
    judged = for_thresholds(detector, train, aside)
    aside_scores = {r.id: own for r, own in zip(judged, score_all(detector, judged))}
    test_scores, cost_s = {}, {}
    for name, test in tests.items():
        began = time.process_time()
        test_scores[name] = {r.id: own for r, own in zip(test, score_all(detector, test))}
        cost_s[name] = (time.process_time() - began) * 3600 / sum(r.duration_s for r in test)
    answering = with_defaults(detector)
    return RawScores(
        aside_scores,
        test_scores,
        cost_s,
        answering.count_parameters(),
        look_ahead(detector, max(train, key=len)),
        answering.learning_curves(),
    )
