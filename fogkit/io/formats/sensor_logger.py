"""The phone app Sensor Logger. It writes up to three files of one walk's acceleration."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fogkit.io.formats.delimited import TextFile
from fogkit.io.formats.export import Export, Start
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import Table

NAME = "a Sensor Logger export"
# The best first. The last lacks gravity, which has a file of its own.
_ACCELERATIONS = ("totalacceleration", "accelerometeruncalibrated", "accelerometer")
_UNITS = {"totalacceleration": "m/s^2", "gyroscope": "rad/s"}


def recognises(start: Start) -> bool:
    return bool(re.match(r"(?i)\W*time\W+seconds_elapsed\W+[xz]\W+y\W+[xz]\W*\n", start.text))


def read(file: SourceFile) -> list[Export]:
    export, name = _open(file), file.stem.lower()
    if name not in _ACCELERATIONS:
        return [export]
    files = {other.stem.lower(): other for other in [*file.neighbours(), file]}
    best = next(files[choice] for choice in _ACCELERATIONS if choice in files)
    if best != file:
        return [replace(export, not_a_recording=f"is another copy of the walk in {best.name}")]
    if name == "accelerometer" and "gravity" in files:
        return [_with_gravity(export, _open(files["gravity"]))]
    return [export]


def _open(file: SourceFile) -> Export:
    text = TextFile(file)
    header = text.header()
    header.units[header.columns[0]] = "ns"
    if unit := _UNITS.get(file.stem.lower()):
        header.units.update(dict.fromkeys(header.columns[2:], unit))
    return text.export("sensor logger", header)


def _with_gravity(export: Export, gravity: Export) -> Export:
    """An iPhone records only the two parts of the acceleration, so add them up."""

    def add(parts: Iterator[Table]) -> Iterator[Table]:
        pulls, held = gravity.read(["time", *"xyz"], ()), np.empty((0, 4))
        for table in filter(len, parts):
            time = table.numbers("time", required=True)
            while not (len(held) and held[-1, 0] >= time[-1]) and (more := next(pulls, None)):
                held = np.vstack(
                    [held, np.column_stack([more.numbers(c) for c in ["time", *"xyz"]])]
                )
            sums = {
                axis: table.numbers(axis) + np.interp(time, held[:, 0], held[:, i], right=np.nan)
                for i, axis in enumerate("xyz", 1)
            }
            held = held[max(np.searchsorted(held[:, 0], time[-1]) - 1, 0) :]
            yield replace(table, frame=table.frame.assign(**sums))

    def read(numbers: Sequence[str], texts: Sequence[str]) -> Iterator[Table]:
        return add(export.read(export.columns, ()))

    export.notes.append(f"{gravity.file.name} was added to it, to put gravity back")
    head = next(add(iter([export.head])))
    return replace(export, first_rows=lambda: head, read=read, side_files=[gravity.file])
