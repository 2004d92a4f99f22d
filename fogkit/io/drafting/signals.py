"""Guessing what one export holds: its sensors, their sites, units and vertical axes."""

import contextlib
import itertools
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from fogkit.data.quality import is_plausible
from fogkit.data.recording import AXES, split_channel
from fogkit.data.units import ACC_UNITS, GYRO_UNITS, UNIT_FACTORS
from fogkit.errors import DataError
from fogkit.io.assembly.clock import Clock, find_clock
from fogkit.io.formats.export import Export, WrongExportError
from fogkit.io.manifest import Time
from fogkit.io.sources import SourceFile
from fogkit.io.text.delimited import HEAD_ROWS
from fogkit.io.text.tables import NotAnExportError, Table
from fogkit.io.vocabulary import as_site, device_site, lacks_gravity, sensor_columns

Triple = dict[str, str]  # a sensor's column for each of its axes
Device = dict[str, Triple]  # its "acc", and perhaps its "gyro"
MOST_BRIDGED_SAMPLES = 5
# Walking turns a sensor faster than this in deg/s, and slower in rad/s.
_BRISK_AT_TRUNK = 15
BRISK_AT_LIMB = 35  # in rad/s, it is also where most gyroscopes' range ends
_LIMBS = ("thigh", "shank", "ankle", "foot", "wrist")
_IPHONE = "an iPhone reverses acceleration but not rotation"


@dataclass(frozen=True)
class Hints:
    """What the user supplies on the command line."""

    rate_hz: float | None = None
    units: dict[str, str] = field(default_factory=dict)
    site: str | None = None
    variable: str | None = None


@dataclass
class Reading:
    """One export's part of a manifest. ``guesses`` gives the reason for each assumed key."""

    export: Export
    clock: Clock
    channels: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    guesses: dict[str, str] = field(default_factory=dict)
    gyroscope: Export | None = None  # if it was joined
    sensor_in_path: bool = False  # whether the file is one sensor of several, by its name
    silent_sites: list[str] = field(default_factory=list)  # those that are empty or constant
    names: dict[str, str] = field(default_factory=dict)  # the file's name for the sensor at a site
    fastest_rotation: float = 0.0  # in the file's unit, if that had to be guessed

    @property
    def sites(self) -> list[str]:
        return list(dict.fromkeys(split_channel(channel)[0] for channel in self.channels))

    def channels_at(self, site: str) -> dict[str, str]:
        return {c: column for c, column in self.channels.items() if split_channel(c)[0] == site}

    def assume_rotation_in(self, unit: str) -> None:
        self.units["gyro"] = unit
        self.guesses["units.gyro"] = f"rotation is taken to be in {unit}, from its size (--units)"

    def other_files(self) -> list[SourceFile]:
        """The files that are read along with the export's own."""
        return [*self.export.side_files, *([self.gyroscope.file] if self.gyroscope else [])]

    def first_values(self, triple: Triple) -> np.ndarray:
        """The first rows of three columns, in the order of their axes' names."""
        export = self.holder(next(iter(triple.values())))
        columns = [export.need(triple[axis], "channels") for axis in sorted(triple)]
        return _values(export.head, columns)

    def first_signal(self, triple: Triple) -> np.ndarray:
        """As :meth:`first_values`, but past any rows that are empty or zero, as in idle sleep."""
        export = self.holder(next(iter(triple.values())))
        columns = [export.need(triple[axis], "channels") for axis in sorted(triple)]
        for table in itertools.chain([export.head], export.read(columns, ())):
            values = _values(table, columns)
            values = values[np.isfinite(values).all(axis=1) & values.any(axis=1)]
            if len(values):
                return values[:HEAD_ROWS]
        return values

    def holder(self, column: str) -> Export:
        return self.gyroscope if self.gyroscope and not self.export.find(column) else self.export


def _values(table: Table, columns: Sequence[str]) -> np.ndarray:
    values = np.column_stack([table.numbers(column) for column in columns])
    return np.where(np.abs(values) < 1e12, values, np.nan)  # damage, which reading will name


def guess_reading(
    export: Export,
    hints: Hints,
    path_site: str | None = None,
    alone: bool = True,
    taken: Collection[str] = (),
) -> Reading:
    """``path_site`` is the site that the file's name mentions, if any.

    ``alone`` says that no other export joins this one. If some do, ``taken`` has their channels.
    """
    if export.not_a_recording:
        raise NotAnExportError(f"{export.file} {export.not_a_recording}")
    unnamed = _unnamed_columns(export, hints.variable)
    devices = {} if hints.variable else _named_devices(export)
    if not devices and not unnamed:
        raise _no_acceleration(export)
    _refuse_interleaved_sensors(export)
    # A variable of four or seven columns starts with the time.
    time_column = unnamed[0] if hints.variable and len(unnamed) in (4, 7) else None
    time = Time(column=time_column, bridge_samples=MOST_BRIDGED_SAMPLES)
    reading = Reading(export, find_clock(export, time, hints.rate_hz))
    devices = devices or {"": _unnamed_device(reading, unnamed)}
    if len(devices) == 1:
        _join_gyroscope(reading, *devices.values())
    for name, device in devices.items():
        site = _site(reading, name, hints, path_site, alone and len(devices) == 1)
        number, first_choice = 1, site
        while f"{site}_acc_v" in [*reading.channels, *taken]:
            number += 1
            site = f"{first_choice}_{number}"
        if number > 1:
            shared = f"{name or export.sensor!r} is not the only sensor at {first_choice}"
            reading.guesses[f"{site} site"] = f"{shared}, so it is called {site}"
        reading.names[site] = name or export.sensor
        worn = reading.first_signal(device["acc"])
        if not (len(worn) and np.ptp(worn, axis=0).any()):
            reading.silent_sites.append(site)
        _add_units(reading, site, device, worn, hints)
        _add_channels(reading, site, device, worn)
    if "acc" not in reading.units:
        raise DataError(f"{export.file}: its acceleration is empty or constant; give --units")
    return reading


