"""Guessing what one export holds: its sensors, their sites, units and vertical axes."""

from dataclasses import dataclass, field

import numpy as np

from fogkit.data.assembly.clock import Clock, find_clock
from fogkit.data.assembly.quality import PLAUSIBLE_G
from fogkit.data.formats.export import Export, NotAnExportError, without_device
from fogkit.data.manifest import UNIT_FACTORS, Time
from fogkit.data.recording import AXES
from fogkit.data.vocabulary import ACC_UNITS, GYRO_UNITS, as_site, signal_named, site_named
from fogkit.errors import DataError

Triple = dict[str, str]  # a sensor's column for each of its axes
_BRISK = 15  # walking is faster than this in deg/s, and slower in rad/s


@dataclass(frozen=True)
class Hints:
    """What the user supplies on the command line."""

    rate_hz: float | None = None
    units: dict[str, str] = field(default_factory=dict)
    site: str | None = None


@dataclass
class Reading:
    """One export's part of a manifest. ``guesses`` gives the reason for each assumed key."""

    export: Export
    clock: Clock
    channels: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    guesses: dict[str, str] = field(default_factory=dict)


def guess_reading(export: Export, hints: Hints, path_site: str | None = None) -> Reading:
    """``path_site`` is the site that the file's name mentions, if any."""
    devices = _named_devices(export)
    if not devices and export.layout != "headerless":
        raise NotAnExportError(
            f"{export.file} has no three columns that are named like acceleration, such as acc_x, "
            f"acc_y and acc_z; it has {', '.join(export.columns)}. A manifest can name them"
        )
    reading = Reading(export, find_clock(export, Time(), hints.rate_hz))
    devices = devices or _unnamed_device(reading)
    for device, sensors in devices.items():
        site = site_named(device) or site_named(export.sensor)
        if len(devices) > 1 or export.sensor:
            site = site or as_site(device or export.sensor)
        elif hints.site:
            site = hints.site
        elif not site:
            site = path_site or "lumbar"
            source = "from the file's name" if path_site else "the file does not say"
            reading.guesses["site"] = f"the sensor's site is taken to be {site}: {source} (--site)"
        if f"{site}_acc_v" in reading.channels:
            site = as_site(f"{device} 2").replace(site, f"{site}_2")
        _add_device(reading, site, sensors, hints)
    if "acc" not in reading.units:
        raise DataError(f"{export.file}: its first rows hold no acceleration; give --units")
    return reading


def _named_devices(export: Export) -> dict[str, dict[str, Triple]]:
    shortened = [without_device(column) for column in export.columns]
    one_device = export.layout == "shimmer" and len(set(shortened)) == len(shortened)
    found: dict[str, dict[str, Triple]] = {}
    # Of a Shimmer's two accelerometers the wide-range one comes last and wins: it clips later.
    for name in sorted(
        shortened if one_device else export.columns, key=lambda n: "_WR_" in n.upper()
    ):
        if signal := signal_named(name):
            device = " ".join(word for word in signal.device.split() if word not in ("ln", "wr"))
            found.setdefault(device, {}).setdefault(signal.sensor, {})[signal.axis] = name
    whole = ({"x", "y", "z"}, set(AXES))
    found = {d: {s: t for s, t in own.items() if set(t) in whole} for d, own in found.items()}
    return {device: sensors for device, sensors in found.items() if "acc" in sensors}


def _unnamed_device(reading: Reading) -> dict[str, dict[str, Triple]]:
    export = reading.export
    columns = [column for column in export.columns if column != reading.clock.column]
    if len(columns) != 3 and (len(columns) != 6 or reading.clock.unit != "date"):
        raise DataError(
            f"{export.file} has no header, so its columns cannot be told apart; "
            f"name them in a manifest as column_1 to column_{len(export.columns)}"
        )
    sensors = {s: dict(zip("xyz", columns[i:])) for s, i in (("acc", 0), ("gyro", 3))}
    reading.guesses["columns"] = "with no header, the columns are taken to be Axivity's: x, y, z"
    return {"": {sensor: triple for sensor, triple in sensors.items() if triple}}


def _add_device(reading: Reading, site: str, sensors: dict[str, Triple], hints: Hints) -> None:
    export = reading.export
    values = {
        sensor: np.column_stack([export.head.numbers(export.need(t[a], "")) for a in sorted(t)])
        for sensor, t in sensors.items()
    }
    worn = values["acc"][np.isfinite(values["acc"]).all(axis=1) & values["acc"].any(axis=1)]
    for sensor, triple in sensors.items():
        stated = export.units.get(export.need(next(iter(triple.values())), ""))
        if unit := hints.units.get(sensor) or (stated in ACC_UNITS + GYRO_UNITS and stated):
            reading.units[sensor] = str(unit)
        elif sensor == "acc" and len(worn) and np.ptp(worn, axis=0).any():
            reading.units.setdefault("acc", _unit_from_gravity(reading, worn))
    if "gyro" in sensors and "gyro" not in reading.units:
        fastest = np.abs(np.nan_to_num(values["gyro"])).max()
        moving = len(worn) and worn.std(axis=0).max() > 0.05 * np.median(
            np.linalg.norm(worn, axis=1)
        )
        in_radians = fastest < _BRISK and (moving or reading.units.get("acc") == "m/s^2")
        unit = "rad/s" if in_radians else "deg/s"
        reading.units["gyro"] = unit
        reading.guesses["units.gyro"] = (
            f"rotation is taken to be in {unit}, from its size (--units)"
        )

    axes = sorted(sensors["acc"])
    gravity = np.median(worn, axis=0) if len(worn) else np.eye(3)[0]
    if "v" in axes:
        moves = {axis: (axis, axis == "v" and gravity[axes.index("v")] < 0) for axis in AXES}
        if moves["v"][1]:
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
    for sensor, triple in sensors.items():
        if set(triple) == set(axes):
            for axis, (source, reverse) in moves.items():
                column = f"{'-' * bool(reverse)}{prefix}{triple[source]}"
                reading.channels[f"{site}_{sensor}_{axis}"] = column


def _unit_from_gravity(reading: Reading, worn: np.ndarray) -> str:
    size = float(np.median(np.linalg.norm(worn, axis=1)))
    for unit in ACC_UNITS:
        if PLAUSIBLE_G[0] < size * UNIT_FACTORS[unit] < PLAUSIBLE_G[1]:
            reading.guesses["units.acc"] = f"acceleration is taken to be in {unit}, from gravity"
            return unit
    raise DataError(
        f"{reading.export.file}: its acceleration is typically {size:.3g} in size, which is "
        f"gravity in none of the units {', '.join(ACC_UNITS)}; "
        "export calibrated values with gravity in them"
    )
