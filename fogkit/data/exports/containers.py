"""Opening a sensor file by its kind: text, a workbook, Parquet or APDM Opal's HDF5."""

import io
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.exports import limits
from fogkit.data.exports.export import (
    HEAD_ROWS,
    Export,
    NotAnExportError,
    find_header,
    units_in_names,
)
from fogkit.data.exports.text import open_text
from fogkit.data.sources import SourceFile
from fogkit.data.tables import Table, normal_name
from fogkit.errors import DataError

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".parquet", ".pq", ".h5", ".hdf5")
CHUNK_ROWS = 250_000
_OPAL = {"Accelerometer": ("acc", "m/s^2"), "Gyroscope": ("gyro", "rad/s")}


def open_exports(file: SourceFile) -> list[Export]:
    """One export for each sensor that has its own clock: several for Opal, and otherwise one."""
    suffix = file.location.suffix.lower()
    most = limits.MOST_WORKBOOK_BYTES if suffix == ".xlsx" else limits.MOST_FILE_BYTES
    if file.size > most:
        raise DataError(
            f"{file} holds {file.size / 1e9:,.1f} GB, and the limit for its kind is "
            f"{most / 1e9:g} GB; export it in parts"
        )
    if file.size == 0:
        raise NotAnExportError(f"{file} is empty")
    if suffix == ".xlsx":
        return [_open_workbook(file)]
    if suffix in (".parquet", ".pq"):
        return [_open_parquet(file)]
    return _open_opal(file) if suffix in (".h5", ".hdf5") else [open_text(file)]


def in_memory(table: Table) -> Any:
    """An export's ``read`` for rows that are already loaded."""
    return lambda numbers, texts: iter([table])


def workbook_rows(file: SourceFile) -> Iterator[list[list[Any]]]:
    """The rows of each sheet in turn."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.read()))
        for sheet in workbook.sheet_names:
            yield workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise DataError(f"{file} is not a readable workbook: {error}") from None


def _open_workbook(file: SourceFile) -> Export:
    found = []
    for rows in workbook_rows(file):
        try:
            header = find_header(file, [list(map(str, row)) for row in rows[:200]])
        except NotAnExportError:
            continue
        cells = np.array(rows[header.first_row :], dtype=object)[:, : len(header.columns)]
        cells[cells == ""] = np.nan
        lines = range(header.first_row + 1, len(rows) + 1)
        frame = pd.DataFrame(cells, lines, [normal_name(name) for name in header.columns])
        found.append((header, frame.dropna(how="all").infer_objects()))
    if not found:
        raise NotAnExportError(f"{file} has no sheet with rows of three or more numbers")
    header, frame = max(found, key=lambda sheet: len(sheet[1]))
    if sum(other.columns == header.columns for other, _ in found) > 1:
        raise DataError(f"{file} has several sheets of samples; save each as a file of its own")
    head, whole = Table(file, frame[:HEAD_ROWS], True), Table(file, frame, True)
    layout = "table" if header.named else "headerless"
    return Export(file, layout, header.columns, header.units, head, in_memory(whole), len(frame))


def _open_parquet(file: SourceFile) -> Export:
    import pyarrow as pa
    from pyarrow import parquet

    def read(numbers: Sequence[str], texts: Sequence[str], rows: int = 0) -> Iterator[Table]:
        try:
            with file.open() as stream:
                source, first = parquet.ParquetFile(stream, pre_buffer=False), 1
                for batch in source.iter_batches(rows or CHUNK_ROWS, columns=[*numbers, *texts]):
                    frame = batch.to_pandas(ignore_metadata=True).rename(columns=normal_name)
                    frame.index += first
                    first += len(frame)
                    yield Table(file, frame.dropna(how="all"))
        except (pa.ArrowException, OSError) as error:
            raise DataError(f"{file} is not a readable Parquet file: {error}") from None

    try:
        with file.open() as stream:
            source = parquet.ParquetFile(stream)
            columns, count = source.schema_arrow.names, source.metadata.num_rows
    except (pa.ArrowException, OSError) as error:
        raise DataError(f"{file} is not a readable Parquet file: {error}") from None
    if not count:
        raise NotAnExportError(f"{file} has no rows")
    head = next(read(columns, (), HEAD_ROWS))
    return Export(file, "parquet", columns, units_in_names(columns), head, read, count)


def _open_opal(file: SourceFile) -> list[Export]:
    import h5py

    exports = []
    try:
        with file.open() as stream, h5py.File(stream) as content:
            for device, group in content["Sensors"].items():
                units = {"time": "us"} | {
                    f"{sensor}_{axis}": unit
                    for key, (sensor, unit) in _OPAL.items()
                    for axis in "xyz"
                    if key in group
                }
                label = (
                    group["Configuration"].attrs.get("Label 0")
                    if "Configuration" in group
                    else None
                )
                read, rows = partial(_read_opal, file, device), len(group["Time"])
                if rows:
                    head = next(read((), (), HEAD_ROWS))
                    sensor = _text(label) or device
                    exports.append(
                        Export(file, "opal", list(units), units, head, read, rows, None, sensor)
                    )
    except (OSError, KeyError, ValueError, AttributeError) as error:
        raise DataError(
            f"{file} is not an Opal recording with /Sensors/<id>/Time and Accelerometer: {error}"
        ) from None
    if len({export.sensor.lower() for export in exports}) < max(len(exports), 1):
        raise DataError(f"{file} has no sensor with samples, or two with the same label")
    return exports


def _read_opal(
    file: SourceFile, device: str, numbers: Sequence[str], texts: Sequence[str], rows: int = 0
) -> Iterator[Table]:
    import h5py

    with file.open() as stream, h5py.File(stream) as content:
        group, step = content["Sensors"][device], rows or CHUNK_ROWS
        for first in range(0, len(group["Time"]), step):
            columns = {"time": group["Time"][first : first + step].astype(float).ravel()}
            for key, (sensor, _) in _OPAL.items():
                if key in group:
                    if group[key].shape != (len(group["Time"]), 3):
                        raise DataError(f"{file}: {key} of {device} lacks three values a time")
                    axes = group[key][first : first + step].T
                    columns |= {f"{sensor}_{axis}": x for axis, x in zip("xyz", axes)}
            yield Table(file, pd.DataFrame(columns, first + 1 + np.arange(len(columns["time"]))))


def _text(attribute: Any) -> str:
    value = attribute.tobytes() if isinstance(attribute, np.ndarray) else attribute or ""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.partition("\0")[0].strip()
