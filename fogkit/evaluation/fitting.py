"""Training a detector with some people set aside, scoring those and others, and what it costs."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fogkit.data.cohort import hold_out
from fogkit.data.recording import Recording
from fogkit.models.detectors.contract import (
    Detector,
    checked_scores,
    fitted_copy,
    with_defaults,
)

# One or two people are too few to choose by. Their calibration can flatten every score, and their
# loss can be lowest for a network that has learnt nothing yet.
FEWEST_TO_CHOOSE = 3
_PROBE_S = 160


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


def train_and_score(
    method: Detector,
    train: Sequence[Recording],
    tests: Mapping[str, Sequence[Recording]],
    seed: int,
) -> RawScores:
    """Fit a copy of the method without the people set aside, and score them and each test."""
    aside = people_to_set_aside(train, seed)
    detector = fitted_copy(method, train, aside)
    judged = for_thresholds(detector, train, aside)
    aside_scores = _scores_by_id(detector, judged)
    test_scores, cost_s = {}, {}
    for name, test in tests.items():
        began = time.process_time()
        test_scores[name] = _scores_by_id(detector, test)
        cost_s[name] = (time.process_time() - began) * 3600 / sum(r.duration_s for r in test)
    with_hooks = with_defaults(detector)
    return RawScores(
        aside_scores,
        test_scores,
        cost_s,
        with_hooks.count_parameters(),
        look_ahead(detector, max(train, key=len)),
        with_hooks.learning_curves(),
    )


def _scores_by_id(detector: Detector, recordings: Sequence[Recording]) -> dict[str, np.ndarray]:
    return dict(zip([r.id for r in recordings], score_all(detector, recordings)))


def look_ahead(detector: Detector, recording: Recording) -> float:
    """Disturb the signal from some moment on, and see how many seconds earlier a score moves."""
    probe = recording.cut(0, round(_PROBE_S * recording.rate_hz))
    before, ahead = detector.score(probe), 0
    late = len(probe) * 3 // 4
    for moment in (late, late + round(0.3 * probe.rate_hz)):  # at two places within a window's hop
        signals = probe.signals.copy()
        signals[moment:] += np.random.default_rng(0).normal(0, 2, signals[moment:].shape)
        after = detector.score(replace(probe, signals=signals))
        moved = np.flatnonzero(~np.isclose(before, after, rtol=1e-5, atol=1e-7, equal_nan=True))
        if len(moved):
            ahead = max(ahead, moment - int(moved[0]))
    return ahead / recording.rate_hz
