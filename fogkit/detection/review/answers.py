"""Reading what a rater has filled in. A span without an answer is unreviewed, and never 0.

An answer belongs to a recording and a time. Whatever is not understood is named.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.detection.pages import printable
from fogkit.detection.review.drawn import ROUNDING_S, Answer, answer_to
from fogkit.detection.review.elan_answers import answers_in_elan
from fogkit.detection.review.forms import TABLE, raters_files
from fogkit.detection.review.stored import Review
from fogkit.errors import DataError
from fogkit.io.sources import SourceFile
from fogkit.io.text.sheets import read_sheets
from fogkit.io.text.tables import Table

_A_FORM = r"(?i).*to[_ -]?review.*\.(csv|tsv|txt|xlsx?|xlsm|ods)"
# What a spreadsheet makes of a name such as 1-2, 3.10 or MAR1.
_MONTH = "jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
_DATE_OR_NUMBER = rf"(?i)[\d\W]*({_MONTH}|e\+)?[\d\W]+({_MONTH})?"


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
            answers += answers_in_elan(path, drawn[drawn.recording == place], recording, warnings)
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
        yield answer_to(candidates, start_s[i], stop_s[i], frozen_s[i], where)


def _plain(name: str) -> str:
    """A recording's name, as far as it survives a spreadsheet, to which 3.10 is 3.1."""
    name = printable(name).strip().removeprefix("'").casefold()
    is_a_number = re.fullmatch(r"\d+([.,]\d+)?", name)
    return str(float(name.replace(",", "."))) if is_a_number else name
