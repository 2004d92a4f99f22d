"""Guessing what one export holds: its sensors, their sites, units and vertical axes."""

import contextlib
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fogkit.data.channels import AXES
from fogkit.data.quality import is_plausible
from fogkit.data.units import ACC_UNITS, GYRO_UNITS, UNIT_FACTORS
from fogkit.errors import DataError
from fogkit.io.assembly.clock import Clock, find_clock
from fogkit.io.formats.export import Export, WrongExportError
from fogkit.io.manifest import Time
from fogkit.io.text.delimited import HEAD_ROWS
from fogkit.io.text.tables import NotAnExportError
from fogkit.io.vocabulary import as_site, device_site, lacks_gravity, sensor_columns

Triple = dict[str, str]  # the column for each of three axes
Triples = dict[str, Triple]  # one device's "acc", and perhaps its "gyro"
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
class Device:
    """One worn sensor. ``name`` is what its file calls it, and may be empty."""

    name: str
    site: str
    acceleration: np.ndarray  # the first rows that hold a signal, in the file's unit
    columns: dict[str, str] = field(default_factory=dict)  # for acc_v, acc_ml and so on
    axes_guess: str = ""

    @property
    def has_signal(self) -> bool:
        return bool((self.acceleration[1:] != self.acceleration[:-1]).any())


@dataclass
class Reading:
    """One export's part of a manifest. ``guesses`` gives the reason for each assumed key."""

    export: Export
    clock: Clock
    devices: list[Device] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    guesses: dict[str, str] = field(default_factory=dict)
    gyroscope: Export | None = None  # if it was joined
    sensor_in_path: bool = False  # whether the file is one sensor of several, by its name
    fastest_rotation: float = 0.0  # in the file's unit, if that had to be guessed

    def column_names(self) -> frozenset[str]:
        """The columns that it reads, without their signs and the names of their sensors."""
        columns = (column for device in self.devices for column in device.columns.values())
        return frozenset(column.lstrip("-").rpartition(":")[2].lower() for column in columns)

    def assume_rotation_in(self, unit: str) -> None:
        self.units["gyro"] = unit
        self.guesses["units.gyro"] = f"rotation is taken to be in {unit}, from its size (--units)"

    def first_signal(self, triple: Triple) -> np.ndarray:
        """The first rows of three columns, past any that are empty or zero, as in idle sleep."""
        export = self.export_with(triple)
        columns = [export.need(triple[axis], "channels") for axis in sorted(triple)]
        for table in itertools.chain([export.head], export.read(columns, ())):
            values = np.column_stack([table.numbers(column) for column in columns])
            is_sound = (np.abs(values) < 1e12).all(axis=1)  # reading will name any damage
            values = values[is_sound & values.any(axis=1)]
            if len(values):
                break
        return values[:HEAD_ROWS]

    def export_with(self, triple: Triple) -> Export:
        column = next(iter(triple.values()))
        return self.gyroscope if self.gyroscope and not self.export.find(column) else self.export


def guess_reading(
    export: Export, hints: Hints, *, path_site: str | None = None, alone: bool = True
) -> Reading:
    """``path_site`` is the site in the file's name. ``alone`` says that no export joins it."""
    if export.not_a_recording:
        raise NotAnExportError(f"{export.file} {export.not_a_recording}")
    unnamed = _unnamed_columns(export, hints.variable)
    triples_of = {} if hints.variable else _named_triples(export)
    if not triples_of and not unnamed:
        raise _no_acceleration(export)
    _refuse_interleaved_sensors(export)
    # A variable of four or seven columns starts with the time.
    time_column = unnamed[0] if hints.variable and len(unnamed) in (4, 7) else None
    time = Time(column=time_column, bridge_samples=MOST_BRIDGED_SAMPLES)
    reading = Reading(export, find_clock(export, time, hints.rate_hz))
    triples_of = triples_of or {"": _triples_by_order(reading, unnamed)}
    for name, triples in triples_of.items():
        if len(triples_of) == 1:
            _join_gyroscope(reading, triples)
        site = _site(reading, name, hints.site, path_site, alone=alone and len(triples_of) == 1)
        device = Device(name, site, reading.first_signal(triples["acc"]))
        _add_units(reading, device, triples, hints)
        _add_columns(reading, device, triples)
        reading.devices.append(device)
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


def _named_triples(export: Export) -> dict[str, Triples]:
    """The columns of each device that has all three axes of acceleration, by its name."""
    axes_of: dict[tuple[str, str], Triple] = {}
    for column, signal in export.named_signals().items():
        axes_of.setdefault((signal.device, signal.sensor), {})[signal.axis] = column
    triples_of: dict[str, Triples] = {name: {} for name, _ in axes_of}
    for (name, sensor), triple in axes_of.items():
        if set(triple) in (set("xyz"), set(AXES)):
            triples_of[name][sensor] = triple
    return {name: triples for name, triples in triples_of.items() if "acc" in triples}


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


def _triples_by_order(reading: Reading, unnamed: Sequence[str]) -> Triples:
    columns = [column for column in unnamed if column != reading.clock.column]
    triples = {"acc": dict(zip("xyz", columns))}
    guess = "with no header, the columns are taken to be x, y, z"
    if len(columns) == 6 and (reading.export.layout == "matlab" or reading.clock.wall):
        triples["gyro"] = dict(zip("xyz", columns[3:]))
        guess += ", and then the gyroscope's"
    elif len(columns) != 3:
        raise DataError(
            f"{reading.export.file} has no header, so its columns cannot be told apart; "
            f"name them in a manifest as {unnamed[0]} to {unnamed[-1]}"
        )
    reading.guesses["columns"] = guess
    return triples


