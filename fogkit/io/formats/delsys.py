"""Delsys Trigno's CSV exports, from Trigno Discover and from EMGworks.

Each column has its own rate and starts at the top, so a row is no moment in time.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from fogkit.io.formats.delimited import TextFile
from fogkit.io.formats.export import Export, Start, WrongExportError
from fogkit.io.formats.header import Header, Row, count_numbers, filled_across
from fogkit.io.sources import SourceFile
from fogkit.io.vocabulary import split_unit

NAME = "a Delsys Trigno export"
_CHANNEL = re.compile(r"(?i)\b(acc|gyro)[ .]?([xyz])\b(?!.*time series)")
_OWN_TIME = r"(?i)\bx ?\[s\]"
_USUAL_UNITS = {"acc": "g", "gyro": "deg/s"}


class _Column(NamedTuple):
    place: int
    name: str
    device: str
    sensor: str
    axis: str
    unit: str
    rate_hz: float | None  # Discover states this; EMGworks has a column of times to the left


def recognises(start: Start) -> bool:
    from_discover = "trigno discover" in start.text[:300].lower()
    return from_discover or bool(re.search(rf"{_OWN_TIME}\W+[^\n]*: ", start.text))


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    at = next((i for i, row in enumerate(text.rows) if _names_channels(row)), None)
    if at is None:
        raise WrongExportError(
            f"{file} is {NAME} without acceleration; record in a sensor mode that has ACC"
        )
    first = next(i for i, row in enumerate(text.rows) if i > at and count_numbers(row) >= 3)
    width = max(len(row) for row in text.rows[at:])
    names = [f"column_{i}" for i in range(1, width + 1)]
    whole = text.export("delsys", Header(names, {}, first, named=True))
    devices: dict[str, list[_Column]] = {}
    for column in _find_columns(text.rows[:first], at):
        devices.setdefault(column.device, []).append(column)
    labels = [re.sub(r"\s*\(\d+\)$", "", device) for device in devices]  # without serial numbers
    exports = []
    for label, (device, columns) in zip(labels, devices.items()):
        sensor = label if labels.count(label) == 1 else device
        parts = {kind: _part(whole, columns, kind, sensor) for kind in _USUAL_UNITS}
        if acceleration := parts["acc"]:
            exports.append(replace(acceleration, gyroscope=parts["gyro"]))
    others = [cell for cell in text.rows[at] if cell.strip() and not _CHANNEL.search(cell)]
    others = [cell.strip() for cell in others if not re.search(f"{_OWN_TIME}|time series", cell)]
    if others:
        listed = ", ".join(dict.fromkeys(others))
        whole.notes.append(f"passed over {len(others)} other channel(s): {listed}")
    return exports


def _names_channels(row: Row) -> bool:
    return sum(bool(_CHANNEL.search(cell)) and "acc" in cell.lower() for cell in row) >= 3


def _find_columns(above: list[list[str]], at: int) -> list[_Column]:
    """The columns of acceleration and rotation, where row ``at`` has the channels' names."""
    names = above[at]
    blank = [""] * len(names)
    rates = next((row for row in above[at + 1 :] if "hz" in "".join(row).lower()), blank)
    sensor_rows = [
        row for row in above[:at] if any(row) and "sensor mode" not in "".join(row).lower()
    ]
    devices = filled_across(sensor_rows[-1] if sensor_rows else blank, len(names))
    columns = []
    for i, (name, rate) in enumerate(zip(names, [*rates, *blank])):
        if found := _CHANNEL.search(name):
            device = name.rpartition(":")[0] or devices[i]
            sensor, axis = found[1].lower(), found[2].lower()
            unit = split_unit(name)[1] or _USUAL_UNITS[sensor]
            number = re.search(r"\d+([.,]\d+)?", rate)
            rate_hz = float(number[0].replace(",", ".")) if number else None
            columns.append(
                _Column(i, name, device.replace(":", " ").strip(), sensor, axis, unit, rate_hz)
            )
    return columns


def _part(whole: Export, columns: list[_Column], kind: str, sensor: str) -> Export | None:
    """One device's accelerometer or gyroscope."""
    own = [column for column in columns if column.sensor == kind]
    if not own:
        return None
    names = {whole.columns[column.place]: f"{kind}_{column.axis}" for column in own}
    units = {f"{kind}_{column.axis}": column.unit for column in own}
    if own[0].rate_hz is None:
        names[whole.columns[own[0].place - 1]], units["time"] = "time", "s"
    aliases = {c.name.rpartition(":")[2]: names[whole.columns[c.place]] for c in own}
    stated = {"sensor": sensor, "rate_hz": own[0].rate_hz, "start_s": 0.0}
    return whole.renamed(names, units=units, aliases=aliases, **stated)
