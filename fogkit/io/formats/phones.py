"""Phones: what they do to acceleration, and the apps Physics Toolbox and Sensor Logger."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fogkit.io.formats.export import Export, Start, from_text
from fogkit.io.sources import SourceFile
from fogkit.io.text.delimited import TextFile
from fogkit.io.text.tables import Table, add_note, decode, find_separator, normal_name, split_line
from fogkit.io.vocabulary import Signal, lacks_gravity, split_unit, words

# Apps on an iPhone keep the names of Apple's Core Motion.
_APPLE_NAMES = r"(user|accelerometer)acceleration[xyz]"
_TOOLBOX_SENSORS = {"gf": ("acc", "g"), "w": ("gyro", "rad/s")}
# Sensor Logger's files, the best first. The last lacks gravity, which has a file of its own.
_ACCELERATIONS = ("totalacceleration", "accelerometeruncalibrated", "accelerometer")
_LOGGER_UNITS = {"totalacceleration": "m/s^2", "gyroscope": "rad/s"}
# The app's usual files that add nothing once the acceleration is read.
_SPARE = (
    r"(accelerometer|magnetometer)(uncalibrated)?|gravity|orientation|compass|barometer|location"
    r"|pedometer|battery|brightness|light|microphone|network|metadata"
)
_APP_FILE = rf"({_SPARE}|totalacceleration|gyroscope(uncalibrated)?|annotation)\.\w+(\.gz)?"
_MOST_G = 3  # acceleration that is typically smaller than this is in g, and not in m/s²


def with_whole_acceleration(export: Export) -> Export:
    """Mark an iPhone's table, and add up free acceleration and gravity if they come apart."""
    if export.signals is not None:
        return export
    if any(re.search(_APPLE_NAMES, "".join(words(column))) for column in export.columns):
        export = replace(export, acceleration_is_reversed=True)
    if any(signal.sensor == "acc" for signal in export.named_signals().values()):
        return export
    # Only columns along the phone's own axes can be added up.
    columns = [column for column in export.columns if "earth" not in words(column)]
    free = _by_axis([column for column in columns if lacks_gravity(column)])
    gravity = _by_axis([column for column in columns if "gravity" in words(column)])
    if not (free and gravity) or export.units.get(free["x"]) != export.units.get(gravity["x"]):
        return export
    return _with_sums(export, {f"acc_{axis}": (free[axis], gravity[axis]) for axis in "xyz"})


def _by_axis(columns: Sequence[str]) -> dict[str, str]:
    """The column for each of x, y and z; or nothing, unless there is exactly one for each."""
    named = {axis: [c for c in columns if axis in words(c)] for axis in "xyz"}
    if any(len(names) != 1 for names in named.values()):
        return {}
    return {axis: names[0] for axis, names in named.items()}


def _with_sums(export: Export, sums: dict[str, tuple[str, str]]) -> Export:
    """The export with further columns, each of which is the sum of two of its own."""
    terms = [column for pair in sums.values() for column in pair]

    def add(table: Table) -> Table:
        added = {normal_name(n): table.numbers(a) + table.numbers(b) for n, (a, b) in sums.items()}
        return replace(table, frame=table.frame.assign(**added))

    def read(numbers: Sequence[str], texts: Sequence[str]) -> Iterator[Table]:
        file_texts = [column for column in texts if column not in sums]
        file_numbers = [c for c in [*numbers, *terms] if c not in sums and c not in file_texts]
        return map(add, export.read(list(dict.fromkeys(file_numbers)), file_texts))

    units = {name: export.units[free] for name, (free, _) in sums.items() if free in export.units}
    export.notes.append(f"acc_x is {' plus '.join(sums['acc_x'])}, and so on, to put gravity back")
    return replace(
        export,
        columns=[*export.columns, *sums],
        units={**export.units, **units},
        first_rows=lambda: add(export.head),
        read=read,
    )


def is_physics_toolbox(start: Start) -> bool:
    return all(re.search(rf"(?i)\bgF{axis}\b", start.text[:2000]) for axis in "xyz")


