"""One protocol for any detector: train on some people, and score every sample of others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from fogkit.compute.tasks import run_tasks
from fogkit.data.recording import Recording
from fogkit.evaluation.costs import count_parameters, look_ahead
from fogkit.evaluation.fitting import RawScores, train_and_score
from fogkit.evaluation.folds import Experiment, check_ids, run_experiments
from fogkit.evaluation.smoothing import Smoothing, best_width, smooth_scores
from fogkit.evaluation.splits import Fold
from fogkit.evaluation.thresholds import find_episodes, fit_thresholds
from fogkit.models.detectors.contract import Detector

__all__ = ["HeldOut", "count_parameters", "look_ahead", "run_folds", "run_transfer"]


@dataclass(frozen=True)
class HeldOut:
    """What a method made of recordings whose people it had not seen, and what that cost.

    ``scores``, ``thresholds`` and ``peaks`` are by recording id; an episode must reach its peak
    once, where there is one. ``cost_s`` is the processor time for an hour
    of signal. ``look_ahead_s`` is how long before a change in the signal the scores changed.
    ``smoothings`` were chosen on the people who set the thresholds, and ``histories`` has a
    network's learning curve in each fold. ``episodes`` has a saved detector's own decisions.
    """

    scores: Mapping[str, np.ndarray]
    thresholds: Mapping[str, float]
    parameters: int
    cost_s: float
    look_ahead_s: float
    smoothings: Mapping[str, Smoothing] = field(default_factory=dict)
    histories: Sequence[pd.DataFrame] = ()
    peaks: Mapping[str, float] = field(default_factory=dict)
    smoothed_peaks: Mapping[str, float] = field(default_factory=dict)
    rates_hz: Mapping[str, float] = field(default_factory=dict)
    episodes: Mapping[str, np.ndarray] = field(default_factory=dict)

    def detected(self, recording_id: str, rate_hz: float | None = None) -> np.ndarray:
        """Whether each sample lies in an episode. Give the rate, if ``rates_hz`` lacks it."""
        if recording_id in self.episodes:
            return self.episodes[recording_id]
        stay, peak = self.thresholds[recording_id], self.peaks.get(recording_id)
        rate_hz = rate_hz or self.rates_hz.get(recording_id, 1)
        return find_episodes(self.scores[recording_id], stay, peak, rate_hz)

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
            peaks=self.smoothed_peaks,
            look_ahead_s=self.look_ahead_s + max(s.width_s for s in chosen.values()),
        )


def run_folds(
    methods: Mapping[str, Detector],
    recordings: Sequence[Recording],
    folds: Sequence[Fold],
    seed: int = 0,
) -> dict[str, HeldOut]:
    """Each method's held-out scores. Pass fully labelled recordings, as ``stretches`` gives."""
    experiments = {
        name: Experiment(partial(_train_and_test, method, seed), list(recordings), folds)
        for name, method in methods.items()
    }
    found = {}
    for name, by_fold in run_experiments(experiments, "benchmark folds").items():
        found[name] = merged([_with_rules(raw, recordings, "test", recordings) for raw in by_fold])
    return found


def _train_and_test(
    method: Detector, seed: int, train: Sequence[Recording], test: Sequence[Recording]
) -> RawScores:
    return train_and_score(method, train, {"test": test}, seed)


def run_transfer(
    methods: Mapping[str, Detector],
    datasets: Mapping[str, Sequence[Recording]],
    seed: int = 0,
    sources: Sequence[str] | None = None,
) -> dict[tuple[str, str, str], HeldOut]:
    """Train on each dataset, or each of ``sources``, and test on each other one.

    Keys are (method, source, target).
    """
    for recordings in datasets.values():
        check_ids(recordings)
    tasks = {
        (name, source): partial(
            train_and_score, method, train, {k: v for k, v in datasets.items() if k != source}, seed
        )
        for name, method in methods.items()
        for source, train in datasets.items()
        if sources is None or source in sources
    }
    raw = run_tasks(tasks, "benchmark transfer")
    return {
        (name, source, target): _with_rules(scores, datasets[source], target, datasets[target])
        for (name, source), scores in raw.items()
        for target in scores.tests
    }


def _with_rules(
    raw: RawScores, train: Sequence[Recording], test: str, recordings: Sequence[Recording]
) -> HeldOut:
    """One test's scores, with the smoothing and thresholds that the people set aside choose."""
    judged = [r for r in train if r.id in raw.aside]
    aside_scores = [raw.aside[r.id] for r in judged]
    plain = fit_thresholds(judged, aside_scores)
    width_s = best_width(judged, aside_scores)
    smoothed = fit_thresholds(
        judged, [smooth_scores(own, width_s, r.rate_hz) for r, own in zip(judged, aside_scores)]
    )
    scores = raw.tests[test]
    return HeldOut(
        scores,
        dict.fromkeys(scores, plain.stay),
        raw.parameters,
        raw.cost_s[test],
        raw.look_ahead_s,
        smoothings=dict.fromkeys(scores, Smoothing(width_s, smoothed.stay)),
        histories=raw.histories,
        peaks=dict.fromkeys(scores, plain.peak),
        smoothed_peaks=dict.fromkeys(scores, smoothed.peak),
        rates_hz={r.id: r.rate_hz for r in recordings if r.id in scores},
    )


def merged(folds: Sequence[HeldOut]) -> HeldOut:
    """The results of several folds as one."""
    return HeldOut(
        {key: scores for fold in folds for key, scores in fold.scores.items()},
        {key: threshold for fold in folds for key, threshold in fold.thresholds.items()},
        round(np.mean([fold.parameters for fold in folds])),
        float(np.median([fold.cost_s for fold in folds])),
        max(fold.look_ahead_s for fold in folds),
        {key: smoothing for fold in folds for key, smoothing in fold.smoothings.items()},
        [history for fold in folds for history in fold.histories],
        {key: peak for fold in folds for key, peak in fold.peaks.items()},
        {key: peak for fold in folds for key, peak in fold.smoothed_peaks.items()},
        {key: rate_hz for fold in folds for key, rate_hz in fold.rates_hz.items()},
        {key: detected for fold in folds for key, detected in fold.episodes.items()},
    )
