"""What a rater is given: a table of spans to fill in, and the same spans for ELAN.

Both are in order of time, and hold nothing that the detector said.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.detection.pages import as_csv, eaf
from fogkit.detection.review.stored import Review

TABLE, FOLDER = "to_review", "review"
SPANS_TIER, MARKS_TIER = "to review", "FOG"
# What a rater's work might be saved as, whether or not it can be read.
_DOCUMENT = r"(?i).*\.(csv|tsv|txt|xl\w+|ods|numbers|eaf|zip|docx?|pdf)"
_RESULT = (
    r"(episodes|summary|people|to_check|raters|conditions|condition_differences|estimates"
    r"|estimates_by_condition|estimated_differences)\.csv|.*\.episodes\.eaf"
)


def table_name(number: int) -> str:
    """The name of a round's table."""
    return f"{TABLE}{_suffix(number)}.csv"


def is_form(name: str) -> bool:
    """Whether one of a folder's results is for a rater to fill in."""
    return name.startswith((TABLE, f"{FOLDER}/"))


def forms(review: Review, number: int) -> dict[str, str | bytes]:
    """The files of one round, by name. A later round has files of its own."""
    drawn = review.table().query("round == @number").sort_values("number")
    table = drawn[["subject", "recording", "start_s", "stop_s"]].assign(
        recording=[review.recordings[place].id for place in drawn.recording],
        frozen_s="",
        span=drawn.number,
    )
    files: dict[str, str | bytes] = {table_name(number): as_csv(table, review.simulated)}
    times_s = drawn[["start_s", "stop_s"]].to_numpy()
    for place, rows in drawn.groupby("recording").indices.items():
        recording = review.recordings[int(place)]
        tiers = {SPANS_TIER: (times_s[rows], ""), MARKS_TIER: (np.empty((0, 2)), "")}
        name = f"{FOLDER}/{recording.file}.review{_suffix(number)}.eaf"
        files[name] = eaf(recording.subject, tiers, review.simulated)
    return files


def missing_forms(folder: Path, review: Review, rounds: pd.Series) -> dict[str, str | bytes]:
    """The files of these rounds that are not in the folder already."""
    files: dict[str, str | bytes] = {}
    for number in sorted(set(rounds) - {0}):
        files |= forms(review, number)
    return {name: content for name, content in files.items() if not (folder / name).exists()}


def raters_files(folder: Path) -> list[Path]:
    """The forms in a folder of results, and every other file there that could hold answers."""
    files = []
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        is_hidden = any(part.startswith((".", "~$")) for part in parts)  # ~$ is Excel's lock
        if re.fullmatch(_DOCUMENT, path.name) and not re.fullmatch(_RESULT, path.name):
            files += [path] if path.is_file() and not is_hidden else []
    return files


def _suffix(number: int) -> str:
    return f"_{number}" if number > 1 else ""
