"""Tables that are loaded whole: lists of intervals, facts about people, and workbooks."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.sources import SourceFile, reading
from fogkit.io.text.tables import (
    Table,
    decode,
    frame_from_rows,
    normal_name,
    split_rows,
)
from fogkit.io.vocabulary import split_unit, words

_SEPARATORS = ("\t", ";", ",", "|")  # if several fit, the first counts
_MOST_ROWS_ABOVE = 200
_UNNAMED = r"column_\d+$"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Rows = list[list[str]]
IsHeader = Callable[[list[str]], bool]  # it is given the normal_name of each cell


class NoHeaderError(DataError):
    """The file is not the table that was looked for."""


def is_workbook(file: SourceFile) -> bool:
    """Whether it is from Excel, old or new, or is an OpenDocument spreadsheet."""
    start = file.read(1 << 15)
    if not start.startswith(b"PK"):
        return start.startswith(_OLD_EXCEL)
    has_members = b"xl/" in start or b"opendocument.spreadsheet" in start
    return has_members or file.name.lower().endswith(".xlsx")


def workbook_sheets(
    file: SourceFile, *, fill_merged: bool = False
) -> Iterator[tuple[str, list[list[Any]]]]:
    """Each sheet's name and rows. ``fill_merged`` repeats a merged cell in each of its rows."""
    from python_calamine import CalamineWorkbook

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.read()))
    for name in workbook.sheet_names:
        sheet = workbook.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
        if fill_merged:
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
                for row in rows[top + 1 : bottom + 1]:
                    row[left : left + 1] = rows[top][left : left + 1]
        yield name, rows


def read_rows(file: SourceFile, is_header: IsHeader) -> tuple[Rows, bool]:
    """The first sheet's cells as trimmed text, and whether a comma may be a decimal sign.

    A text file is divided as its header is, so one without such a row gives no rows.
    """
    sheets, decimal_comma = _rows_by_sheet(file, is_header)
    return next(iter(sheets.values()), []), decimal_comma


def _rows_by_sheet(file: SourceFile, is_header: IsHeader) -> tuple[dict[str, Rows], bool]:
    """As :func:`read_rows`, for each sheet that is not empty. A text file's is ``""``."""
    limits.refuse_large_labels(file)
    if is_workbook(file):
        with reading(file, "a workbook"):
            sheets = {
                name: _as_text(rows) for name, rows in workbook_sheets(file, fill_merged=True)
            }
        return {name: rows for name, rows in sheets.items() if any(map(any, rows))}, True
    text = decode(file.read())
    separator = _separator_of_header(text, is_header)
    rows = split_rows(file, text, separator) if separator else []
    return {"": _as_text(rows)}, separator != ","


def later_sheets(file: SourceFile) -> list[str]:
    """The names of the sheets that :func:`read_rows` leaves out."""
    return list(_rows_by_sheet(file, any)[0])[1:] if is_workbook(file) else []


def _separator_of_header(text: str, is_header: IsHeader) -> str | None:
    """Only the header tells it, since a short table may have more commas in its notes and title."""
    header_at = {}
    for separator in _SEPARATORS:
        rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        with contextlib.suppress(csv.Error):
            for row in itertools.islice(rows, _MOST_ROWS_ABOVE):
                if is_header([*map(normal_name, row)]):
                    header_at[separator] = rows.line_num
                    break
    return min(header_at, key=header_at.__getitem__, default=None)


def _as_text(rows: Sequence[Sequence[object]]) -> Rows:
    def as_typed(cell: object) -> str:
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()

    return [[as_typed(cell) for cell in row] for row in rows]


def read_sheets(file: SourceFile, is_header: IsHeader, wanted: str) -> dict[str, Table | str]:
    """Every sheet that is not empty, by name. A text file has one, whose name is ``""``.

    A sheet is the rows below the first row whose normalised cells pass ``is_header``. If it has no
    such row, it is a sentence that says so, in which ``wanted`` describes the header.
    """
    rows_of, decimal_comma = _rows_by_sheet(file, is_header)
    sheets: dict[str, Table | str] = {}
    for name, rows in rows_of.items():
        is_alone = len(rows_of) == 1
        headers = (at for at, row in enumerate(rows) if is_header([*map(normal_name, row)]))
        if (at := next(headers, None)) is None:
            where = file if is_alone else f"{file}, sheet {name!r}"
            sheets[name] = f"{where} has no header row with {wanted}"
        else:
            table = sheet_from(file, rows, at, decimal_comma)
            sheets[name] = table if is_alone else replace(table, row_word=f"sheet {name!r}, line")
    return sheets


def read_sheet(file: SourceFile, is_header: IsHeader, wanted: str) -> Table:
    """The first of :func:`read_sheets` that has such a header, without its unnamed columns."""
    for sheet in read_sheets(file, is_header, wanted).values():
        if isinstance(sheet, Table):
            is_named = ~sheet.frame.columns.str.match(_UNNAMED)
            return replace(sheet, frame=sheet.frame.loc[:, is_named])
    raise NoHeaderError(f"{file} has no header row with {wanted}")


def sheet_from(file: SourceFile, rows: Rows, at: int, decimal_comma: bool) -> Table:
    """The rows below row ``at``, which is the header. Unnamed columns are ``column_1`` ..."""
    names = [normal_name(cell) or f"column_{i}" for i, cell in enumerate(rows[at], 1)]
    frame = frame_from_rows(file, rows[at + 1 :], at + 2, len(names))
    frame = frame.set_axis(names, axis=1)
    is_padding = frame.columns.str.match(_UNNAMED) & (frame == "").all().to_numpy(bool)
    return Table(file, frame.loc[:, ~is_padding].replace("", pd.NA), decimal_comma)


def read_sheet_with(file: SourceFile, column: str) -> Table:
    """The rows below the header that holds ``column``."""
    return read_sheet(file, lambda names: normal_name(column) in names, f"a column {column!r}")


def first_named(names: Sequence[str], form: str) -> str | None:
    """The first column whose name, without its unit, matches ``form``."""
    for name in names:
        if re.fullmatch(form, "".join(words(split_unit(name)[0]))):
            return name
    return None
