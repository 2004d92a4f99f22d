"""What a fitted detector costs: how far it looks ahead, and how many numbers it holds."""

from dataclasses import replace
from typing import Any

import numpy as np

from fogkit.data.recording import Recording
from fogkit.models.detectors.contract import BaseDetector, Detector
from fogkit.models.engine.classifiers import count_fitted
from fogkit.models.engine.fitting import Network

_PROBE_S = 160


def look_ahead(detector: Detector, recording: Recording) -> float:
    """Disturb the signal from some moment on, and see how many seconds earlier a score moves."""
    probe = recording.cut(0, round(_PROBE_S * recording.rate_hz))
    before, ahead = detector.score(probe), 0
    for moment in (len(probe) * 3 // 4, len(probe) * 3 // 4 + round(0.3 * probe.rate_hz)):
        signals = probe.signals.copy()
        signals[moment:] += np.random.default_rng(0).normal(0, 2, signals[moment:].shape)
        after = detector.score(replace(probe, signals=signals))
        moved = ~np.isclose(before, after, rtol=1e-5, atol=1e-7, equal_nan=True)
        ahead = max(ahead, moment - int(np.argmax(moved)) if moved.any() else 0)
    return ahead / recording.rate_hz


def count_parameters(fitted: Any) -> int:
    """The numbers that a detector, a network or a scikit-learn estimator has learnt."""
    if isinstance(fitted, BaseDetector | Network):
        return fitted.count_parameters()
    return count_fitted(fitted)
