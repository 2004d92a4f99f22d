"""Rows of cells, and how text becomes them, however it was saved."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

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
        known = {category(value): code for value, code in meanings.items()}
        empty = known.setdefault("", empty)
        known = {category(value): empty for value in values if value in MISSING} | known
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
    """By byte-order mark, else UTF-16 if it looks so, else UTF-8."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    # In UTF-16 every second byte of plain text is zero. Zeros that pad a field come in a run.
    even, odd = raw[:400:2].count(0), raw[1:400:2].count(0)
    if encoding == "utf-8-sig" and len(raw) > 1 and abs(even - odd) > len(raw[:400]) / 3:
        return "utf-16-be" if even > odd else "utf-16-le"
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


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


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
        except (pd.errors.ParserError, pd.errors.ParserWarning):
            raise DataError(
                f"{file} is not a regular table: look for a stray quotation mark, "
                f"from line {first_line} on"
            ) from None
    frame.index += first_line
    overflow = frame.iloc[:, len(columns) :].notna().any(axis=1)
    if overflow.any():
        raise DataError(f"{file}, line {overflow.idxmax()}: more cells than there are columns")
    return frame.iloc[:, : len(columns)].set_axis(columns, axis=1)


def _parse(body: str, separator: str, width: int, as_text: bool | Sequence[int]) -> pd.DataFrame:
    as_written = () if isinstance(as_text, bool) else as_text
    with warnings.catch_warnings():
        warnings.simplefilter("error", pd.errors.ParserWarning)  # it would drop surplus cells
        return pd.read_csv(
            io.BytesIO(body.encode()),
            sep=r"\s+" if separator == " " else separator,
            decimal="," if separator != "," and "," in body and "." not in body else ".",
            names=range(width),
            index_col=False,
            dtype=str if as_text is True else dict.fromkeys(as_text or (), str),
            na_values={i: [""] if i in as_written else MISSING for i in range(width)},
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
