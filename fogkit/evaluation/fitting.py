"""Training a detector with some people set aside, and scoring those and others.

This is the slow part of an evaluation. Smoothing and thresholds are kept out of this module, so
that trying another rule for them reuses the cached training.
"""

import copy
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fogkit.data.cohort import hold_out
from fogkit.data.recording import Recording
from fogkit.evaluation.costs import count_parameters, look_ahead
from fogkit.models.detectors.contract import Detector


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
    return [np.nan_to_num(detector.score(r)).astype(np.float32) for r in recordings]


def people_to_set_aside(recordings: Sequence[Recording], seed: int = 0) -> list[str]:
    """A fifth of the people. With fewer than two who freeze, nobody can be spared."""
    freezers = {r.subject for r in recordings if r.frozen.any()}
    aside = hold_out(recordings, 0.2, seed)[1]
    if set() < freezers & set(aside) < freezers:
        return aside
    return sorted(freezers)[-1:] if len(freezers) > 1 else []


def fit_without(detector: Detector, recordings: Sequence[Recording], aside: Sequence[str]) -> Any:
    """A fitted copy. A network that trains by steps lets those ``aside`` choose its checkpoint."""
    unfitted: Any = copy.deepcopy(detector)
    by_steps = getattr(getattr(unfitted, "training", None), "steps_per_epoch", None)
    if by_steps and hasattr(unfitted, "fit_validating"):
        return unfitted.fit_validating(recordings, aside)
    return unfitted.fit([r for r in recordings if r.subject not in aside])


def train_and_score(
    method: Detector,
    train: Sequence[Recording],
    tests: Mapping[str, Sequence[Recording]],
    seed: int,
) -> RawScores:
    aside = people_to_set_aside(train, seed)
    detector = fit_without(method, train, aside)
    judged = [r for r in train if r.subject in aside or not aside]
    aside_scores = {r.id: own for r, own in zip(judged, score_all(detector, judged))}
    test_scores, cost_s = {}, {}
    for name, test in tests.items():
        began = time.process_time()
        test_scores[name] = {r.id: own for r, own in zip(test, score_all(detector, test))}
        cost_s[name] = (time.process_time() - began) * 3600 / sum(r.duration_s for r in test)
    network = getattr(detector, "network", None) or getattr(detector, "fitted", None)
    history = getattr(network, "history", None)
    return RawScores(
        aside_scores,
        test_scores,
        cost_s,
        count_parameters(detector),
        look_ahead(detector, max(train, key=len)),
        [] if history is None else [history],
    )
