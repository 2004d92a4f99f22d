"""Small tables that people type: lists of intervals, and facts about participants."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import pandas as pd

from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.formats import start_of, workbook
from fogkit.io.formats.guard import reading
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import Table, decode, normal_name, split_line
from fogkit.io.vocabulary import split_unit, words

_DELIMITERS = ("\t", ";", ",", "|")
_LEAST_CELLS = 5  # a title and a header may have fewer in common by chance
_UNNAMED = r"column_\d+$"

Rows = list[list[str]]
IsHeader = Callable[[list[str]], bool]


class NoHeaderError(DataError):
    """The file is not the table that was looked for."""


def read_rows(file: SourceFile) -> tuple[Rows, bool]:
    """The first sheet's cells as trimmed text, and whether a comma may be a decimal sign."""
    sheets, decimal_comma = rows_by_sheet(file)
    return next(iter(sheets.values()), []), decimal_comma


def rows_by_sheet(file: SourceFile) -> tuple[dict[str, Rows], bool]:
    """As :func:`read_rows`, for each sheet that is not empty. A text file's is ``""``."""
    limits.refuse_large_labels(file)
    if workbook.recognises(start_of(file)):
        with reading(file, workbook.NAME):
            sheets = dict(_workbook_sheets(file))
        return {name: rows for name, rows in sheets.items() if any(map(any, rows))}, True
    text = decode(file.read())
    lines = [line for line in text.split("\n", 200)[:200] if line.strip('"')[:1] != "#"]
    delimiter = _find_delimiter(lines)
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise DataError(f"{file} is not a table; save it as CSV or as a workbook") from None
    return {"": [[cell.strip() for cell in row] for row in rows]}, delimiter != ","


def later_sheets(file: SourceFile) -> list[str]:
    """The names of the sheets that :func:`read_rows` leaves out."""
    return list(rows_by_sheet(file)[0])[1:] if workbook.recognises(start_of(file)) else []


def _workbook_sheets(file: SourceFile) -> Iterator[tuple[str, Rows]]:
    """A cell that is merged over several rows gives its value to each of them."""
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(file.read()))
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        rows = [[_typed(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
            for row in rows[top + 1 : bottom + 1]:
                row[left : left + 1] = rows[top][left : left + 1]
        yield name, rows


def _find_delimiter(lines: Sequence[str]) -> str:
    counts = {mark: sum(mark in line for line in lines) for mark in _DELIMITERS}
    # If the first semicolon is in a row that commas divide just as they do the row above, it stands
    # within a cell. BORIS lists an observation's videos in that way.
    if first := next((i for i, line in enumerate(lines) if ";" in line), 0):
        above, own = (len(split_line(line, ",")) for line in lines[first - 1 : first + 1])
        if above == own >= _LEAST_CELLS:
            counts[";"] = 0
    return next(mark for mark, count in counts.items() if count >= 0.6 * max(counts.values()))


def _typed(cell: object) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def read_sheets(file: SourceFile, is_header: IsHeader, wanted: str) -> dict[str, Table | str]:
    """Every sheet that is not empty, by name. A text file has one, whose name is ``""``.

    A sheet is the rows below the first row whose normalised cells pass ``is_header``. If it has no
    such row, it is a sentence that says so, in which ``wanted`` describes the header.
    """
    rows_of, decimal_comma = rows_by_sheet(file)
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
            return replace(
                sheet, frame=sheet.frame.loc[:, ~sheet.frame.columns.str.match(_UNNAMED)]
            )
    raise NoHeaderError(f"{file} has no header row with {wanted}")


def sheet_from(file: SourceFile, rows: Rows, at: int, decimal_comma: bool) -> Table:
    """The rows below row ``at``, which is the header. Unnamed columns are ``column_1`` ..."""
    names = [normal_name(cell) or f"column_{i}" for i, cell in enumerate(rows[at], 1)]
    body = {i: cells for i, cells in enumerate(rows[at + 1 :], at + 2) if any(cells)}
    for line, cells in body.items():
        if any(cells[len(names) :]):
            raise DataError(f"{file}, line {line}: more cells than there are columns")
    padded = [[*cells, *[""] * len(names)][: len(names)] for cells in body.values()]
    frame = pd.DataFrame(padded, list(body), names, dtype="string")
    is_padding = frame.columns.str.match(_UNNAMED) & (frame == "").all().to_numpy(bool)
    return Table(file, frame.loc[:, ~is_padding].replace("", pd.NA), decimal_comma)


def read_sheet_with(file: SourceFile, column: str) -> Table:
    """The rows below the header that holds ``column``."""
    return read_sheet(file, lambda names: normal_name(column) in names, f"a column {column!r}")


def first_named(names: Sequence[str], form: str) -> str | None:
    """The first column whose name, without its unit, matches ``form``."""
    return next((n for n in names if re.fullmatch(form, "".join(words(split_unit(n)[0])))), None)
