"""Rows of cells, and how text becomes them, however it was saved."""

import csv
import functools
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import charset_normalizer
import numpy as np
import pandas as pd

from fogkit.errors import DataError
from fogkit.io.sources import SourceFile

SEPARATORS = ("\t", ";", ",", "|", " ")
MISSING = ["", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "null", "NULL", "-nan"]
# What a spreadsheet writes where a formula failed, in English and in some other languages.
MISSING += ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"]
MISSING += ["#NV", "#WERT!", "#ZAHL!", "#BEZUG!", "#N/B", "#N/D", "#WAARDE!", "#VALEUR!"]
MISSING += ["#VALORE!", "#VALOR!", "#¡VALOR!", "#¡DIV/0!", "#NOMBRE!", "Err:502"]
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]


class NotAnExportError(DataError):
    """The file is something other than a sensor's samples."""


def add_note(notes: list[str], note: str) -> None:
    """A file may be read more than once, and should say each thing only once."""
    if note not in notes:
        notes.append(note)


def normal_name(name: object) -> str:
    """A column name or category, with letter case and spacing ironed out."""
    return " ".join(str(name).split()).casefold()


@dataclass(frozen=True)
class Table:
    """A file's rows. Columns are found by :func:`normal_name`; the index holds line numbers."""

    file: SourceFile
    frame: pd.DataFrame
    decimal_comma: bool = False
    row_word: str = "line"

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
        code_of = {"": empty} | {category(value): code for value, code in meanings.items()}
        for value in values:
            if value in MISSING:
                code_of.setdefault(category(value), code_of[""])
        unknown = [i for i, value in enumerate(values) if category(value) not in code_of]
        self.refuse(column, np.isin(index, unknown), f"is not one of {list(meanings)}{hint}")
        codes = [code_of[category(value)] for value in values]
        return np.array([*codes, code_of[""]], np.int8)[index]  # an empty cell's index is -1

    def cells(self, column: str) -> pd.Series:
        """A column as it was read."""
        if column not in self:
            present = ", ".join(self.frame.columns)
            raise DataError(f"{self.file} has no column {column!r}; it has {present}")
        cells = self.frame[normal_name(column)]
        if isinstance(cells, pd.DataFrame):
            raise DataError(f"{self.file} has more than one column called {column!r}")
        return cells

    def blanks(self, column: str) -> pd.Series:
        """Which cells are empty, or hold a text such as ``NaN`` that says so."""
        cells = self.cells(column)
        if pd.api.types.is_string_dtype(cells.dtype):
            return cells.isna() | cells.isin(MISSING)
        return cells.isna()

    def with_values_in(self, column: str) -> "Table":
        """The rows in which that column is not empty."""
        empty = self.blanks(column)
        return replace(self, frame=self.frame[~empty]) if empty.any() else self

    def refuse(self, column: str, bad: Any, cause: str) -> None:
        """Raise an error that names the first ``bad`` cell, if there is one."""
        if np.any(bad):
            row = int(np.argmax(np.asarray(bad)))
            cell = self.cells(column).iloc[row]
            text = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
            shown = "an empty cell" if pd.isna(cell) else repr(text)
            line = self.frame.index[row]
            where = f"{self.file}, {self.row_word} {line}, column {column!r}"
            raise DataError(f"{where}: {shown} {cause}")


def category(value: object) -> str:
    """A label's value, so that ``FOG`` equals ``fog`` and ``1.0`` equals ``1``."""
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", normal_name(value))


def find_encoding(raw: bytes) -> str:
    """The encoding that a byte-order mark names, or else the first that can decode the bytes."""
    # The library would also judge how much the text is like prose, and a table is not.
    match = charset_normalizer.from_bytes(
        raw, steps=1, chunk_size=1, threshold=100, cp_isolation=_ENCODINGS
    ).best()
    return match.encoding if match else "cp1252"


def decode(raw: bytes) -> str:
    """The text, with plain line ends."""
    text = raw.decode(find_encoding(raw), errors="replace").removeprefix("\N{BYTE ORDER MARK}")
    if "\r" in text:
        text = re.sub(r"\r+\n?", "\n", text)
    return text.rstrip("\x1a\x00")


def find_separator(line: str) -> str:
    """What divides the cells of a line. If it holds several of ``SEPARATORS``, the first does."""
    line = re.sub(r"(?<!\S)([^\s,]*\d),(\d+)(?!\S)", r"\1.\2", line)  # decimal commas: 0,1 0,2
    unquoted = re.sub(r"\"[^\"]*\"|'", "", line)
    return _sniffed(re.sub(r"[\d.-]+", "0", unquoted))


@functools.lru_cache(maxsize=64)  # the files of one folder mostly differ only in their numbers
def _sniffed(line: str) -> str:
    sniffer = csv.Sniffer()
    sniffer.preferred = list(SEPARATORS)
    try:
        return sniffer.sniff(line, "".join(SEPARATORS)).delimiter
    except csv.Error:
        return ","  # the line is a single cell


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def split_rows(file: SourceFile, text: str, separator: str) -> list[list[str]]:
    """The cells of each row. A cell in quotation marks may run over several lines."""
    # A quotation mark that is never closed swallows all the rows below it, this last one too.
    lines = io.StringIO(text.removesuffix("\n") + "\nend")
    try:
        *rows, last = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    except csv.Error:
        last = []
    if last != ["end"]:
        raise DataError(f"{file} is not a regular table: look for a stray quotation mark")
    return rows


def frame_from_rows(
    file: SourceFile, rows: Sequence[Sequence[str]], first_line: int, width: int
) -> pd.DataFrame:
    """The rows that are not blank, as ``width`` columns of text, indexed by line number."""
    filled = {line: row for line, row in enumerate(rows, first_line) if "".join(row).strip()}
    for line, row in filled.items():
        if len(row) > width and any(cell.strip() not in MISSING for cell in row[width:]):
            raise DataError(f"{file}, line {line}: more cells than there are columns")
    cells = [row if len(row) == width else padded(row, width) for row in filled.values()]
    return pd.DataFrame(cells, list(filled), range(width), dtype="string")


def padded(row: Sequence[str], width: int) -> list[str]:
    """The row, cut or filled up with empty cells to that width."""
    return [row[i] if i < len(row) else "" for i in range(width)]
