"""The folder of results that ``fogkit detect`` writes, and ``fogkit estimate`` renews."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd
from filelock import FileLock

from fogkit.detection import sections
from fogkit.detection.accounts import LABELS, NO_REVIEW, Reviewed
from fogkit.detection.conditions import condition_key, conditions_of
from fogkit.detection.findings import Findings, by_person, label_scores
from fogkit.detection.pages import as_csv, eaf, printable, render, study_files
from fogkit.detection.review import stored
from fogkit.detection.review.forms import forms, is_form
from fogkit.detection.review.sample import USUAL_REVIEW_S, draw_sample, earlier_sample, span_table
from fogkit.detection.review.stored import Review
from fogkit.detection.run import Detection
from fogkit.detection.summaries import Lost, episode_table, person_table, total_table
from fogkit.notes import as_typed
from fogkit.outputs import Outputs

REPORT = "report.html"
_FIXED_NAMES = (REPORT, "episodes.csv", "summary.csv", "people.csv", "to_check.csv", stored.NAME)
_FAR_OFF_POINTS = 10
TIER, REDRAWN_TIER = "FOG (model-labelled)", "FOG (model-labelled, fitted to a review)"


def check_folder(folder: Path, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse now, before any slow work, a folder that :func:`write_report` could not write to."""
    outputs = Outputs(folder, overwrite, inputs, "detect")
    outputs.check([*_FIXED_NAMES, *(name for name in outputs.names() if not is_form(name))])


def write_report(
    found: Detection,
    folder: str | Path,
    overwrite: bool = False,
    by: str | None = None,
    review_s: float = USUAL_REVIEW_S,
    seed: int = 0,
) -> Path:
    """Write the report, its tables, ELAN files, and a sample for a rater. Return the report.

    :param found: What :func:`detect` gave.
    :param overwrite: Replace earlier results that nobody has changed. A sample that a rater has
        begun is kept, and ``found.warnings`` then says so.
    :param by: Some metadata, such as ``medication``, to compare time frozen by.
    :param review_s: How much of each person's time is drawn for review, by ``seed``.
    """
    folder = Path(folder)
    recordings = _stored_recordings(found.findings)
    metadata = [recording.metadata for recording in recordings]
    key = by and condition_key(by, metadata, people_known=found.people_known)
    spans = span_table(found.findings, conditions_of(metadata, key) if key else ())
    spans["subject"] = spans.subject.map(printable)
    tables = account_tables(found.findings, found.not_analysed_s, NO_REVIEW)
    tables["to_check"] = found.to_check
    conditions = found.by(by) if by else None

    check_folder(folder, overwrite, found.inputs)
    with locked(folder):
        outputs = Outputs(folder, overwrite, found.inputs, "detect")
        earlier, raters_work = earlier_sample(outputs, review_s, seed, by)
        spans = draw_sample(recordings, spans, review_s, seed, earlier, raters_work)
        review = stored.Review(
            seed=seed,
            simulated=found.simulated,
            by=by,
            recordings=recordings,
            people=_stored_people(tables["people"]),
            spans=stored.Spans.of(spans),
            review_s=review_s,
            people_known=found.people_known,
            not_analysed=[
                (printable(subject), printable(name), seconds)
                for (subject, name), seconds in found.not_analysed_s.items()
            ],
            elan_folder="elan",
        )
        files: dict[str, str | bytes] = {stored.NAME: review.model_dump_json()}
        files[REPORT] = _html(found, tables, review, conditions, folder, bool(raters_work))
        files |= account_files(review, found.findings, tables, NO_REVIEW)
        files |= study_files(conditions, found.agreement, found.simulated)
        if raters_work:
            found.warnings.append(
                "the earlier sample was kept as it was drawn, since a rater's work may depend on "
                f"it ({raters_work}). To bring any answers into these results, run "
                f"`{as_typed('estimate', folder)}`"
            )
            for new_round in set(spans["round"][spans.number == 0]) - {0}:
                files |= forms(review, new_round)
            outputs.write(files)
            outputs.remove([n for n in outputs.names() if n not in files and not is_form(n)])
        else:
            outputs.write(files | forms(review, 1), is_whole=True)
    return folder / REPORT


def _stored_recordings(findings: Sequence[Findings]) -> list[stored.ReviewedRecording]:
    return [
        stored.ReviewedRecording(
            id=printable(recording.id),
            subject=printable(recording.subject),
            file=name,
            metadata={
                printable(key): printable(value)
                for key, value in recording.metadata.items()
                if value is not None
            },
            findings=stored.StoredFindings.of(recording),
        )
        for recording, name in zip(findings, _file_names(findings))
    ]


