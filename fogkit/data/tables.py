"""Reading a table from text or a workbook, however it was saved."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.sources import SourceFile
from fogkit.errors import DataError

SEPARATORS = ("\t", ";", ",", "|", " ")
_HEADER_SEARCH_LINES = 60
MISSING = ["", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "#N/A", "null", "NULL"]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def normal_name(name: object) -> str:
    """A column name or category, with letter case and spacing ironed out."""
    return " ".join(str(name).split()).casefold()


@dataclass(frozen=True)
class Table:
    """A file's rows. Columns are found by :func:`normal_name`; the index holds line numbers."""

    file: SourceFile
    frame: pd.DataFrame
    decimal_comma: bool = False

    def __len__(self) -> int:
        return len(self.frame)

    def __contains__(self, column: str) -> bool:
        return normal_name(column) in self.frame.columns

    def numbers(self, column: str, *, required: bool = False) -> np.ndarray:
        """A column as floats. Empty cells are NaN, or an error if ``required``."""
        cells = self.cells(column)
        values = cells
        if not pd.api.types.is_numeric_dtype(cells):
            cells = cells.astype("string").str.strip().str.replace("\N{MINUS SIGN}", "-")
            cells = cells.str.replace(",", ".") if self.decimal_comma else cells
            cells = cells.mask(cells.isin(MISSING))
            values = pd.to_numeric(cells, errors="coerce")
            self.refuse(column, values.isna() & cells.notna(), "is not a number")
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        self.refuse(column, np.isinf(numbers), "is not a finite number")
        if required:
            self.refuse(column, np.isnan(numbers), "needs a value")
        return numbers

    def text(self, column: str) -> np.ndarray:
        """A column as trimmed strings; empty cells are ``""``."""
        return self.cells(column).astype("string").fillna("").str.strip().to_numpy(dtype=object)

    def codes(
        self, column: str, meanings: Mapping[Any, int], empty: int, hint: str = ""
    ) -> np.ndarray:
        """Translate a column's values by ``meanings``. Any other value is an error."""
        index, values = pd.factorize(self.cells(column))
        known = {category(value): code for value, code in meanings.items()}
        empty = known.setdefault("", empty)
        unknown = [i for i, value in enumerate(values) if category(value) not in known]
        self.refuse(column, np.isin(index, unknown), f"is not one of {list(meanings)}{hint}")
        return np.array([*(known[category(value)] for value in values), empty], np.int8)[index]

    def cells(self, column: str) -> pd.Series:
        """A column as it was read."""
        if column not in self:
            found = ", ".join(self.frame.columns)
            raise DataError(f"{self.file} has no column {column!r}; it has {found}")
        cells = self.frame[normal_name(column)]
        if isinstance(cells, pd.DataFrame):
            raise DataError(f"{self.file} has more than one column called {column!r}")
        return cells

    def refuse(self, column: str, bad: Any, cause: str) -> None:
        """Raise an error that names the first ``bad`` cell, if there is one."""
        if np.any(bad):
            row = int(np.argmax(np.asarray(bad)))
            cell = self.cells(column).iloc[row]
            shown = "an empty cell" if pd.isna(cell) else repr(str(cell))
            line = self.frame.index[row]
            raise DataError(f"{self.file}, line {line}, column {column!r}: {shown} {cause}")


def category(value: object) -> str:
    """A label's value, so that ``FOG`` equals ``fog`` and ``1.0`` equals ``1``."""
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", normal_name(value))


