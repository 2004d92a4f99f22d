"""Delsys Trigno's exports, from Trigno Discover, EMGworks and the maker's programming interface.

Each column has its own rate and starts at the top, so a row is no moment in time.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from fogkit.io.formats.export import Export, Start, WrongExportError, from_text
from fogkit.io.sources import SourceFile
from fogkit.io.text.delimited import TextFile
from fogkit.io.text.header import Header, Row, count_numbers, filled_across
from fogkit.io.text.tables import padded
from fogkit.io.vocabulary import split_unit

NAME = "a Delsys Trigno export"
# A sensor sends a whole number of samples every 13.5 ms, so "148 Hz" is 148.148 Hz.
RATES_HZ = tuple(round(samples / 0.0135, 6) for samples in range(1, 6))
_CHANNEL = re.compile(r"(?i)\b(acc|gyro)[ .]?(?:\d+\.)?([xyz])\b(?!.*time series)")
_OWN_TIME = r"(?i)\bx ?\[s\]"
_ANY_TIME = re.compile(f"{_OWN_TIME}|time series")
_RATE_IN_NAME = r"\((\d+(?:[.,]\d+)?) ?(?:hz)?\)"
_SERIAL = r"^\(\d+\)\s*|\s*\(\d+\)$"
_USUAL_UNITS = {"acc": "g", "gyro": "deg/s"}


class _Column(NamedTuple):
    place: int
    name: str
    device: str
    sensor: str
    axis: str
    unit: str
    rate_hz: float | None  # Discover states this
    time_place: int | None  # EMGworks has a column of times somewhere to the left


def recognises(start: Start) -> bool:
    text = start.text.lower()
    from_discover = "trigno discover" in text[:300]
    # A plain search is far quicker than a pattern, and rules out most files.
    from_emgworks = "[s]" in text and re.search(rf"{_OWN_TIME}\W+[^\n]*: ", text)
    with_rates = "acc x (" in text and re.search(r"\bacc x \(\d{2,4}([.,]\d+| ?hz)\)", text)
    return bool(from_discover or from_emgworks or with_rates)


def has_several_clocks(rows: Sequence[Row]) -> bool:
    """Whether these first rows are EMGworks', with more than one column of times."""
    headings = next(filter(_names_channels, rows), [])
    return sum(bool(re.match(_OWN_TIME, cell)) for cell in headings) > 1


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    return read_sensors(file, text.rows, lambda header: from_text(text, "delsys", header))


def read_sensors(
    file: SourceFile, rows: Sequence[Row], export_below: Callable[[Header], Export]
) -> list[Export]:
    """An export for each sensor. ``rows`` are the first of the text or of the sheet."""
    at = next((i for i, row in enumerate(rows) if _names_channels(row)), None)
    if at is None:
        raise WrongExportError(
            f"{file} is {NAME} without acceleration; record in a sensor mode that has ACC"
        )
    first = next((i for i, row in enumerate(rows) if i > at and count_numbers(row) >= 3), None)
    if first is None:
        raise WrongExportError(f"{file} is {NAME} with no rows of samples; export it again")
    width = max(len(row) for row in rows[at:])
    names = [f"column_{i}" for i in range(1, width + 1)]
    whole = export_below(Header(names, {}, first, named=True))
    devices: dict[str, list[_Column]] = {}
    for column in _find_columns(rows[:first], at):
        devices.setdefault(column.device, []).append(column)
    labels = [re.sub(_SERIAL, "", device) for device in devices]
    exports = []
    for label, (device, columns) in zip(labels, devices.items()):
        sensor = label if labels.count(label) == 1 else device
        parts = {kind: _part(whole, columns, kind, sensor) for kind in _USUAL_UNITS}
        if acceleration := parts["acc"]:
            exports.append(replace(acceleration, gyroscope=parts["gyro"]))
    others = [cell for cell in rows[at] if cell.strip() and not _CHANNEL.search(cell)]
    others = [cell.strip() for cell in others if not _ANY_TIME.search(cell)]
    if others:
        listed = ", ".join(dict.fromkeys(others))
        whole.notes.append(f"passed over {len(others)} other channel(s): {listed}")
    return exports


def _names_channels(row: Row) -> bool:
    return sum(bool(_CHANNEL.search(cell)) and "acc" in cell.lower() for cell in row) >= 3


def _find_columns(above: Sequence[Row], at: int) -> list[_Column]:
    """The columns of acceleration and rotation, where row ``at`` has the channels' names."""
    names = above[at]
    rates = next((row for row in above[at + 1 :] if "hz" in "".join(row).lower()), [])
    sensor_rows = [
        row for row in above[:at] if any(row) and "sensor mode" not in "".join(row).lower()
    ]
    devices = filled_across(sensor_rows[-1] if sensor_rows else [], len(names))
    columns, time_place = [], None
    for i, (name, rate) in enumerate(zip(names, padded(rates, len(names)))):
        if _ANY_TIME.search(name):
            time_place = i
        elif match := _CHANNEL.search(name):
            device = (name.rpartition(":")[0] or devices[i]).replace(":", " ").strip()
            sensor, axis = match[1].lower(), match[2].lower()
            unit = split_unit(name)[1] or _USUAL_UNITS[sensor]
            rate_hz = _rate_hz(name[match.end() :], rate)
            columns.append(_Column(i, name, device, sensor, axis, unit, rate_hz, time_place))
    return columns


def _rate_hz(end_of_name: str, cell_below: str) -> float | None:
    match = re.search(r"(\d+(?:[.,]\d+)?)", cell_below)
    match = match or re.search(_RATE_IN_NAME, end_of_name.lower())
    if not match:
        return None
    stated_hz = float(match[1].replace(",", "."))
    return next((exact_hz for exact_hz in RATES_HZ if round(exact_hz) == stated_hz), stated_hz)


def _part(whole: Export, columns: list[_Column], kind: str, sensor: str) -> Export | None:
    """One device's accelerometer or gyroscope."""
    columns = [column for column in columns if column.sensor == kind]
    if not columns:
        return None
    names, units, aliases = {}, {}, {}
    for column in columns:
        name = f"{kind}_{column.axis}"
        names[whole.columns[column.place]] = name
        units[name] = column.unit
        aliases[column.name.rpartition(":")[2]] = name
    first = columns[0]
    if first.rate_hz is None and first.time_place is not None:
        names[whole.columns[first.time_place]] = aliases["X [s]"] = "time"
        units["time"] = "s"
    stated = {"sensor": sensor, "rate_hz": first.rate_hz, "start_s": 0.0}
    return whole.renamed(names, units=units, aliases=aliases, **stated)
