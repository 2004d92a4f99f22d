"""What ``fogkit estimate`` does with a folder of results."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.detection import sections
from fogkit.detection.accounts import LABELS, REVIEW, Estimate, Reviewed, source_of
from fogkit.detection.conditions import Timed, condition_key, condition_tables, conditions_of
from fogkit.detection.findings import Findings
from fogkit.detection.pages import as_csv, study_files
from fogkit.detection.report import REPORT, account_files, account_tables, locked
from fogkit.detection.review.answers import read_answers
from fogkit.detection.review.estimates import USUAL_WIDTH, counted_s, estimate_table
from fogkit.detection.review.forms import forms, missing_forms, table_name
from fogkit.detection.review.redrawing import redraw
from fogkit.detection.review.sample import draw_round
from fogkit.detection.review.stored import NAME, Review, read_review, review_path
from fogkit.detection.summaries import moments_to_check, times_frozen
from fogkit.errors import FogkitError
from fogkit.outputs import Outputs

_BY_CONDITION, _DIFFERENCES = "estimates_by_condition.csv", "estimated_differences.csv"
_OF_CONDITIONS = (_BY_CONDITION, _DIFFERENCES, "conditions.csv", "condition_differences.csv")

Files = dict[str, str | bytes]


@dataclass
class Estimates:
    """``people`` is the table of ``estimates.csv``. ``new_table`` holds any spans drawn now.

    ``sources`` says for each subject where the figure in ``people.csv`` comes from. ``by`` is the
    metadata behind ``conditions`` and ``differences``.
    """

    people: pd.DataFrame
    conditions: pd.DataFrame | None
    differences: pd.DataFrame | None
    warnings: list[str]
    simulated: bool
    new_table: Path | None = None
    sources: dict[str, str] = field(default_factory=dict)
    by: str | None = None


def estimate(
    results: str | Path,
    width: float = USUAL_WIDTH,
    by: str | None = None,
    more_s: float = 0,
    subjects: Collection[str] = (),
) -> Estimates:
    """Read the rater's answers, and bring all the results up to date. No rater's file is changed.

    :param results: A folder that ``detect`` wrote.
    :param width: The ``more_s`` of the result would narrow each interval to so many points.
    :param by: Some metadata, such as ``medication``, to estimate each condition of.
    :param more_s: Draw so much more to review, for each of ``subjects`` or else for everyone.
    """
    folder = review_path(Path(results)).parent
    if not width > 0:
        raise FogkitError(f"the width of an interval must be above 0 points, not {width}")
    if subjects and not more_s:
        raise FogkitError("--subject says whom to draw more for, so it needs --more-s")
    with locked(folder):
        review = read_review(folder)
        spans, warnings = read_answers(folder, review)
        new_table, amended = None, Files()
        if more_s:
            spans = _with_another_round(folder, review, spans, more_s, subjects)
            review = review.with_spans(spans)
            new_table = folder / table_name(spans["round"].max())
            # This is written first. If the command is killed, the next one makes the forms from it.
            amended[NAME] = review.model_dump_json()
        people = estimate_table(spans, width)
        by = by or review.by
        result = Estimates(people, None, None, warnings, review.simulated, new_table, by=by)

        outputs = Outputs(folder, overwrite=True, owner="detect")
        files, report_sections = _results(outputs, review, spans, result, width)
        files = _without_changed(outputs, files, warnings)
        overview = sections.warnings_section(warnings) + report_sections["overview"]
        report = folder / REPORT
        page = report.read_text("utf-8", "replace") if report.is_file() else ""
        if updated := sections.renewed(page, report_sections | {"overview": overview}):
            amended[REPORT] = updated
        else:
            warnings.append(f"{report} is missing or is not fogkit's, so it was not updated")
        files |= missing_forms(folder, review, spans["round"][spans.frozen_s.isna()])
        if more_s:
            files |= forms(review, spans["round"].max())
        outputs.write(files, amended)
        if result.conditions is None:
            outputs.remove(_OF_CONDITIONS)  # they would be of earlier answers
    return result


def _with_another_round(
    folder: Path, review: Review, spans: pd.DataFrame, more_s: float, subjects: Collection[str]
) -> pd.DataFrame:
    known = dict.fromkeys(recording.subject for recording in review.recordings)
    if unknown := [subject for subject in subjects if subject not in known]:
        raise FogkitError(f"{folder} has no subject {unknown[0]}; it has {', '.join(known)}")
    with_more = draw_round(spans, more_s, review.seed, subjects or None)
    if with_more["round"].equals(spans["round"]):
        raise FogkitError("there is nothing left to draw: every span is on a list already")
    return with_more


def _results(
    outputs: Outputs,
    review: Review,
    spans: pd.DataFrame,
    result: Estimates,
    width: float,
) -> tuple[Files, dict[str, str]]:
    """The files and the report's sections that follow from the estimates."""
    findings, by = review.findings(), result.by
    reviewed = _reviewed(review, findings, spans, result.people)
    people = sections.accounts(review, reviewed)
    result.sources = dict(zip(people.subject, people.source))
    files: Files = {"estimates.csv": as_csv(result.people, review.simulated)}
    report_sections = {
        "overview": sections.overview(review, people, outputs.folder, result.people, width, by),
        "methods": sections.methods_section(review, people, reviewed),
    }

    differences = None
    if by:
        result.conditions, times = _by_condition(review, spans, by, width)
        differences = result.differences = condition_tables(times, by)[1]
        files[_BY_CONDITION] = as_csv(result.conditions, review.simulated)
        files[_DIFFERENCES] = as_csv(result.differences, review.simulated, "%.5g")
        if findings:
            times = [timed for timed in times if timed.subject in reviewed.estimates]
            conditions = condition_tables(times + times_frozen(findings, reviewed), by)
            files |= study_files(conditions, None, review.simulated)
            differences = conditions[1]
    report_sections["overview"] += sections.conditions_section(by, differences, people)

    if not findings:
        return files | _earlier_people_table(outputs, people, result), report_sections
    lost = {(subject, name): seconds for subject, name, seconds in review.not_analysed}
    tables = account_tables(findings, lost, reviewed)
    moments = sections.listed_moments(moments_to_check(findings))
    report_sections["episodes"] = sections.episodes_section(review, tables)
    report_sections["recordings"] = sections.recordings_section(
        findings, reviewed, tables["summary"], moments, review.simulated
    )
    return files | account_files(review, findings, tables, reviewed), report_sections


