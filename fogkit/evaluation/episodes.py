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
from fogkit.evaluation.spans import count_matches
from fogkit.preprocessing.window_labels import count_in_windows

OUTCOMES = ("predicted", "timely", "late", "missed")

Pairs = Iterable[tuple[ArrayLike, ArrayLike]]  # each recording's labels, and its decisions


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
    # One more alarm, after the end, stands for "never".
    alarms = np.vstack([find_runs(detected), [len(truth), len(truth) + 1]])
    began = alarms[np.searchsorted(alarms[:, 1], starts, side="right"), 0]
    missed = began >= stops
    outcome = np.select(
        [missed, began < starts, began == starts], ["missed", "predicted", "timely"], "late"
    )
    return pd.DataFrame(
        {
            "start_s": starts * step_s,
            "duration_s": (stops - starts) * step_s,
            "outcome": pd.Categorical(outcome, OUTCOMES),
            "lag_s": np.where(missed, np.nan, (began - starts) * step_s),
            "carried_over": began < np.concatenate([[0], stops])[:-1],
            "covered": count_in_windows(detected, starts, stops - starts) / (stops - starts),
        }
    )


def false_episodes(truth: ArrayLike, detected: ArrayLike, step_s: float) -> pd.DataFrame:
    """A row for each detection that touches no true episode, with its distance from the nearest."""
    truth, detected = _masks(truth, detected)
    starts, stops = find_runs(detected).T
    is_false = count_in_windows(truth, starts, stops - starts) == 0
    starts, stops = starts[is_false], stops[is_false]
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


def episode_summary(pairs: Pairs, step_s: float) -> dict[str, float]:
    """Counts and mean times over the ``(truth, detected)`` pairs of several recordings."""
    masks = [_masks(*pair) for pair in pairs]
    episodes = pd.concat([match_episodes(*pair, step_s) for pair in masks])
    false_alarms = pd.concat([false_episodes(*pair, step_s) for pair in masks])
    hours = sum(len(truth) for truth, _ in masks) * step_s / 3600
    return {
        "episodes": len(episodes),
        **{outcome: int((episodes.outcome == outcome).sum()) for outcome in OUTCOMES},
        "carried_over": int(episodes.carried_over.sum()),
        "horizon_s": -episodes.lag_s[episodes.outcome == "predicted"].mean(),
        "delay_s": episodes.lag_s[episodes.outcome == "late"].mean(),
        "false_alarms": len(false_alarms),
        "false_alarm_s": false_alarms.duration_s.mean(),
        "false_alarms_per_hour": ratio(len(false_alarms), hours),
    }


def segment_f1(pairs: Pairs, overlap: float = 0.5) -> float:
    """F1 over episodes: a detection is a hit if it shares ``overlap`` of its union with one.

    Each true episode can be hit once, so a fragmented detection is punished.
    """
    hits = total = 0
    for pair in pairs:
        episodes, alarms = (find_runs(mask) for mask in _masks(*pair))
        total += len(episodes) + len(alarms)
        hits += count_matches(episodes, alarms, overlap)
    return ratio(2 * hits, total)


def remove_short_episodes(detected: ArrayLike, longest: int) -> np.ndarray:
    """Erase each detection of up to ``longest`` steps, with hindsight (Sigcha et al. 2022)."""
    kept = np.asarray(detected) > 0
    for start, stop in find_runs(kept):
        kept[start:stop] = stop - start > longest
    return kept


def rms_envelope(frozen: ArrayLike, steps: int) -> np.ndarray:
    """The root mean square of a 0/1 sequence in a centred window, cut short at either end."""
    frozen = np.asarray(frozen) > 0
    first = np.arange(len(frozen)) - steps // 2
    start, stop = np.maximum(first, 0), np.minimum(first + steps, len(frozen))
    return np.sqrt(count_in_windows(frozen, start, stop - start) / (stop - start))


def clusters(
    frozen: ArrayLike, other: ArrayLike, step_s: float, steps: int = 110, level: float = 0.0
) -> pd.DataFrame:
    """The clusters of Sigcha et al. (2022): where the envelope of ``frozen`` exceeds ``level``.

    ``content`` is the share of it that is frozen. ``confirmed`` says whether ``other`` is frozen
    anywhere in it, and ``covered`` is the share of it where the envelope of ``other`` is above 0.
    Give the labels first for true clusters, and the decisions first for detected ones.
    """
    frozen, other = np.asarray(frozen) > 0, np.asarray(other) > 0
    starts, stops = find_runs(rms_envelope(frozen, steps) > level).T
    lengths = stops - starts
    return pd.DataFrame(
        {
            "start_s": starts * step_s,
            "duration_s": lengths * step_s,
            "content": count_in_windows(frozen, starts, lengths) / lengths,
            "confirmed": count_in_windows(other, starts, lengths) > 0,
            "covered": count_in_windows(rms_envelope(other, steps) > 0, starts, lengths) / lengths,
        }
    )


def _alarms(warning: np.ndarray, horizon: int) -> np.ndarray:
    """A warning sounds an alarm unless one has sounded within the last ``horizon`` steps."""
    sounded: list[int] = []
    for step in np.flatnonzero(warning).tolist():
        if not sounded or step - sounded[-1] >= horizon:
            sounded.append(step)
    return np.array(sounded, dtype=int)


def warning_summary(pairs: Pairs, step_s: float, horizon_s: float = 2) -> dict[str, float]:
    """Judge the ``(frozen, warning)`` sequences of several recordings.

    An alarm is true if an episode begins within ``horizon_s`` after it, and false otherwise. One
    that sounds during a freeze is neither. ``lead_s`` is the median time from an episode's first
    true alarm to its onset, and false alarms are counted for each hour that is not frozen.
    """
    horizon = round(horizon_s / step_s)
    episodes = false_alarms = unfrozen = 0
    leads_s = []
    for truth, warning in pairs:
        frozen = np.asarray(truth) > 0
        onsets = find_runs(frozen)[:, 0]
        onsets = onsets[onsets > 0]  # an episode that is under way at the start has no onset
        alarms = _alarms(np.asarray(warning) > 0, horizon)
        alarms = alarms[~frozen[alarms]]
        next_onset = np.searchsorted(onsets, alarms)
        wait = np.append(onsets, np.inf)[next_onset] - alarms
        is_true = wait <= horizon
        _, first_of_episode = np.unique(next_onset[is_true], return_index=True)
        leads_s += (wait[is_true][first_of_episode] * step_s).tolist()
        episodes += len(onsets)
        false_alarms += int((~is_true).sum())
        unfrozen += int((~frozen).sum())
    return {
        "episodes": episodes,
        "warned": ratio(len(leads_s), episodes),
        "lead_s": float(np.median(leads_s)) if leads_s else np.nan,
        "false_alarms_per_hour": ratio(false_alarms, unfrozen * step_s / 3600),
    }


def warned_by_chance(
    pairs: Pairs, step_s: float, horizon_s: float = 2, shifts: int = 200, seed: int = 0
) -> np.ndarray:
    """The share of episodes warned when each recording's warnings are moved round at random.

    A shift keeps the number and the rhythm of the warnings, and breaks their tie to the freezes.
    """
    rng = np.random.default_rng(seed)
    arrays = [(truth, np.asarray(warning)) for truth, warning in pairs]
    shares = []
    for _ in range(shifts):
        moved = [(truth, np.roll(warning, rng.integers(len(warning)))) for truth, warning in arrays]
        shares.append(warning_summary(moved, step_s, horizon_s)["warned"])
    return np.array(shares)
