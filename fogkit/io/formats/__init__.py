"""One module for each format of samples. None of them knows about manifests.

A module has a ``NAME`` for messages, ``recognises(start)``, and ``read(file)``, which gives an
:class:`Export` for each sensor or trial in the file. To add a format, write its module and list it
in ``FORMATS``.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from types import ModuleType

import pandas as pd

from fogkit.io import limits
from fogkit.io.formats import (
    actigraph_csv,
    bids,
    contest,
    cwa,
    daphnet,
    delsys,
    edf,
    geneactiv,
    geneactiv_csv,
    gt3x,
    matlab,
    noraxon,
    opal,
    opal_csv,
    parquet,
    physics_toolbox,
    sensor_logger,
    shimmer,
    text,
    unread,
    workbook,
    xsens,
)
from fogkit.io.formats.companions import with_companions
from fogkit.io.formats.export import Export, NotAnExportError, Start
from fogkit.io.formats.guard import reading
from fogkit.io.formats.phones import with_whole_acceleration
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import Table, decode

# The first that recognises a file reads it. Any other text is read as a plain table.
FORMATS = (
    cwa,
    geneactiv,
    gt3x,
    edf,
    matlab,
    opal,
    parquet,
    workbook,
    bids,
    actigraph_csv,
    geneactiv_csv,
    opal_csv,
    delsys,
    noraxon,
    physics_toolbox,
    sensor_logger,
    contest,
    daphnet,
    shimmer,
    xsens,
)
_START_BYTES = 1 << 15


def start_of(file: SourceFile) -> Start:
    raw = file.read(_START_BYTES)
    return Start(file, raw, decode(raw))


def open_exports(file: SourceFile) -> list[Export]:
    """One export for each sensor or trial that has its own clock. Most files give one."""
    exports = [with_whole_acceleration(export) for export in _open_alone(file)]
    return [with_companions(export, _open_alone) for export in exports]


def read_whole(file: SourceFile, warnings: list[str], module: ModuleType | None = None) -> Table:
    """Every row of a file that holds one table. ``module`` is its format, if that is known."""
    export = _open_alone(file, module)[0]
    parts = list(export.read(export.columns, ()))
    if not parts:
        raise NotAnExportError(f"{file} has no rows of data")
    warnings += [f"{file.stem}: {note}" for note in export.notes]
    return replace(parts[0], frame=pd.concat([part.frame for part in parts]))


def _open_alone(file: SourceFile, module: ModuleType | None = None) -> list[Export]:
    limits.refuse_larger(file, limits.MOST_FILE_BYTES)
    module = module or _find_format(start_of(file))
    with reading(file, module.NAME):
        return [_guarded(export, module.NAME) for export in module.read(file)]


def _find_format(start: Start) -> ModuleType:
    if not start.raw:
        raise NotAnExportError(f"{start.file} is empty")
    for module in FORMATS:
        if module.recognises(start):
            return module
    if refusal := unread.refusal(start, text.recognises(start)):
        raise refusal
    return text


def _guarded(export: Export, kind: str) -> Export:
    """The same export, with a helpful error for damage that shows only once it is read."""

    def first_rows() -> Table:
        with reading(export.file, kind):
            return export.head

    def read(numbers: Sequence[str], texts: Sequence[str]) -> Iterator[Table]:
        with reading(export.file, kind):
            yield from export.read(numbers, texts)

    gyroscope = export.gyroscope and _guarded(export.gyroscope, kind)
    return replace(export, first_rows=first_rows, read=read, gyroscope=gyroscope)
