"""Small tables that people type: lists of intervals, and facts about participants."""

import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from fogkit.data.exports import limits
from fogkit.data.exports.containers import workbook_rows
from fogkit.data.exports.patterns import fill
from fogkit.data.exports.vocabulary import split_unit, words
from fogkit.data.sources import SourceFile
from fogkit.data.tables import Table, category, decode, normal_name
from fogkit.errors import DataError

_DELIMITERS = ("\t", ";", ",", "|")


def read_rows(file: SourceFile) -> tuple[list[list[str]], bool]:
    """Every cell as trimmed text, and whether a comma may be a decimal sign."""
    if file.size > limits.MOST_ANNOTATION_BYTES:
        most_mb = limits.MOST_ANNOTATION_BYTES // 10**6
        raise DataError(f"{file} is larger than {most_mb} MB, the limit for labels and metadata")
    if file.name.lower().endswith(".xlsx"):
        sheet = next((rows for rows in workbook_rows(file) if rows), [])
        return [[_typed(cell) for cell in row] for row in sheet], True
    text = decode(file.read())
    lines = [line for line in text.split("\n", 200)[:200] if line.strip('"')[:1] != "#"]
    counts = {mark: sum(mark in line for line in lines) for mark in _DELIMITERS}
    delimiter = next(m for m, count in counts.items() if count >= 0.6 * max(counts.values()))
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise DataError(f"{file} is not a table: {error}") from None
    return [[cell.strip() for cell in row] for row in rows], delimiter != ","


def _typed(cell: object) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def read_sheet(file: SourceFile, is_header: Callable[[list[str]], bool], wanted: str) -> Table:
    """The rows below the first row whose normalised cells pass ``is_header``."""
    rows, decimal_comma = read_rows(file)
    for at, row in enumerate(rows):
        if is_header(names := [normal_name(cell) for cell in row]):
            body = {i: cells for i, cells in enumerate(rows[at + 1 :], at + 2) if any(cells)}
            for line, cells in body.items():
                if any(cells[len(names) :]):
                    raise DataError(f"{file}, line {line}: more cells than there are columns")
            padded = [[*cells, *[""] * len(names)][: len(names)] for cells in body.values()]
            frame = pd.DataFrame(padded, list(body), names, dtype="string")
            return Table(file, frame.loc[:, frame.columns != ""].replace("", pd.NA), decimal_comma)
    raise DataError(f"{file} has no header row with {wanted}")


def rows_for(table: Table, match: Mapping[str, str], fields: Mapping[str, str], key: str) -> Table:
    """The rows whose ``match`` columns equal their templates; a file may have its extension."""
    chosen = np.ones(len(table), bool)
    for column, template in match.items():
        wanted = [fill(template, fields, key)]
        wanted += [fields[name] for name in ("recording", "file") if template == "{stem}"]
        index, values = pd.factorize(table.text(column))
        chosen &= np.isin([_identity(v) for v in values], [_identity(w) for w in wanted])[index]
    return Table(table.file, table.frame[chosen], table.decimal_comma)


def _identity(text: str) -> str:
    """Spreadsheets drop the zeros from 007."""
    plain = category(text).replace("\\", "/")
    return plain.lstrip("0") if plain.isdigit() else plain


def first_named(names: Sequence[str], form: str) -> str | None:
    """The first column whose name, without its unit, matches ``form``."""
    return next((n for n in names if re.fullmatch(form, "".join(words(split_unit(n)[0])))), None)
