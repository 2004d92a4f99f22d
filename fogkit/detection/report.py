"""The files that ``fogkit detect`` writes. Users' text stays text in every one of them."""

import hashlib
import re
import tempfile
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from fogkit import __version__
from fogkit.colours import CLASS_COLOURS
from fogkit.detection import drawings
from fogkit.detection.findings import Findings
from fogkit.detection.methods import ALL_METHODS
from fogkit.detection.run import Detection
from fogkit.detection.summaries import (
    by_person,
    clock_times,
    cluster_spans,
    episode_table,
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


def write_report(found: Detection, folder: str | Path, overwrite: bool = False) -> Path:
    """Write the report, four tables and an ELAN file for each recording. Return the report."""
    makers = episode_table, total_table, person_table, moments_to_check
    tables = (make(found.findings) for make in makers)
    texts = [_html(found), *(_csv(table, found.simulated) for table in tables)]
    files: dict[str, str | bytes] = dict(zip(FIXED_NAMES, texts))
    for own in found.findings:
        name = re.sub(r"[^\w.()+ -]", "_", own.id).strip(". ")[-100:]
        if not name or f"{name}.episodes.eaf".lower() in map(str.lower, files):
            name += f"_{hashlib.sha256(own.id.encode(errors='replace')).hexdigest()[:8]}"
        files[f"{name}.episodes.eaf"] = _eaf(own, found.simulated)
    Outputs(Path(folder), overwrite, found.inputs).write(files)
    return Path(folder, FIXED_NAMES[0])


def _csv(table: pd.DataFrame, simulated: bool) -> str:
    """A cell that a spreadsheet would take for a formula gets an apostrophe in front."""
    for column in table.columns.intersection(["recording", "subject"]):
        table[column] = [
            re.sub(r"^(?=\s*[-=+@]|[\t\r])", "'", _printable(c)) for c in table[column]
        ]
    if simulated:
        table["data"] = "SIMULATED"
    return table.to_csv(index=False, float_format="%.3f", lineterminator="\n")


def _eaf(own: Findings, simulated: bool) -> bytes:
    from pympi import Eaf

    document = Eaf(author=f"fogkit {__version__}{', from SIMULATED data' * simulated}")
    document.remove_tier("default")
    document.add_tier(TIER, part=_printable(own.subject), ann="fogkit")
    # Added in bulk: Eaf.add_annotation searches all earlier time slots each time.
    for number, span in enumerate(np.round(1000 * own.detected).astype(int).tolist(), 1):
        slots = f"ts{2 * number - 1}", f"ts{2 * number}"
        document.timeslots.update(zip(slots, span))
        document.tiers[TIER][0][f"a{number}"] = (*slots, "freeze", None)
    document.properties = [("lastUsedAnnotationId", len(own.episodes))]
    with tempfile.TemporaryDirectory() as folder:
        document.to_file(str(Path(folder, "episodes.eaf")))
        return Path(folder, "episodes.eaf").read_bytes()


def _printable(text: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def _html(found: Detection) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"number": _number, "length_of_time": _length_of_time, "clock": _clock}
    template = Path(__file__).with_name("report.html.jinja").read_text("utf-8")
    labelled = [own for own in found.findings if len(own.labelled)]
    scores = [(own.id, label_scores([own])) for own in labelled]
    totals = total_table(found.findings)
    page = environment.from_string(template).render(
        found=found,
        about=found.model.about,
        detectors=list(dict.fromkeys(found.models.values())) or [found.model],
        titles=ALL_METHODS,
        people=person_table(found.findings).to_dict("records"),
        labelled_percent={
            subject: label_scores(theirs)["labelled frozen (%)"]
            for subject, theirs in by_person(labelled).items()
        },
        moments=_moments(found),
        version=__version__,
        colours=CLASS_COLOURS,
        overall=totals[["analysed_s", "episodes", "frozen_s"]].sum(),
        totals=totals.to_dict("records"),
        scores=[("all together", label_scores(labelled))] * (len(labelled) > 1) + scores
        if labelled
        else [],
        recordings=list(map(_section, found.findings)),
    )
    return page.encode(errors="replace").decode()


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
            (start or _length_of_time(span[0]), span[1] - span[0], max(last - first, 1))
            for start, span, (first, last) in zip(starts, longest, within)
        ],
    }


def _number(value: float, digits: int = 2) -> str:
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    return "–" if np.isnan(value) else f"{value:,.{digits}f}"


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"


def _length_of_time(seconds: float) -> str:
    if np.isnan(seconds):
        return "–"
    if seconds < 10:
        return f"{seconds:.1f} s"
    if seconds < 180:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
