"""Knowing fogkit's own results, which are neither recordings nor labels.

They are known by name and content, since they may be copied without their hidden list of files.
"""

import re
from collections.abc import Callable, Collection

MODEL_MARK = "model-labelled"  # in the name of each tier that a detector filled
_TABLES = (
    "episodes|summary|people|to_check|estimate[sd]|conditions?|raters|scores|differences|to_review"
    "|live"
)
# The names that results have, and what stands near the start of such a file.
_MARKS = {
    rf"({_TABLES}).*\.csv": rb"\A.*(peak_score|frozen_s|percent_frozen|\blow\W+high\b)",
    r"to_review.*\.(xlsx?|ods)|(paired|forest|live)\.png|.*\.fogkit": rb"",
    r"report\.html": rb"Content-Security-Policy",
    r"(review|detection).*\.json": rb'"format_version"',
    r".*\.review.*\.eaf": rb'AUTHOR="fogkit',
}
_START_BYTES = 2000


def is_own_result(name: str, read: Callable[[int], bytes]) -> bool:
    """``read`` gives so many bytes of the file. An ELAN file with a rater's tier is no result."""
    if name.lower().endswith(".episodes.eaf"):
        tiers = re.findall(rb'TIER_ID="([^"]*)"', read(-1))
        return bool(tiers) and all(MODEL_MARK.encode() in tier for tier in tiers)
    marks = (mark for form, mark in _MARKS.items() if re.fullmatch(form, name, re.IGNORECASE))
    return any(re.search(mark, read(_START_BYTES)) for mark in marks)


def are_own_columns(names: Collection[str]) -> bool:
    """Whether a table of intervals is one that ``detect`` wrote, whatever it is called now."""
    marks = {"peak_score", "doubtful_s", "frozen_s"}
    return {"recording", "start_s", "stop_s"} <= set(names) and bool(marks & set(names))
