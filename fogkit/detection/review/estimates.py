"""Each person's percent time frozen, from the spans that a rater has reviewed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fogkit.detection.findings import UNCHECKED, WITHHELD
from fogkit.detection.review.sample import SPAN_S
from fogkit.evaluation.manifestations import GRADES, severity
from fogkit.evaluation.sampling import Share, estimate_share

USUAL_WIDTH = 10  # points


def estimate_table(
    spans: pd.DataFrame, width: float = USUAL_WIDTH, by: Sequence[str] = ("subject",)
) -> pd.DataFrame:
    """A row for each value of ``by``. The spans' ``frozen_s`` is NaN where they are unreviewed.

    ``more_s`` is about how much more reviewing would narrow the interval to ``width`` points.
    """
    spans = spans.assign(length_s=spans.stop_s - spans.start_s)
    rows = [dict(zip(by, key)) | _row(own, width) for key, own in spans.groupby(list(by))]
    return pd.DataFrame(rows)


def _row(spans: pd.DataFrame, width: float) -> dict[str, Any]:
    is_reviewed = spans.frozen_s.notna()
    reviewed_s, total_s = spans.length_s[is_reviewed].sum(), spans.length_s.sum()
    left_s = spans.length_s[(spans["round"] > 0) & ~is_reviewed].sum()
    parts = [_Part(own, is_rest=bool(is_rest)) for is_rest, own in spans.groupby("is_rest")]
    value, low, high = 100 * np.array(_combined(parts))
    grade, why_withheld = _grade(value, low, high, left_s)
    return {
        "percent_frozen": value,
        "percent_low": low,
        "percent_high": high,
        "reviewed_s": reviewed_s,
        "left_s": left_s,
        "more_s": np.nan if np.isnan(value) else _more_s(parts, width / 100, reviewed_s, total_s),
        "analysed_s": total_s,
        "rest_s": spans.length_s[spans.is_rest].sum(),
        "severity": grade,
        "why_withheld": why_withheld,
    }


class _Part:
    """A person's rests, or all their other time. Within a part, every span had the same chance."""

    def __init__(self, spans: pd.DataFrame, is_rest: bool) -> None:
        reviewed = spans[spans.frozen_s.notna()]
        self.frozen_s, self.lengths_s = reviewed.frozen_s.to_numpy(), reviewed.length_s.to_numpy()
        self.total_s, self.is_rest = spans.length_s.sum(), is_rest

    def share(self, growth: float) -> Share:
        """With a sample ``growth`` times as large."""
        if self.is_rest and not self.frozen_s.any():
            # A few spans cannot prove that hours of rest hold no freeze. If they did decide the
            # interval, it would say nothing about the time in which the person moves.
            return Share(0, 0, 0 if len(self.frozen_s) else 1)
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


def _more_s(parts: Sequence[_Part], width: float, reviewed_s: float, total_s: float) -> float:
    more_s = 0.0
    while reviewed_s + more_s < total_s:
        _, low, high = _combined(parts, 1 + more_s / reviewed_s)
        if high - low <= width:
            return more_s
        more_s += SPAN_S * (1 + more_s // 100)
    return total_s - reviewed_s


def _grade(value: float, low: float, high: float, left_s: float) -> tuple[str, str]:
    if np.isnan(value):
        return WITHHELD, UNCHECKED
    if left_s:
        return WITHHELD, "the review is unfinished"
    least, most = GRADES[severity(low)], GRADES[severity(high)]
    return (least, "") if least == most else (WITHHELD, f"the interval runs from {least} to {most}")
