"""The files that ``fogkit detect`` writes. Users' text stays text in every one of them."""

import hashlib
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogkit.colours import CLASS_COLOURS
from fogkit.detection import drawings, overview
from fogkit.detection.conditions import condition_key
from fogkit.detection.elan import eaf
from fogkit.detection.findings import WITHHELD, Findings
from fogkit.detection.label_scores import label_scores
from fogkit.detection.pages import as_csv, printable, render, study_files
from fogkit.detection.paragraph import describe_detector, software
from fogkit.detection.review import stored
from fogkit.detection.review.forms import forms
from fogkit.detection.review.sample import USUAL_REVIEW_S, draw_round, span_table
from fogkit.detection.run import Detection
from fogkit.detection.summaries import by_person, clock_times, cluster_spans
from fogkit.outputs import Outputs

FIXED_NAMES = ("report.html", "episodes.csv", "summary.csv", "people.csv", "to_check.csv")
TIER = "FOG (model-labelled)"
_LISTED_CLUSTERS = 10
_LISTED_MOMENTS = 12
_MOST_CHARTS = 200  # a browser on a phone is slow with more
_FAR_OFF_POINTS = 10


def write_report(
    found: Detection,
    folder: str | Path,
    overwrite: bool = False,
    by: str | None = None,
    review_s: float = USUAL_REVIEW_S,
    seed: int = 0,
) -> Path:
    """Write the report, its tables, ELAN files, and a sample for a rater. Return the report.

    ``by`` names some metadata, such as ``medication``, to compare time frozen by. ``review_s`` of
    each person's time are drawn for review, by ``seed``.
    """
    conditions = found.by(by) if by else None
    tables = {"episodes": found.episodes, "summary": found.summary, "people": found.people}
    tables["to_check"] = found.to_check
    names = _file_names(found.findings)
    review, spans = _review(found, names, tables["people"], by, review_s, seed)
    files: dict[str, str | bytes] = {"report.html": _html(found, tables, review, conditions)}
    files |= {f"{name}.csv": as_csv(table, found.simulated) for name, table in tables.items()}
    files |= study_files(conditions, found.agreement, found.simulated)
    files |= forms(review, spans) | {stored.NAME: review.model_dump_json()}
    for own, name in zip(found.findings, names):
        tiers = {TIER: (own.detected, "freeze")}
        files[f"{name}.episodes.eaf"] = eaf(own.subject, tiers, found.simulated)
    Outputs(Path(folder), overwrite, found.inputs, "detect").write(files, is_whole=True)
    return Path(folder, FIXED_NAMES[0])


def _file_names(findings: Sequence[Findings]) -> list[str]:
    """A safe name for each recording, unlike the others even where a disk ignores case."""
    names, taken = [], set()
    for own in findings:
        name = re.sub(r"[^\w.()+ -]", "_", own.id).strip(". ")[-100:]
        if not name or name.lower() in taken:
            name += f"_{hashlib.sha256(own.id.encode(errors='replace')).hexdigest()[:8]}"
        names.append(name)
        taken.add(name.lower())
    return names


def _review(
    found: Detection,
    names: list[str],
    people: pd.DataFrame,
    by: str | None,
    review_s: float,
    seed: int,
) -> tuple[stored.Review, pd.DataFrame]:
    recordings = [
        stored.ReviewedRecording(
            id=printable(own.id),
            subject=printable(own.subject),
            file=name,
            metadata={printable(k): printable(v) for k, v in own.metadata.items() if v is not None},
        )
        for own, name in zip(found.findings, names)
    ]
    key = by and condition_key(by, [own.metadata for own in recordings])
    spans = span_table(
        found.findings, [own.metadata.get(key, "") for own in recordings] if key else ()
    )
    spans = draw_round(spans.assign(subject=spans.subject.map(printable)), review_s, seed)
    rows = people[overview.COLUMNS].assign(subject=people.subject.map(printable))
    review = stored.Review(
        seed=seed,
        simulated=found.simulated,
        by=by,
        recordings=recordings,
        people=json.loads(rows.to_json(orient="records")),
        spans=stored.Spans.of(spans),
    )
    return review, spans


