"""What ``fogkit estimate`` does with a folder of results."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.detection.conditions import Timed, condition_key, condition_tables
from fogkit.detection.overview import with_new_overview
from fogkit.detection.pages import as_csv
from fogkit.detection.review.answers import read_answers
from fogkit.detection.review.estimates import USUAL_WIDTH, estimate_table
from fogkit.detection.review.forms import forms
from fogkit.detection.review.sample import draw_round
from fogkit.detection.review.stored import NAME, Review, Spans, read_review
from fogkit.errors import FogkitError
from fogkit.outputs import Outputs

_BY_CONDITION, _DIFFERENCES = "estimates_by_condition.csv", "estimated_differences.csv"


@dataclass
class Estimates:
    """``people`` is the table of ``estimates.csv``. ``new_table`` holds any spans drawn now."""

    people: pd.DataFrame
    conditions: pd.DataFrame | None
    differences: pd.DataFrame | None
    warnings: list[str]
    simulated: bool
    new_table: Path | None = None


def estimate(
    results: str | Path,
    width: float = USUAL_WIDTH,
    by: str | None = None,
    more_s: float = 0,
    subjects: Collection[str] = (),
) -> Estimates:
    """Read the rater's answers in a folder from ``detect``, write the estimates, update the report.

    ``more_s`` draws so much more to review, for each of ``subjects`` or else for everyone. ``by``
    names some metadata to estimate each condition of. The rater's own files are never written to.
    """
    folder = Path(results)
    review = read_review(folder)
    if not width > 0:
        raise FogkitError(f"the width of an interval must be above 0 points, not {width}")
    known = dict.fromkeys(own.subject for own in review.recordings)
    if unknown := [subject for subject in subjects if subject not in known]:
        raise FogkitError(f"{folder} has no subject {unknown[0]}; it has {', '.join(known)}")
    if subjects and not more_s:
        raise FogkitError("--subject says whom to draw more for, so it needs --more-s")
    spans, warnings = read_answers(folder, review)
    found = Estimates(estimate_table(spans, width), None, None, warnings, review.simulated)
    files: dict[str, str | bytes] = {"estimates.csv": as_csv(found.people, review.simulated)}
    if by := by or review.by:
        found.conditions, found.differences = _by_condition(review, spans, by, width)
        files[_BY_CONDITION] = as_csv(found.conditions, review.simulated)
        files[_DIFFERENCES] = as_csv(found.differences, review.simulated, "%.5g")

    amended: dict[str, str | bytes] = {}
    if more_s:
        number = spans["round"].max() + 1
        spans = draw_round(spans, more_s, review.seed, subjects or None)
        if spans["round"].max() < number:
            raise FogkitError("there is nothing left to draw: every span is on a list already")
        new_forms = forms(review, spans, number)
        files |= new_forms
        found.new_table = folder / next(iter(new_forms))
        amended[NAME] = review.model_copy(update={"spans": Spans.of(spans)}).model_dump_json()
    report = folder / "report.html"
    page = report.read_text("utf-8", "replace") if report.is_file() else ""
    if updated := with_new_overview(page, review, found.people, width, found.differences):
        amended[report.name] = updated
    else:
        found.warnings.append(f"{report} is missing or is not fogkit's, so it was not updated")
    outputs = Outputs(folder, overwrite=True, owner="detect")
    outputs.write(files, amended)
    if not by:
        outputs.remove([_BY_CONDITION, _DIFFERENCES])  # they would be of earlier answers
    return found


def _by_condition(
    review: Review, spans: pd.DataFrame, by: str, width: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    key = condition_key(by, [own.metadata for own in review.recordings])
    values = np.array([own.metadata.get(key, "") for own in review.recordings], object)
    spans = spans.assign(condition=values[spans.recording]).query("condition != ''")
    each = estimate_table(spans, width, ["subject", "condition"])
    times = [
        Timed("reviewed", row.subject, {key: row.condition}, 100, row.percent_frozen)
        for row in each.itertuples()
    ]
    _, differences = condition_tables(times, key)
    return each, differences
