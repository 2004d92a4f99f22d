"""Tables made from findings: people, episodes, totals, clusters, and hours of the day."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fogkit.detection.accounts import (
    DETECTOR,
    LABELS,
    NO_REVIEW,
    REVIEW,
    Estimate,
    Reviewed,
    account,
    doubt,
)
from fogkit.detection.conditions import Timed
from fogkit.detection.findings import Findings, by_person
from fogkit.evaluation.episodes import clusters
from fogkit.evaluation.scores import ratio
from fogkit.evaluation.spans import covered_s, shared_s, total_s, touches
from fogkit.io.text.dates import DAY_S

_STEP_S = 0.8  # the step and level of Sigcha et al. (2022), whose envelope spans 88 s
_CLUSTER_LEVEL = 0.1
_MOMENT_S = 20
_ABOUT_LABELS_AND_DETECTOR = """labelled_s labelled_frozen_s labelled_percent_frozen
    detected_percent_frozen source detector_percent_frozen detector_episodes doubt_low doubt_high
    not_analysed_s"""
_RECORDING_COLUMNS = f"""recording subject site analysed_s episodes frozen_s percent_frozen severity
    percent_low percent_high why_withheld {_ABOUT_LABELS_AND_DETECTOR}""".split()
_PERSON_COLUMNS = f"""subject recordings analysed_s active_s percent_frozen percent_low percent_high
    episodes median_episode_s severity why_withheld frozen_s {_ABOUT_LABELS_AND_DETECTOR}""".split()

# The seconds that were not analysed, by subject and recording.
Lost = Mapping[tuple[str, str], float]


def clock_times(recording: Findings, seconds: np.ndarray) -> list[str]:
    """Times from the recording's start as dates and times, or blanks if the file has no clock."""
    if not recording.wall:
        return [""] * len(seconds)
    stamps = np.round((recording.origin_s + seconds) * 1000).astype("datetime64[ms]")
    start = 0 if recording.origin_s > DAY_S else len("1970-01-01T")
    zone = "Z" if recording.wall == "UTC" else ""
    return [text[start:] + zone for text in stamps.astype(str)]


def episode_table(findings: Sequence[Findings], reviewed: Reviewed = NO_REVIEW) -> pd.DataFrame:
    """A row for each episode, with times from the start of its recording.

    The episodes are the detector's, or where ``source`` says so, those redrawn by a review.
    """
    sources = [REVIEW if recording in reviewed.redrawn else DETECTOR for recording in findings]
    findings = [reviewed.best(recording) for recording in findings]
    counts = [len(r.detected) for r in findings]
    start_s, stop_s = np.vstack([r.detected for r in findings]).T
    times = [time for r in findings for time in clock_times(r, r.detected[:, 0])]
    return pd.DataFrame(
        {
            "recording": pd.Series([r.id for r in findings]).repeat(counts).array,
            "subject": pd.Series([r.subject for r in findings]).repeat(counts).array,
            "start_s": start_s,
            "stop_s": stop_s,
            "duration_s": stop_s - start_s,
            "start_time": times,
            "peak_score": np.concatenate([r.episodes.peak_score for r in findings]),
            "source": pd.Series(sources).repeat(counts).array,
        }
    )


def total_table(
    findings: Sequence[Findings], lost: Lost | None = None, reviewed: Reviewed = NO_REVIEW
) -> pd.DataFrame:
    """A row for each recording: its best figure for time frozen, its labels and its metadata."""
    rows = []
    for recording in findings:
        redrawn = reviewed.redrawn.get(recording)
        estimate = Estimate(redrawn.percent_frozen) if redrawn else None
        row = _figures([recording], estimate, reviewed)
        row |= {"recording": recording.id, "subject": recording.subject, "site": recording.site}
        row["not_analysed_s"] = (lost or {}).get((recording.subject, recording.id), 0.0)
        rows.append(row)
    table = pd.DataFrame(rows, columns=_RECORDING_COLUMNS)
    return _with_metadata(table, [[recording] for recording in findings])


