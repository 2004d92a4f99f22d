"""Fitting a detector together with its threshold, from training people alone."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.evaluation.fitting import fit_without, people_to_set_aside, score_all
from fogkit.models.detectors.contract import Detector

_CANDIDATES = 1000


class Calibrated(NamedTuple):
    """A fitted detector, its threshold, and the people who set it: none if it learnt from all."""

    detector: Any
    threshold: float
    set_aside: list[str]


def best_threshold(recordings: Sequence[Recording], scores: Sequence[np.ndarray]) -> float:
    """The threshold with the highest F1 over samples, when every person weighs the same."""
    known = np.concatenate([r.labelled for r in recordings])
    frozen, score = np.concatenate([r.frozen for r in recordings])[known], np.hstack(scores)[known]
    if not frozen.any():
        raise DataError("a threshold needs some samples that are labelled as frozen")
    _, people = np.unique([r.subject for r in recordings], return_inverse=True)
    person = np.repeat(people, list(map(len, recordings)))[known]
    weight = 1 / np.bincount(person)[person]
    candidates = np.unique(np.quantile(score, np.arange(_CANDIDATES) / _CANDIDATES, method="lower"))
    rank = np.searchsorted(candidates, score, side="right") - 1
    hits, called = (np.bincount(rank, w)[::-1].cumsum()[::-1] for w in (weight * frozen, weight))
    return float(candidates[np.argmax(hits / (called + hits[0]))])


def fit_with_threshold(
    detector: Detector, recordings: Sequence[Recording], seed: int = 0
) -> Calibrated:
    """Fit a copy on four fifths of the people, and choose its threshold on the others.

    A network that trains by steps also uses those others to choose its checkpoint.
    With fewer than two people who freeze, none can be spared, and everyone serves for both.
    """
    aside = people_to_set_aside(recordings, seed)
    fitted = fit_without(detector, recordings, aside)
    judged = [r for r in recordings if r.subject in aside or not aside]
    return Calibrated(fitted, best_threshold(judged, score_all(fitted, judged)), aside)
