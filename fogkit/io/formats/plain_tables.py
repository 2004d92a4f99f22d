"""Tables from any source: text such as CSV, Parquet, and workbooks."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.formats import delsys
from fogkit.io.formats.companions import as_gyroscope, is_accelerometer
from fogkit.io.formats.export import PART_ROWS, Export, Start, from_table, from_text
from fogkit.io.sources import SourceFile
from fogkit.io.text.delimited import HEAD_ROWS, TextFile
from fogkit.io.text.header import (
    MOST_FOOTER_ROWS,
    Header,
    count_footer,
    find_header,
    footer_note,
    stated_rate,
)
from fogkit.io.text.sheets import workbook_sheets
from fogkit.io.text.tables import NotAnExportError, Table, normal_name
from fogkit.io.vocabulary import units_in_names


def is_text(start: Start) -> bool:
    """Text has hardly any control characters, though some devices pad a field with NULs."""
    sample = re.sub(r"(?<=[ -~])\0+(?=[\n,;\t])", "", start.text[:4000])
    return len(re.findall(r"[\0-\x08\x0e-\x19]", sample)) <= len(sample) / 200


def read_text(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    header = text.header()
    layout = "table" if header.named else "headerless"
    return [from_text(text, layout, header, rate_hz=stated_rate(text.above(header)))]


def is_parquet(start: Start) -> bool:
    return start.raw.startswith(b"PAR1")


def read_parquet(file: SourceFile) -> list[Export]:
    from pyarrow import parquet

    def parts(
        numbers: Sequence[str], texts: Sequence[str], rows: int = PART_ROWS
    ) -> Iterator[Table]:
        with file.open() as stream:
            source, first = parquet.ParquetFile(stream, pre_buffer=False), 1
            for batch in source.iter_batches(rows, columns=[*numbers, *texts]):
                frame = batch.to_pandas(ignore_metadata=True).rename(columns=normal_name)
                frame.index += first
                first += len(frame)
                yield Table(file, frame, row_word="row")

    with file.open() as stream:
        source = parquet.ParquetFile(stream)
        columns, count = source.schema_arrow.names, source.metadata.num_rows
    if not count:
        raise NotAnExportError(f"{file} has no rows")
    head = next(parts(columns, (), HEAD_ROWS))
    return [Export(file, "parquet", columns, units_in_names(columns), lambda: head, parts, count)]


def read_workbook(file: SourceFile) -> list[Export]:
    """The longest sheet of acceleration, with any sheet of rotation. It is loaded whole."""
    limits.refuse_to_load(file, limits.MOST_WORKBOOK_BYTES)
    tables: dict[str, Export] = {}
    sensors: dict[str, list[Export]] = {}  # of each sheet that Delsys's software wrote
    for name, rows in workbook_sheets(file):
        first_rows = _as_text(rows[:200])
        export_below = partial(_export_below, file, rows)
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
