"""Moving a saved detector's thresholds to suit a few corrected minutes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit

from fogkit.detection.findings import Findings
from fogkit.detection.saved import SavedDetector
from fogkit.detection.seen import marks_of
from fogkit.errors import DataError
from fogkit.evaluation.spans import total_s
from fogkit.models.detectors.calibration import Calibration
from fogkit.models.detectors.contract import with_defaults

LEAST_CORRECTED_S = 30
_INDEPENDENT_S = 10  # moments that lie closer together tell much the same
_USUAL_SHIFT = 1.5  # the standard deviation, in log odds, that is expected beforehand


def likeliest_shift(log_odds: np.ndarray, frozen: np.ndarray, seconds: float) -> float:
    """What to add to the log odds so that the chances add up to the time labelled as frozen.

    A pull towards zero keeps a few seconds of labels from moving it far.
    """
    observations = seconds / _INDEPENDENT_S

    def imbalance(shift: float) -> float:
        surplus = np.mean(expit(log_odds + shift) - frozen)
        return observations * surplus + shift / _USUAL_SHIFT**2

    return float(brentq(imbalance, -50, 50))


def retune(saved: SavedDetector, findings: Sequence[Findings], name: str) -> SavedDetector:
    """The same detector, with its thresholds set by the labelled time of its ``findings``.

    ``name`` says in an error whose they are. It is not stored.
    """
    for r in findings:
        if r.withheld:
            raise DataError(f"{r.id} cannot set a threshold, since {r.withheld}")
    seconds = sum(total_s(r.labelled) for r in findings)
    judged = pd.concat([r.judged for r in findings]) if findings else pd.DataFrame()
    moved = with_thresholds_for(saved, judged, seconds, name)
    seen = {*moved.about.seen, *marks_of(findings)}  # these people can no longer test it either
    moved.about.seen = sorted(seen)
    return moved


def with_thresholds_for(
    saved: SavedDetector, judged: pd.DataFrame, seconds: float, name: str
) -> SavedDetector:
    """As :func:`retune`, given each labelled moment's ``y`` and ``score``, and their total time."""
    if seconds < LEAST_CORRECTED_S:
        raise DataError(
            f"{name} has {seconds:.0f} s of labelled signal, and a threshold needs at least "
            f"{LEAST_CORRECTED_S} s. Name a manifest that gives the corrected labels"
        )
    about = saved.about.in_current_format()
    scale = Calibration(bounded=with_defaults(saved.detector).gives_probabilities)
    from_threshold = scale.log_odds(judged.score.to_numpy()) - scale.log_odds(about.threshold)
    shift = likeliest_shift(from_threshold, judged.y.to_numpy(), seconds)

    def moved(threshold: float) -> float:
        return scale.score_for(float(scale.log_odds(threshold)) - shift)

    changes = {
        "threshold": moved(about.threshold),
        "peak_threshold": about.peak_threshold and moved(about.peak_threshold),
        "doubt": about.doubt and tuple(map(moved, about.doubt)),
        "threshold_from": f"{seconds / 60:.1f} min of labelled signal",
    }
    return replace(saved, about=about.model_copy(update=changes))