def person_table(
    findings: Sequence[Findings], lost: Lost | None = None, reviewed: Reviewed = NO_REVIEW
) -> pd.DataFrame:
    """A row for each person: the best figure for their time frozen, and its ``source``."""
    people = by_person(findings)
    lost_s: dict[str, float] = defaultdict(float)
    for (subject, _), seconds in (lost or {}).items():
        lost_s[subject] += seconds
    rows = []
    for subject, theirs in people.items():
        row = {"subject": subject, "recordings": len(theirs), "not_analysed_s": lost_s[subject]}
        row["active_s"] = sum(recording.active_s for recording in theirs)
        rows.append(row | _figures(theirs, reviewed.estimates.get(subject), reviewed))
    return _with_metadata(pd.DataFrame(rows, columns=_PERSON_COLUMNS), list(people.values()))


def _figures(
    findings: Sequence[Findings], estimate: Estimate | None, reviewed: Reviewed
) -> dict[str, Any]:
    """The account of these recordings, and beside it what the labels and the detector say."""
    analysed_s = sum(r.analysed_s for r in findings)
    labelled_s = sum(total_s(r.labelled) for r in findings)
    labelled_frozen_s = sum(total_s(r.frozen) for r in findings)
    labelled_percent = 100 * ratio(labelled_frozen_s, labelled_s)
    detector_percent = sum(r.percent_frozen * r.analysed_s for r in findings) / analysed_s
    detected_in_labels_s = sum(shared_s(r.detected, r.labelled).sum() for r in findings)
    doubt_low, doubt_high = doubt(findings)

    best = account(detector_percent, labelled_percent, labelled_s, analysed_s, estimate)
    if best["source"] == LABELS:
        episodes = np.vstack([r.frozen for r in findings])
    else:
        episodes = np.vstack([reviewed.best(r).detected for r in findings])
    figures = best | {
        "analysed_s": analysed_s,
        "episodes": len(episodes),
        "median_episode_s": np.median(np.diff(episodes)) if len(episodes) else np.nan,
        "frozen_s": total_s(episodes),
        "labelled_s": labelled_s,
        "labelled_frozen_s": labelled_frozen_s if labelled_s else np.nan,
        "labelled_percent_frozen": labelled_percent,
        "detected_percent_frozen": 100 * ratio(detected_in_labels_s, labelled_s),
        "detector_percent_frozen": detector_percent,
        "detector_episodes": sum(len(r.detected) for r in findings),
        "doubt_low": doubt_low,
        "doubt_high": doubt_high,
    }
    if np.isnan(detector_percent):  # no figure is not the same as no freezing
        figures |= dict.fromkeys(["detected_percent_frozen", "detector_episodes"], np.nan)
        if best["source"] == DETECTOR:
            figures |= dict.fromkeys(["episodes", "median_episode_s", "frozen_s"], np.nan)
    return figures


def _with_metadata(table: pd.DataFrame, groups: Sequence[Sequence[Findings]]) -> pd.DataFrame:
    """Add a column for each fact. Where a row's recordings differ in one, it lists each value."""
    for key in dict.fromkeys(key for group in groups for r in group for key in r.metadata):
        cells = []
        for group in groups:
            values = [recording.metadata.get(key) for recording in group]
            texts = {str(value): value for value in values if value is not None}
            cells.append(texts.popitem()[1] if len(texts) == 1 else "; ".join(sorted(texts)))
        if key not in table or cells != list(table[key]):
            table[f"metadata_{key}" if key in (*table, "data") else key] = cells
    return table


def times_frozen(findings: Sequence[Findings], reviewed: Reviewed = NO_REVIEW) -> list[Timed]:
    """Each recording's time frozen by its labels, and by the detector if it has no review."""
    labelled = [
        Timed("labelled", r.subject, r.metadata, total_s(r.labelled), total_s(r.frozen))
        for r in findings
    ]
    detected = [
        Timed("detected", r.subject, r.metadata, r.analysed_s, total_s(r.detected))
        for r in findings
        if r.subject not in reviewed.estimates and not r.withheld
    ]
    return labelled + detected


