"""Testing a saved detector in the folds: as it is, calibrated, or fine-tuned."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from fogkit.comparison.entrants import Entrant
from fogkit.data.recording import Recording, channel_names
from fogkit.detection.recalibration import with_thresholds_for
from fogkit.detection.saved import SavedDetector
from fogkit.detection.train import train_detector
from fogkit.evaluation.benchmark import HeldOut, merged
from fogkit.evaluation.folds import Experiment, run_experiments
from fogkit.evaluation.splits import Fold

_JUDGED_HZ = 16  # as many scores a second as `fogkit calibrate` goes by


def run_ready_made(
    entrants: Sequence[Entrant],
    recordings: Sequence[Recording],
    folds: Sequence[Fold],
    profile: str,
    seed: int,
) -> dict[str, HeldOut]:
    """Each one's held-out scores, with its own thresholds, as ``fogkit detect`` would use them."""
    site = recordings[0].sites[0]
    experiments = {}
    for entrant in entrants:
        saved = entrant.detector
        own_site = saved.site if saved.site in recordings[0].sites else site
        if entrant.kind == "fine_tuned":
            run = partial(_fine_tuned, saved, site, profile, seed)
        else:  # calibrating changes no score, so these equal folds run only once
            run = partial(_as_it_is, saved, site if entrant.kind != "saved" else own_site)
        experiments[entrant.title] = Experiment(run, recordings, folds)
    results = run_experiments(experiments, "ready-made detectors") if experiments else {}
    found = {title: merged(by_fold) for title, by_fold in results.items()}
    for entrant in (one for one in entrants if one.kind == "calibrated"):
        run = partial(_calibrated, entrant.detector, found[entrant.title].scores)
        by_fold = run_experiments({"only": Experiment(run, recordings, folds)}, "calibrating")
        found[entrant.title] = merged(by_fold["only"])
    return found


def _as_it_is(
    saved: SavedDetector, site: str, train: Sequence[Recording], test: Sequence[Recording]
) -> HeldOut:
    return _held_out(saved, {r.id: saved.score(r, site).astype(np.float32) for r in test})


def _calibrated(
    saved: SavedDetector,
    scores: Mapping[str, np.ndarray],
    train: Sequence[Recording],
    test: Sequence[Recording],
) -> HeldOut:
    parts = []
    for r in train:
        some = slice(None, None, max(round(r.rate_hz / _JUDGED_HZ), 1))
        parts.append(pd.DataFrame({"y": r.binary[some], "score": scores[r.id][some]}))
    seconds = sum(r.duration_s for r in train)
    moved = with_thresholds_for(saved, pd.concat(parts), seconds, "the training people")
    return _held_out(moved, {r.id: scores[r.id] for r in test})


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
    return _as_it_is(tuned, site, train, test)


def _held_out(saved: SavedDetector, scores: Mapping[str, np.ndarray]) -> HeldOut:
    stay = saved.about.threshold
    peaks = dict.fromkeys(scores, saved.about.peak_threshold or stay)
    return HeldOut(scores, dict.fromkeys(scores, stay), 0, 0, 0, peaks=peaks)
