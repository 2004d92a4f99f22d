"""The parts of the report that follow each person's account. ``estimate`` makes them anew."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogkit.colours import CLASS_COLOURS
from fogkit.detection import drawings
from fogkit.detection.accounts import DETECTOR, LABELS, REVIEW, Reviewed, account
from fogkit.detection.axis import Axis
from fogkit.detection.findings import Findings
from fogkit.detection.pages import render
from fogkit.detection.review.estimates import USUAL_WIDTH
from fogkit.detection.review.forms import table_name
from fogkit.detection.review.sample import SPAN_S
from fogkit.detection.review.stored import Review
from fogkit.detection.summaries import clock_times, cluster_spans
from fogkit.notes import as_typed

_LISTED_CLUSTERS = 10
_LISTED_MOMENTS = 12
_MOST_CHARTS = 200  # a browser on a phone is slow with more


def marked(sections: Mapping[str, str]) -> dict[str, str]:
    """Each section between the comments by which it is found again."""
    return {name: f"<!-- {name} -->{text}<!-- /{name} -->" for name, text in sections.items()}


def renewed(page: str, sections: Mapping[str, str]) -> str | None:
    """A report with these sections in place of its own, or None if it is no report."""
    if "<!-- overview -->" not in page:
        return None
    # A report that was written with version 1 of review.json ends its methods with this sentence.
    page = page.replace(
        "The episodes are model-labelled.</p>", marked({"methods": ""})["methods"] + "</p>"
    )
    # An earlier release folded its warnings, and its style lacks what today's sections need.
    if "<!-- style -->" not in page:
        page = page.replace("</head>", marked({"style": ""})["style"] + "</head>", 1)
        page = page.replace('"notes"><summary><strong>Warn', '"notes" open><summary><strong>Warn')
    style = render("fogkit.detection", "style.html.jinja")
    for name, text in marked({"style": style, **sections}).items():
        if place := re.search(f"<!-- {name} -->.*?<!-- /{name} -->", page, re.DOTALL):
            page = page[: place.start()] + text + page[place.end() :]
    return page


def conditions_section(
    by: str | None, differences: pd.DataFrame | None, people: pd.DataFrame
) -> str:
    """The differences between conditions. The detector's show only if it is somebody's account."""
    if differences is None:
        return ""
    if not (people.source == DETECTOR).any():
        differences = differences[differences.source != "detected"]
    return render("fogkit.detection", "conditions.html.jinja", by=by, differences=differences)


def episodes_section(review: Review, tables: Mapping[str, pd.DataFrame]) -> str:
    return render("fogkit.detection", "episodes.html.jinja", review=review, **tables)


def warnings_section(warnings: Sequence[str]) -> str:
    """What ``estimate`` could not read, or did not renew."""
    return render("fogkit.detection", "warnings.html.jinja", warnings=warnings)


def recordings_section(
    findings: Sequence[Findings],
    reviewed: Reviewed,
    summary: pd.DataFrame,
    moments: list[dict[str, Any]],
    simulated: bool,
) -> str:
    """A table of each person's recordings, and their strip charts."""
    # Those that a moment links to are always drawn. Then come each person's most frozen, and so on.
    first = summary.assign(linked=summary.recording.isin([row["recording"] for row in moments]))
    first["turn"] = summary.groupby("subject").frozen_s.rank(method="first", ascending=False)
    first = first.sort_values(["linked", "turn", "frozen_s"], ascending=[False, True, False])
    charted = set(first.index[:_MOST_CHARTS])
    people: dict[str, list[dict[str, Any]]] = {}
    for place, (recording, row) in enumerate(zip(findings, summary.to_dict("records"))):
        chart = _chart(reviewed.best(recording), place + 1, moments) if place in charted else None
        entry = {"row": row, "number": place + 1, "chart": chart}
        entry["track"] = "redrawn" if recording in reviewed.redrawn else "detected"
        people.setdefault(recording.subject, []).append(entry)
    return render(
        "fogkit.detection",
        "recordings.html.jinja",
        people=people,
        recordings=len(findings),
        charts=len(charted),
        colours=CLASS_COLOURS,
        simulated=simulated,
    )


def listed_moments(to_check: pd.DataFrame) -> list[dict[str, Any]]:
    """Each person's most doubtful moment, then each one's second, until the list is full."""
    moments = to_check.assign(turn=to_check.groupby("subject").cumcount())
    listed = moments.sort_values(["turn", "doubtful_s"], ascending=[True, False])[:_LISTED_MOMENTS]
    return listed.sort_values(["subject", "recording", "start_s"]).to_dict("records")


def methods_section(review: Review, people: pd.DataFrame, reviewed: Reviewed) -> str:
    """The end of the methods paragraph: where each person's figure comes from."""
    content = {"review": review, "people": people, "reviewed": reviewed, "span_s": SPAN_S}
    return " ".join(render("fogkit.detection", "sources.html.jinja", **content).split())


def _chart(recording: Findings, number: int, moments: list[dict[str, Any]]) -> dict[str, Any]:
    clusters = cluster_spans(recording)
    longest = clusters[np.sort(np.argsort(-np.diff(clusters)[:, 0])[:_LISTED_CLUSTERS])]
    counts = np.diff(np.searchsorted(recording.detected[:, 0], longest))[:, 0]
    listed = {f"cluster-{number}-{i}": tuple(span) for i, span in enumerate(longest, 1)}
    marks = {
        f"moment-{i}": (row["start_s"], row["stop_s"])
        for i, row in enumerate(moments, 1)
        if (row["subject"], row["recording"]) == (recording.subject, recording.id)
    }
    (began,) = clock_times(recording, np.zeros(1))
    return {
        "recording": recording,
        "began": began[:19].replace("T", " ").partition(".")[0],
        "strips": drawings.strips(recording, clusters, marks | listed),
        "hours": drawings.hours(recording),
        "cluster_count": len(clusters),
        "clusters": [
            (anchor, start, stop - start, count)
            for (anchor, (start, stop)), count in zip(listed.items(), counts)
        ],
    }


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
    review: Review,
    people: pd.DataFrame,
    folder: Path,
    estimates: pd.DataFrame | None = None,
    width: float = USUAL_WIDTH,
    by: str | None = None,
    *,
    has_unread_work: bool = False,
) -> str:
    """The top of the report. ``estimates`` is the table of a review that has been read.

    The command that it quotes repeats ``width`` and ``by``, and runs from any folder.
    """
    options = ["--by", by] if by and by != review.by else []
    options += ["--width", f"{width:g}"] if width != USUAL_WIDTH else []
    first_recordings: dict[str, int] = {}
    for number, recording in enumerate(review.recordings, 1):
        first_recordings.setdefault(recording.subject, number)
    progress = ["reviewed_s", "left_s", "more_s"]
    if estimates is None:
        people = people.assign(**dict.fromkeys(progress, 0.0))
    else:
        people = people.merge(estimates[["subject", *progress]], on="subject")
    drawn = review.table().query("round > 0")
    people = people.sort_values("percent_frozen", ascending=False, kind="stable")
    content: dict[str, Any] = {
        "people": people.to_dict("records"),
        "people_known": review.people_known,
        "axis": Axis(0, 10, people.filter(like="percent")),
        "first_recordings": first_recordings,
        "command": as_typed("estimate", folder.resolve(), *options),
        "has_unread_work": has_unread_work,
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