def _refuse_interleaved_sensors(export: Export) -> None:
    """Sensors that follow one another show later, when time runs backwards. These may never."""
    for column in sensor_columns(export.columns):
        sensors = export.head.cells(column).dropna().to_numpy()
        changes = np.count_nonzero(sensors[1:] != sensors[:-1])
        if changes > 2 * len(set(sensors)):
            raise WrongExportError(
                f"{export.file}: {column} keeps changing from row to row. "
                + export.about_several_sensors()
            )


def _named_devices(export: Export) -> dict[str, Device]:
    found: dict[str, Device] = {}
    for name, signal in export.named_signals().items():
        found.setdefault(signal.device, {}).setdefault(signal.sensor, {})[signal.axis] = name
    whole = ({"x", "y", "z"}, set(AXES))
    found = {d: {s: t for s, t in own.items() if set(t) in whole} for d, own in found.items()}
    return {name: device for name, device in found.items() if "acc" in device}


def _unnamed_columns(export: Export, variable: str | None) -> Sequence[str]:
    """The columns whose meaning must come from their order."""
    if not variable:
        return export.columns if export.layout == "headerless" else []
    if export.layout != "matlab":
        raise NotAnExportError(f"{export.file} has no variables to choose from; omit --variable")
    forms = [rf"{re.escape(name.strip().lower())}(_\d+)?" for name in variable.split(",")]
    return [column for form in forms for column in export.columns if re.fullmatch(form, column)]


def _no_acceleration(export: Export) -> DataError:
    if export.layout == "matlab":
        names = dict.fromkeys(re.sub(r"_\d+$", "", column) for column in export.columns)
        return NotAnExportError(
            f"{export.file} is a MATLAB file whose variables of {export.rows:,} rows are "
            f"{', '.join(names)}; name the acceleration with --variable"
        )
    if free := [column for column in export.columns if lacks_gravity(column)]:
        wanted = "Acc_X to Acc_Z" if export.layout == "xsens" else "the acceleration with gravity"
        return WrongExportError(
            f"{export.file} holds only free acceleration ({', '.join(free)}), which lacks "
            f"gravity; export {wanted} instead"
        )
    if export.layout == "xsens":
        return WrongExportError(
            f"{export.file} is an Xsens export without acceleration; it has "
            f"{', '.join(export.columns)}. Export it again, with Acc_X to Acc_Z"
        )
    if any(re.search(r"(?i)^axis ?1$|counts|epoch", column) for column in export.columns[:9]):
        advice = "If these are counts in epochs, export the raw acceleration instead"
    else:
        advice = "A manifest can name them"
    return NotAnExportError(
        f"{export.file} has no three columns that are named like acceleration, such as acc_x, "
        f"acc_y and acc_z; it has {', '.join(export.columns)}. {advice}"
    )


def _unnamed_device(reading: Reading, unnamed: Sequence[str]) -> Device:
    export, is_variable = reading.export, reading.export.layout == "matlab"
    columns = [column for column in unnamed if column != reading.clock.column]
    has_gyroscope = len(columns) == 6 and (is_variable or reading.clock.wall)
    if len(columns) != 3 and not has_gyroscope:
        raise DataError(
            f"{export.file} has no header, so its columns cannot be told apart; "
            f"name them in a manifest as {unnamed[0]} to {unnamed[-1]}"
        )
    order = "x, y, z" + ", and then the gyroscope's" * bool(has_gyroscope)
    reading.guesses["columns"] = f"with no header, the columns are taken to be {order}"
    device = {"acc": dict(zip("xyz", columns)), "gyro": dict(zip("xyz", columns[3:]))}
    return {sensor: triple for sensor, triple in device.items() if triple}


def _join_gyroscope(reading: Reading, device: Device) -> None:
    """Take rotation from the gyroscope's own file or columns, if their time can be matched."""
    gyroscope, clock = reading.export.gyroscope, reading.clock
    if gyroscope is None or (clock.column is None and gyroscope.start_s is None):
        return
    with contextlib.suppress(DataError):  # in a folder, its file is then reported as passed over
        unit = clock.unit if clock.column else None
        time = {"column": clock.column, "unit": unit, "bridge_samples": MOST_BRIDGED_SAMPLES}
        find_clock(gyroscope, Time.model_validate(time), None)
        reading.gyroscope = gyroscope
        device["gyro"] = {s.axis: name for name, s in gyroscope.named_signals().items()}