def read_physics_toolbox(file: SourceFile) -> list[Export]:
    """Its ``gFx`` holds gravity, and its ``ax`` does not."""
    text = TextFile(file)
    header = text.header()
    signals = {}
    for column in header.columns:
        if match := re.fullmatch("(gf|w)([xyz])", split_unit(column)[0].lower()):
            sensor, unit = _TOOLBOX_SENSORS[match[1]]
            signals[column] = Signal(sensor, match[2], "")
            header.units.setdefault(column, unit)
    export = from_text(text, "physics toolbox", header, signals=signals)
    forces = [column for column, signal in signals.items() if signal.sensor == "acc"]
    if len(header.columns) <= 5:  # only one sensor was on
        return [export]
    repeats = _same_as_before(_values(export.head, forces))
    if repeats.mean() <= 0.2:
        return [export]

    # With several sensors on, the app writes a row whenever any one of them has a new value.
    def read(numbers: Sequence[str], texts: Sequence[str]) -> Iterator[Table]:
        last_row, count = None, 0
        for table in filter(len, export.read(list(dict.fromkeys([*numbers, *forces])), texts)):
            values = _values(table, forces)
            repeats = _same_as_before(values, last_row)
            last_row = values[-1]
            count += int(repeats.sum())
            yield replace(table, frame=table.frame[~repeats])
        add_note(export.notes, f"left out {count:,} row(s) that only another sensor had changed")

    head = replace(export.head, frame=export.head.frame[~repeats])
    return [replace(export, first_rows=lambda: head, read=read)]


def _values(table: Table, columns: Sequence[str]) -> np.ndarray:
    return np.column_stack([table.numbers(column) for column in columns])


def _same_as_before(rows: np.ndarray, row_before: np.ndarray | None = None) -> np.ndarray:
    """Which rows equal the one above them."""
    first = row_before is not None and (rows[0] == row_before).all()
    return np.append(first, (rows[1:] == rows[:-1]).all(axis=1))


def is_sensor_logger(start: Start) -> bool:
    return bool(re.match(r"(?i)\W*time\W+seconds_elapsed\W+[xz]\W+y\W+[xz]\W*\n", start.text))


def read_sensor_logger(file: SourceFile) -> list[Export]:
    """The app writes up to three files of one walk's acceleration."""
    export, name = _open_logger_file(file), file.stem.lower()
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
        export = _with_gravity(export, _open_logger_file(files["gravity"]))
    form = f"{_SPARE}|gyroscopeuncalibrated" if "gyroscope" in files else _SPARE
    spare = [f for stem, f in beside.items() if stem not in files or re.fullmatch(form, stem)]
    return [replace(export, side_files=spare, acceleration_is_reversed=is_reversed)]


def _first_rows(file: SourceFile) -> list[list[str]]:
    lines = [line for line in decode(file.read(4096)).lower().split("\n") if line.strip()]
    separator = find_separator(lines[0] if lines else "")
    return [split_line(line, separator) for line in lines[:2]]


def _is_reversed(export: Export, metadata: SourceFile | None) -> bool | None:
    """On an iPhone it is, unless the app was set to standardise it. None if nothing tells."""
    facts = dict(zip(*_first_rows(metadata))) if metadata else {}
    if "platform" in facts:
        return facts["platform"] == "ios" and facts.get("standardisation") != "true"
    name = export.file.stem.lower()
    if name == "accelerometeruncalibrated":  # it is in g only where it is also reversed
        sizes = np.linalg.norm(_values(export.head, ["x", "y", "z"]), axis=1)
        return bool(np.mean(sizes < _MOST_G) > 0.5)
    return False if name == "totalacceleration" else None  # only Android writes that file


def _open_logger_file(file: SourceFile) -> Export:
    text = TextFile(file)
    header = text.header()
    header.units[header.columns[0]] = "ns"
    if unit := _LOGGER_UNITS.get(file.stem.lower().removesuffix("uncalibrated")):
        header.units.update(dict.fromkeys(header.columns[2:], unit))
    export = from_text(text, "sensor logger", header)
    if file.stem.lower() == "gyroscopeuncalibrated":
        export.notes.append("its gyroscope is uncalibrated, so a small bias may remain")
    return export


def _with_gravity(export: Export, gravity: Export) -> Export:
    """An iPhone records only the two parts of the acceleration, so add them up."""

    def add(parts: Iterator[Table]) -> Iterator[Table]:
        columns = ["time", "x", "y", "z"]
        gravity_parts = gravity.read(columns, ())
        held = np.empty((0, 4))  # the rows of gravity that span the present part
        for table in filter(len, parts):
            time = table.numbers("time", required=True)
            while len(held) == 0 or held[-1, 0] < time[-1]:
                if not (more := next(gravity_parts, None)):
                    break
                held = np.vstack([held, _values(more, columns)])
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
