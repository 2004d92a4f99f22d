"""Scoring everyone with a model that never saw them. Folds run as cached, parallel tasks."""

import copy
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fogkit.compute.tasks import run_tasks
from fogkit.data.recording import Recording
from fogkit.evaluation.splits import Fold, check_folds, check_ids
from fogkit.models.detectors.contract import Detector
from fogkit.models.engine.classifiers import fit_and_score
from fogkit.preprocessing.windows import Windows


def cross_validate(
    detector: Detector, recordings: Sequence[Recording], folds: Sequence[Fold]
) -> dict[str, np.ndarray]:
    """A held-out score for every sample of every tested recording, by recording id."""
    check_ids(recordings)
    check_folds(folds, {r.subject for r in recordings})
    tasks = {
        number: partial(
            _fit_and_score_recordings,
            detector,
            [r for r in recordings if r.subject in fold.train],
            [r for r in recordings if r.subject in fold.test],
        )
        for number, fold in enumerate(folds)
    }
    found = {k: v for fold in run_tasks(tasks, "folds").values() for k, v in fold.items()}
    return {r.id: found[r.id] for r in recordings if r.id in found}


def cross_predict(
    estimator: Any, windows: Windows, folds: Sequence[Fold], classes: int = 2
) -> np.ndarray:
    """A scikit-learn classifier's held-out probability for each window; NaN if never tested."""
    check_folds(folds, set(windows.table.subject))
    tasks = {
        number: partial(
            fit_and_score,
            estimator,
            windows.of(fold.train).xy,
            {"test": windows.of(fold.test).x},
            classes,
        )
        for number, fold in enumerate(folds)
    }
    return gather_folds(windows, folds, [s["test"] for s in run_tasks(tasks, "folds").values()])


def gather_folds(
    windows: Windows, folds: Sequence[Fold], outputs: Sequence[np.ndarray]
) -> np.ndarray:
    """Put each fold's output for its test windows back in the order of ``windows``."""
    gathered = np.full((len(windows), *outputs[0].shape[1:]), np.nan)
    for fold, output in zip(folds, outputs, strict=True):
        gathered[windows.table.subject.isin(fold.test)] = output
    return gathered


def _fit_and_score_recordings(
    detector: Detector, train: Sequence[Recording], test: Sequence[Recording]
) -> dict[str, np.ndarray]:
    fitted = copy.deepcopy(detector).fit(train)
    return {r.id: fitted.score(r) for r in test}
