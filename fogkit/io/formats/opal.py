"""APDM Opal's HDF5 recordings, in the present layout and in the older one."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fogkit.errors import DataError
from fogkit.io.formats.export import Export, Start, WrongExportError, from_parts, xyz, xyz_units
from fogkit.io.sources import SourceFile

NAME = "an HDF5 file"
_UNITS = xyz_units(time="us", acc="m/s^2", gyro="rad/s")
_PRESENT = {"acc": "Accelerometer", "gyro": "Gyroscope"}
_OLDER = {"acc": "Calibrated/Accelerometers", "gyro": "Calibrated/Gyroscopes"}


class _Device(NamedTuple):
    group: str
    label: str
    arrays: Mapping[str, str]


def recognises(start: Start) -> bool:
    return start.raw.startswith(b"\x89HDF")


def read(file: SourceFile) -> list[Export]:
    import h5py

    with file.open() as stream, h5py.File(stream) as content:
        devices = _present_devices(content) if "Sensors" in content else _older_devices(content)
        lengths = [_length(content[device.group], device) for device in devices]
    usable = [(device, rows) for device, rows in zip(devices, lengths) if rows]
    if not usable:
        raise WrongExportError(
            f"{file} is an HDF5 file, but not an Opal recording with calibrated acceleration, "
            "which is the only kind that fogkit reads; save its samples as CSV or Parquet"
        )
    if len({device.label.lower() for device, _ in usable}) < len(usable):
        raise DataError(f"{file} has two sensors with the same label; rename one in Motion Studio")
    exports = [
        from_parts(file, "opal", partial(_parts, file, device), _UNITS, rows, sensor=device.label)
        for device, rows in usable
    ]
    if empty := [device.label for device, rows in zip(devices, lengths) if not rows]:
        exports[0].notes.append(f"passed over {len(empty)} sensor(s) without samples: {empty}")
    return exports


def _present_devices(content: Any) -> list[_Device]:
    devices = []
    for number, group in content["Sensors"].items():
        settings = group["Configuration"].attrs if "Configuration" in group else {}
        label = _text(settings.get("Label 0")) or number
        devices.append(_Device(f"Sensors/{number}", label, _PRESENT))
    return devices


def _older_devices(content: Any) -> list[_Device]:
    cases, labels = (
        [_text(item) for item in np.atleast_1d(content.attrs.get(key, []))]
        for key in ("CaseIdList", "MonitorLabelList")
    )
    label_of = dict(zip(cases, labels))
    groups = [name for name in content if f"{name}/Calibrated" in content]
    return [_Device(name, label_of.get(name) or name, _OLDER) for name in groups]


def _length(group: Any, device: _Device) -> int:
    return group["Time"].size if "Time" in group and device.arrays["acc"] in group else 0


def _parts(file: SourceFile, device: _Device, rows: int) -> Iterator[dict[str, np.ndarray]]:
    import h5py

    with file.open() as stream, h5py.File(stream) as content:
        group = content[device.group]
        count = len(group["Time"])
        arrays = {sensor: group[key] for sensor, key in device.arrays.items() if key in group}
        if any(array.shape != (count, 3) for array in arrays.values()):
            raise DataError(f"{file}: the sensor {device.label} lacks three values for each time")
        for first in range(0, count, rows):
            columns = {"time": group["Time"][first : first + rows].astype(float).ravel()}
            for sensor, array in arrays.items():
                columns |= xyz(sensor, array[first : first + rows])
            yield columns


def _text(attribute: Any) -> str:
    value = attribute.tobytes() if isinstance(attribute, np.ndarray) else attribute or ""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.partition("\0")[0].strip()