def _stored_people(people: pd.DataFrame) -> list[dict[str, Any]]:
    rows = people[["subject", "labelled_percent_frozen", "labelled_s", "analysed_s"]].assign(
        subject=people.subject.map(printable), percent_frozen=people.detector_percent_frozen
    )
    return json.loads(rows.to_json(orient="records"))


def _file_names(findings: Sequence[Findings]) -> list[str]:
    """A safe name for each recording, unlike the others even where a disk ignores case."""
    names, taken = [], set()
    for r in findings:
        name = re.sub(r"[^\w.()+ -]", "_", r.id).strip(". ")[-100:]
        if not name or name.lower() in taken:
            name += f"_{hashlib.sha256(r.id.encode(errors='replace')).hexdigest()[:8]}"
        names.append(name)
        taken.add(name.lower())
    return names


def _html(
    detection: Detection,
    tables: dict[str, pd.DataFrame],
    review: stored.Review,
    conditions: tuple[pd.DataFrame, pd.DataFrame] | None,
    folder: Path,
    has_unread_work: bool,
) -> str:
    labelled = [r for r in detection.findings if len(r.labelled) and not r.withheld]
    scores = [(name, label_scores(theirs)) for name, theirs in by_person(labelled).items()]
    if len(scores) > 1:
        scores.insert(0, ("all together, pooled", label_scores(labelled)))
    people = sections.accounts(review, NO_REVIEW)
    moments = sections.listed_moments(tables["to_check"])
    differences = conditions[1] if conditions else None
    overview = sections.overview(review, people, folder, has_unread_work=has_unread_work)
    report_sections = {
        "overview": overview + sections.conditions_section(review.by, differences, people),
        "episodes": sections.episodes_section(review, tables),
        "recordings": sections.recordings_section(
            detection.findings, NO_REVIEW, tables["summary"], moments, detection.simulated
        ),
        "methods": sections.methods_section(review, people, NO_REVIEW),
    }
    return render(
        "fogkit.detection",
        sections=sections.marked(report_sections),
        far_off=_far_off(tables["people"], scores),
        detection=detection,
        moments=moments,
        scores=scores,
        people=tables["people"],
    )


def _far_off(
    people: pd.DataFrame, scores: list[tuple[str, dict[str, float]]]
) -> dict[str, Any] | None:
    """What the labels say against the detector, if that is much."""
    checked = people[(people.source == LABELS) & people.detector_percent_frozen.notna()]
    errors = (checked.detected_percent_frozen - checked.labelled_percent_frozen).abs()
    if not len(checked):
        return None
    overall = scores[0][1]
    misses_most = overall["labelled frozen (%)"] >= 1 and overall["F1"] < 0.3
    if errors.mean() <= _FAR_OFF_POINTS and not misses_most:
        return None
    return {"mean": errors.mean(), "most": errors.max(), "sensitivity": overall["sensitivity"]}


def locked(folder: Path) -> FileLock:
    """Commands take turns in a folder, so that none writes over a sample that another has drawn."""
    return FileLock(folder / ".fogkit-detect.lock")


def account_tables(
    findings: Sequence[Findings], lost: Lost, reviewed: Reviewed
) -> dict[str, pd.DataFrame]:
    """The tables that follow each person's account, by name."""
    return {
        "episodes": episode_table(findings, reviewed),
        "summary": total_table(findings, lost, reviewed),
        "people": person_table(findings, lost, reviewed),
    }


def account_files(
    review: Review,
    findings: Sequence[Findings],
    tables: Mapping[str, pd.DataFrame],
    reviewed: Reviewed,
) -> dict[str, str | bytes]:
    """Those tables as CSV, and each recording's episodes for ELAN."""
    files: dict[str, str | bytes] = {
        f"{name}.csv": as_csv(table, review.simulated) for name, table in tables.items()
    }
    for recording, entry in zip(findings, review.recordings):
        tier = REDRAWN_TIER if recording in reviewed.redrawn else TIER
        tiers = {tier: (reviewed.best(recording).detected, "freeze")}
        path = PurePosixPath(review.elan_folder, f"{entry.file}.episodes.eaf")
        files[str(path)] = eaf(recording.subject, tiers, review.simulated)
    return files
