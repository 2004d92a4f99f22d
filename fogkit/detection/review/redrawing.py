"""Drawing a reviewed person's episodes again, so that they agree with the review.

Within a person, a detector ranks moments fairly well even in a new laboratory. What it gets wrong
is how many of them are frozen, and that is just what a review measures.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fogkit.detection.findings import Findings
from fogkit.detection.review.estimates import PART, counted_s

_TOUCHING_S = 0.002  # times on the forms are rounded to a millisecond


def redraw(findings: Sequence[Findings], spans: pd.DataFrame) -> dict[Findings, Findings]:
    """The recordings of these spans, each with new episodes.

    An answered span gets its answer. The rest of the person's estimated time goes to the seconds
    with the highest scores that nobody has reviewed.
    """
    spans = spans.assign(length_s=spans.stop_s - spans.start_s, counted_s=counted_s(spans))
    seconds = _seconds_of(findings, spans)
    # Each answered span is a group of seconds, and so is all the other time of each part.
    part = spans.groupby(["subject", *PART]).ngroup()
    is_answered = spans.frozen_s.notna()
    group = np.where(is_answered, -1 - np.arange(len(spans)), part)
    owed_s = spans.frozen_s.where(is_answered, part.map(_unseen_frozen_s(spans, part)))
    seconds = seconds.assign(group=group[seconds.span], owed_s=owed_s.to_numpy()[seconds.span])

    ranked = seconds.sort_values("score", ascending=False, kind="stable")
    higher_s = ranked.groupby("group").length_s.cumsum() - ranked.length_s
    seconds["frozen_s"] = (ranked.owed_s - higher_s).clip(0, ranked.length_s)

    marks = spans.marks.dropna()
    seconds.loc[spans.marks.notna().to_numpy()[seconds.span], "frozen_s"] = 0
    marks_of = marks.groupby(spans.recording).sum()  # which joins the lists
    redrawn = {}
    for place, theirs in seconds.groupby("recording"):
        recording = findings[int(place)]
        episodes = _episodes(theirs.sort_values("start_s"), marks_of.get(place, []))
        redrawn[recording] = replace(recording, episodes=episodes, withheld="")
    return redrawn


def _unseen_frozen_s(spans: pd.DataFrame, part: pd.Series) -> pd.Series:
    """Each part's estimated frozen time, less what the rater saw of it."""
    spans = spans.assign(sample_s=spans.length_s.where(spans.counted_s.notna()))
    totals = spans.groupby(part)[["length_s", "sample_s", "counted_s", "frozen_s"]].sum()
    share = (totals.counted_s / totals.sample_s).fillna(0)
    return share * totals.length_s - totals.frozen_s


def _seconds_of(findings: Sequence[Findings], spans: pd.DataFrame) -> pd.DataFrame:
    """A row for each second, with its score and the place of its ``span`` in the table."""
    counts = np.ceil(spans.length_s.round(3)).astype(int)
    span = np.repeat(np.arange(len(spans)), counts)
    seconds = spans[["recording", "start_s", "stop_s"]].iloc[span].reset_index(drop=True)
    seconds["span"] = span
    seconds["start_s"] += seconds.groupby("span").cumcount()
    seconds["stop_s"] = np.minimum(seconds.start_s + 1, seconds.stop_s)
    seconds["length_s"] = seconds.stop_s - seconds.start_s
    middle_s = (seconds.start_s + seconds.stop_s).to_numpy() / 2
    scores = np.zeros(len(seconds))
    for place, rows in seconds.groupby("recording").indices.items():
        recording = findings[int(place)]
        if recording.scores is not None:
            scores[rows] = np.interp(middle_s[rows], recording.movement[:, 0], recording.scores)
    return seconds.assign(score=scores)


def _episodes(seconds: pd.DataFrame, marks: list[tuple[float, float]]) -> pd.DataFrame:
    """One recording's frozen seconds and the rater's marks, joined where they touch."""
    # A second that is only partly frozen has that part on the side of its more frozen neighbour.
    is_late = seconds.frozen_s.shift(-1, fill_value=0) > seconds.frozen_s.shift(1, fill_value=0)
    start_s = seconds.start_s.where(~is_late, seconds.stop_s - seconds.frozen_s)
    pieces = np.column_stack([start_s, start_s + seconds.frozen_s])[seconds.frozen_s > 1e-6]

    joined: list[list[float]] = []
    for start, stop in sorted([*map(tuple, pieces), *marks]):
        if joined and start <= joined[-1][1] + _TOUCHING_S:
            joined[-1][1] = stop
        else:
            joined.append([start, stop])
    episodes = pd.DataFrame(joined, columns=["start_s", "stop_s"], dtype=float)
    firsts = np.searchsorted(seconds.stop_s, episodes.start_s + 1e-6)
    lasts = np.searchsorted(seconds.start_s, episodes.stop_s)
    scores = seconds.score.to_numpy()
    episodes["peak_score"] = [scores[first:last].max() for first, last in zip(firsts, lasts)]
    return episodes
