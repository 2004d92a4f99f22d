"""A detector as its wearer meets it: the cue is on while the newest score reaches a threshold."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from fogkit.data.recording import Recording
from fogkit.evaluation.episodes import match_episodes
from fogkit.evaluation.manifestations import counts_summary
from fogkit.evaluation.scorecard import interval_table, pooled_intervals
from fogkit.evaluation.subjects import widen_if_alike
from fogkit.evaluation.tally import share, tally_samples
from fogkit.evaluation.thresholds import find_episodes

CAUGHT = "episodes caught (%)"
DELAY = "delay (s)"
ALARMS = "false alarms an hour"
NEEDLESS = "other time cued (%)"


def live_scores(
    recordings: Sequence[Recording],
    scores: Mapping[str, np.ndarray],
    thresholds: Iterable[float],
    seed: int = 0,
) -> pd.DataFrame:
    """The ``value``, ``low`` and ``high`` of four pooled scores, by ``threshold`` and ``score``.

    An episode is caught if the cue is on at any time during it. The delay is the mean time from
    the onset of a caught episode to its cue, and 0 where the cue was already on. A false alarm is
    a cue that touches no episode. A cue that never ends would be perfect by those three, so the
    fourth is the share of the time outside episodes for which the cue is on.

    :param recordings: Fully labelled ones, as ``stretches`` gives.
    :param scores: By recording id, a score for every sample, from that sample and earlier ones.
    :param seed: It seeds the resampling of people, which gives the 95% intervals.
    """
    subjects = pd.Index([r.subject for r in recordings], name="subject")
    tables = {}
    for threshold in thresholds:
        rows = [_tally(r, scores[r.id], threshold) for r in recordings]
        tables[threshold] = _summary(pd.DataFrame(rows, subjects).groupby("subject").sum(), seed)
    return pd.concat(tables, names=["threshold", "score"])


def _tally(recording: Recording, scores: np.ndarray, threshold: float) -> dict[str, float]:
    # Waiting for a peak, joining episodes and dropping short ones would all need hindsight.
    cue = find_episodes(scores, threshold, peak=None, shortest_s=0)
    lags_s = match_episodes(recording.frozen, cue, 1 / recording.rate_hz).lag_s
    counts = {
        "episodes": len(lags_s),
        "caught": lags_s.count(),
        "delay_s": lags_s[lags_s > 0].sum(),
    }
    return tally_samples(recording.frozen, cue, recording.rate_hz) | counts


def _summary(people: pd.DataFrame, seed: int) -> pd.DataFrame:
    def pooled(top: pd.Series, bottom: pd.Series, most: float) -> tuple[float, float, float]:
        pairs = np.column_stack([top, bottom])
        ratio = counts_summary(pairs, lambda sums: share(sums[..., 0], sums[..., 1]), seed)
        return widen_if_alike(*ratio, int(np.count_nonzero(bottom)), most)

    needless_hours = people.detected_hours - people.both_hours
    rows = {
        CAUGHT: pooled(100 * people.caught, people.episodes, most=100),
        DELAY: pooled(people.delay_s, people.caught, most=np.nan),
        ALARMS: pooled_intervals(people, seed)[ALARMS],
        NEEDLESS: pooled(100 * needless_hours, people.hours - people.frozen_hours, most=100),
    }
    return interval_table(rows)