def _join_gyroscope(reading: Reading, triples: Triples) -> None:
    """Take rotation from the gyroscope's own file or columns, if their time can be matched."""
    gyroscope, clock = reading.export.gyroscope, reading.clock
    if gyroscope is None or (clock.column is None and gyroscope.start_s is None):
        return
    with contextlib.suppress(DataError):  # in a folder, its file is then reported as passed over
        unit = clock.unit if clock.column else None
        time = {"column": clock.column, "unit": unit, "bridge_samples": MOST_BRIDGED_SAMPLES}
        find_clock(gyroscope, Time.model_validate(time), None)
        reading.gyroscope = gyroscope
        triples["gyro"] = {signal.axis: name for name, signal in gyroscope.named_signals().items()}


def _site(
    reading: Reading, name: str, given: str | None, path_site: str | None, *, alone: bool
) -> str:
    """The site of the device with this ``name``. The user may have ``given`` one."""
    export = reading.export
    stated = device_site(name) or device_site(export.sensor) or device_site(export.site)
    if alone and given:
        stated = stated or path_site
        if stated and not (stated.startswith(given) or given.startswith(stated)):
            raise DataError(
                f"{export.file} says that its sensor was at {stated}, but --site is {given}; "
                "omit --site, or if the file is wrong, name the channels in a manifest"
            )
        return given
    if stated or not alone or export.sensor:
        return stated or as_site(name or export.sensor)
    site = path_site or "lumbar"
    source = "from the file's name" if path_site else "the file does not say"
    reading.guesses["site"] = f"the sensor's site is taken to be {site}: {source} (--site)"
    return site


def _add_units(reading: Reading, device: Device, triples: Triples, hints: Hints) -> None:
    acceleration = device.acceleration
    size = float(np.median(np.linalg.norm(acceleration, axis=1))) if len(acceleration) else np.nan
    for sensor, triple in triples.items():
        column = next(iter(triple.values()))
        export, given = reading.export_with(triple), hints.units.get(sensor)
        stated = export.units.get(export.need(column, "channels"))
        if stated not in (ACC_UNITS if sensor == "acc" else GYRO_UNITS):
            stated = None
        if given and stated and given != stated:
            # Only gravity can show that a file is wrong about its own unit.
            if sensor == "gyro" or not is_plausible(size * UNIT_FACTORS[given]):
                raise DataError(
                    f"{export.file} says that {column} is in {stated}, but --units is {given}"
                )
            reading.guesses["units.acc"] = f"it says {stated}, but gravity bears out {given}"
        if unit := given or stated:
            reading.units[sensor] = unit
        elif sensor == "acc" and device.has_signal:
            reading.units.setdefault("acc", _unit_from_gravity(reading, size))
    if "gyro" in triples and "gyro" not in reading.units:
        reading.fastest_rotation = np.abs(reading.first_signal(triples["gyro"])).max(initial=0)
        brisk = BRISK_AT_LIMB if device.site.startswith(_LIMBS) else _BRISK_AT_TRUNK
        # At rest, rotation is slow in any unit. A file in m/s^2 usually has rad/s, though.
        is_moving = device.has_signal and acceleration.std(axis=0).max() > 0.05 * size
        may_be_radians = is_moving or reading.units.get("acc") == "m/s^2"
        in_radians = may_be_radians and reading.fastest_rotation < brisk
        reading.assume_rotation_in("rad/s" if in_radians else "deg/s")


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


def _add_columns(reading: Reading, device: Device, triples: Triples) -> None:
    """Choose the column and the sign for each of v, ml and ap, so that v points up."""
    export, axes = reading.export, sorted(triples["acc"])
    gravity = np.median(device.acceleration, axis=0) if len(device.acceleration) else np.eye(3)[0]
    iphone_sign = -1 if export.acceleration_is_reversed else 1
    gravity = iphone_sign * gravity
    if "v" in axes:
        sources = list(AXES)
        signs = [-1 if triples["acc"][axis] in export.backwards else 1 for axis in AXES]
        if gravity[axes.index("v")] < 0:
            signs[0] = -1
            device.axes_guess = "v is reversed, to make gravity positive"
    else:
        # A cyclic shift with two equal signs is a rotation, so the axes keep their handedness.
        up = int(np.argmax(np.abs(gravity)))
        sources = axes[up:] + axes[:up]
        signs = [-1, -1, 1] if gravity[up] < 0 else [1, 1, 1]
        doubt = "ml and ap may be swapped or reversed"
        device.axes_guess = f"v is {_signed(axes[up], signs[0])}, where gravity is; {doubt}"
    device.acceleration = device.acceleration[:, [axes.index(source) for source in sources]]
    prefix = f"{export.sensor}:" if export.sensor else ""
    for sensor, triple in triples.items():
        if set(triple) == set(axes):
            for axis, source, sign in zip(AXES, sources, signs):
                sign *= iphone_sign if sensor == "acc" else 1
                device.columns[f"{sensor}_{axis}"] = _signed(prefix + triple[source], sign)
    if export.acceleration_is_reversed:
        reading.guesses["signs"] = f"{_IPHONE}, so the signs of its acceleration are turned back"
    elif export.acceleration_is_reversed is None and "gyro" in triples:
        reading.guesses["signs"] = f"{_IPHONE}; if this is one, the gyroscope's v is reversed"


def _signed(column: str, sign: int) -> str:
    return f"-{column}" if sign < 0 else column
