"""Testing a saved detector in the folds: as it is, calibrated, or fine-tuned."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from fogkit.comparison.entrants import Entrant
from fogkit.compute.tasks import run_tasks
from fogkit.data.channels import channel_names
from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.detection.recalibration import with_thresholds_for
from fogkit.detection.run import examine
from fogkit.detection.saved import SavedDetector
from fogkit.detection.train import train_detector
from fogkit.evaluation.benchmark import HeldOut, merge_held_out
from fogkit.evaluation.folds import Experiment, run_experiments
from fogkit.evaluation.splits import Fold
from fogkit.evaluation.thresholds import judged_stride


def run_ready_made(
    entrants: Sequence[Entrant],
    recordings: Sequence[Recording],
    folds: Sequence[Fold],
    profile: str,
    seed: int,
) -> dict[str, HeldOut]:
    """Each one's held-out scores, with its own thresholds, as ``fogkit detect`` would use them.

    ``recordings`` keep their unlabelled parts, since ``detect`` reads those too.
    """
    site = recordings[0].sites[0]
    runs = {}
    for entrant in entrants:
        saved = entrant.detector
        if entrant.kind == "fine_tuned":
            runs[entrant.title] = partial(_fine_tuned, saved, site, profile, seed)
            continue
        has_its_site = entrant.kind == "saved" and saved.site in recordings[0].sites
        # Calibrating changes no score, so this equal task runs only once.
        task = partial(_scores, saved, saved.site if has_its_site else site, recordings)
        scores = run_tasks({"only": task}, "ready-made detectors")["only"]
        run = _calibrated if entrant.kind == "calibrated" else _as_it_is
        runs[entrant.title] = partial(run, saved, scores)
    experiments = {title: Experiment(run, recordings, folds) for title, run in runs.items()}
    results = run_experiments(experiments, "ready-made detectors") if experiments else {}
    return {title: merge_held_out(by_fold) for title, by_fold in results.items()}


def score_saved(
    saved: SavedDetector, recordings: Sequence[Recording], site: str | None = None
) -> HeldOut:
    """The scores and episodes that ``fogkit detect`` gives, ready for ``evaluation.scorecard``.

    :param recordings: Fully labelled ones, as ``stretches`` gives.
    :param site: Whose accelerometer to read, if not that of the detector's own site.
    """
    return _as_it_is(saved, _scores(saved, site or saved.site, recordings), [], recordings)


def _scores(
    saved: SavedDetector, site: str, recordings: Sequence[Recording]
) -> dict[str, np.ndarray]:
    """The scores that ``detect`` gives. What it passes over, for being too short, scores lowest."""
    scores = {r.id: np.full(len(r), np.inf, np.float32) for r in recordings}
    for r in recordings:
        findings = examine(r, saved, site)
        for first, block in findings.labelled_blocks if findings else ():
            scores[r.id][first : first + len(block)] = block
    lowest = min(saved.about.threshold - 1, *(score.min() for score in scores.values()))
    return {name: np.nan_to_num(score, posinf=lowest) for name, score in scores.items()}


def _as_it_is(
    saved: SavedDetector,
    scores: Mapping[str, np.ndarray],
    train: Sequence[Recording],
    test: Sequence[Recording],
) -> HeldOut:
    """The scores and episodes of each labelled stretch of the ``test`` recordings."""
    labelled_scores, episodes = {}, {}
    for r in test:
        detected = np.zeros(len(r), bool)
        for start, stop in find_runs(_has_signal(r)):
            detected[start:stop] = saved.about.episodes_in(scores[r.id][start:stop], r.rate_hz)
        for start, stop in find_runs(r.labelled & _has_signal(r)):
            stretch = r.cut(start, stop).id
            labelled_scores[stretch] = scores[r.id][start:stop]
            episodes[stretch] = detected[start:stop]
    stay = saved.about.threshold
    peaks = dict.fromkeys(episodes, saved.about.peak_threshold or stay)
    thresholds = dict.fromkeys(episodes, stay)
    return HeldOut(labelled_scores, thresholds, peaks=peaks, episodes=episodes)


def _has_signal(recording: Recording) -> np.ndarray:
    return np.isfinite(recording.signals).all(axis=1)


def _calibrated(
    saved: SavedDetector,
    scores: Mapping[str, np.ndarray],
    train: Sequence[Recording],
    test: Sequence[Recording],
) -> HeldOut:
    parts, seconds = [], 0.0
    for r in train:
        usable = np.flatnonzero(r.labelled & _has_signal(r))
        some = usable[:: judged_stride(r.rate_hz)]
        parts.append(pd.DataFrame({"y": r.binary[some], "score": scores[r.id][some]}))
        seconds += len(usable) / r.rate_hz
    moved = with_thresholds_for(saved, pd.concat(parts), seconds, "the training people")
    return _as_it_is(moved, scores, train, test)


def _fine_tuned(
    saved: SavedDetector,
    site: str,
    profile: str,
    seed: int,
    train: Sequence[Recording],
    test: Sequence[Recording],
) -> HeldOut:
    one_sensor = [r.select(channel_names(site)) for r in train]
    tuned = train_detector(one_sensor, None, saved.about.method, site, profile, seed, saved)
    return score_saved(tuned, test, site)
