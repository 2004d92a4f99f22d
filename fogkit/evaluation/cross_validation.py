"""Scoring everyone with a model that never saw them: a detector, or a classifier of windows."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fogkit.data.recording import Recording
from fogkit.evaluation.folds import AnyFold, Experiment, gather_folds, run_experiments
from fogkit.evaluation.splits import Fold
from fogkit.models.detectors.contract import Detector, fitted_copy
from fogkit.models.engine.classifiers import fit_and_score
from fogkit.preprocessing.windows import Windows


def cross_validate(
    detector: Detector, recordings: Sequence[Recording], folds: Sequence[Fold]
) -> dict[str, np.ndarray]:
    """A held-out score for every sample of every tested recording, by recording id."""
    experiment = Experiment(partial(_score_recordings, detector), list(recordings), folds)
    by_fold = run_experiments({"only": experiment})["only"]
    found = {name: scores for fold in by_fold for name, scores in fold.items()}
    return {r.id: found[r.id] for r in recordings if r.id in found}


def cross_predict(
    estimator: Any, windows: Windows, folds: Sequence[AnyFold], classes: int = 2
) -> np.ndarray:
    """A scikit-learn classifier's held-out probability for each window; NaN if never tested."""
    experiment = Experiment(partial(_score_windows, estimator, classes), windows, folds)
    return gather_folds(windows, folds, run_experiments({"only": experiment})["only"])


def _score_recordings(
    detector: Detector, train: Sequence[Recording], test: Sequence[Recording]
) -> dict[str, np.ndarray]:
    fitted = fitted_copy(detector, train)
    return {r.id: fitted.score(r) for r in test}


def _score_windows(estimator: Any, classes: int, train: Windows, test: Windows) -> np.ndarray:
    return fit_and_score(estimator, train.xy, {"test": test.x}, classes)["test"]
