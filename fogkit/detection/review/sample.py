"""Cutting each person's time into spans, and drawing those that a rater is to review.

When ``detect`` runs again, a folder keeps its sample, since a rater's work may depend on it.
"""

import zlib
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from scipy.special import logit

from fogkit.data.intervals import find_runs
from fogkit.detection.findings import Findings
from fogkit.detection.review.forms import raters_files
from fogkit.detection.review.stored import NAME, Review, ReviewedRecording, read_review
from fogkit.errors import FogkitError
from fogkit.evaluation.sampling import draw_stratified
from fogkit.evaluation.spans import covered_s
from fogkit.models.blend.corrections import ACTIVE_G
from fogkit.outputs import Outputs

SPAN_S, USUAL_REVIEW_S = 4, 120
# A rest is a minute or more without movement. Its ends are no rest, since a freeze can lie there.
_SHORTEST_REST_S, _REST_MARGIN_S = 60, 15
_REST_CHANCE = 0.1  # of being drawn, against that of any other span
_MOST_OF_SAMPLE_AT_REST = 0.2


def span_table(findings: Sequence[Findings], conditions: Sequence[str] = ()) -> pd.DataFrame:
    """Every span of the analysed time, sorted by condition and then by the detector's score.

    ``recording`` is a number in ``findings``, and ``conditions`` has a value for each of those.
    ``round`` is 0 until the span is drawn. ``batch`` sets apart any recordings of a person whose
    sample is drawn at another time than the others', and so with other chances.
    """
    parts = [_spans_of(r) for r in findings]
    numbers = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    start_s, stop_s, score, is_rest = np.vstack(parts).T
    table = pd.DataFrame({"recording": numbers, "start_s": start_s, "stop_s": stop_s})
    table["subject"] = np.array([r.subject for r in findings], object)[numbers]
    table = table.assign(is_rest=is_rest.astype(bool), round=0, batch=0)
    condition = np.array(conditions or [""] * len(findings))[numbers]
    return table.iloc[np.lexsort([score, condition])].reset_index(drop=True)


def draw_round(
    spans: pd.DataFrame, review_s: float, seed: int, people: Collection[str] | None = None
) -> pd.DataFrame:
    """The same table, with about ``review_s`` more of each person's time drawn as a new round."""
    if not (np.isfinite(review_s) and review_s >= 0):
        raise FogkitError(f"the time to review must be 0 s or more, not {review_s}")
    number, rounds = spans["round"].max() + 1, spans["round"].to_numpy().copy()
    for subject, left in spans[spans["round"] == 0].groupby("subject"):
        if people is None or subject in people:
            # A person's sample then stays the same when others join the cohort.
            name = zlib.crc32(str(subject).encode(errors="replace"))
            rng = np.random.default_rng([seed, name, number])
            rests, others = left.index[left.is_rest], left.index[~left.is_rest]
            counts = _divide(int(np.ceil(review_s / SPAN_S)), len(rests), len(others))
            for rows, count in zip((rests, others), counts):
                rounds[rows[draw_stratified(len(rows), count, rng)]] = number
    return spans.assign(round=rounds)


def _divide(count: int, rests: int, others: int) -> tuple[int, int]:
    """How many of ``count`` spans to draw from the rests, and how many from the others."""
    by_chance = _REST_CHANCE * rests / (_REST_CHANCE * rests + others)
    at_rest = int(np.ceil(count * min(by_chance, _MOST_OF_SAMPLE_AT_REST))) if count > 1 else 0
    at_rest = min(max(at_rest, count - others), rests)
    return at_rest, count - at_rest


def _spans_of(recording: Findings) -> np.ndarray:
    """A row for each span: its start, its stop, its mean log odds, and 1 if it is a rest."""
    starts, stops = [], []
    for start_s, stop_s in recording.analysed:
        edges_s = start_s + SPAN_S * np.arange(max(round((stop_s - start_s) / SPAN_S), 1) + 1.0)
        edges_s[-1] = stop_s  # so the last span is between half and one and a half times as long
        starts.append(edges_s[:-1])
        stops.append(edges_s[1:])
    start_s, stop_s = np.concatenate(starts), np.concatenate(stops)

    scores = (
        np.zeros(len(recording.movement))
        if recording.scores is None
        else recording.scores.astype(float)
    )
    if scores.min() >= 0 and scores.max() <= 1:
        scores = logit(np.clip(scores, 1e-6, 1 - 1e-6))
    span = np.searchsorted(start_s, recording.movement[:, 0] + 1e-6) - 1
    seconds = np.maximum(np.bincount(span, minlength=len(start_s)), 1)
    is_resting = np.bincount(span, _at_rest(recording.movement[:, 1]), len(start_s)) == seconds
    detected_s = covered_s(recording.detected, np.append(start_s, stop_s[-1]))
    mean_scores = np.bincount(span, scores, len(start_s)) / seconds
    is_rest = is_resting & (detected_s < 1e-6)
    return np.column_stack([start_s.round(3), stop_s.round(3), mean_scores, is_rest])


