"""Cutting each person's time into spans, and drawing those that a rater is to review."""

import zlib
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from scipy.special import logit

from fogkit.data.intervals import find_runs
from fogkit.detection.findings import Findings
from fogkit.errors import FogkitError
from fogkit.evaluation.sampling import draw_stratified
from fogkit.evaluation.spans import covered_s
from fogkit.models.blend.corrections import ACTIVE_G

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
    parts = [_spans_of(own) for own in findings]
    numbers = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    start_s, stop_s, score, is_rest = np.vstack(parts).T
    table = pd.DataFrame({"recording": numbers, "start_s": start_s, "stop_s": stop_s})
    table["subject"] = np.array([own.subject for own in findings], object)[numbers]
    table = table.assign(is_rest=is_rest.astype(bool), round=0, batch=0)
    condition = (
        np.unique(conditions, return_inverse=True)[1][numbers] if conditions else 0 * numbers
    )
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


def _spans_of(own: Findings) -> np.ndarray:
    """A row for each span: its start, its stop, its mean log odds, and 1 if it is a rest."""
    starts, stops = [], []
    for start_s, stop_s in own.analysed:
        edges_s = start_s + SPAN_S * np.arange(max(round((stop_s - start_s) / SPAN_S), 1) + 1.0)
        edges_s[-1] = stop_s  # so the last span is between half and one and a half times as long
        starts.append(edges_s[:-1])
        stops.append(edges_s[1:])
    start_s, stop_s = np.concatenate(starts), np.concatenate(stops)

    scores = np.zeros(len(own.movement)) if own.scores is None else own.scores.astype(float)
    if scores.min() >= 0 and scores.max() <= 1:
        scores = logit(np.clip(scores, 1e-6, 1 - 1e-6))
    span = np.searchsorted(start_s, own.movement[:, 0] + 1e-6) - 1
    seconds = np.maximum(np.bincount(span, minlength=len(start_s)), 1)
    is_resting = np.bincount(span, _at_rest(own.movement[:, 1]), len(start_s)) == seconds
    detected_s = covered_s(own.detected, np.append(start_s, stop_s[-1]))
    mean_scores = np.bincount(span, scores, len(start_s)) / seconds
    is_rest = is_resting & (detected_s < 1e-6)
    return np.column_stack([start_s.round(3), stop_s.round(3), mean_scores, is_rest])


def _at_rest(movement: np.ndarray) -> np.ndarray:
    resting = np.zeros(len(movement))
    for start, stop in find_runs(movement < ACTIVE_G):
        if stop - start >= _SHORTEST_REST_S:
            resting[start + _REST_MARGIN_S : stop - _REST_MARGIN_S] = 1
    return resting