def moments_to_check(findings: Sequence[Findings], each: int = 6) -> pd.DataFrame:
    """For each person, the spans of 20 s in which the detector is longest in doubt.

    It can be sure and wrong, so the spans with the highest scores make up the number.
    """
    columns = ["subject", "recording", "start_s", "stop_s", "start_time", "doubtful_s", "frozen_s"]
    rows = [row for r in findings if r.possible is not None for row in _moments(r, each)]
    moments = pd.DataFrame(rows, columns=[*columns, "total_score"])
    best_first = moments.sort_values(["doubtful_s", "total_score"], ascending=False)
    moments = best_first.groupby("subject").head(each)
    return moments.sort_values("subject", kind="stable")[columns].reset_index(drop=True)


def _moments(recording: Findings, most: int) -> list[tuple]:
    """Rows for the best spans of one recording, each with its total score at the end."""
    assert (
        recording.possible is not None
        and recording.likely is not None
        and recording.scores is not None
    )
    end_s = recording.analysed[-1, 1]
    edges_s = np.append(np.arange(0, end_s, _MOMENT_S), end_s)
    doubtful_s = covered_s(recording.possible, edges_s) - covered_s(recording.likely, edges_s)
    doubtful_s = np.abs(doubtful_s.round(3))
    frozen_s = covered_s(recording.detected, edges_s)
    total_score = np.histogram(recording.movement[:, 0], edges_s, weights=recording.scores)[0]
    best = np.lexsort([-total_score, -doubtful_s])
    best = best[covered_s(recording.analysed, edges_s)[best] >= 1][:most]
    who = recording.subject, recording.id
    return [
        (*who, edges_s[i], edges_s[i + 1], time, doubtful_s[i], frozen_s[i], total_score[i])
        for i, time in zip(best, clock_times(recording, edges_s[best]))
    ]


def cluster_spans(recording: Findings) -> np.ndarray:
    """Bouts, from their first episode to their last. No cluster crosses a gap.

    Episodes form a bout while the envelope of the detections stays high.
    """
    spans = [np.empty((0, 2))]
    for start_s, stop_s in recording.analysed[touches(recording.analysed, recording.detected)]:
        edges_s = np.arange(start_s, stop_s + _STEP_S, _STEP_S)
        frozen = covered_s(recording.detected, edges_s) >= _STEP_S / 2
        bouts = clusters(frozen, frozen, _STEP_S, level=_CLUSTER_LEVEL)
        begins = start_s + bouts.start_s.to_numpy()
        ends = np.minimum(begins + bouts.duration_s.to_numpy(), stop_s)
        firsts = np.searchsorted(recording.detected[:, 1], begins, side="right")
        lasts = np.searchsorted(recording.detected[:, 0], ends) - 1
        # Between two short episodes, the envelope can be high in a stretch that holds neither.
        firsts, lasts = firsts[firsts <= lasts], lasts[firsts <= lasts]
        spans.append(np.column_stack([recording.detected[firsts, 0], recording.detected[lasts, 1]]))
    return np.vstack(spans)


def by_hour(recording: Findings) -> np.ndarray:
    """Percent time frozen by hour of the day, or of each 24 h from the start; NaN if unworn."""
    offset_s = recording.origin_s % DAY_S if recording.wall else 0
    edges_s = np.arange(0, offset_s + recording.analysed[-1, 1] + 3600, 3600) - offset_s
    hour = np.arange(len(edges_s) - 1) % 24
    frozen = np.bincount(hour, covered_s(recording.detected, edges_s), minlength=24)
    worn = np.bincount(hour, covered_s(recording.analysed, edges_s), minlength=24)
    return 100 * frozen / np.where(worn >= 60, worn, np.nan)
