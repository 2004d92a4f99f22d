"""The files that ``fogkit detect`` writes. Users' text stays text in every one of them."""

import hashlib
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from fogkit import __version__
from fogkit.colours import CLASS_COLOURS
from fogkit.detection import drawings
from fogkit.detection.findings import Findings
from fogkit.detection.pages import as_csv, length_of_time, printable, render, study_files
from fogkit.detection.paragraph import describe_detector, software
from fogkit.detection.run import Detection
from fogkit.detection.summaries import (
    by_person,
    clock_times,
    cluster_spans,
    label_scores,
    moments_to_check,
    person_table,
    total_table,
)
from fogkit.outputs import Outputs

FIXED_NAMES = ("report.html", "episodes.csv", "summary.csv", "people.csv", "to_check.csv")
TIER = "FOG (model-labelled)"
_LISTED_CLUSTERS = 10
_LISTED_MOMENTS = 12


def write_report(
    found: Detection, folder: str | Path, overwrite: bool = False, by: str | None = None
) -> Path:
    """Write the report, its tables and an ELAN file for each recording. Return the report.

    ``by`` names some metadata, such as ``medication``, to compare time frozen by.
    """
    conditions = found.by(by) if by else None
    tables = found.episodes, found.summary, found.people, found.to_check
    texts = [_html(found, by, conditions), *(as_csv(table, found.simulated) for table in tables)]
    files: dict[str, str | bytes] = dict(zip(FIXED_NAMES, texts))
    files |= study_files(conditions, found.agreement, found.simulated)
    for own in found.findings:
        name = re.sub(r"[^\w.()+ -]", "_", own.id).strip(". ")[-100:]
        if not name or f"{name}.episodes.eaf".lower() in map(str.lower, files):
            name += f"_{hashlib.sha256(own.id.encode(errors='replace')).hexdigest()[:8]}"
        files[f"{name}.episodes.eaf"] = _eaf(own, found.simulated)
    Outputs(Path(folder), overwrite, found.inputs).write(files)
    return Path(folder, FIXED_NAMES[0])


def _eaf(own: Findings, simulated: bool) -> bytes:
    from pympi import Eaf

    document = Eaf(author=f"fogkit {__version__}{', from SIMULATED data' * simulated}")
    document.remove_tier("default")
    document.add_tier(TIER, part=printable(own.subject), ann="fogkit")
    # Added in bulk: Eaf.add_annotation searches all earlier time slots each time.
    for number, span in enumerate(np.round(1000 * own.detected).astype(int).tolist(), 1):
        slots = f"ts{2 * number - 1}", f"ts{2 * number}"
        document.timeslots.update(zip(slots, span))
        document.tiers[TIER][0][f"a{number}"] = (*slots, "freeze", None)
    document.properties = [("lastUsedAnnotationId", len(own.episodes))]
    with tempfile.TemporaryDirectory() as folder:
        document.to_file(str(Path(folder, "episodes.eaf")))
        return Path(folder, "episodes.eaf").read_bytes()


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


def _html(found: Detection, by: str | None, conditions: Any) -> str:
    labelled = [own for own in found.findings if len(own.labelled)]
    scores = [(own.id, label_scores([own])) for own in labelled]
    totals = total_table(found.findings)
    return render(
        "fogkit.detection",
        by=by,
        conditions=conditions,
        paragraph=methods_paragraph(found),
        found=found,
        about=found.model.about,
        people=person_table(found.findings).to_dict("records"),
        labelled_percent={
            subject: label_scores(theirs)["labelled frozen (%)"]
            for subject, theirs in by_person(labelled).items()
        },
        moments=_moments(found),
        colours=CLASS_COLOURS,
        overall=totals[["analysed_s", "episodes", "frozen_s"]].sum(),
        totals=totals.to_dict("records"),
        scores=[("all together", label_scores(labelled))] * (len(labelled) > 1) + scores
        if labelled
        else [],
        recordings=list(map(_section, found.findings)),
    )


def _moments(found: Detection) -> list[dict[str, Any]]:
    """Each person's most doubtful moment, then each one's second, until the list is full."""
    moments = moments_to_check(found.findings)
    moments["turn"] = moments.groupby("subject").cumcount()
    listed = moments.sort_values(["turn", "doubtful_s"], ascending=[True, False])[:_LISTED_MOMENTS]
    return listed.sort_values(["subject", "recording", "start_s"]).to_dict("records")


def _section(own: Findings) -> dict[str, Any]:
    clusters = cluster_spans(own)
    longest = clusters[np.sort(np.argsort(-np.diff(clusters)[:, 0])[:_LISTED_CLUSTERS])]
    within = np.searchsorted(own.detected[:, 0], longest)
    starts = [
        text[:19].replace("T", " ").partition(".")[0] for text in clock_times(own, longest[:, 0])
    ]
    return {
        "own": own,
        "strips": drawings.strips(own, clusters),
        "hours": drawings.hours(own),
        "cluster_count": len(clusters),
        "clusters": [
            (start or length_of_time(span[0]), span[1] - span[0], max(last - first, 1))
            for start, span, (first, last) in zip(starts, longest, within)
        ],
    }
