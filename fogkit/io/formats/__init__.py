"""The formats of samples. None of them knows about manifests.

To add a format, write a function that recognises a file by its start, and one that reads it as an
:class:`Export` for each sensor or trial. Then list the two in ``FORMATS``.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fogkit.io import limits
from fogkit.io.formats import (
    cwa,
    datasets,
    delsys,
    device_tables,
    edf,
    geneactiv,
    gt3x,
    matlab,
    opal,
    phones,
    plain_tables,
    unread,
)
from fogkit.io.formats.companions import with_companions
from fogkit.io.formats.export import Export, Start
from fogkit.io.sources import SourceFile, reading
from fogkit.io.text.sheets import is_workbook
from fogkit.io.text.tables import NotAnExportError, Table, decode


class Format(NamedTuple):
    name: str  # for messages
    recognises: Callable[[Start], bool]
    read: Callable[[SourceFile], list[Export]]


# The first that recognises a file reads it. Any other text is read as a plain table.
FORMATS = (
    Format(cwa.NAME, cwa.recognises, cwa.read),
    Format(geneactiv.NAME, geneactiv.recognises, geneactiv.read),
    Format(gt3x.NAME, gt3x.recognises, gt3x.read),
    Format(edf.NAME, edf.recognises, edf.read),
    Format(matlab.NAME, matlab.recognises, matlab.read),
    Format(opal.NAME, opal.recognises, opal.read),
    Format("a Parquet file", plain_tables.is_parquet, plain_tables.read_parquet),
    Format("a workbook", lambda start: is_workbook(start.file), plain_tables.read_workbook),
    Format("a BIDS-Motion recording", datasets.is_bids, datasets.read_bids),
    Format("an ActiGraph export", device_tables.is_actigraph, device_tables.read_actigraph),
    Format("a GENEActiv export", device_tables.is_geneactiv, device_tables.read_geneactiv),
    Format("an APDM Opal export", device_tables.is_opal, device_tables.read_opal),
    Format(delsys.NAME, delsys.recognises, delsys.read),
    Format("a Noraxon export", device_tables.is_noraxon, device_tables.read_noraxon),
    Format("a Physics Toolbox export", phones.is_physics_toolbox, phones.read_physics_toolbox),
    Format("a Sensor Logger export", phones.is_sensor_logger, phones.read_sensor_logger),
    Format("a file of the MJFF contest data", datasets.is_contest, datasets.read_contest),
    Format("a Daphnet recording", datasets.is_daphnet, datasets.read_daphnet),
    Format("a Shimmer export", device_tables.is_shimmer, device_tables.read_shimmer),
    Format("an Xsens export", device_tables.is_xsens, device_tables.read_xsens),
)
_PLAIN_TEXT = Format("a table in text", plain_tables.is_text, plain_tables.read_text)
_START_BYTES = 1 << 15

Opened = dict[SourceFile, list[Export]]


def open_exports(file: SourceFile) -> list[Export]:
    """One export for each sensor or trial that has its own clock. Most files give one."""
    exports = [phones.with_whole_acceleration(export) for export in _open_alone(file)]
    return [with_companions(export, _open_alone) for export in exports]


def _open_alone(file: SourceFile) -> list[Export]:
    limits.refuse_larger(file, limits.MOST_FILE_BYTES)
    kind = _find_format(file)
    with reading(file, kind.name):
        return [_guarded(export, kind.name) for export in kind.read(file)]


def _find_format(file: SourceFile) -> Format:
    raw = file.read(_START_BYTES)
    if not raw:
        raise NotAnExportError(f"{file} is empty")
    start = Start(file, raw, decode(raw))
    for kind in FORMATS:
        if kind.recognises(start):
            return kind
    if refusal := unread.refusal(start, is_text=_PLAIN_TEXT.recognises(start)):
        raise refusal
    return _PLAIN_TEXT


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
