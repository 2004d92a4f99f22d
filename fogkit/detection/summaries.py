"""Tables made from findings: people, episodes, totals, clusters, and hours of the day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fogkit.detection.conditions import Timed
from fogkit.detection.findings import (
    Findings,
    covered_s,
    grade,
    percent_interval,
    shared_s,
    total_s,
    touches,
)
from fogkit.evaluation.postprocessing import clusters
from fogkit.evaluation.scores import ratio
from fogkit.io.text.dates import DAY_S

_STEP_S = 0.8  # the step and level of Sigcha et al. (2022), whose envelope spans 88 s
_CLUSTER_LEVEL = 0.1
_MOMENT_S = 20
_WORTH = ["doubtful_s", "total_score"]  # what makes a moment worth checking, in this order


def clock_times(own: Findings, seconds: np.ndarray) -> list[str]:
    """Times from the recording's start as dates and times, or blanks if the file has no clock."""
    if not own.wall:
        return [""] * len(seconds)
    stamps = np.round((own.origin_s + seconds) * 1000).astype("datetime64[ms]")
    start = 0 if own.origin_s > DAY_S else len("1970-01-01T")
    return [f"{text[start:]}{'Z' * (own.wall == 'UTC')}" for text in stamps.astype(str)]


def episode_table(findings: Sequence[Findings]) -> pd.DataFrame:
    """A row for each detected episode, with times from the start of its recording."""
    counts = [len(own.detected) for own in findings]
    start_s, stop_s = np.vstack([own.detected for own in findings]).T
    times = [time for own in findings for time in clock_times(own, own.detected[:, 0])]
    return pd.DataFrame(
        {
            "recording": pd.Series([own.id for own in findings]).repeat(counts).array,
            "subject": pd.Series([own.subject for own in findings]).repeat(counts).array,
            "start_s": start_s,
            "stop_s": stop_s,
            "duration_s": stop_s - start_s,
            "start_time": times,
            "peak_score": np.concatenate([own.episodes.peak_score for own in findings]),
        }
    )


def total_table(findings: Sequence[Findings]) -> pd.DataFrame:
    """A row for each recording: its episodes and time frozen, its labelled time and metadata."""
    table = pd.DataFrame(
        {
            "recording": own.id,
            "subject": own.subject,
            "site": own.site,
            "analysed_s": own.analysed_s,
            "episodes": len(own.episodes),
            "frozen_s": total_s(own.detected),
            "percent_frozen": own.percent_frozen,
            "severity": own.severity,
            "percent_low": percent_interval([own])[0],
            "percent_high": percent_interval([own])[1],
            "why_withheld": grade([own])[1],
            **_labelled_time([own]),
        }
        for own in findings
    )
    return _with_metadata(table, [[own] for own in findings])


def person_table(findings: Sequence[Findings]) -> pd.DataFrame:
    """A row for each person, over all their recordings. Active time has movement in it."""
    rows = []
    for subject, theirs in by_person(findings).items():
        lengths_s = np.concatenate([np.diff(own.detected)[:, 0] for own in theirs])
        analysed_s = sum(own.analysed_s for own in theirs)
        low, high = percent_interval(theirs)
        severity, why_withheld = grade(theirs)
        rows.append(
            {
                "subject": subject,
                "recordings": len(theirs),
                "analysed_s": analysed_s,
                "active_s": sum(own.active_s for own in theirs),
                "percent_frozen": 100 * lengths_s.sum() / analysed_s,
                "percent_low": low,
                "percent_high": high,
                "episodes": len(lengths_s),
                "median_episode_s": np.median(lengths_s) if len(lengths_s) else np.nan,
                "severity": severity,
                "why_withheld": why_withheld,
                "frozen_s": lengths_s.sum(),
                **_labelled_time(theirs),
            }
        )
    return _with_metadata(pd.DataFrame(rows), list(by_person(findings).values()))


def _labelled_time(findings: Sequence[Findings]) -> dict[str, float]:
    """The time frozen by the labels and by the detector, both within the labelled time."""
    labelled_s = sum(total_s(own.labelled) for own in findings)
    frozen_s = sum(total_s(own.frozen) for own in findings)
    called_s = sum(shared_s(own.detected, own.labelled).sum() for own in findings)
    return {
        "labelled_s": labelled_s,
        "labelled_frozen_s": frozen_s if labelled_s else np.nan,
        "labelled_percent_frozen": 100 * ratio(frozen_s, labelled_s),
        "detected_percent_frozen": 100 * ratio(called_s, labelled_s),
    }


