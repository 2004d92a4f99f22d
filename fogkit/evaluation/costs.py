"""What a fitted detector costs: how far it looks ahead, and how many numbers it holds."""

from dataclasses import replace
from typing import Any

import numpy as np

from fogkit.data.recording import Recording
from fogkit.models.detectors.contract import Detector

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
    """The numbers that were learnt: a network's weights, or one for each node of each tree."""
    if hasattr(fitted, "members"):  # a blend of several models
        return sum(count_parameters(member) for member in fitted.members)
    if hasattr(fitted, "tree_"):
        return int(fitted.tree_.node_count)
    if getattr(fitted, "booster", None):
        return sum(tree.count("\n") for tree in fitted.model().get_dump())
    if isinstance(getattr(fitted, "weights", None), list):
        return sum(array.size for array in fitted.weights)
    if hasattr(fitted, "_predictors"):  # scikit-learn's histogram boosting
        return sum(len(tree.nodes) for trees in fitted._predictors for tree in trees)
    if hasattr(fitted, "min_power"):
        return 1
    inner = [getattr(fitted, name, None) for name in ("fitted", "network")]
    inner += [*getattr(fitted, "estimators_", []), *dict(getattr(fitted, "steps", [])).values()]
    linear = [getattr(fitted, name, []) for name in ("coef_", "intercept_")]
    return sum(count_parameters(part) for part in inner if part is not None) + sum(
        map(np.size, linear)
    )
