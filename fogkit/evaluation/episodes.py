"""Episodes: runs of frozen steps, where a step is a sample or a window.

The functions take one unbroken, labelled stretch at a time, so no episode spans two recordings.
``truth`` and ``detected`` are true (or above 0) where frozen.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fogkit.data.intervals import find_runs
from fogkit.evaluation.scores import labelled_only, ratio
from fogkit.evaluation.spans import ROUNDING_S
from fogkit.preprocessing.window_labels import count_in_windows

OUTCOMES = ("predicted", "timely", "late", "missed")


def _masks(truth: ArrayLike, detected: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    truth, detected = np.asarray(truth), np.asarray(detected)
    if truth.shape != detected.shape:
        raise ValueError(f"{truth.shape} labels do not match {detected.shape} decisions")
    if (truth < 0).any():
        raise ValueError("episodes need a label at every step; cut the unlabelled ones out")
    return truth > 0, detected > 0


def percent_time_frozen(y: ArrayLike) -> float:
    """Frozen steps as a percentage of the labelled ones."""
    y, _ = labelled_only(y, y)
    return 100 * ratio((y > 0).sum(), len(y))


def consecutive_votes(detected: ArrayLike, votes: int = 2) -> np.ndarray:
    """True where this step and the ``votes - 1`` before it are all detected. It is causal."""
    padded = np.concatenate([np.zeros(votes - 1, bool), np.asarray(detected) > 0])
    return count_in_windows(padded, np.arange(len(padded) - votes + 1), votes) == votes


def match_episodes(truth: ArrayLike, detected: ArrayLike, step_s: float) -> pd.DataFrame:
    """A row for each true episode, judged by the first detection that overlaps it.

    ``outcome`` is predicted, timely or late as that detection began before, at or after the onset,
    and ``lag_s`` is by how much (negative is early). ``carried_over`` marks a detection that began
    in or before the previous episode and had not yet ended. ``covered`` is the share detected.
    """
    truth, detected = _masks(truth, detected)
    starts, stops = find_runs(truth).T
    alarms = np.vstack([find_runs(detected), [len(truth), len(truth) + 1]])
    began = alarms[np.searchsorted(alarms[:, 1], starts, side="right"), 0]
    missed = began >= stops
    outcome = np.where(missed, 3, np.sign(began - starts) + 1)
    return pd.DataFrame(
        {
            "start_s": starts * step_s,
            "duration_s": (stops - starts) * step_s,
            "outcome": pd.Categorical.from_codes(outcome, OUTCOMES),
            "lag_s": np.where(missed, np.nan, (began - starts) * step_s),
            "carried_over": began < np.concatenate([[0], stops])[:-1],
            "covered": count_in_windows(detected, starts, stops - starts) / (stops - starts),
        }
    )


def false_episodes(truth: ArrayLike, detected: ArrayLike, step_s: float) -> pd.DataFrame:
    """A row for each detection that touches no true episode, with its distance from the nearest."""
    truth, detected = _masks(truth, detected)
    starts, stops = find_runs(detected).T
    false = count_in_windows(truth, starts, stops - starts) == 0
    starts, stops = starts[false], stops[false]
    frozen = np.concatenate([[-np.inf], np.flatnonzero(truth), [np.inf]])
    after = np.searchsorted(frozen, starts)
    distance = np.minimum(starts - frozen[after - 1] - 1, frozen[after] - stops)
    return pd.DataFrame(
        {
            "start_s": starts * step_s,
            "duration_s": (stops - starts) * step_s,
            "distance_s": distance * step_s,
        }
    )


def episode_summary(
    pairs: Iterable[tuple[ArrayLike, ArrayLike]], step_s: float
) -> dict[str, float]:
    """Counts and mean times over the ``(truth, detected)`` pairs of several recordings."""
    masks = [_masks(*pair) for pair in pairs]
    episodes = pd.concat([match_episodes(*pair, step_s) for pair in masks])
    false = pd.concat([false_episodes(*pair, step_s) for pair in masks])
    hours = sum(len(truth) for truth, _ in masks) * step_s / 3600
    return {
        "episodes": len(episodes),
        **{outcome: int((episodes.outcome == outcome).sum()) for outcome in OUTCOMES},
        "carried_over": int(episodes.carried_over.sum()),
        "horizon_s": -episodes.lag_s[episodes.outcome == "predicted"].mean(),
        "delay_s": episodes.lag_s[episodes.outcome == "late"].mean(),
        "false_alarms": len(false),
        "false_alarm_s": false.duration_s.mean(),
        "false_alarms_per_hour": ratio(len(false), hours),
    }


def segment_f1(pairs: Iterable[tuple[ArrayLike, ArrayLike]], overlap: float = 0.5) -> float:
    """F1 over episodes: a detection is a hit if it shares ``overlap`` of its union with one.

    Each true episode can be hit once, so a fragmented detection is punished.
    """
    hits = total = 0
    for pair in pairs:
        episodes, alarms = (find_runs(mask) for mask in _masks(*pair))
        total += len(episodes) + len(alarms)
        hits += count_matches(episodes, alarms, overlap)
    return ratio(2 * hits, total)


def count_matches(episodes: np.ndarray, alarms: np.ndarray, overlap: float = 0.5) -> int:
    """How many ``episodes`` share ``overlap`` of their union with an alarm. Both are spans."""
    matched = set()
    for start, stop in alarms if len(episodes) else ():
        shared = np.minimum(stop, episodes[:, 1]) - np.maximum(start, episodes[:, 0])
        union = np.maximum(stop, episodes[:, 1]) - np.minimum(start, episodes[:, 0])
        best = np.argmax(shared / union)
        if shared[best] >= overlap * union[best] - ROUNDING_S:
            matched.add(best)
    return len(matched)
