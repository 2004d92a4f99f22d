"""The phone app Sensor Logger. It writes up to three files of one walk's acceleration."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fogkit.io.formats.delimited import TextFile
from fogkit.io.formats.export import Export, Start
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import Table, decode, split_line

NAME = "a Sensor Logger export"
# The best first. The last lacks gravity, which has a file of its own.
_ACCELERATIONS = ("totalacceleration", "accelerometeruncalibrated", "accelerometer")
_UNITS = {"totalacceleration": "m/s^2", "gyroscope": "rad/s", "gyroscopeuncalibrated": "rad/s"}
# The app's usual files that add nothing once the acceleration is read.
_SPARE = (
    r"(accelerometer|magnetometer)(uncalibrated)?|gravity|orientation|compass|barometer|location"
    r"|pedometer|battery|brightness|light|microphone|network|metadata"
)
_APP_FILE = rf"({_SPARE}|totalacceleration|gyroscope(uncalibrated)?|annotation)\.\w+(\.gz)?"
_MOST_G = 3  # acceleration that is typically smaller than this is in g, and not in m/s²


def recognises(start: Start) -> bool:
    return bool(re.match(r"(?i)\W*time\W+seconds_elapsed\W+[xz]\W+y\W+[xz]\W*\n", start.text))


def read(file: SourceFile) -> list[Export]:
    export, name = _open(file), file.stem.lower()
    if name not in _ACCELERATIONS:
        return [export]
    beside = {other.stem.lower(): other for other in file.neighbours(_APP_FILE)}
    # The app leaves an empty file for a sensor that was switched on, but that the phone lacks.
    files = {stem: other for stem, other in beside.items() if len(_first_rows(other)) > 1}
    files[name] = file
    best = next(files[choice] for choice in _ACCELERATIONS if choice in files)
    if best != file:
        return [replace(export, not_a_recording=f"is another copy of the walk in {best.name}")]
    is_reversed = _is_reversed(export, files.get("metadata"))
    if name == "accelerometer" and "gravity" in files:
        export = _with_gravity(export, _open(files["gravity"]))
    form = _SPARE + ("|gyroscopeuncalibrated" if "gyroscope" in files else "")
    spare = [f for stem, f in beside.items() if stem not in files or re.fullmatch(form, stem)]
    return [replace(export, side_files=spare, acceleration_is_reversed=is_reversed)]


def _first_rows(file: SourceFile) -> list[list[str]]:
    lines = [line for line in decode(file.read(4096)).lower().split("\n") if line.strip()]
    separator = max(",;\t", key="".join(lines[:1]).count)
    return [split_line(line, separator) for line in lines[:2]]


def _is_reversed(export: Export, metadata: SourceFile | None) -> bool | None:
    """On an iPhone it is, unless the app was set to standardise it. None if nothing tells."""
    facts = dict(zip(*_first_rows(metadata))) if metadata else {}
    if "platform" in facts:
        return facts["platform"] == "ios" and facts.get("standardisation") != "true"
    name = export.file.stem.lower()
    if name == "accelerometeruncalibrated":  # it is in g only where it is also reversed
        sizes = np.linalg.norm([export.head.numbers(axis) for axis in "xyz"], axis=0)
        return bool(np.mean(sizes < _MOST_G) > 0.5)
    return False if name == "totalacceleration" else None  # only Android writes that file


def _open(file: SourceFile) -> Export:
    text = TextFile(file)
    header = text.header()
    header.units[header.columns[0]] = "ns"
    if unit := _UNITS.get(file.stem.lower()):
        header.units.update(dict.fromkeys(header.columns[2:], unit))
    export = text.export("sensor logger", header)
    if file.stem.lower() == "gyroscopeuncalibrated":
        export.notes.append("its gyroscope is uncalibrated, so a small bias may remain")
    return export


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
    return replace(export, first_rows=lambda: head, read=read)
