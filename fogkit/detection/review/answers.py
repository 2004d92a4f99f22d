"""Reading what a rater has filled in. A span without an answer is unreviewed, and never 0.

An answer belongs to a recording and a time. Whatever is not understood is named.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from fogkit.data.labels import Label
from fogkit.detection.pages import printable
from fogkit.detection.review.forms import MARKS_TIER, SPANS_TIER, TABLE, raters_files
from fogkit.detection.review.stored import Review, ReviewedRecording
from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.annotations import eaf
from fogkit.io.annotations.tiers import Interval, Tiers
from fogkit.io.sources import SourceFile, without_suffix
from fogkit.io.text.sheets import read_sheets
from fogkit.io.text.tables import Table, category
from fogkit.io.vocabulary import LABEL_WORDS

_A_FORM = r"(?i).*to[_ -]?review.*\.(csv|tsv|txt|xlsx?|xlsm|ods)"
# What a spreadsheet makes of a name such as 1-2, 3.10 or MAR1.
_MONTH = "jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
_DATE_OR_NUMBER = rf"(?i)[\d\W]*({_MONTH}|e\+)?[\d\W]+({_MONTH})?"
ROUNDING_S = 0.051  # a spreadsheet may show, and so save, only one decimal
_DONE = ("done", "ok")
_NOTES_TIER = r"(?i)(note|comment|remark).*"
# The tier is for marking freezes, so a mark there needs no word.
_MEANINGS = {
    **LABEL_WORDS,
    **dict.fromkeys(["", "1", "yes"], Label.FREEZE),
    **dict.fromkeys(["0", "no", "none", "no freezing", "not freezing"], Label.NO_FREEZE),
}


class Answer(NamedTuple):
    """The frozen seconds of one ``row`` of the span table. ``where`` points a message to it.

    ``marks`` has the start and stop of each freeze in the span, if the rater gave those.
    """

    row: int
    frozen_s: float
    where: str
    marks: list[tuple[float, float]] | None = None


def read_answers(folder: Path, review: Review) -> tuple[pd.DataFrame, list[str]]:
    """The span table with the answers of every form in the folder, and any warnings.

    It gains ``frozen_s``, and ``marks`` where the rater also showed just when the freezing was.
    """
    spans, warnings = review.table(), list[str]()
    drawn = spans[spans["round"] > 0]
    ids = [review.recordings[place].id for place in drawn.recording]
    drawn = drawn.assign(id=ids, name=[_plain(name) for name in ids])
    places = {recording.file.lower(): place for place, recording in enumerate(review.recordings)}
    answers: list[Answer] = []
    for path in raters_files(folder):
        name = path.name.lower()
        if path.parent != folder and (path.parent / "review.json").exists():
            continue  # another folder of results, with a sample of its own
        place = places.get(name.rpartition(".review")[0])
        if name.endswith(".eaf") and place is not None:
            recording = review.recordings[place]
            answers += _in_elan(path, drawn[drawn.recording == place], recording, warnings)
        elif re.fullmatch(_A_FORM, name):
            answers += _in_workbook(path, drawn, warnings)
        else:
            warnings.append(
                f"{path}: it was not read. If it holds answers, save it as CSV or .xlsx with "
                f"{TABLE} in its name, or give an ELAN file its form's name back"
            )

    kept: dict[int, Answer] = {}
    for answer in answers:
        first = kept.setdefault(answer.row, answer)
        if abs(first.frozen_s - answer.frozen_s) > ROUNDING_S:
            raise DataError(
                f"{answer.where}: {answer.frozen_s:g} s frozen, but {first.where} gives "
                f"{first.frozen_s:g} s for the same span; keep one answer"
            )
        if answer.marks is not None:
            kept[answer.row] = answer
    frozen_s = pd.Series({row: answer.frozen_s for row, answer in kept.items()}, dtype=float)
    marks = pd.Series({row: answer.marks for row, answer in kept.items()}, dtype=object)
    return spans.assign(frozen_s=frozen_s, marks=marks), warnings


def _in_workbook(path: Path, drawn: pd.DataFrame, warnings: list[str]) -> Iterator[Answer]:
    """The answers on every sheet of a workbook, or in a file of text."""
    sheets = read_sheets(SourceFile(path), lambda names: "frozen_s" in names, "a column frozen_s")
    tables = [sheet for sheet in sheets.values() if isinstance(sheet, Table)]
    faults = [sheet for sheet in sheets.values() if isinstance(sheet, str)]
    if not tables:
        raise DataError(faults[0] if faults else f"{path} is empty")
    warnings += [f"{fault}, so it was not read" for fault in faults]
    for table in tables:
        yield from _in_table(table, drawn)


def _in_table(table: Table, drawn: pd.DataFrame) -> Iterator[Answer]:
    names_as_saved = set(table.text("recording"))
    # Only an empty cell is unreviewed. By "NA", a rater may as well mean that there was no freeze.
    answered = table.frame[table.cells("frozen_s").notna()]
    # A cell holds one number, so a comma in it can only be a decimal sign.
    table = replace(table, frame=answered, decimal_comma=True)
    frozen_s = table.numbers("frozen_s", required=True)
    start_s = table.numbers("start_s", required=True)
    stop_s = table.numbers("stop_s", required=True)
    numbers = table.numbers("span") if "span" in table else np.full(len(table), np.nan)
    by_name = dict(list(drawn.groupby("name")))
    for i, (line, name) in enumerate(zip(table.frame.index, table.text("recording"))):
        where = f"{table.file}, {table.row_word} {line}"
        candidates = by_name.get(_plain(name))
        if candidates is None and re.fullmatch(_DATE_OR_NUMBER, name):
            candidates = drawn[drawn.number == numbers[i]]
        elif candidates is None:
            raise DataError(f"{where}: no span was drawn in a recording that is called {name!r}")
        elif candidates.recording.nunique() > 1:  # a spreadsheet may have made their names alike
            if np.isnan(numbers[i]) and set(candidates.id) <= names_as_saved:
                candidates = candidates[candidates.id == name]
            else:
                candidates = candidates[candidates.number == numbers[i]]
        yield _answer_to(candidates, start_s[i], stop_s[i], frozen_s[i], where)


def _plain(name: str) -> str:
    """A recording's name, as far as it survives a spreadsheet, to which 3.10 is 3.1."""
    name = printable(name).strip().removeprefix("'").casefold()
    is_a_number = re.fullmatch(r"\d+([.,]\d+)?", name)
    return str(float(name.replace(",", "."))) if is_a_number else name


