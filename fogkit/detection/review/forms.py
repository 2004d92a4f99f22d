"""What a rater is given: a table of spans to fill in, and the same spans for ELAN.

Both are in order of time, and hold nothing that the detector said.
"""

import numpy as np
import pandas as pd

from fogkit.detection.elan import eaf
from fogkit.detection.pages import as_csv
from fogkit.detection.review.stored import Review

TABLE, FOLDER = "to_review", "review"
SPANS_TIER, MARKS_TIER = "to review", "FOG"


def drawn_spans(spans: pd.DataFrame) -> pd.DataFrame:
    """The drawn spans, each with its number on the forms as ``span``."""
    drawn = spans[spans["round"] > 0].sort_values(["round", "subject", "recording", "start_s"])
    return drawn.assign(span=np.arange(1, len(drawn) + 1))


def forms(review: Review, spans: pd.DataFrame, number: int = 1) -> dict[str, str | bytes]:
    """The files of one round, by name. A later round has files of its own."""
    drawn = drawn_spans(spans).query("round == @number")
    suffix = f"_{number}" if number > 1 else ""
    table = drawn[["subject", "recording", "start_s", "stop_s"]].assign(
        recording=[review.recordings[own].id for own in drawn.recording],
        frozen_s="",
        span=drawn.span,
    )
    files: dict[str, str | bytes] = {f"{TABLE}{suffix}.csv": as_csv(table, review.simulated)}
    times_s = drawn[["start_s", "stop_s"]].to_numpy()
    for own, rows in drawn.groupby("recording").indices.items():
        recording = review.recordings[int(own)]
        tiers = {SPANS_TIER: (times_s[rows], ""), MARKS_TIER: (np.empty((0, 2)), "")}
        name = f"{FOLDER}/{recording.file}.review{suffix}.eaf"
        files[name] = eaf(recording.subject, tiers, review.simulated)
    return files
