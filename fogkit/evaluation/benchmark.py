"""One protocol for any detector: train on some people, and score every sample of others."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fogkit.compute.tasks import run_tasks
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.evaluation.calibration import fit_with_threshold, score_all
from fogkit.evaluation.smoothing import Smoothing, best_smoothing, smooth_scores
from fogkit.evaluation.splits import Fold
from fogkit.models.detector import Detector
from fogkit.models.training import Network

_PROBE_S = 160


@dataclass(frozen=True)
class HeldOut:
    """What a method made of recordings whose people it had not seen, and what that cost.

    ``scores`` and ``thresholds`` are by recording id. ``cost_s`` is the processor time for an hour
    of signal. ``look_ahead_s`` is how long before a change in the signal the scores changed.
    ``smoothings`` were chosen on the people who set the thresholds, and ``histories`` has a
    network's learning curve in each fold.
    """

    scores: Mapping[str, np.ndarray]
    thresholds: Mapping[str, float]
    parameters: int
    cost_s: float
    look_ahead_s: float
    smoothings: Mapping[str, Smoothing] = field(default_factory=dict)
    histories: Sequence[pd.DataFrame] = ()

    def smoothed(self, recordings: Sequence[Recording]) -> "HeldOut":
        """The same after smoothing, with the thresholds that suit it and its longer look-ahead."""
        chosen = {r.id: self.smoothings[r.id] for r in recordings}
        return replace(
            self,
            scores={
                r.id: smooth_scores(self.scores[r.id], chosen[r.id].width_s, r.rate_hz)
                for r in recordings
            },
            thresholds={name: smoothing.threshold for name, smoothing in chosen.items()},
            look_ahead_s=self.look_ahead_s + max(s.width_s for s in chosen.values()),
        )


def run_folds(
    methods: Mapping[str, Detector],
    recordings: Sequence[Recording],
    folds: Sequence[Fold],
    seed: int = 0,
) -> dict[str, HeldOut]:
    """Each method's held-out scores. Pass fully labelled recordings, as ``stretches`` gives."""
    parts = [[[r for r in recordings if r.subject in side] for side in fold] for fold in folds]
    if any(set(fold.train) & set(fold.test) for fold in folds):
        raise DataError("a fold would train and test on the same person")
    tasks = {
        (name, k): partial(_train_and_test, method, train, {"test": test}, seed)
        for name, method in methods.items()
        for k, (train, test) in enumerate(parts)
    }
    done = run_tasks(tasks, "benchmark folds")
    return {name: _merged([done[name, k]["test"] for k in range(len(folds))]) for name in methods}


def run_transfer(
    methods: Mapping[str, Detector],
    datasets: Mapping[str, Sequence[Recording]],
    seed: int = 0,
    sources: Sequence[str] | None = None,
) -> dict[tuple[str, str, str], HeldOut]:
    """Train on each dataset, or each of ``sources``, and test on each other one.

    Keys are (method, source, target).
    """
    tasks = {
        (name, source): partial(
            _train_and_test, method, train, {k: v for k, v in datasets.items() if k != source}, seed
        )
        for name, method in methods.items()
        for source, train in datasets.items()
        if sources is None or source in sources
    }
    done = run_tasks(tasks, "benchmark transfer")
    return {(*key, target): found for key, each in done.items() for target, found in each.items()}


def _train_and_test(
    method: Detector,
    train: Sequence[Recording],
    tests: Mapping[str, Sequence[Recording]],
    seed: int,
) -> dict[str, HeldOut]:
    detector, threshold, aside = fit_with_threshold(method, train, seed)
    judged = [r for r in train if r.subject in aside or not aside]
    smoothing = best_smoothing(judged, score_all(detector, judged))
    network = getattr(detector, "network", None) or getattr(detector, "fitted", None)
    histories = [network.history] if isinstance(network, Network) else []
    size, ahead_s = count_parameters(detector), look_ahead(detector, max(train, key=len))
    found = {}
    for name, test in tests.items():
        began = time.process_time()
        scores = {r.id: s for r, s in zip(test, score_all(detector, test))}
        cost_s = (time.process_time() - began) * 3600 / sum(r.duration_s for r in test)
        thresholds, smoothings = dict.fromkeys(scores, threshold), dict.fromkeys(scores, smoothing)
        found[name] = HeldOut(scores, thresholds, size, cost_s, ahead_s, smoothings, histories)
    return found


def _merged(folds: Sequence[HeldOut]) -> HeldOut:
    return HeldOut(
        {key: scores for fold in folds for key, scores in fold.scores.items()},
        {key: threshold for fold in folds for key, threshold in fold.thresholds.items()},
        round(np.mean([fold.parameters for fold in folds])),
        float(np.median([fold.cost_s for fold in folds])),
        max(fold.look_ahead_s for fold in folds),
        {key: smoothing for fold in folds for key, smoothing in fold.smoothings.items()},
        [history for fold in folds for history in fold.histories],
    )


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
