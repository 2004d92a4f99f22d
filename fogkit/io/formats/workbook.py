"""Excel workbooks, old and new, and OpenDocument spreadsheets. They are loaded whole."""

import contextlib
import io
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.formats import delsys
from fogkit.io.formats.companions import as_gyroscope, is_accelerometer
from fogkit.io.formats.delimited import stated_rate
from fogkit.io.formats.export import Export, NotAnExportError, Start, from_table
from fogkit.io.formats.header import (
    MOST_FOOTER_ROWS,
    Header,
    count_footer,
    find_header,
    footer_note,
)
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import Table, normal_name

NAME = "a workbook"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MEMBERS = (b"xl/", b"opendocument.spreadsheet")


def recognises(start: Start) -> bool:
    if start.raw.startswith(b"PK"):
        named = start.file.name.lower().endswith(".xlsx")
        return named or any(member in start.raw for member in _MEMBERS)
    return start.raw.startswith(_OLD_EXCEL)


def sheets(file: SourceFile) -> Iterator[tuple[str, list[list[Any]]]]:
    """The name and rows of each sheet in turn."""
    from python_calamine import CalamineWorkbook

    limits.refuse_to_load(file, limits.MOST_WORKBOOK_BYTES)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.read()))
    for name in workbook.sheet_names:
        yield name, workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)


def read(file: SourceFile) -> list[Export]:
    tables: dict[str, Export] = {}
    sensors: dict[str, list[Export]] = {}  # of each sheet that Delsys's software wrote
    for name, rows in sheets(file):
        first_rows, export_below = _as_text(rows[:200]), partial(_export_below, file, rows)
        if delsys.has_several_clocks(first_rows):
            sensors[name] = delsys.read_sensors(file, first_rows, export_below)
            tables[name] = sensors[name][0]
            continue
        with contextlib.suppress(NotAnExportError):
            tables[name] = export_below(find_header(file, first_rows))
    if not tables:
        raise NotAnExportError(f"{file} has no sheet with rows of three or more numbers")
    candidates = [name for name in tables if is_accelerometer(tables[name], name)] or list(tables)
    chosen = max(candidates, key=lambda name: tables[name].rows)
    export = tables.pop(chosen)
    if any(tables[name].columns == export.columns for name in candidates if name != chosen):
        raise DataError(f"{file} has several sheets of samples; save each as a file of its own")
    for name in list(tables):
        if not export.gyroscope and (gyroscope := as_gyroscope(tables[name], name)):
            export = replace(export, gyroscope=gyroscope)
            del tables[name]
    if tables:
        export.notes.append(f"read the sheet {chosen!r}, and passed over {list(tables)}")
    return [export, *sensors.get(chosen, [])[1:]]


def _as_text(rows: list[list[Any]]) -> list[list[str]]:
    return [[str(cell) for cell in row] for row in rows]


def _export_below(file: SourceFile, rows: list[list[Any]], header: Header) -> Export:
    body = rows[header.first_row :]
    last_rows = _as_text(body[-MOST_FOOTER_ROWS:])
    footer = count_footer(last_rows, _as_text(body[:1])[0])
    body = body[: len(body) - footer]
    cells = np.array(body, dtype=object)[:, : len(header.columns)]
    cells[cells == ""] = np.nan
    lines = header.first_row + 1 + np.arange(len(body))
    frame = pd.DataFrame(cells, lines, [normal_name(name) for name in header.columns])
    table = Table(file, frame.dropna(how="all").infer_objects(), decimal_comma=True)
    notes = [footer_note(last_rows[-footer:])] if footer else []
    layout = "table" if header.named else "headerless"
    title = "\n".join(",".join(row) for row in _as_text(rows[: header.first_row]))
    stated = {"notes": notes, "rate_hz": stated_rate(title)}
    return from_table(table, layout, header.columns, header.units, **stated)
