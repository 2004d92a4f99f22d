"""What a wearer would get from a predictor: warnings in time, and false alarms."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from fogkit.data.intervals import find_runs
from fogkit.evaluation.scores import ratio

Pairs = Iterable[tuple[ArrayLike, ArrayLike]]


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
    episodes, false, unfrozen, leads = 0, 0, 0, []
    for truth, warning in pairs:
        frozen = np.asarray(truth) > 0
        onsets = find_runs(frozen)[:, 0]
        onsets = onsets[onsets > 0]  # an episode that is under way at the start has no onset
        alarms = _alarms(np.asarray(warning) > 0, horizon)
        alarms = alarms[~frozen[alarms]]
        following = np.searchsorted(onsets, alarms)
        wait = np.append(onsets, np.inf)[following] - alarms
        _, first = np.unique(following[wait <= horizon], return_index=True)
        leads += (wait[wait <= horizon][first] * step_s).tolist()
        episodes += len(onsets)
        false += int((wait > horizon).sum())
        unfrozen += int((~frozen).sum())
    return {
        "episodes": episodes,
        "warned": ratio(len(leads), episodes),
        "lead_s": float(np.median(leads)) if leads else np.nan,
        "false_alarms_per_hour": ratio(false, unfrozen * step_s / 3600),
    }


def warned_by_chance(
    pairs: Pairs, step_s: float, horizon_s: float = 2, shifts: int = 200, seed: int = 0
) -> np.ndarray:
    """The share of episodes warned when each recording's warnings are moved round at random.

    A shift keeps the number and the rhythm of the warnings, and breaks their tie to the freezes.
    """
    rng, arrays = np.random.default_rng(seed), [(np.asarray(t), np.asarray(w)) for t, w in pairs]
    return np.array(
        [
            warning_summary(
                [(t, np.roll(w, rng.integers(len(w)))) for t, w in arrays], step_s, horizon_s
            )["warned"]
            for _ in range(shifts)
        ]
    )
