"""The top of the report: the next step, and a row for each person with their account."""

from typing import Any

import numpy as np
import pandas as pd

from fogkit.detection.accounts import DETECTOR, LABELS, REVIEW, Reviewed, account
from fogkit.detection.pages import render
from fogkit.detection.review.forms import table_name
from fogkit.detection.review.stored import Review


def accounts(review: Review, reviewed: Reviewed) -> pd.DataFrame:
    """Each person's account, beside what the labels and the detector say."""
    people = pd.DataFrame(review.people).astype(
        {"percent_frozen": float, "labelled_percent_frozen": float}
    )
    people = people.rename(columns={"percent_frozen": "detector_percent_frozen"})
    rows = [
        account(
            row.detector_percent_frozen,
            row.labelled_percent_frozen,
            row.labelled_s,
            row.analysed_s,
            reviewed.estimates.get(row.subject),
        )
        for row in people.itertuples()
    ]
    return people.assign(**pd.DataFrame(rows))


def overview(
    review: Review, people: pd.DataFrame, estimates: pd.DataFrame | None, width: float
) -> str:
    """``people`` are the accounts, and ``estimates`` the table of a review that has been read."""
    progress = ["reviewed_s", "left_s", "more_s"]
    if estimates is None:
        people = people.assign(**dict.fromkeys(progress, 0.0))
    else:
        people = people.merge(estimates[["subject", *progress]], on="subject")
    drawn = review.table().query("round > 0")
    largest = people.filter(like="percent").fillna(0).max(axis=None)
    content: dict[str, Any] = {
        "people": people.to_dict("records"),
        "people_known": review.people_known,
        "top": float(np.clip(10 * np.ceil(largest / 10), 10, 100)),
        "unchecked": int((people.source == DETECTOR).sum()),
        "has_labels": bool((people.source == LABELS).any()),
        "has_review": bool((people.source == REVIEW).any()),
        "tables": [table_name(number) for number in sorted(set(drawn["round"]))],
        "drawn": len(drawn),
        "drawn_s": (drawn.stop_s - drawn.start_s).sum(),
        "is_begun": people.reviewed_s.sum() > 0,
        "left_s": people.left_s[people.source != LABELS].sum(),
        "wide": int((people.more_s[people.source == REVIEW] > 0).sum()),
        "has_rests": any(review.spans.is_rest),
    }
    return render("fogkit.detection", "overview.html.jinja", width=width, **content)