def _reviewed(
    review: Review, findings: Sequence[Findings], spans: pd.DataFrame, table: pd.DataFrame
) -> Reviewed:
    """What the review adds for the people who have an estimate, and no better labels."""
    unlabelled = [
        row["subject"]
        for row in review.people
        if source_of(row["labelled_s"], row["analysed_s"], is_reviewed=True) == REVIEW
    ]
    table = table[table.percent_frozen.notna() & table.subject.isin(unlabelled)]
    estimates = {
        row.subject: Estimate(row.percent_frozen, row.percent_low, row.percent_high)
        for row in table.itertuples()
    }
    spans = spans[spans.subject.isin(estimates)]
    redrawn = redraw(findings, spans) if findings and estimates else {}
    reviewed_s = (spans.stop_s - spans.start_s)[counted_s(spans).notna()].sum()
    return Reviewed(estimates, redrawn, reviewed_s)


def _by_condition(
    review: Review, spans: pd.DataFrame, by: str, width: float
) -> tuple[pd.DataFrame, list[Timed]]:
    """An estimate for each person under each condition, as a table and as times frozen."""
    metadata = [recording.metadata for recording in review.recordings]
    key = condition_key(by, metadata, people_known=review.people_known)
    conditions = np.array(conditions_of(metadata, key), object)
    spans = spans.assign(condition=conditions[spans.recording])
    table = estimate_table(spans, width, ["subject", "condition"]).query("condition != ''")
    frozen_s = table.percent_frozen / 100 * table.analysed_s
    times = [
        Timed("reviewed", row.subject, {key: row.condition}, row.analysed_s, seconds)
        for row, seconds in zip(table.itertuples(), frozen_s)
    ]
    return table, times


def _earlier_people_table(outputs: Outputs, people: pd.DataFrame, result: Estimates) -> Files:
    """``people.csv`` with each account, for a review of version 1, which holds no scores."""
    result.warnings.append(
        "an earlier fogkit wrote these results, so their episodes are still the detector's. To "
        "have them redrawn, add --overwrite to the command that made them. That keeps the answers"
    )
    if not outputs.is_as_written("people.csv"):
        result.warnings.append("people.csv is missing or has been changed, so it lacks the review")
        return {}
    table = pd.read_csv(outputs.folder / "people.csv", dtype=str, keep_default_na=False)
    if "source" not in table:
        table = table.assign(doubt_low=table.percent_low, doubt_high=table.percent_high)
    seconds = people.analysed_s.where(people.source != LABELS, people.labelled_s)
    columns = people.drop(columns="subject").assign(frozen_s=people.percent_frozen / 100 * seconds)
    return {"people.csv": as_csv(table.assign(**columns), result.simulated)}


def _without_changed(outputs: Outputs, files: Files, warnings: list[str]) -> Files:
    """Leave alone any result that someone has worked on, such as episodes that they corrected."""
    free = {}
    for name, content in files.items():
        path = outputs.folder / name
        if path.exists() and not outputs.is_as_written(name):
            warnings.append(
                f"{path}: it is not as fogkit wrote it, so it was left alone and lacks this "
                "review. To renew it, move it away and estimate again"
            )
        else:
            free[name] = content
    return free
