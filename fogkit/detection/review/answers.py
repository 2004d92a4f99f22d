"""Reading what a rater has filled in. A span without an answer is unreviewed, and never 0."""

import glob
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fogkit.detection.pages import printable
from fogkit.detection.review.forms import FOLDER, MARKS_TIER, SPANS_TIER, TABLE, drawn_spans
from fogkit.detection.review.stored import Review
from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.annotations import eaf
from fogkit.io.annotations.tiers import Interval
from fogkit.io.sources import SourceFile
from fogkit.io.text.sheets import read_sheet_with

_ROUNDING_S = 0.051  # a spreadsheet may show, and so save, only one decimal
_DONE = ("done", "ok", "x")
_NO_FREEZE = r"(?i)0|no|none|(no|not)[ _-]?(freeze|frozen|fog)"


class _Answer(NamedTuple):
    row: int  # of the span table
    frozen_s: float
    where: str


def read_answers(folder: Path, review: Review) -> tuple[pd.DataFrame, list[str]]:
    """The span table with ``frozen_s`` from every form in the folder, and any warnings."""
    spans, warnings = review.table(), list[str]()
    drawn = drawn_spans(spans)
    answers: list[_Answer] = []
    for path in sorted(folder.glob(f"{TABLE}*")):
        if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
            answers += _in_table(path, drawn, review)
        else:
            warnings.append(f"{path} was not read; save it as CSV or as .xlsx")
    for number, own in drawn.groupby("recording"):
        name = glob.escape(review.recordings[int(number)].file)
        for path in sorted((folder / FOLDER).glob(f"{name}.review*.eaf")):
            answers += _in_elan(path, own, warnings)

    kept: dict[int, _Answer] = {}
    for answer in answers:
        first = kept.setdefault(answer.row, answer)
        if abs(first.frozen_s - answer.frozen_s) > _ROUNDING_S:
            raise DataError(
                f"{answer.where}: {answer.frozen_s:g} s frozen, but {first.where} gives "
                f"{first.frozen_s:g} s for the same span; keep one answer"
            )
    frozen_s = pd.Series({row: answer.frozen_s for row, answer in kept.items()}, dtype=float)
    return spans.assign(frozen_s=frozen_s), warnings


def _in_table(path: Path, drawn: pd.DataFrame, review: Review) -> Iterator[_Answer]:
    table = read_sheet_with(SourceFile(path), "frozen_s")
    # Only an empty cell is unreviewed. By "NA", a rater may as well mean that there was no freeze.
    answered = table.frame[table.cells("frozen_s").notna()]
    # A cell holds one number, so a comma in it can only be a decimal sign.
    table = replace(table, frame=answered, decimal_comma=True)
    frozen_s = table.numbers("frozen_s", required=True)
    start_s, stop_s = (table.numbers(name, required=True) for name in ("start_s", "stop_s"))
    numbers = table.numbers("span") if "span" in table else np.full(len(table), np.nan)
    names = np.array([_name(review.recordings[own].id) for own in drawn.recording], object)
    for i, (line, name) in enumerate(zip(table.frame.index, table.text("recording"))):
        # A spreadsheet can turn a name into a date or a number, so the span's number comes first.
        is_named = names == _name(name) if np.isnan(numbers[i]) else drawn.span == numbers[i]
        yield _answer(drawn[is_named], start_s[i], stop_s[i], frozen_s[i], f"{path}, line {line}")


def _name(text: str) -> str:
    text = printable(text).strip().removeprefix("'")
    return text.lstrip("0") if text.isdigit() else text


def _in_elan(path: Path, drawn: pd.DataFrame, warnings: list[str]) -> Iterator[_Answer]:
    file = SourceFile(path)
    limits.refuse_large_labels(file)
    tiers = eaf.read(file)
    assert tiers is not None  # its name ends in .eaf
    for tier in (SPANS_TIER, MARKS_TIER):
        if tier not in tiers.intervals:
            raise DataError(f"{path} has no tier {tier!r}; give that tier its name back")
    marks = [m for m in tiers.intervals[MARKS_TIER] if not re.fullmatch(_NO_FREEZE, m.value)]
    for span in tiers.intervals[SPANS_TIER]:
        where, marked_s = f"{path}, {span.where}", _marked_s(marks, span)
        if not span.value:
            # To count these would leave out just the spans in which nothing was found.
            if marked_s:
                warnings.append(f"{where}: a freeze is marked, but the span does not say 'done'")
        elif span.value.lower() in _DONE:
            yield _answer(drawn, span.start_s, span.stop_s, marked_s, where)
        elif re.fullmatch(r"\d*[.,]?\d+", span.value):
            typed_s = float(span.value.replace(",", "."))
            for frozen_s in (typed_s, marked_s) if marked_s else (typed_s,):
                yield _answer(drawn, span.start_s, span.stop_s, frozen_s, where)
        else:
            raise DataError(f"{where}: {span.value!r} is neither 'done' nor a number of seconds")


def _marked_s(marks: Sequence[Interval], span: Interval) -> float:
    """ELAN lets no two marks of one tier overlap."""
    shared = (min(m.stop_s, span.stop_s) - max(m.start_s, span.start_s) for m in marks)
    return sum(seconds for seconds in shared if seconds > 0)


def _answer(
    candidates: pd.DataFrame, start_s: float, stop_s: float, frozen_s: float, where: str
) -> _Answer:
    is_there = np.isclose(candidates[["start_s", "stop_s"]], [start_s, stop_s], 0, _ROUNDING_S)
    matching = candidates[is_there.all(axis=1)]
    if len(matching) != 1:
        raise DataError(
            f"{where}: no span from {start_s:g} to {stop_s:g} s was drawn in that recording. Only "
            "the drawn spans can count, so leave their names and times as they were"
        )
    length_s = float(matching.stop_s.iloc[0] - matching.start_s.iloc[0])
    if not 0 <= frozen_s <= length_s + _ROUNDING_S:
        raise DataError(
            f"{where}: frozen_s is {frozen_s:g}, but must lie between 0 and {length_s:g}"
        )
    return _Answer(int(matching.index[0]), min(frozen_s, length_s), where)
