"""One sensor file, opened: its columns and first rows, and a way to read the rest in parts."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fogkit.data.exports.vocabulary import signal_named, split_unit, unit_named
from fogkit.data.sources import SourceFile
from fogkit.data.tables import MISSING, Table, normal_name
from fogkit.errors import DataError

HEAD_ROWS = 4096
_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|\d[\d/.T -]*:\d\d[\d:.,+Z-]*")
_SHIMMER = re.compile(r".+?_((?:Timestamp|Accel_(?:LN|WR)|Gyro|Mag)_.*)", re.IGNORECASE)


class NotAnExportError(DataError):
    """The file is something other than a sensor's samples."""


@dataclass(frozen=True, eq=False)
class Export:
    """``read(numbers, texts)`` yields those columns, a part of the rows at a time.

    ``units`` and ``rate_hz`` are what the file itself states. ``rows`` may be an estimate.
    ``sensor`` tells this device from others that recorded the same trial.
    """

    file: SourceFile
    layout: str
    columns: Sequence[str]
    units: Mapping[str, str]
    head: Table
    read: Callable[[Sequence[str], Sequence[str]], Iterator[Table]]
    rows: int
    rate_hz: float | None = None
    sensor: str = ""

    def find(self, column: str) -> str | None:
        """The column of that name, in any letter case, with or without its unit or device."""
        for form in (str, lambda name: split_unit(name)[0], without_device):
            wanted = normal_name(form(column))
            found = [own for own in self.columns if normal_name(form(own)) == wanted]
            if len(found) > 1:
                raise DataError(f"{self.file} has more than one column called {column!r}")
            if found:
                return found[0]
        return None

    def need(self, column: str, key: str) -> str:
        """As :meth:`find`, for a column that the manifest's ``key`` names."""
        if found := self.find(column):
            return found
        present = ", ".join(self.columns)
        raise DataError(f"{self.file} has no column {column!r} ({key}); it has {present}")


class Header(NamedTuple):
    columns: list[str]
    units: dict[str, str]
    first_row: int
    named: bool


def without_device(column: str) -> str:
    """A Shimmer column without the device's name, which differs from file to file."""
    found = _SHIMMER.fullmatch(column)
    return found[1] if found else column


def count_numbers(cells: Sequence[str]) -> int:
    """How many of the cells are numbers or time stamps."""
    return sum(_NUMBER.fullmatch(cell.strip()) is not None for cell in cells)


def _signals(cells: Sequence[str]) -> int:
    return sum(signal_named(cell) is not None for cell in cells)


def units_in_names(columns: Sequence[str]) -> dict[str, str]:
    return {name: unit for name in columns if (unit := split_unit(name)[1])}


def find_header(file: SourceFile, rows: Sequence[Sequence[str]]) -> Header:
    """The names and units above the first row of samples. Unnamed columns are ``column_1`` ..."""
    filled = [[cell for cell in row if cell.strip()] for row in rows]
    numeric = [i for i, row in enumerate(rows) if count_numbers(row) >= 3]
    if not numeric:
        raise NotAnExportError(f"{file} has no rows with three or more numbers")
    usual = sorted(len(filled[i]) for i in numeric)[len(numeric) // 2]
    first = next(i for i in numeric if 2 * len(filled[i]) >= usual)
    names: Sequence[str] = ()
    units: Sequence[str] = ()
    for i in range(first - 1, -1, -1):
        texts = [c for c in filled[i] if c.strip() not in MISSING and not count_numbers([c])]
        known = sum(unit_named(cell) is not None for cell in texts) >= max(len(texts) / 3, 2)
        if known or (i and not _signals(texts) and _signals(filled[i - 1]) >= 3):
            units = rows[i]
        elif len(texts) >= max(3, 0.75 * usual) and len(texts) == len(filled[i]):
            names = rows[i]
            break
        elif not units and len(rows[i]) >= usual and any(c[:1].isdigit() for c in filled[i]):
            first = i if count_numbers(rows[i]) or len(texts) <= 1 else first  # a row with holes
    width = max(i for row in (names, rows[numeric[-1]]) for i, c in enumerate(row) if c.strip()) + 1
    if names:
        width = min(width, len(names))
    columns = [" ".join(name.split()) for name in [*names, *[""] * width][:width]]
    columns = [name.lstrip("# ") or f"column_{i}" for i, name in enumerate(columns, 1)]
    stated = {name: unit for name, cell in zip(columns, units) if (unit := unit_named(cell))}
    return Header(columns, units_in_names(columns) | stated, first, bool(names))
