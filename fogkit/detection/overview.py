"""The top of the report: the next step, and a row for each person. ``estimate`` renews it."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fogkit.detection.pages import render
from fogkit.detection.review.stored import Review

_PLACE = re.compile(r"<!-- overview -->.*?<!-- /overview -->", re.DOTALL)
# What a row needs of people.csv.
COLUMNS = [
    "subject",
    "percent_frozen",
    "labelled_percent_frozen",
    "labelled_s",
    "analysed_s",
    "severity",
]
_ESTIMATED = [
    "percent_frozen",
    "percent_low",
    "percent_high",
    "reviewed_s",
    "left_s",
    "more_s",
    "severity",
]


def overview(
    review: Review,
    estimates: pd.DataFrame | None = None,
    width: float = 0,
    differences: pd.DataFrame | None = None,
) -> str:
    people = pd.DataFrame(review.people).set_index("subject")
    people = people.astype({"labelled_percent_frozen": float})
    own = pd.DataFrame(columns=_ESTIMATED) if estimates is None else estimates.set_index("subject")
    reviewed = own[_ESTIMATED].reindex(people.index).add_prefix("review_")
    people = people.join(reviewed.astype(dict.fromkeys(reviewed.columns[:-1], float)))
    people["is_reviewed"] = people.review_percent_frozen.notna()
    people["is_labelled"] = people.severity != "withheld"
    drawn = review.table().query("round > 0")
    largest = people.filter(like="percent").max(axis=None)
    content: dict[str, Any] = {
        "people": people.reset_index().to_dict("records"),
        "top": float(np.clip(10 * np.ceil(largest / 10), 10, 100)),
        "unchecked": int((~people.is_reviewed & ~people.is_labelled).sum()),
        "drawn": len(drawn),
        "drawn_s": (drawn.stop_s - drawn.start_s).sum(),
        "is_begun": people.review_reviewed_s.sum() > 0,
        "left_s": people.review_left_s.sum(),
        "wide": int((people.review_more_s > 0).sum()),
        "has_rests": any(review.spans.is_rest),
    }
    template = "overview.html.jinja"
    page = render("fogkit.detection", template, width=width, differences=differences, **content)
    return f"<!-- overview -->\n{page}\n<!-- /overview -->"


def with_new_overview(page: str, review: Review, *estimated: Any) -> str | None:
    """A report with its top made anew, or None if it has no such part."""
    renewed, count = _PLACE.subn(lambda _: overview(review, *estimated), page, count=1)
    return renewed if count else None
