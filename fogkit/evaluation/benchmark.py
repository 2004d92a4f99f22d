"""One protocol for any detector: train on some people, and score every sample of others."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from fogkit.compute.tasks import run_tasks
from fogkit.data.recording import Recording
from fogkit.evaluation.fitting import RawScores, train_and_score
from fogkit.evaluation.folds import Experiment, check_ids, run_experiments
from fogkit.evaluation.splits import Fold
from fogkit.evaluation.thresholds import (
    Smoothing,
    best_width,
    find_episodes,
    fit_thresholds,
    smooth_scores,
)
from fogkit.models.detectors.contract import Detector


@dataclass(frozen=True)
class HeldOut:
    """What a method made of recordings whose people it had not seen. Mappings are by recording id.

    :param scores: A score for every sample.
    :param thresholds: An episode lasts while the score reaches this.
    :param parameters: How many numbers the method learnt.
    :param cost_s: The processor time for an hour of signal.
    :param look_ahead_s: How long before a change in the signal the scores changed.
    :param smoothings: What the people who set the thresholds chose for :meth:`smoothed`.
    :param histories: A network's learning curve in each fold.
    :param peaks: An episode must reach this once. ``smoothed_peaks`` has those after smoothing.
    :param episodes: A saved detector's own decision for every sample.
    """

    scores: Mapping[str, np.ndarray]
    thresholds: Mapping[str, float]
    parameters: int = 0
    cost_s: float = 0
    look_ahead_s: float = 0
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
    """Each method's held-out scores, by its name.

    :param recordings: Fully labelled ones, as ``stretches`` gives.
    :param seed: It chooses the training people who are set aside, to choose the thresholds.
    """
    experiments = {
        name: Experiment(partial(_train_and_test, method, seed), list(recordings), folds)
        for name, method in methods.items()
    }
    held_out = {}
    for name, by_fold in run_experiments(experiments, "benchmark folds").items():
        each = [_with_thresholds(raw, recordings, "test", recordings) for raw in by_fold]
        held_out[name] = merge_held_out(each)
    return held_out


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
    tasks = {}
    for name, method in methods.items():
        for source, train in datasets.items():
            if sources is None or source in sources:
                tests = {target: test for target, test in datasets.items() if target != source}
                tasks[name, source] = partial(train_and_score, method, train, tests, seed)
    held_out = {}
    for (name, source), raw in run_tasks(tasks, "benchmark transfer").items():
        for target in raw.tests:
            train, test = datasets[source], datasets[target]
            held_out[name, source, target] = _with_thresholds(raw, train, target, test)
    return held_out


def _with_thresholds(
    raw: RawScores, train: Sequence[Recording], test: str, recordings: Sequence[Recording]
) -> HeldOut:
    """One test's scores, with the smoothing and thresholds that the people set aside choose."""
    judged = [r for r in train if r.id in raw.aside]
    aside_scores = [raw.aside[r.id] for r in judged]
    plain = fit_thresholds(judged, aside_scores)
    width_s = best_width(judged, aside_scores)
    smoothed_scores = [smooth_scores(raw.aside[r.id], width_s, r.rate_hz) for r in judged]
    smoothed = fit_thresholds(judged, smoothed_scores)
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


def merge_held_out(folds: Sequence[HeldOut]) -> HeldOut:
    """The results for several groups of recordings, such as folds, as one."""

    def joined(mappings: Iterable[Mapping]) -> dict:
        return {key: value for mapping in mappings for key, value in mapping.items()}

    return HeldOut(
        scores=joined(fold.scores for fold in folds),
        thresholds=joined(fold.thresholds for fold in folds),
        parameters=round(np.mean([fold.parameters for fold in folds])),
        cost_s=float(np.median([fold.cost_s for fold in folds])),
        look_ahead_s=max(fold.look_ahead_s for fold in folds),
        smoothings=joined(fold.smoothings for fold in folds),
        histories=[history for fold in folds for history in fold.histories],
        peaks=joined(fold.peaks for fold in folds),
        smoothed_peaks=joined(fold.smoothed_peaks for fold in folds),
        rates_hz=joined(fold.rates_hz for fold in folds),
        episodes=joined(fold.episodes for fold in folds),
    )