def _with_metadata(table: pd.DataFrame, groups: Sequence[Sequence[Findings]]) -> pd.DataFrame:
    """Add a column for each fact. Where a row's recordings differ in one, it lists each value."""
    for key in dict.fromkeys(key for group in groups for own in group for key in own.metadata):
        cells = []
        for group in groups:
            values = {own.metadata.get(key) for own in group} - {None}
            cells.append(values.pop() if len(values) == 1 else "; ".join(sorted(map(str, values))))
        if key not in table or cells != list(table[key]):
            table[f"metadata_{key}" if key in (*table, "data") else key] = cells
    return table


def times_frozen(findings: Sequence[Findings]) -> list[Timed]:
    """Each recording's time frozen by the detector, and by its labels."""
    times = []
    for own in findings:
        who = own.subject, own.metadata
        times.append(Timed("detected", *who, own.analysed_s, total_s(own.detected)))
        times.append(Timed("labelled", *who, total_s(own.labelled), total_s(own.frozen)))
    return times


def moments_to_check(findings: Sequence[Findings], each: int = 6) -> pd.DataFrame:
    """For each person, the spans of 20 s in which the detector is longest in doubt.

    It can be sure and wrong, so the spans with the highest scores make up the number.
    """
    columns = ["subject", "recording", "start_s", "stop_s", "start_time", "doubtful_s", "frozen_s"]
    rows = [row for own in findings if own.possible is not None for row in _moments(own, each)]
    moments = pd.DataFrame(rows, columns=[*columns, "total_score"])
    moments = moments.sort_values(_WORTH, ascending=False).groupby("subject").head(each)
    return moments.sort_values("subject", kind="stable")[columns].reset_index(drop=True)


def _moments(own: Findings, most: int) -> list[tuple]:
    """Rows for the best spans of one recording, each with its total score at the end."""
    assert own.possible is not None and own.likely is not None and own.scores is not None
    end_s = own.analysed[-1, 1]
    edges_s = np.append(np.arange(0, end_s, _MOMENT_S), end_s)
    doubtful_s = covered_s(own.possible, edges_s) - covered_s(own.likely, edges_s)
    doubtful_s = np.abs(doubtful_s.round(3))
    frozen_s = covered_s(own.detected, edges_s)
    total_score = np.histogram(own.movement[:, 0], edges_s, weights=own.scores)[0]
    best = np.lexsort([-total_score, -doubtful_s])
    best = best[covered_s(own.analysed, edges_s)[best] >= 1][:most]
    who = own.subject, own.id
    return [
        (*who, edges_s[i], edges_s[i + 1], time, doubtful_s[i], frozen_s[i], total_score[i])
        for i, time in zip(best, clock_times(own, edges_s[best]))
    ]


def by_person(findings: Sequence[Findings]) -> dict[str, list[Findings]]:
    people: dict[str, list[Findings]] = {}
    for own in findings:
        people.setdefault(own.subject, []).append(own)
    return people


def cluster_spans(own: Findings) -> np.ndarray:
    """Bouts, from their first episode to their last. No cluster crosses a gap.

    Episodes form a bout while the envelope of the detections stays high.
    """
    spans = [np.empty((0, 2))]
    for start_s, stop_s in own.analysed[touches(own.analysed, own.detected)]:
        edges_s = np.arange(start_s, stop_s + _STEP_S, _STEP_S)
        frozen = covered_s(own.detected, edges_s) >= _STEP_S / 2
        found = clusters(frozen, frozen, _STEP_S, level=_CLUSTER_LEVEL)
        begins = start_s + found.start_s.to_numpy()
        ends = np.minimum(begins + found.duration_s.to_numpy(), stop_s)
        firsts = np.searchsorted(own.detected[:, 1], begins, side="right")
        lasts = np.searchsorted(own.detected[:, 0], ends) - 1
        spans.append(np.column_stack([own.detected[firsts, 0], own.detected[lasts, 1]]))
    return np.vstack(spans)


def by_hour(own: Findings) -> np.ndarray:
    """Percent time frozen by hour of the day, or of each 24 h from the start; NaN if unworn."""
    offset_s = own.origin_s % DAY_S if own.wall else 0
    edges_s = np.arange(0, offset_s + own.analysed[-1, 1] + 3600, 3600) - offset_s
    hour = np.arange(len(edges_s) - 1) % 24
    frozen, worn = (
        np.bincount(hour, covered_s(s, edges_s), 24) for s in (own.detected, own.analysed)
    )
    return 100 * frozen / np.where(worn >= 60, worn, np.nan)