def find_encoding(raw: bytes) -> str:
    """By byte-order mark, else UTF-16 if it looks so, else UTF-8."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and len(raw) > 1 and raw[:400].count(0) > len(raw[:400]) / 3:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return encoding


def decode(raw: bytes) -> str:
    """Decode as :func:`find_encoding` says, or failing that as Windows-1252."""
    encoding = find_encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\r" in text:
        text = re.sub(r"\r+\n?", "\n", text)
    return text.rstrip("\x1a\x00")


def read_table(
    file: SourceFile, key: str | None = None, *, names: Sequence[str] = (), as_text: bool = False
) -> Table:
    """Read a table whose header row holds the column ``key``, or one with no header, by ``names``.

    Rows above the header, empty rows and trailing separators are passed over. ``as_text`` keeps
    every cell as written, for identifiers that look like numbers.
    """
    raw = file.read()
    if file.name.lower().endswith(".xlsx"):
        frame, separator = _read_workbook(file, raw, key), ","
    else:
        frame, separator = _read_text(file, decode(raw), key, names, as_text)
    frame = frame.loc[:, frame.columns != ""].dropna(how="all")
    if frame.empty:
        raise DataError(f"{file} has no rows of data")
    return Table(file, frame, decimal_comma=separator != ",")


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _is_numeric(cell: str) -> bool:
    return re.fullmatch(r"[-+\d.,eE]+", cell.strip()) is not None


def _find_header(
    file: SourceFile, lines: list[str], key: str | None, width: int
) -> tuple[int, str]:
    """The line that starts the table, and its separator."""
    for number, line in enumerate(lines):
        for separator in SEPARATORS:
            cells = [normal_name(cell) for cell in split_line(line, separator) if cell.strip()]
            if key is None:
                if len(cells) == width and all(map(_is_numeric, cells)):
                    return number, separator
            elif normal_name(key) in cells and len(cells) > 1:
                prose = separator == " " and any(mark in line for mark in ":,;\t")
                if not prose:
                    return number, separator
    wanted = f"row of {width} numbers" if key is None else f"header row with a column {key!r}"
    raise DataError(f"{file} has no {wanted} in its first {_HEADER_SEARCH_LINES} lines")


def _read_text(
    file: SourceFile, text: str, key: str | None, names: Sequence[str], as_text: bool
) -> tuple[pd.DataFrame, str]:
    lines = text[:200_000].split("\n", _HEADER_SEARCH_LINES)[:_HEADER_SEARCH_LINES]
    start, separator = _find_header(file, lines, key, len(names))
    stream = io.StringIO(text)
    for _ in range(start):
        stream.readline()
    for number, line in enumerate(lines[:start] if key is None else (), 1):
        if len(re.findall(r"\d+", line)) > len(names) / 2:  # a damaged row, not a title
            raise DataError(f"{file}, line {number}: expected {len(names)} numbers, not {line!r}")
    if key is not None:  # csv, rather than one line, since a header cell may hold a line break
        names = next(csv.reader(stream, delimiter=separator, skipinitialspace=True))
    columns = [normal_name(name) for name in names]
    first_line = text.count("\n", 0, stream.tell()) + 1
    return parse_rows(file, stream.read(), separator, columns, first_line, as_text), separator


def parse_rows(
    file: SourceFile,
    body: str,
    separator: str,
    columns: Sequence[str],
    first_line: int,
    as_text: bool | Sequence[int] = False,
) -> pd.DataFrame:
    """Rows of text, indexed by line number. ``as_text`` may list the columns to keep as written."""
    try:
        frame = _parse(body, separator, len(columns) + 1, as_text)
    except (pd.errors.ParserError, pd.errors.ParserWarning):
        widest = max(line.count(separator) for line in body.split("\n")) + 1
        try:
            frame = _parse(body, separator, max(widest, len(columns)), as_text)
        except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
            raise DataError(f"{file} is not a regular table: {error}") from None
    frame.index += first_line
    overflow = frame.iloc[:, len(columns) :].notna().any(axis=1)
    if overflow.any():
        raise DataError(f"{file}, line {overflow.idxmax()}: more cells than there are columns")
    return frame.iloc[:, : len(columns)].set_axis(columns, axis=1)


def _parse(body: str, separator: str, width: int, as_text: bool | Sequence[int]) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("error", pd.errors.ParserWarning)  # it would drop surplus cells
        return pd.read_csv(
            io.BytesIO(body.encode()),
            sep=r"\s+" if separator == " " else separator,
            decimal="," if separator != "," and "," in body and "." not in body else ".",
            names=range(width),
            index_col=False,
            dtype=str if as_text is True else dict.fromkeys(as_text or (), str),
            na_values=MISSING,
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )


def _read_workbook(file: SourceFile, raw: bytes, key: str | None) -> pd.DataFrame:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        for sheet in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            for start, row in enumerate(rows[:_HEADER_SEARCH_LINES]):
                columns = [normal_name(cell) for cell in row]
                if normal_name(key) in columns:
                    cells = np.array(rows[start + 1 :], dtype=object).reshape(-1, len(columns))
                    cells[cells == ""] = np.nan
                    lines = range(start + 2, len(rows) + 1)
                    return pd.DataFrame(cells, lines, columns).infer_objects()
    except CalamineError as error:
        raise DataError(f"{file} is not a readable workbook: {error}") from None
    raise DataError(f"{file} has no sheet with a column {key!r}")
