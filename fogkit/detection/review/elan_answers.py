"""Reading a rater's answers from an ELAN file."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import pandas as pd

from fogkit.data.labels import Label
from fogkit.detection.review.drawn import ROUNDING_S, Answer, answer_to
from fogkit.detection.review.forms import MARKS_TIER, SPANS_TIER
from fogkit.detection.review.stored import ReviewedRecording
from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.annotations import eaf
from fogkit.io.annotations.tiers import Interval, Tiers
from fogkit.io.sources import SourceFile, without_suffix
from fogkit.io.text.tables import category
from fogkit.io.vocabulary import LABEL_WORDS

_DONE = ("done", "ok")
_NOTES_TIER = r"(?i)(note|comment|remark).*"
# The tier is for marking freezes, so a mark there needs no word.
_MEANINGS = {
    **LABEL_WORDS,
    **dict.fromkeys(["", "1", "yes"], Label.FREEZE),
    **dict.fromkeys(["0", "no", "none", "no freezing", "not freezing"], Label.NO_FREEZE),
}


def answers_in_elan(
    path: Path, drawn: pd.DataFrame, recording: ReviewedRecording, warnings: list[str]
) -> Iterator[Answer]:
    """An answer for each span that says ``done``, or has a number of seconds."""
    tiers = _read(path)
    origin_s = _sensor_origin_s(path, tiers, recording)
    if origin_s:
        warnings.append(
            f"{path}: its times were moved by {origin_s:g} s, the TIME_ORIGIN of its linked "
            "sensor file"
        )
    freezes = [mark for mark in tiers.intervals[MARKS_TIER] if _is_a_freeze(path, mark)]
    for span in tiers.intervals[SPANS_TIER]:
        where = f"{path}, {span.where}"
        overlaps = [(max(m.start_s, span.start_s), min(m.stop_s, span.stop_s)) for m in freezes]
        marks = [(start + origin_s, stop + origin_s) for start, stop in overlaps if stop > start]
        marked_s = sum(stop - start for start, stop in marks)  # no two marks of a tier overlap
        if not span.value:
            if marks:
                warnings.append(f"{where}: a freeze is marked, but the span does not say 'done'")
            continue
        frozen_s = marked_s if span.value.lower() in _DONE else _typed_s(where, span.value)
        if marks and abs(frozen_s - marked_s) > ROUNDING_S:
            raise DataError(f"{where}: it says {frozen_s:g} s, but {marked_s:g} s are marked in it")
        answer = answer_to(drawn, span.start_s + origin_s, span.stop_s + origin_s, frozen_s, where)
        yield answer._replace(marks=marks or None)


def _read(path: Path) -> Tiers:
    file = SourceFile(path)
    limits.refuse_large_labels(file)
    tiers = eaf.read(file)
    assert tiers is not None  # its name ends in .eaf
    for name in (SPANS_TIER, MARKS_TIER):
        if name not in tiers.intervals:
            raise DataError(f"{path} has no tier {name!r}; give that tier its name back")
    for name, marks in tiers.intervals.items():
        if marks and name not in (SPANS_TIER, MARKS_TIER) and not re.fullmatch(_NOTES_TIER, name):
            raise DataError(
                f"{path} has marks in the tier {name!r}, and only those in {MARKS_TIER!r} count. "
                "Move any freezes there, and delete that tier or rename it to 'notes'"
            )
    return tiers


def _sensor_origin_s(path: Path, tiers: Tiers, recording: ReviewedRecording) -> float:
    """The sensor's time at the file's zero, which synchronising a video can move."""
    stem = PurePosixPath(recording.id).name.lower()
    linked = tiers.data_origins_s
    named = {origin_s for name, origin_s in linked.items() if without_suffix(name).lower() == stem}
    origins_s = named or set(linked.values())
    if len(origins_s) > 1:
        raise DataError(
            f"{path}: its linked files have different TIME_ORIGINs, {sorted(origins_s)} s; "
            "unlink those that are not this recording"
        )
    return origins_s.pop() if origins_s else 0.0


def _is_a_freeze(path: Path, mark: Interval) -> bool:
    meaning = _MEANINGS.get(category(mark.value), Label.UNLABELLED)
    if meaning == Label.UNLABELLED:
        raise DataError(
            f"{path}, {mark.where}: {mark.value!r} is not understood; write 'freeze' or 'no freeze'"
        )
    if not mark.start_s <= mark.stop_s:
        raise DataError(f"{path}, {mark.where}: it lacks a time, or ends before it starts")
    return meaning >= Label.FREEZE


def _typed_s(where: str, text: str) -> float:
    if not re.fullmatch(r"\d*[.,]?\d+", text):
        raise DataError(f"{where}: {text!r} is neither 'done' nor a number of seconds")
    return float(text.replace(",", "."))
