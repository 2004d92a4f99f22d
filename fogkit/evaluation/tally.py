"""The one scorer. It sets detected episodes, or a second rater's, against the labelled ones.

A tally holds only what can be added up, so recordings pool into people and people into a cohort.
"""

from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.intervals import find_runs
from fogkit.evaluation.spans import count_matches, shared_s, total_s, touches, within


def tally(labelled: np.ndarray, frozen: np.ndarray, detected: np.ndarray) -> dict[str, float]:
    """The times and counts of one recording, from spans in seconds. Only labelled time counts."""
    detected = within(detected, labelled)
    return {
        "hours": total_s(labelled) / 3600,
        "frozen_hours": total_s(frozen) / 3600,
        "detected_hours": total_s(detected) / 3600,
        "both_hours": shared_s(detected, frozen).sum() / 3600,
        "segments": len(frozen) + len(detected),
        "hits": count_matches(frozen, detected),
        "false_alarms": int((~touches(detected, frozen)).sum()),
    }


def tally_samples(frozen: np.ndarray, detected: np.ndarray, rate_hz: float) -> dict[str, float]:
    """The same for one fully labelled stretch, from true or false for each sample."""
    labelled = np.array([[0, len(frozen)]])
    return tally(labelled / rate_hz, find_runs(frozen) / rate_hz, find_runs(detected) / rate_hz)


def episode_scores(tallies: pd.DataFrame) -> pd.DataFrame:
    """The scores of each row. They are pooled if the row is the sum of several people's tallies."""
    hours, frozen = tallies.hours, tallies.frozen_hours
    detected, both = tallies.detected_hours, tallies.both_hours
    scores = {
        "labelled frozen (%)": 100 * share(frozen, hours),
        "detected frozen (%)": 100 * share(detected, hours),
        "error in time frozen (points)": 100 * share(abs(detected - frozen), hours),
        "sensitivity": share(both, frozen),
        "specificity": 1 - share(detected - both, hours - frozen),
        "precision": share(both, detected),
        "F1": share(2 * both, frozen + detected),
        "segment F1": share(2 * tallies.hits, tallies.segments),
        "false alarms an hour": share(tallies.false_alarms, hours),
    }
    return pd.DataFrame(scores)


def pooled_scores(tallies: pd.DataFrame) -> pd.Series:
    """The scores of all the rows together, in which each second weighs the same."""
    return episode_scores(pd.DataFrame([tallies.sum()])).iloc[0]


def person_scores(tallies: pd.DataFrame) -> pd.DataFrame:
    """The scores of each person, who is a row. One who never freezes has no F1."""
    scores = episode_scores(tallies)
    scores.loc[tallies.frozen_hours == 0, ["F1", "segment F1"]] = np.nan
    return scores


def share(top: Any, bottom: Any) -> Any:
    """``top / bottom`` for arrays or columns, with NaN where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.nan)