def _at_rest(movement: np.ndarray) -> np.ndarray:
    resting = np.zeros(len(movement))
    for start, stop in find_runs(movement < ACTIVE_G):
        if stop - start >= _SHORTEST_REST_S:
            resting[start + _REST_MARGIN_S : stop - _REST_MARGIN_S] = 1
    return resting


def earlier_sample(
    outputs: Outputs, review_s: float, seed: int, by: str | None
) -> tuple[Review | None, str | None]:
    """The folder's review if its sample is to be kept, and any sign that a rater has begun."""
    if not (outputs.folder / NAME).is_file():
        return None, None
    earlier = read_review(outputs.folder)
    inputs = {path.resolve() for path in outputs.inputs}
    for path in raters_files(outputs.folder):
        name = path.relative_to(outputs.folder).as_posix()
        if not outputs.is_as_written(name) and path.resolve() not in inputs:
            return earlier, str(path)
    if max(earlier.spans.round) > 1:
        return earlier, f"the later rounds in {outputs.folder}"
    is_asked_again = (earlier.review_s, earlier.seed, earlier.by) == (review_s, seed, by)
    return (earlier if is_asked_again else None), None


def draw_sample(
    recordings: Sequence[ReviewedRecording],
    spans: pd.DataFrame,
    review_s: float,
    seed: int,
    earlier: Review | None = None,
    raters_work: str | None = None,
) -> pd.DataFrame:
    """The spans with the ``earlier`` sample, and with a new one where that does not reach.

    ``raters_work`` names something in the folder that a rater has done. Every earlier span is then
    kept, and new ones make a round of their own.
    """
    spans = spans.assign(number=0)
    kept = _earlier_spans(recordings, spans, earlier, raters_work) if earlier else spans[:0]
    new = spans[~spans.recording.isin(kept.recording)].reset_index(drop=True)
    new = draw_round(new, review_s, seed)
    if raters_work and len(kept):
        new.loc[new["round"] > 0, "round"] = kept["round"].max() + 1
    return pd.concat([kept, new], ignore_index=True)


def _earlier_spans(
    recordings: Sequence[ReviewedRecording],
    spans: pd.DataFrame,
    earlier: Review,
    raters_work: str | None,
) -> pd.DataFrame:
    """The earlier spans of the recordings that are still there, with today's places and people."""
    before = earlier.table()
    places = _same_recordings(earlier.recordings, before, recordings, spans)
    is_gone = ~before.recording.isin(places)
    lost = before.recording[is_gone & (before["round"] > 0)]
    if raters_work and len(lost):
        raise FogkitError(
            f"a rater's work may depend on the earlier sample ({raters_work}). That includes the "
            f"recording {earlier.recordings[lost.iloc[0]].id}, which is now absent or has other "
            "times. Nothing was replaced; choose another folder for these results"
        )
    kept = before[~is_gone].copy()
    kept["recording"] = kept.recording.map(places).astype(int)
    # Spans had the same chance only if they were drawn together, for the person of that time.
    kept["batch"] = 1 + kept.groupby(["subject", "batch"]).ngroup()
    kept["subject"] = [recordings[place].subject for place in kept.recording]
    has_sample = kept.groupby(["subject", "batch"])["round"].transform("any")
    if raters_work:
        return kept[has_sample]
    # The list may be with a rater already, so it stays for everyone whose recordings are the same.
    is_whole = kept.groupby("batch").subject.transform("size") == kept.subject.map(
        spans.subject.value_counts()
    )
    return kept[has_sample & is_whole]


def _same_recordings(
    old: Sequence[ReviewedRecording],
    old_spans: pd.DataFrame,
    new: Sequence[ReviewedRecording],
    new_spans: pd.DataFrame,
) -> dict[int, int]:
    """The new place of each old recording that still has its name and its spans."""
    old_places, new_places = _places(old, old_spans), _places(new, new_spans)
    return {place: new_places[key] for key, place in old_places.items() if key in new_places}


def _places(recordings: Sequence[ReviewedRecording], spans: pd.DataFrame) -> dict[tuple, int]:
    """Each recording's place, by its name and the times of its spans."""
    is_shared = pd.Series([recording.id for recording in recordings]).duplicated(keep=False)
    ordered = spans.sort_values("start_s")
    times_s = ordered[["start_s", "stop_s"]].to_numpy()
    places = {}
    for place, rows in ordered.groupby("recording").indices.items():
        recording = recordings[int(place)]
        owner = recording.subject if is_shared[place] else ""
        places[recording.id, owner, times_s[rows].tobytes()] = int(place)
    return places