def _site(reading: Reading, device: str, hints: Hints, path_site: str | None, alone: bool) -> str:
    export = reading.export
    stated = device_site(device) or device_site(export.sensor) or device_site(export.site)
    if alone and hints.site:
        stated = stated or path_site
        if stated and not (stated.startswith(hints.site) or hints.site.startswith(stated)):
            raise DataError(
                f"{export.file} says that its sensor was at {stated}, but --site is {hints.site}; "
                "omit --site, or if the file is wrong, name the channels in a manifest"
            )
        return hints.site
    if stated or not alone or export.sensor:
        return stated or as_site(device or export.sensor)
    site = path_site or "lumbar"
    source = "from the file's name" if path_site else "the file does not say"
    reading.guesses["site"] = f"the sensor's site is taken to be {site}: {source} (--site)"
    return site


def _add_units(reading: Reading, site: str, device: Device, worn: np.ndarray, hints: Hints) -> None:
    size = float(np.median(np.linalg.norm(worn, axis=1))) if len(worn) else np.nan
    for sensor, triple in device.items():
        column = next(iter(triple.values()))
        export, given = reading.holder(column), hints.units.get(sensor)
        stated = export.units.get(export.need(column, "channels"))
        stated = stated if stated in (ACC_UNITS if sensor == "acc" else GYRO_UNITS) else None
        if given and stated and given != stated:
            # Only gravity can show that a file is wrong about its own unit.
            if sensor == "gyro" or not is_plausible(size * UNIT_FACTORS[given]):
                raise DataError(
                    f"{export.file} says that {column} is in {stated}, but --units is {given}"
                )
            reading.guesses["units.acc"] = f"it says {stated}, but gravity bears out {given}"
        if unit := given or stated:
            reading.units[sensor] = unit
        elif sensor == "acc" and len(worn) and np.ptp(worn, axis=0).any():
            reading.units.setdefault("acc", _unit_from_gravity(reading, size))
    if "gyro" in device and "gyro" not in reading.units:
        fastest = np.abs(reading.first_signal(device["gyro"])).max(initial=0)
        moving = len(worn) and worn.std(axis=0).max() > 0.05 * size
        reading.fastest_rotation = fastest
        brisk = BRISK_AT_LIMB if site.startswith(_LIMBS) else _BRISK_AT_TRUNK
        in_radians = fastest < brisk and (moving or reading.units.get("acc") == "m/s^2")
        reading.assume_rotation_in("rad/s" if in_radians else "deg/s")


def _add_channels(reading: Reading, site: str, device: Device, worn: np.ndarray) -> None:
    export, axes = reading.export, sorted(device["acc"])
    gravity = np.median(worn, axis=0) if len(worn) else np.eye(3)[0]
    if export.acceleration_is_reversed:
        gravity = -gravity
    # For each of v, ml and ap: the file's axis, and whether to reverse it.
    if "v" in axes:
        moves = {axis: (axis, device["acc"][axis] in export.backwards) for axis in AXES}
        if gravity[axes.index("v")] < 0:
            moves["v"] = "v", True
            reading.guesses[f"{site} axes"] = f"{site}: v is reversed, to make gravity positive"
    else:
        up = int(np.argmax(np.abs(gravity)))
        # A cyclic shift with two equal signs is a rotation, so the axes keep their handedness.
        moves = {a: (axes[(up + i) % 3], i < 2 and gravity[up] < 0) for i, a in enumerate(AXES)}
        reading.guesses[f"{site} axes"] = (
            f"{site}: v is {'-' * bool(gravity[up] < 0)}{axes[up]}, where gravity is; "
            "ml and ap may be swapped or reversed"
        )
    prefix = f"{export.sensor}:" if export.sensor else ""
    for sensor, triple in device.items():
        if set(triple) == set(axes):
            opposite = sensor == "acc" and bool(export.acceleration_is_reversed)
            for axis, (source, reverse) in moves.items():
                column = f"{'-' * (bool(reverse) != opposite)}{prefix}{triple[source]}"
                reading.channels[f"{site}_{sensor}_{axis}"] = column
    if export.acceleration_is_reversed:
        reading.guesses["signs"] = f"{_IPHONE}, so the signs of its acceleration are turned back"
    elif export.acceleration_is_reversed is None and "gyro" in device:
        reading.guesses["signs"] = f"{_IPHONE}; if this is one, the gyroscope's v is reversed"


def _unit_from_gravity(reading: Reading, size: float) -> str:
    for unit in ACC_UNITS:
        if is_plausible(size * UNIT_FACTORS[unit]):
            reading.guesses["units.acc"] = f"acceleration is taken to be in {unit}, from gravity"
            return unit
    raise WrongExportError(
        f"{reading.export.file}: its acceleration is typically {size:.3g} in size, which is "
        f"gravity in none of the units {', '.join(ACC_UNITS)}; "
        "export calibrated values with gravity in them, and not counts"
    )
