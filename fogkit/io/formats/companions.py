"""Devices that write a file for each of their sensors, such as phyphox and MetaMotion."""

import re
from collections.abc import Callable
from dataclasses import replace

from fogkit.data.units import GYRO_UNITS
from fogkit.errors import DataError
from fogkit.io.formats.export import Export
from fogkit.io.sources import SourceFile
from fogkit.io.vocabulary import signal_named, words

_ACCELEROMETER = r"(?<![a-z])(total|raw ?)?acc(el(erometer|eration)?)?(uncalibrated)?(?![a-z])"
_GYROSCOPE = r"(?<![a-z])gyr(o(scope)?)?(uncalibrated)?(?![a-z])"
_OTHER_SENSORS = r"gyr(o(scope)?)?|mag(net.*)?|gravity|orientation|euler|quaternion|compass"
_SETTINGS = r"_[\d.]+hz|_\d+\.\d+\.\d+|rotation rate"  # these differ between one device's files


def _names_another_sensor(name: str) -> bool:
    """Whether a file or a sheet is named after a sensor that is not the accelerometer."""
    named = [word for word in words(name) if re.fullmatch(_OTHER_SENSORS, word)]
    without_gravity = re.search(r"linear\W?acc", name.lower())
    return bool(without_gravity or (named and not re.search(_ACCELEROMETER, name.lower())))


def _has_bare_axes(export: Export) -> bool:
    """Whether its columns say only X, Y and Z, so that its name must say what they measure."""
    named = [column for column in export.columns if signal_named(column)]
    return bool(named) and not any(re.search("(?i)acc|gyr|[ag]_?[xyz]\\b", c) for c in named)


def is_accelerometer(export: Export, name: str) -> bool:
    """Whether the file or sheet of this name holds acceleration."""
    if export.signals is None and _has_bare_axes(export) and _names_another_sensor(name):
        return False
    return any(signal.sensor == "acc" for signal in export.named_signals().values())


def as_gyroscope(export: Export, name: str) -> Export | None:
    """A file or sheet of nothing but rotation, with its axes called ``gyro_x`` to ``gyro_z``."""
    signals = export.named_signals()
    axes = {column: signal.axis for column, signal in signals.items()}
    named = _has_bare_axes(export) and re.search(_GYROSCOPE, name.lower())
    only_rotation = all(signal.sensor == "gyro" for signal in signals.values())
    if sorted(axes.values()) != ["x", "y", "z"] or not (named or only_rotation):
        return None
    names = {c: f"gyro_{axes[c]}" if c in axes else c for c in export.columns}
    renamed = export.renamed(names, not_a_recording="")
    units = {
        column: unit
        for column, unit in renamed.units.items()
        if unit in GYRO_UNITS or not column.startswith("gyro_")
    }
    return replace(renamed, units=units)


def with_companions(export: Export, open_file: Callable[[SourceFile], list[Export]]) -> Export:
    """Give an accelerometer's file its gyroscope, and mark the files of any other sensor."""
    name = export.file.stem
    if export.not_a_recording or export.gyroscope or export.sensor:
        return export
    if export.signals is None and _names_another_sensor(name) and _has_bare_axes(export):
        cause = "is named after a sensor other than the accelerometer, whose file is needed"
        return replace(export, not_a_recording=cause)
    device = _device(name, _ACCELEROMETER)
    if device is None or any(s.sensor == "gyro" for s in export.named_signals().values()):
        return export
    for file in export.file.neighbours(".*gyr.*"):
        if _device(file.stem, _GYROSCOPE) != device:
            continue
        try:
            gyroscope = as_gyroscope(open_file(file)[0], file.stem)
        except DataError:
            continue  # in a folder, that file is reported in its own right
        if gyroscope:
            return replace(export, gyroscope=gyroscope)
    return export


def _device(name: str, sensor: str) -> str | None:
    """What remains of a file's name without its sensor, or None if it does not name that one."""
    rest, count = re.subn(sensor, "", name.lower())
    return re.sub(_SETTINGS, "", rest).strip() if count else None
