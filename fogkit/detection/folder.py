"""A folder of results, as ``detect`` and ``estimate`` both write it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from filelock import FileLock

from fogkit.detection.accounts import Reviewed
from fogkit.detection.elan import eaf
from fogkit.detection.findings import Findings
from fogkit.detection.pages import as_csv
from fogkit.detection.review.stored import Review
from fogkit.detection.summaries import Lost, episode_table, person_table, total_table

REPORT = "report.html"
TIER, REDRAWN_TIER = "FOG (model-labelled)", "FOG (model-labelled, fitted to a review)"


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
    for recording, stored in zip(findings, review.recordings):
        tier = REDRAWN_TIER if recording in reviewed.redrawn else TIER
        tiers = {tier: (reviewed.best(recording).detected, "freeze")}
        files[f"{stored.file}.episodes.eaf"] = eaf(recording.subject, tiers, review.simulated)
    return files
