"""ActiLife's CSV exports. Their ten lines of heading state the rate and the start."""

import contextlib
import re

import pandas as pd

from fogkit.io.formats.delimited import TextFile
from fogkit.io.formats.export import Export, Start, WrongExportError
from fogkit.io.sources import SourceFile

NAME = "an ActiGraph export"


def recognises(start: Start) -> bool:
    return bool(re.search(r"(?i)created by actigraph", start.text[:300]))


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    heading = "\n".join(text.lines[:12])
    epoch = re.search(r"(?i)epoch period \S+ (\d+):(\d+):(\d+)", heading)
    epoch_s = 3600 * int(epoch[1]) + 60 * int(epoch[2]) + int(epoch[3]) if epoch else 0
    if epoch_s:
        raise WrongExportError(
            f"{file} holds ActiGraph's counts in epochs of {epoch_s} s, and not acceleration; "
            "use the .gt3x file, or make a raw export of it in ActiLife"
        )
    header = text.header()
    for column in header.columns:
        if not header.named and len(header.columns) == 3 or column.lower().startswith("accel"):
            header.units.setdefault(column, "g")
        elif column.lower().startswith("gyro"):
            header.units.setdefault(column, "deg/s")
    rate = re.search(r"(?i)at (\d+) hz", heading)
    form = re.search(r"(?i)date format (\S+)", heading)
    order = list(dict.fromkeys(re.findall("[dmy]", form[1].lower()))) if form else []
    export = text.export(
        "actigraph" if header.named else "headerless",
        header,
        # The IMU has a rate of its own, whatever the heading says.
        rate_hz=float(rate[1]) if rate and "deg/s" not in header.units.values() else None,
        start_s=_start_s(heading, order),
        day_first=order[0] == "d" if order else None,
    )
    return [export]


def _start_s(heading: str, order: list[str]) -> float | None:
    """The start, where ``order`` is that of the date's d, m and y."""
    date = re.search(r"(?i)start date (\d+)\W+(\d+)\W+(\d+)", heading)
    time = re.search(r"(?i)start time (\d+):(\d+):(\d+)", heading)
    if date and time and len(order) == 3:
        parts = dict(zip(order, map(int, date.groups())))
        year = parts["y"] + 2000 * (parts["y"] < 100)
        with contextlib.suppress(ValueError):
            return pd.Timestamp(year, parts["m"], parts["d"], *map(int, time.groups())).timestamp()
    return None
