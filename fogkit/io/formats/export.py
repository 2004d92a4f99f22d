"""What every format gives: a file's columns with their units, rate and clock."""

import functools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fogkit.errors import DataError
from fogkit.io.sources import SourceFile
from fogkit.io.text.delimited import HEAD_ROWS, Samples, TextFile
from fogkit.io.text.header import Header
from fogkit.io.text.tables import Table, add_note, normal_name
from fogkit.io.vocabulary import Signal, sensor_columns, signal_named, split_unit

PART_ROWS = 250_000
_SHIMMER = re.compile(r".+?_((?:Timestamp|Accel_(?:LN|WR)|Gyro|Mag)_.*)", re.IGNORECASE)

Read = Callable[[Sequence[str], Sequence[str]], Iterator[Table]]


class WrongExportError(DataError):
    """The file comes from a sensor, but no manifest can make it usable: it must be made anew."""


class Start(NamedTuple):
    """A file's first bytes, and the same as text. A format is recognised by them."""

    file: SourceFile
    raw: bytes
    text: str


class LabelColumns(NamedTuple):
    """Labels that a layout is known to hold.

    They are either one ``column`` with the ``names`` of its values, or flags of which ``any_of``
    marks a freeze. A row counts ``only_where`` all of those further flags are set.
    """

    column: str | None = None
    names: Mapping[str, str] = {}
    any_of: Sequence[str] = ()
    only_where: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Export:
    """``read(numbers, texts)`` yields those columns, a part of the rows at a time.

    ``rows`` may be an estimate. The fields after it are what the file itself states, if it does.
    """

    file: SourceFile
    layout: str
    columns: Sequence[str]
    units: Mapping[str, str]
    first_rows: Callable[[], Table]
    read: Read
    rows: int
    rate_hz: float | None = None
    sensor: str = ""  # tells this device from others in the same file
    trial: str = ""  # tells this recording from others in the same file
    site: str = ""  # where the device was worn, in the file's words
    start_s: float | None = None  # the first row's time, for rows without stamps
    wall: str = ""  # "local" if numeric stamps are the time on the wall, and not UTC
    day_first: bool | None = None
    signals: Mapping[str, Signal] | None = None  # what columns measure, where names do not say
    backwards: Collection[str] = ()  # columns that point backwards or to the left
    labels: LabelColumns | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)  # the file's own names, if changed
    gyroscope: "Export | None" = None  # the same device's rotation, on a clock of its own
    side_files: Sequence[SourceFile] = ()  # files that were read for it, or add nothing to it
    not_a_recording: str = ""  # why a guess should pass it over
    notes: list[str] = field(default_factory=list)  # what was left out; reading may add to it
    # Whether acceleration has the opposite sign to its axes, as on an iPhone. None if unknown.
    acceleration_is_reversed: bool | None = False

    @functools.cached_property
    def head(self) -> Table:
        """The first rows, with every column."""
        return self.first_rows()

    def named_signals(self) -> Mapping[str, Signal]:
        """The columns that hold acceleration or rotation."""
        if self.signals is not None:
            return self.signals
        signals = {name: signal_named(name, self.units.get(name)) for name in self.columns}
        return {name: signal for name, signal in signals.items() if signal}

    def about_several_sensors(self) -> str:
        """What to do, if a column tells the rows of several sensors apart."""
        if not (columns := sensor_columns(self.columns)):
            return ""
        return (
            f"If its rows come from several sensors ({', '.join(columns)}), save a file for each "
            "sensor, as in P01_back_acc.csv, P01_back_gyro.csv and P01_ankle_acc.csv"
        )

    def find(self, column: str) -> str | None:
        """The column of that name, in any letter case, with or without its unit or device.

        ``column_3`` is the third, whatever its name.
        """
        for shorten in (str, lambda name: split_unit(name)[0], without_device):
            wanted = normal_name(shorten(column))
            matches = [name for name in self.columns if normal_name(shorten(name)) == wanted]
            if not matches:
                aliases = [name for name in self.aliases if normal_name(shorten(name)) == wanted]
                matches = [self.aliases[name] for name in aliases]
            if len(matches) > 1:
                raise DataError(
                    f"{self.file} has more than one column called {column!r}; rename them, or "
                    "name each by its place in a manifest, as in column_2"
                )
            if matches:
                return matches[0]
        numbered = re.fullmatch(r"column_([1-9]\d*)", column.lower())
        if numbered and int(numbered[1]) <= len(self.columns):
            return self.columns[int(numbered[1]) - 1]
        return None

    def need(self, column: str, key: str) -> str:
        """As :meth:`find`, for a column that the manifest's ``key`` names."""
        if name := self.find(column):
            return name
        present = ", ".join(self.columns)
        raise DataError(f"{self.file} has no column {column!r} ({key}); it has {present}")

    def renamed(self, names: Mapping[str, str], **stated: Any) -> "Export":
        """Only the columns in ``names``, each under its new name, and without their empty rows."""
        old_names = {new: old for old, new in names.items()}
        headings = {normal_name(old): normal_name(new) for old, new in names.items()}

        def rename(table: Table) -> Table:
            kept = table.frame[[name for name in headings if name in table.frame.columns]]
            return replace(table, frame=kept.rename(columns=headings).dropna(how="all"))

        def read(numbers: Sequence[str], texts: Sequence[str]) -> Iterator[Table]:
            parts = self.read([old_names[n] for n in numbers], [old_names[n] for n in texts])
            return map(rename, parts)

        units = {new: self.units[old] for old, new in names.items() if old in self.units}
        changes: dict[str, Any] = {"columns": list(old_names), "units": units, "signals": None}
        return replace(self, first_rows=lambda: rename(self.head), read=read, **changes | stated)