def _answer_to(
    candidates: pd.DataFrame, start_s: float, stop_s: float, frozen_s: float, where: str
) -> Answer:
    """The answer for the one span among ``candidates`` that has these times."""
    starts_there = np.abs(candidates.start_s.to_numpy() - start_s) <= ROUNDING_S
    stops_there = np.abs(candidates.stop_s.to_numpy() - stop_s) <= ROUNDING_S
    matching = candidates[starts_there & stops_there]
    if len(matching) != 1:
        raise DataError(
            f"{where}: no span from {start_s:g} to {stop_s:g} s was drawn in that recording. Only "
            "the drawn spans can count, so leave their names and times as they were"
        )
    length_s = float(matching.stop_s.iloc[0] - matching.start_s.iloc[0])
    if not 0 <= frozen_s <= length_s + ROUNDING_S:
        raise DataError(
            f"{where}: frozen_s is {frozen_s:g}, but must lie between 0 and {length_s:g}"
        )
    return Answer(int(matching.index[0]), min(frozen_s, length_s), where)


def _in_elan(
    path: Path, drawn: pd.DataFrame, recording: ReviewedRecording, warnings: list[str]
) -> Iterator[Answer]:
    """An answer for each span that says ``done``, or has a number of seconds."""
    tiers = _read_tiers(path)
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
        answer = _answer_to(drawn, span.start_s + origin_s, span.stop_s + origin_s, frozen_s, where)
        yield answer._replace(marks=marks or None)


def _read_tiers(path: Path) -> Tiers:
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
