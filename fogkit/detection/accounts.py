"""The one account of a person or a recording: the best figure there is, and where it comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fogkit.detection.findings import Findings
from fogkit.evaluation.manifestations import GRADES, severity
from fogkit.evaluation.spans import total_s

LABELS, REVIEW, DETECTOR = "labels", "review", "detector"
WITHHELD = "withheld"
# Labels need not be a fair sample of the time that they leave out. So they must cover half of the
# time to be better than the detector, and nearly all of it to be better than a review.
_ENOUGH_LABELLED, _FULLY_LABELLED = 0.5, 0.95


class Estimate(NamedTuple):
    """Percent time frozen by a review, with its 95% interval if it has one."""

    percent: float
    low: float = np.nan
    high: float = np.nan


@dataclass(frozen=True)
class Reviewed:
    """The ``estimates`` of the people whose account is a review, and their recordings ``redrawn``.

    ``reviewed_s`` is the time that those estimates rest on.
    """

    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    redrawn: Mapping[Findings, Findings] = field(default_factory=dict)
    reviewed_s: float = 0.0

    def best(self, recording: Findings) -> Findings:
        """A recording with its redrawn episodes, or else with the detector's."""
        return self.redrawn.get(recording, recording)


NO_REVIEW = Reviewed()


def source_of(labelled_s: float, analysed_s: float, is_reviewed: bool) -> str:
    """Which of the labels, the review and the detector gives the best figure."""
    if labelled_s >= _FULLY_LABELLED * analysed_s:
        return LABELS
    if is_reviewed:
        return REVIEW
    return LABELS if labelled_s >= _ENOUGH_LABELLED * analysed_s else DETECTOR


def grade(estimate: Estimate) -> tuple[str, str]:
    """The severity of an estimate, or else the reason why it is withheld."""
    if np.isnan(estimate.low):
        return WITHHELD, "a review grades the person, and not each recording"
    least, most = GRADES[severity(estimate.low)], GRADES[severity(estimate.high)]
    if least != most:
        return WITHHELD, f"the interval runs from {least} to {most}"
    return least, ""


def account(
    detector_percent: float,
    labelled_percent: float,
    labelled_s: float,
    analysed_s: float,
    estimate: Estimate | None,
) -> dict[str, Any]:
    """The best figure with its source, its interval and its grade, as columns of ``people.csv``.

    The detector alone grades nobody and has no interval, since it can be wrong by any amount.
    """
    source = source_of(labelled_s, analysed_s, is_reviewed=estimate is not None)
    if source == LABELS:
        figure = Estimate(labelled_percent)
        severity_word, why_withheld = GRADES[severity(labelled_percent)], ""
    elif estimate is not None:
        figure = estimate
        severity_word, why_withheld = grade(estimate)
    else:
        figure = Estimate(detector_percent)
        labels = f"labels for only {labelled_s:.0f} of {analysed_s:.0f} s"
        severity_word = WITHHELD
        why_withheld = f"unchecked: no finished review and {labels if labelled_s else 'no labels'}"
        if np.isnan(detector_percent):
            why_withheld += "; the rate is too low for the detector"
    return {
        "source": source,
        "percent_frozen": figure.percent,
        "percent_low": figure.low,
        "percent_high": figure.high,
        "severity": severity_word,
        "why_withheld": why_withheld,
    }


def doubt(findings: Sequence[Findings]) -> tuple[float, float]:
    """The percent that the detector is sure of, and that it thinks possible. It is no interval."""
    least_s = most_s = 0.0
    for recording in findings:
        if recording.likely is None or recording.possible is None:
            return np.nan, np.nan
        least_s += min(total_s(recording.likely), total_s(recording.detected))
        most_s += max(total_s(recording.possible), total_s(recording.detected))
    analysed_s = sum(recording.analysed_s for recording in findings)
    return 100 * least_s / analysed_s, 100 * most_s / analysed_s
