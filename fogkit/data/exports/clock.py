"""An export's time: which column holds it, in what unit, and the sampling rate that follows."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fogkit.data.exports import limits
from fogkit.data.exports.dates import DAY_S, Dates, looks_like_dates
from fogkit.data.exports.export import Export
from fogkit.data.exports.vocabulary import split_unit, words
from fogkit.data.manifest import Time
from fogkit.data.tables import Table
from fogkit.errors import DataError

GAP_STEPS = 1.75  # a longer step than this many samples is a gap; one lost sample makes 2
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "days": DAY_S, "ticks": 1e-4}
_TICKS = "sampletimefine"
_WRAPS = {_TICKS: 2**32, "packetcounter": 2**16, "counter": 2**16}
_STAMPS = r".*(time|stamp|date|zeit|unix|epoch|clock|elapsed).*|t|ts|secs?|seconds|ms|millis.*"
_COUNTERS = r"packetcounter|counter|frames?|samples?|(sample)?(index|idx|number|no|nr)|n"
_USUAL_HZ = (20, 25, 30, 32, 40, 50, 51.2, 52, 60, 64, 75, 80, 100, 102.4, 104, 120, 125, 128)
_USUAL_HZ += (200, 204.8, 250, 256, 400, 500, 512, 800, 1000, 1024, 1600, 2000, 3200)  # type: ignore[assignment]
_RATE_TOLERANCE = 0.05
_EXCEL_EPOCH_S = 25_569 * DAY_S


@dataclass(frozen=True)
class Clock:
    """``rate_hz`` is the nominal rate. Stamps within ``slack_s`` of it need no resampling.

    ``wall`` is ``"local"`` or ``"UTC"`` if the seconds tell the time of day. ``guess`` says what
    had to be assumed, if anything.
    """

    column: str | None
    unit: str
    rate_hz: float
    first_s: float = 0.0
    slack_s: float = 0.0
    wall: str = ""
    day_first: bool | None = None
    guess: str = ""

    def reader(self) -> Callable[[Table], np.ndarray]:
        """A function from each part of the rows, in order, to its times in seconds."""
        dates, last = Dates(self.day_first), [np.nan]

        def seconds(table: Table) -> np.ndarray:
            if self.column is None:
                values = np.nan_to_num(last[0], nan=-1) + 1 + np.arange(len(table))
            elif self.unit == "date":
                return dates.seconds(table, self.column)
            else:
                values = _unwrapped(table, self.column, last[0])
            last[0] = values[-1]
            if self.unit == "days":
                return values * DAY_S - _EXCEL_EPOCH_S * (values[0] > 25_569)
            return values * _SECONDS.get(self.unit, 1 / self.rate_hz)

        return seconds


def find_clock(export: Export, time: Time, rate_hz: float | None) -> Clock:
    """Read the first rows. ``rate_hz`` is what the user states, and stamps must agree with it."""
    rate_hz = rate_hz or export.rate_hz
    if rate_hz:
        _check_rate(export, rate_hz, "its rate is given as")
    if time.unit != "none":
        named = [export.need(time.column, "time.column")] if time.column else _candidates(export)
        faults = []
        for column in (name for name in named if export.head.cells(name).notna().any()):
            try:
                return _read_clock(export, column, time, rate_hz)
            except DataError as fault:
                faults.append(fault)
                if not any(
                    re.fullmatch(_STAMPS, _key(c)) for c in named[named.index(column) + 1 :]
                ):
                    break  # a counter is no stand-in for stamps that are wrong
        if faults:
            raise faults[0]
    if not rate_hz:
        raise _no_rate(export, "has no time stamps")
    return Clock(None, "none", rate_hz)


def _key(column: str) -> str:
    return "".join(words(split_unit(column)[0]))


def _candidates(export: Export) -> list[str]:
    stamps, counters = (
        [name for name in export.columns if re.fullmatch(form, _key(name))]
        for form in (_STAMPS, _COUNTERS)
    )
    dated = [name for name in export.columns if looks_like_dates(export.head.cells(name))]
    if export.layout == "headerless" and not dated:
        steps = np.diff(export.head.numbers(export.columns[0]))
        stamps = [export.columns[0]] if len(steps) and np.mean(steps > 0) > 0.9 else []
    stamps.sort(key=lambda name: _key(name) != _TICKS)
    return list(dict.fromkeys([*stamps, *dated, *counters]))


def _unwrapped(table: Table, column: str, last: float) -> np.ndarray:
    values = table.numbers(column, required=True)
    period = _WRAPS.get(_key(column))
    if not period or values.max() >= period:
        return values
    before = values[0] if np.isnan(last) else last
    steps = np.diff(values, prepend=before % period)
    return before + np.cumsum(np.where(steps < -period / 2, steps + period, steps))


def _read_clock(export: Export, column: str, time: Time, stated_hz: float | None) -> Clock:
    head, dates, guess = export.head, Dates(time.day_first), ""
    if time.unit == "date" or looks_like_dates(head.cells(column)):
        values, unit = dates.seconds(head, column), "date"
        if dates.order_guessed:
            guess = "its dates were read as day/month, and may be month/day (time.day_first)"
    else:
        values, unit = _unwrapped(head, column, np.nan), time.unit or export.units.get(column, "")
    where, steps = f"{export.file}, column {column!r}", np.diff(values)
    if len(steps) < 8:
        raise DataError(f"{export.file} has only {len(values)} rows of samples")
    if np.mean(steps > 0) < 0.8:
        raise DataError(
            f"{where}: {np.mean(steps <= 0):.0%} of its stamps do not advance. If its rows come "
            "from several sensors, save a file for each. If the stamps were rounded, export it "
            "again; or, to count rows and forgo finding gaps, set time.unit to none and give "
            "rate_hz in a manifest"
        )
    typical = np.median(steps[steps > 0])
    regular = steps[(steps > 0) & (steps < (GAP_STEPS if time.gap_s is None else 20) * typical)]
    if len(regular) < 0.75 * len(steps):
        raise DataError(
            f"{where}: {1 - len(regular) / len(steps):.0%} of its steps are gaps or repeats. If "
            "the device only stamps unevenly, set time.gap_s in a manifest"
        )
    step = float(regular.mean())
    if unit not in (*_SECONDS, "date", "samples"):
        unit = _guess_unit(export, column, step, stated_hz)
        if not stated_hz and unit not in ("ticks", "samples"):
            guess = f"{column} was read as {unit}, which makes {1 / step / _SECONDS[unit]:.4g} Hz"
    if unit == "samples":
        if not stated_hz:
            raise _no_rate(export, f"only counts its samples (column {column!r})")
        return Clock(column, unit, stated_hz, values[0] / stated_hz, 0.02 / stated_hz)
    measured_hz = 1 / (step * _SECONDS.get(unit, 1))
    if stated_hz and abs(measured_hz / stated_hz - 1) > _RATE_TOLERANCE:
        raise DataError(
            f"{where}: read as {unit}, its stamps come at {measured_hz:.5g} Hz, "
            f"but the rate is given as {stated_hz:g} Hz"
        )
    _check_rate(export, measured_hz, f"read as {unit}, its column {column!r} makes")
    rate_hz = stated_hz or nominal_rate(measured_hz)
    time_s = Clock(column, unit, rate_hz, day_first=time.day_first).reader()(head)
    wall = "UTC" if 1e9 < time_s[0] < 4e9 else ""
    if unit in ("date", "days") and (wall or time_s[0] >= 1):
        wall = "local"
    slack_s = _slack(time_s - time_s[0], rate_hz)
    return Clock(column, unit, rate_hz, time_s[0], slack_s, wall, time.day_first, guess)


def nominal_rate(measured_hz: float) -> float:
    """The setting that a drifting clock most likely had."""
    nearest = min(_USUAL_HZ, key=lambda hz: abs(hz - measured_hz))
    return float(nearest if abs(measured_hz / nearest - 1) < 0.015 else round(measured_hz))


def _guess_unit(export: Export, column: str, step: float, stated_hz: float | None) -> str:
    """The rates that fogkit accepts span less than a factor of 1,000, so at most one unit fits."""
    counting = abs(step - 1) < 1e-9 or re.fullmatch(_COUNTERS, _key(column))
    if counting and abs(step - 1) < 0.01:
        return "samples"
    for unit in ["ticks"] * (_key(column) == _TICKS) + ["s", "ms", "us", "ns", "days"]:
        if limits.LOWEST_RATE_HZ <= 1 / (step * _SECONDS[unit]) <= limits.HIGHEST_RATE_HZ:
            return unit
    raise DataError(
        f"{export.file}, column {column!r}: its stamps are {step:.4g} apart, which in no usual "
        "unit is a sampling rate from 20 to 4,000 Hz"
    )


def _slack(time_s: np.ndarray, rate_hz: float) -> float:
    """How far rounding alone can have moved a stamp from the even grid."""
    for resolution_s in (1e-3, 1e-4):
        units = time_s / resolution_s
        if np.abs(units - units.round()).max() < 0.02:
            return min(max(1.01 * resolution_s, 0.02 / rate_hz), 0.3 / rate_hz)
    return 0.02 / rate_hz


def _check_rate(export: Export, rate_hz: float, cause: str) -> None:
    if not limits.LOWEST_RATE_HZ <= rate_hz <= limits.HIGHEST_RATE_HZ:
        raise DataError(
            f"{export.file}: {cause} {rate_hz:.5g} Hz, and fogkit reads rates from 20 to 4,000 Hz"
        )


def _no_rate(export: Export, cause: str) -> DataError:
    return DataError(
        f"{export.file} {cause} and does not state its sampling rate; "
        "give it with --rate-hz, or as rate_hz in a manifest"
    )
