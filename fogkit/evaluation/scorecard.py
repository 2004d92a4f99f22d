"""Every score of the benchmark for one method, with intervals from resampling people."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.evaluation.agreement import icc
from fogkit.evaluation.benchmark import HeldOut
from fogkit.evaluation.episodes import false_episodes, segment_f1
from fogkit.evaluation.subjects import mean_interval, percentile_interval, resampled_counts

# Scores are ranked to this many levels, so that millions of samples can be resampled at once.
# That moves an AUROC by less than 0.0002.
_LEVELS = 2048


@dataclass(frozen=True, eq=False)
class Scorecard:
    """``summary`` has ``value``, ``low`` and ``high`` for each score; ``people`` a row a person."""

    summary: pd.DataFrame
    people: pd.DataFrame


def scorecard(recordings: Sequence[Recording], found: HeldOut, seed: int = 0) -> Scorecard:
    """Judge the scores of fully labelled recordings, sample by sample and episode by episode."""
    rows = pd.DataFrame(_counts(r, found.detected(r.id)) for r in recordings)
    people = rows.groupby("subject").sum()
    levels = _levels(recordings, found, people.index)
    people["auroc"] = _auroc(levels)
    percent = [100 * people[kind] / people.hours for kind in ("frozen_hours", "detected_hours")]
    draws = np.vstack([np.ones(len(people)), resampled_counts(len(people), seed)])
    pooled = np.tensordot(draws, levels, 1)
    total = pd.DataFrame(draws @ people.drop(columns="auroc").to_numpy(), columns=rows.columns[1:])
    resampled = {
        "AUROC, pooled": _auroc(pooled),
        "average precision": _average_precision(pooled),
        "sensitivity": total.both_hours / total.frozen_hours,
        "precision": total.both_hours / total.detected_hours,
        "F1": 2 * total.both_hours / (total.frozen_hours + total.detected_hours),
        "segment F1": 2 * total.hits / total.segments,
        "false alarms an hour": total.false_alarms / total.hours,
    }
    summary = {"AUROC, per subject": mean_interval(people.auroc, seed)}
    for name, values in resampled.items():
        summary[name] = values[0], *percentile_interval(values[1:] if len(people) > 1 else [])
    summary["ICC of time frozen"] = icc(*percent)
    columns = ["value", "low", "high"]
    return Scorecard(pd.DataFrame.from_dict(summary, orient="index", columns=columns), people)


def paired_differences(first: Scorecard, second: Scorecard, seed: int = 0) -> pd.DataFrame:
    """The first method's scores minus the second's, with 95% intervals.

    Each resample takes the same people for both, which cancels out who is easy and who is hard.
    """
    if not first.people.index.equals(second.people.index):
        raise ValueError("paired differences need scorecards of the same people")
    people = len(first.people)
    draws = np.vstack([np.ones(people), resampled_counts(people, seed)])
    rows = {"AUROC, per subject": mean_interval(first.people.auroc - second.people.auroc, seed)}
    ratios = {
        "segment F1": (2, "hits", "segments"),
        "false alarms an hour": (1, "false_alarms", "hours"),
    }
    for name, (factor, top, bottom) in ratios.items():
        ours, theirs = (
            factor * _share(draws @ card.people[top], draws @ card.people[bottom])
            for card in (first, second)
        )
        gaps = ours - theirs
        rows[name] = gaps[0], *percentile_interval(gaps[1:] if people > 1 else [])
    return pd.DataFrame.from_dict(rows, orient="index", columns=["value", "low", "high"])


def _counts(recording: Recording, detected: np.ndarray) -> dict[str, object]:
    frozen, hour = recording.frozen, 3600 * recording.rate_hz
    segments = len(find_runs(frozen)) + len(find_runs(detected))
    return {
        "subject": recording.subject,
        "hours": len(recording) / hour,
        "frozen_hours": frozen.sum() / hour,
        "detected_hours": detected.sum() / hour,
        "both_hours": (frozen & detected).sum() / hour,
        "segments": segments,
        "hits": round(segment_f1([(frozen, detected)]) * segments / 2) if segments else 0,
        "false_alarms": len(false_episodes(recording.binary, detected, 1)),
    }


def _levels(recordings: Sequence[Recording], found: HeldOut, people: pd.Index) -> np.ndarray:
    """How many samples each person has of each class at each level: (people, 2, levels)."""
    some = np.concatenate([found.scores[r.id][::16] for r in recordings])
    edges = np.unique(np.sort(some)[:: len(some) // _LEVELS + 1])
    edges = np.union1d(edges, np.nextafter(edges, np.inf))  # a much-used score has its own level
    counts = np.zeros((len(people), 2 * (len(edges) + 1)))
    for r in recordings:
        level = np.searchsorted(edges, found.scores[r.id], "right") + r.frozen * (len(edges) + 1)
        counts[people.get_loc(r.subject)] += np.bincount(level, minlength=counts.shape[1])
    return counts.reshape(len(people), 2, -1)


def _auroc(levels: np.ndarray) -> np.ndarray:
    others, frozen = levels[:, 0], levels[:, 1]
    wins = (frozen * (others.cumsum(axis=1) - others / 2)).sum(axis=1)
    return _share(wins, frozen.sum(axis=1) * others.sum(axis=1))


def _average_precision(levels: np.ndarray) -> np.ndarray:
    frozen, called = levels[:, 1, ::-1], levels.sum(axis=1)[:, ::-1].cumsum(axis=1)
    precision = frozen.cumsum(axis=1) / np.maximum(called, 1)
    return _share((frozen * precision).sum(axis=1), frozen.sum(axis=1))


def _share(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.nan)
