"""Each person's percent time frozen, from the spans that a rater has reviewed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fogkit.detection.accounts import WITHHELD, Estimate, grade
from fogkit.detection.review.sample import SPAN_S
from fogkit.evaluation.sampling import Share, estimate_share

USUAL_WIDTH = 10  # points
PART = ["batch", "is_rest"]  # within such a part of a person's time, every span has the same chance


def counted_s(spans: pd.DataFrame) -> pd.Series:
    """The ``frozen_s`` of each person's finished rounds, and NaN for all other spans.

    The rows that a rater has filled in so far are no fair sample. They may be the earliest, or just
    those with a freeze.
    """
    is_answered = spans.frozen_s.notna()
    is_finished = is_answered.groupby([spans.subject, spans["round"]]).transform("all")
    return spans.frozen_s.where(is_finished)


def estimate_table(
    spans: pd.DataFrame, width: float = USUAL_WIDTH, by: Sequence[str] = ("subject",)
) -> pd.DataFrame:
    """A row for each value of ``by``. The spans' ``frozen_s`` is NaN where they are unreviewed.

    Only a person's finished rounds give a figure. ``more_s`` is about how much more must be drawn
    to narrow the interval to ``width`` points.
    """
    spans = spans.assign(length_s=spans.stop_s - spans.start_s, counted_s=counted_s(spans))
    rows = [dict(zip(by, key)) | _row(theirs, width) for key, theirs in spans.groupby(list(by))]
    return pd.DataFrame(rows)


def _row(spans: pd.DataFrame, width: float) -> dict[str, Any]:
    drawn_s = spans.length_s[spans["round"] > 0].sum()
    reviewed_s = spans.length_s[spans.frozen_s.notna()].sum()
    left_s = spans.length_s[(spans["round"] > 0) & spans.frozen_s.isna()].sum()
    parts = [_Part(part) for _, part in spans.groupby(PART)]
    estimate = Estimate(*(100 * np.array(_combined(parts))))
    if np.isnan(estimate.percent):
        more_s, severity = np.nan, WITHHELD
        why_withheld = "the review is unfinished" if left_s else "too little was drawn for review"
    else:
        more_s = max(_needed_s(parts, width / 100) - drawn_s, 0)
        severity, why_withheld = grade(estimate)
    return {
        "percent_frozen": estimate.percent,
        "percent_low": estimate.low,
        "percent_high": estimate.high,
        "reviewed_s": reviewed_s,
        "left_s": left_s,
        "more_s": round(more_s, 3),
        "analysed_s": spans.length_s.sum(),
        "rest_s": spans.length_s[spans.is_rest].sum(),
        "severity": severity,
        "why_withheld": why_withheld,
    }


class _Part:
    """A person's rests, or all their other time."""

    def __init__(self, spans: pd.DataFrame) -> None:
        counted = spans[spans.counted_s.notna()]
        self.frozen_s, self.lengths_s = counted.counted_s.to_numpy(), counted.length_s.to_numpy()
        self.total_s = spans.length_s.sum()
        self.is_missed_rest = spans.is_rest.all() and not spans["round"].any()

    def share(self, growth: float) -> Share:
        """With a sample ``growth`` times as large."""
        if self.is_missed_rest:  # it could hold anything, but most rests hold no freeze
            return Share(0, 0, 1)
        as_if_s = growth * self.lengths_s.sum()
        return estimate_share(self.frozen_s, self.lengths_s, self.total_s, as_if_s)


def _combined(parts: Sequence[_Part], growth: float = 1) -> Share:
    """The parts weigh by their time. Their errors are independent, so they add in squares."""
    weights = np.array([part.total_s for part in parts]) / sum(part.total_s for part in parts)
    values, lows, highs = weights * np.array([part.share(growth) for part in parts]).T
    if np.isnan(values).any() or not any(len(part.frozen_s) for part in parts):
        return Share(np.nan, np.nan, np.nan)
    below, above = (float(np.linalg.norm(ends - values)) for ends in (lows, highs))
    return Share(values.sum(), max(values.sum() - below, 0), min(values.sum() + above, 1))


def _needed_s(parts: Sequence[_Part], width: float) -> float:
    """About how much reviewing in all would narrow the interval to ``width``."""
    seen_s = sum(part.lengths_s.sum() for part in parts)
    total_s = sum(part.total_s for part in parts)
    more_s = 0.0
    while seen_s + more_s < total_s:
        _, low, high = _combined(parts, 1 + more_s / seen_s)
        if high - low <= width:
            return seen_s + more_s
        more_s += SPAN_S * (1 + more_s // 100)
    return total_s
