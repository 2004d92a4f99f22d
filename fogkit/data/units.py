"""The units that sensors are read in, and what turns each into g or deg/s."""

import re

import numpy as np

from fogkit.errors import DataError

STANDARD_GRAVITY = 9.80665  # m/s² in one g
UNIT_FACTORS = {
    "g": 1.0,
    "mg": 1e-3,
    "m/s^2": 1 / STANDARD_GRAVITY,
    "deg/s": 1.0,
    "rad/s": 180 / np.pi,
}
ACC_UNITS, GYRO_UNITS = ("g", "mg", "m/s^2"), ("deg/s", "rad/s")
BEYOND_ANY_RANGE = 1e6  # in g or deg/s
_IMPOSSIBLE = {"acc": 50, "gyro": 5000}  # for a person
_MISSING_CODES = (999, 9999, 99_999)  # what some loggers write for a lost sample
_UNITS = {
    "g": "g",
    "mg": "mg|millig",
    "m/s^2": r"m/?s(ec)?\^?-?[2²]|m/s/s|mps2",
    "deg/s": r"(deg(rees?)?|°|º)/?s(ec)?|dps",
    "rad/s": r"rad(ians?)?/?s(ec)?(\^?-1)?",
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis(econds?)?",
    "us": "[uµμ]s|usecs?|micros(econds?)?",
    "ns": "ns|nanos(econds?)?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
}


def convert(raw: np.ndarray, factor: float, sensor: str, decimals: int | None) -> np.ndarray:
    """A column in g or deg/s, with NaN for a logger's code. ``decimals`` rounds it first."""
    impossible = np.abs(raw) > _IMPOSSIBLE[sensor] / abs(factor)
    if impossible.any():
        raw = np.where(impossible & np.isin(np.abs(raw), _MISSING_CODES), np.nan, raw)
    if decimals is not None:
        raw = raw.round(decimals) + 0.0  # adding zero turns -0.0 into 0.0
    return raw * factor


def unit_named(text: object) -> str | None:
    """The manifest's spelling of a unit, such as ``m/s^2`` for ``m/(s²)``."""
    bare = re.sub(r"[\s()\[\]*]", "", str(text)).lower()
    return next((unit for unit, form in _UNITS.items() if re.fullmatch(form, bare)), None)


def parse_units(text: str) -> dict[str, str]:
    """From ``m/s2`` or ``g,deg/s`` to the unit of each kind of sensor."""
    units = {}
    for word in text.split(","):
        unit = unit_named(word.rpartition("=")[2])
        if unit not in ACC_UNITS + GYRO_UNITS:
            raise DataError(f"units: {word!r} is not one of {', '.join(ACC_UNITS + GYRO_UNITS)}")
        units["acc" if unit in ACC_UNITS else "gyro"] = str(unit)
    return units