def methods_paragraph(found: Detection) -> str:
    """How these episodes were found, in words for a paper."""
    detectors = list(dict.fromkeys(found.models.values())) or [found.model]
    minutes = sum(own.analysed_s for own in found.findings) / 60
    people = len(by_person(found.findings))
    source = f"{found.name}{f' ({found.credit})' * bool(found.credit)}"
    versions = software(own.about.method for own in detectors)
    sentences = [
        f"Freezing of gait was detected in {minutes:,.1f} min of{' SIMULATED' * found.simulated} "
        f"signal from {people} people of {source}, with {versions}.",
        *(f"The detector was {describe_detector(own)}" for own in detectors),
        f"Detections less than {found.model.about.shortest_s:g} s apart were joined, and shorter "
        "ones were dropped. Percent time frozen is the share of the analysed time that lies in an "
        "episode. The episodes are model-labelled.",
    ]
    return " ".join(sentences)


def _html(
    found: Detection, tables: dict[str, pd.DataFrame], review: stored.Review, conditions: Any
) -> str:
    labelled = [own for own in found.findings if len(own.labelled)]
    scores = [(name, label_scores(theirs)) for name, theirs in by_person(labelled).items()]
    if len(scores) > 1:
        scores.insert(0, ("all together", label_scores(labelled)))
    totals, moments = tables["summary"], _moments(tables["to_check"])
    # Those that a moment links to are always drawn, and then those with the most freezing.
    first = totals.assign(linked=totals.recording.isin([row["recording"] for row in moments]))
    charted = set(first.nlargest(_MOST_CHARTS, ["linked", "frozen_s"]).index)
    sections: dict[str, list[dict[str, Any]]] = {}
    for number, (own, row) in enumerate(zip(found.findings, totals.to_dict("records"))):
        chart = _chart(own, number + 1, moments) if number in charted else None
        sections.setdefault(own.subject, []).append(
            {"row": row, "number": number + 1, "chart": chart}
        )
    return render(
        "fogkit.detection",
        overview=overview.overview(review),
        far_off=_far_off(tables["people"], scores),
        by=review.by,
        conditions=conditions,
        paragraph=methods_paragraph(found),
        found=found,
        about=found.model.about,
        people=tables["people"].to_dict("records"),
        moments=moments,
        colours=CLASS_COLOURS,
        overall=totals[["analysed_s", "episodes", "frozen_s"]].sum(),
        scores=scores,
        sections=sections,
        charts=len(charted),
    )


def _far_off(
    people: pd.DataFrame, scores: list[tuple[str, dict[str, float]]]
) -> dict[str, Any] | None:
    """What the labels say against the detector, if that is much."""
    checked = people[people.severity != WITHHELD]
    errors = (checked.detected_percent_frozen - checked.labelled_percent_frozen).abs()
    if not len(checked):
        return None
    overall = scores[0][1]
    misses_most = overall["labelled frozen (%)"] >= 1 and overall["F1"] < 0.3
    if errors.mean() <= _FAR_OFF_POINTS and not misses_most:
        return None
    return {"mean": errors.mean(), "most": errors.max(), "found": overall["sensitivity"]}


def _moments(to_check: pd.DataFrame) -> list[dict[str, Any]]:
    """Each person's most doubtful moment, then each one's second, until the list is full."""
    moments = to_check.assign(turn=to_check.groupby("subject").cumcount())
    listed = moments.sort_values(["turn", "doubtful_s"], ascending=[True, False])[:_LISTED_MOMENTS]
    return listed.sort_values(["subject", "recording", "start_s"]).to_dict("records")


def _chart(own: Findings, number: int, moments: list[dict[str, Any]]) -> dict[str, Any]:
    clusters = cluster_spans(own)
    longest = clusters[np.sort(np.argsort(-np.diff(clusters)[:, 0])[:_LISTED_CLUSTERS])]
    counts = np.diff(np.searchsorted(own.detected[:, 0], longest))[:, 0]
    listed = {f"cluster-{number}-{i}": tuple(span) for i, span in enumerate(longest, 1)}
    marks = {
        f"moment-{i}": (row["start_s"], row["stop_s"])
        for i, row in enumerate(moments, 1)
        if (row["subject"], row["recording"]) == (own.subject, own.id)
    }
    (began,) = clock_times(own, np.zeros(1))
    return {
        "own": own,
        "began": began[:19].replace("T", " ").partition(".")[0],
        "strips": drawings.strips(own, clusters, marks | listed),
        "hours": drawings.hours(own),
        "cluster_count": len(clusters),
        "clusters": [
            (a, start, stop - start, n) for (a, (start, stop)), n in zip(listed.items(), counts)
        ],
    }