def without_device(column: str) -> str:
    """A Shimmer column without the device's name, which differs from file to file."""
    match = _SHIMMER.fullmatch(column)
    return match[1] if match else column


def from_text(text: TextFile, layout: str, header: Header, **stated: Any) -> Export:
    """An export of the rows below ``header``. ``stated`` is what else the file says about them."""
    samples = Samples(text, header)
    return Export(
        text.file,
        layout,
        header.columns,
        header.units,
        first_rows=samples.head,
        read=samples.read,
        rows=text.estimated_rows,
        notes=samples.notes,
        **stated,
    )


def from_table(
    table: Table, layout: str, columns: Sequence[str], units: Mapping[str, str], **stated: Any
) -> Export:
    """An export of rows that are already in memory."""
    head = replace(table, frame=table.frame[:HEAD_ROWS])
    return Export(
        table.file,
        layout,
        columns,
        units,
        first_rows=lambda: head,
        read=lambda numbers, texts: iter([table]),
        rows=len(table),
        **stated,
    )


def from_parts(
    file: SourceFile,
    layout: str,
    parts: Callable[[int], Iterator[Mapping[str, np.ndarray]]],
    units: Mapping[str, str],
    rows: int,
    **stated: Any,
) -> Export:
    """An export of a binary file. ``parts(n)`` yields its columns, about ``n`` rows at a time."""

    def tables(part_rows: int) -> Iterator[Table]:
        first = 1
        for columns in parts(part_rows):
            frame = pd.DataFrame(columns, copy=False).rename(columns=normal_name)
            frame.index += first
            first += len(frame)
            if len(frame):
                yield Table(file, frame, row_word="sample")

    head = next(tables(HEAD_ROWS), None)
    if head is None:
        raise WrongExportError(
            f"{file} holds no readable samples: it is empty, damaged or cut short; copy it again"
        )
    return Export(
        file,
        layout,
        list(head.frame.columns),
        {normal_name(name): unit for name, unit in units.items()},
        first_rows=lambda: head,
        read=lambda numbers, texts: tables(PART_ROWS),
        rows=rows,
        **stated,
    )


def only_forward(
    parts: Iterable[dict[str, np.ndarray]], notes: list[str]
) -> Iterator[dict[str, np.ndarray]]:
    """Leave out samples that a device stamped earlier than others before them.

    A user cannot split a binary file at such a place, as they can a table.
    """
    latest_s, count = -np.inf, 0
    for part in parts:
        latest_before_s = np.maximum.accumulate(np.append(latest_s, part["time"]))
        forward, latest_s = part["time"] > latest_before_s[:-1], latest_before_s[-1]
        count += int((~forward).sum())
        yield part if forward.all() else {name: values[forward] for name, values in part.items()}
    if count:
        add_note(notes, f"left out {count:,} sample(s) for which the device's clock went back")


def xyz(sensor: str, values: Any) -> dict[str, np.ndarray]:
    """An array of three values a row as the columns ``<sensor>_x`` to ``<sensor>_z``."""
    return {f"{sensor}_{axis}": values[:, i] for i, axis in enumerate("xyz")}


def xyz_units(time: str = "s", **units: str) -> dict[str, str]:
    """The units of ``time``, and of the columns that :func:`xyz` makes for each sensor."""
    axes = {f"{sensor}_{axis}": unit for sensor, unit in units.items() for axis in "xyz"}
    return {"time": time} | axes
