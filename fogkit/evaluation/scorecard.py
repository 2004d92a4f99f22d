"""Every score of the benchmark for one method, with intervals from resampling people."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fogkit.data.recording import Recording
from fogkit.evaluation.benchmark import HeldOut
from fogkit.evaluation.statistics import icc
from fogkit.evaluation.subjects import (
    at_least_poisson,
    mean_interval,
    percentile_interval,
    resampled_counts,
    widen_if_alike,
)
from fogkit.evaluation.tally import episode_scores, share, tally_samples

# Scores are ranked to this many levels, so that millions of samples can be resampled at once.
# That moves an AUROC by less than 0.0002.
_LEVELS = 2048
_ALARMS = "false alarms an hour"
_SHARES = ["sensitivity", "precision", "F1", "segment F1"]


@dataclass(frozen=True, eq=False)
class Scorecard:
    """``summary`` has ``value``, ``low`` and ``high`` for each score; ``people`` a row a person.

    Every score in ``summary`` is pooled over the people, unless its name says "per subject".
    """

    summary: pd.DataFrame
    people: pd.DataFrame


def scorecard(recordings: Sequence[Recording], found: HeldOut, seed: int = 0) -> Scorecard:
    """Judge a method's scores, sample by sample and episode by episode.

    :param recordings: Fully labelled ones, as ``stretches`` gives.
    :param found: The method's scores for them, as :func:`run_folds` gives.
    :param seed: It seeds the resampling of people.
    """
    rows = [tally_samples(r.frozen, found.detected(r.id, r.rate_hz), r.rate_hz) for r in recordings]
    subjects = pd.Index([r.subject for r in recordings], name="subject")
    people = pd.DataFrame(rows, subjects).groupby("subject").sum()
    levels = _levels(recordings, found, people.index)
    people["auroc"] = _auroc(levels)
    freezers = people.auroc.count()
    per_subject = mean_interval(people.auroc, seed)
    summary = {"AUROC, per subject": widen_if_alike(*per_subject, freezers, most=1)}
    drawn = np.tensordot(_draws(len(people), seed), levels, 1)
    for name, score in {"AUROC, pooled": _auroc, "average precision": _average_precision}.items():
        summary[name] = widen_if_alike(*_with_interval(score(drawn)), freezers, most=1)
    summary |= pooled_intervals(people, seed)
    each = episode_scores(people)
    summary["ICC of time frozen"] = icc(each["labelled frozen (%)"], each["detected frozen (%)"])
    return Scorecard(interval_table(summary), people)


def interval_table(rows: dict[str, tuple[float, float, float]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index", columns=["value", "low", "high"])


def pooled_intervals(people: pd.DataFrame, seed: int = 0) -> dict[str, tuple[float, float, float]]:
    """The pooled scores of episodes with their 95% intervals, from a tally for each person."""
    each, drawn = episode_scores(people), _resampled_scores(people, _draws(len(people), seed))
    scores = {}
    for name in _SHARES:
        scores[name] = widen_if_alike(*_with_interval(drawn[name]), each[name].count(), most=1)
    alarms = _with_interval(drawn[_ALARMS])
    scores[_ALARMS] = at_least_poisson(*alarms, people.false_alarms.sum(), people.hours.sum())
    return scores


def paired_differences(first: Scorecard, second: Scorecard, seed: int = 0) -> pd.DataFrame:
    """The first method's scores minus the second's, with 95% intervals.

    Each resample takes the same people for both, which cancels out who is easy and who is hard.
    """
    if not first.people.index.equals(second.people.index):
        raise ValueError("paired differences need scorecards of the same people")
    draws = _draws(len(first.people), seed)
    gaps = _resampled_scores(first.people, draws) - _resampled_scores(second.people, draws)
    rows = {"AUROC, per subject": mean_interval(first.people.auroc - second.people.auroc, seed)}
    rows |= {name: _with_interval(gaps[name]) for name in ("segment F1", _ALARMS)}
    return interval_table({name: widen_if_alike(*row) for name, row in rows.items()})


def _draws(people: int, seed: int) -> np.ndarray:
    """How often each person counts: once in the first row, and then in each resample."""
    as_they_are = np.ones((1, people))
    return np.vstack([as_they_are, resampled_counts(people, seed)]) if people > 1 else as_they_are


def _resampled_scores(people: pd.DataFrame, draws: np.ndarray) -> pd.DataFrame:
    return episode_scores(pd.DataFrame(draws @ people.to_numpy(float), columns=people.columns))


def _with_interval(drawn: pd.Series | np.ndarray) -> tuple[float, float, float]:
    return drawn[0], *percentile_interval(drawn[1:])


def _levels(recordings: Sequence[Recording], held_out: HeldOut, people: pd.Index) -> np.ndarray:
    """How many samples each person has of each class at each level: (people, 2, levels)."""
    sample = np.concatenate([held_out.scores[r.id][::16] for r in recordings])
    edges = np.unique(np.sort(sample)[:: len(sample) // _LEVELS + 1])
    edges = np.union1d(edges, np.nextafter(edges, np.inf))  # a much-used score has its own level
    counts = np.zeros((len(people), 2, len(edges) + 1))
    for r in recordings:
        level = np.searchsorted(edges, held_out.scores[r.id], "right")
        person = people.get_loc(r.subject)
        counts[person, 0] += np.bincount(level[~r.frozen], minlength=len(edges) + 1)
        counts[person, 1] += np.bincount(level[r.frozen], minlength=len(edges) + 1)
    return counts


def _auroc(levels: np.ndarray) -> np.ndarray:
    others, frozen = levels[:, 0], levels[:, 1]
    wins = (frozen * (others.cumsum(axis=1) - others / 2)).sum(axis=1)
    return share(wins, frozen.sum(axis=1) * others.sum(axis=1))


def _average_precision(levels: np.ndarray) -> np.ndarray:
    frozen, called = levels[:, 1, ::-1], levels.sum(axis=1)[:, ::-1].cumsum(axis=1)
    precision = frozen.cumsum(axis=1) / np.maximum(called, 1)
    return share((frozen * precision).sum(axis=1), frozen.sum(axis=1))
