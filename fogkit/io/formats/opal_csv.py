"""APDM Opal's CSV export, format 7. Three rows name each column's sensor, quantity and axis."""

import re

from fogkit.io.formats.delimited import TextFile
from fogkit.io.formats.export import Export, Start
from fogkit.io.formats.header import Header, filled_across
from fogkit.io.sources import SourceFile
from fogkit.io.vocabulary import Signal

NAME = "an APDM Opal export"
_SENSORS = {"accelerometer": ("acc", "m/s^2"), "gyroscope": ("gyro", "rad/s")}


def recognises(start: Start) -> bool:
    return bool(re.search(r"(?im)^\W*format=7\b", start.text[:300]))


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    found = text.header()
    width = len(found.columns)
    above = [row for row in text.rows[: found.first_row] if any(row)]
    top = next(i for i, row in enumerate(above) if "format=7" in row[0].lower())
    devices, quantities, axes = ([*row, *[""] * width][:width] for row in above[top : top + 3])
    columns, units, signals, device = ["time"], {"time": "us"}, {}, ""
    for i, quantity in enumerate(filled_across(quantities, width)[1:], 1):
        if quantities[i].strip().lower() == "accelerometer":
            # A sensor's columns start here, below its number. Its label is three cells on.
            device = "".join(devices[i + 3 : i + 4]).strip() or devices[i].strip()
        axis = axes[i].strip().lower()
        name = f"{device} {quantity} {axis}".strip()
        columns.append(name if name not in columns else f"column_{i + 1}")
        if quantity.lower() in _SENSORS and axis in ("x", "y", "z"):
            sensor, units[columns[-1]] = _SENSORS[quantity.lower()]
            signals[columns[-1]] = Signal(sensor, axis, device)
    header = Header(columns, units, found.first_row, named=True)
    return [text.export("opal", header, signals=signals)]
