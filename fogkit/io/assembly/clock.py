"""An export's time: which column holds it, in what unit, and the sampling rate that follows."""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fogkit.data.quality import GAP_STEPS
from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.formats import delsys
from fogkit.io.formats.export import Export, WrongExportError
from fogkit.io.manifest import Time
from fogkit.io.text.dates import DAY_S, Dates, looks_like_dates
from fogkit.io.text.tables import Table
from fogkit.io.vocabulary import split_unit, words

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ticks": 1e-4}
SECONDS |= {"min": 60.0, "h": 3600.0, "days": DAY_S}
_TICKS = "sampletimefine"
_WRAPS = {_TICKS: 2**32, "packetcounter": 2**16, "counter": 2**16}
_STAMPS = r".*(time|stamp|date|zeit|unix|epoch|clock|elapsed).*|t|ts|secs?|seconds|ms|millis.*"
_STAMPS += r"|mins?|minutes|hours|latency|epoc"
_COUNTERS = r"packetcounter|counter|frames?|samples?|(sample)?(index|idx|number|no|nr)|n"
_USUAL_HZ = [20, 25, 30, 32, 40, 50, 51.2, 52, 60, 64, 75, 80, 100, 102.4, 104, 120, 125, 128]
_USUAL_HZ += [200, 204.8, 250, 256, 400, 500, 512, 800, 1000, 1024, 1600, 2000, 3200]
_RATE_TOLERANCE = 0.05  # between stamps and a stated rate, since a clock drifts
_STATED_TOLERANCE = 0.02  # between two stated rates, since one may be rounded
_EXCEL_1970 = 25_569  # the number of that year's first day in a spreadsheet


@dataclass(frozen=True)
class Clock:
    """``rate_hz`` is the nominal rate. Stamps within ``slack_s`` of it need no resampling.

    ``wall`` is ``"local"`` or ``"UTC"`` if the seconds tell the time of day. ``guess`` says what
    had to be assumed, if anything. ``uneven`` stamps come in bursts.
    """

    column: str | None
    unit: str
    rate_hz: float
    first_s: float = 0.0
    slack_s: float = 0.0
    wall: str = ""
    day_first: bool | None = None
    guess: str = ""
    uneven: bool = False

    def reader(self) -> Callable[[Table], np.ndarray]:
        """A function from each part of the rows, in order, to its times in seconds."""
        dates = Dates(self.day_first)
        rows_read = 0
        last_stamp = np.nan

        def seconds(table: Table) -> np.ndarray:
            nonlocal rows_read, last_stamp
            if self.column is None:
                rows = rows_read + np.arange(len(table))
                rows_read += len(table)
                return self.first_s + rows / self.rate_hz
            if self.unit == "date":
                return dates.seconds(table, self.column)
            stamps = _unwrapped(table, self.column, last_stamp)
            last_stamp = stamps[-1]
            if self.unit == "days" and stamps[0] > _EXCEL_1970:
                return stamps * DAY_S - _EXCEL_1970 * DAY_S
            return stamps * SECONDS.get(self.unit, 1 / self.rate_hz)

        return seconds


class _StalledError(DataError):
    """Most stamps equal the one before, as when a spreadsheet has rounded them."""


def find_clock(export: Export, time: Time, rate_hz: float | None) -> Clock:
    """Read the first rows. ``rate_hz`` is what the user states, and the file must agree with it."""
    if stated_hz := rate_hz or export.rate_hz:
        _check_rate(export, stated_hz, "its rate is given as")
    guess = ""
    if time.unit != "none":
        try:
            if clock := _stamped_clock(export, time, rate_hz):
                return clock
        except _StalledError:
            if time.column or not export.rate_hz:
                raise
            guess = "its stamps are rounded, so rows are counted at its stated rate; gaps go unseen"
    if not stated_hz:
        raise _no_rate(export, "has no time stamps")
    _refuse_contradiction(export, rate_hz)
    start_s = export.start_s or 0.0
    return Clock(None, "none", stated_hz, start_s, wall="local" if start_s else "", guess=guess)


def _stamped_clock(export: Export, time: Time, rate_hz: float | None) -> Clock | None:
    """The clock of the first column that holds usable stamps, or None if none is meant to."""
    if time.column:
        named = [export.need(time.column, "time.column")]
    else:
        named = _candidates(export, rate_is_known=bool(rate_hz or export.rate_hz))
    faults = []
    for at, column in enumerate(named):
        if export.head.cells(column).isna().all():
            continue
        try:
            return _read_clock(export, column, time, rate_hz)
        except DataError as fault:
            faults.append(fault)
        if not any(re.fullmatch(_STAMPS, _key(later)) for later in named[at + 1 :]):
            break  # a counter is no stand-in for stamps that are wrong
    if faults:
        raise faults[0]
    return None


def _refuse_contradiction(export: Export, rate_hz: float | None) -> None:
    if rate_hz and export.rate_hz and abs(rate_hz / export.rate_hz - 1) > _STATED_TOLERANCE:
        raise DataError(
            f"{export.file} says that its rate is {export.rate_hz:g} Hz, but it is given as "
            f"{rate_hz:g} Hz; leave out --rate-hz, or rate_hz in the manifest"
        )


def is_about_time(column: str) -> bool:
    """Whether a column is named like a time stamp or a counter of samples."""
    return bool(re.fullmatch(f"{_STAMPS}|{_COUNTERS}", _key(column)))


@functools.lru_cache(maxsize=4096)
def _key(column: str) -> str:
    return "".join(words(split_unit(column)[0]))


def _candidates(export: Export, *, rate_is_known: bool) -> list[str]:
    """The columns that may hold the time, the likeliest first."""
    stamps = [name for name in export.columns if re.fullmatch(_STAMPS, _key(name))]
    counters = [name for name in export.columns if re.fullmatch(_COUNTERS, _key(name))]
    unique = [name for name in export.columns if export.columns.count(name) == 1]
    dated = [name for name in unique if looks_like_dates(export.head.cells(name))]
    # A column in a unit of time holds stamps whatever it is called, as "X [s]" does.
    in_time_units = [name for name in unique if export.units.get(name) in SECONDS]
    timed = [name for name in in_time_units if _runs_one_way(export.head, name)]
    unnamed = export.layout == "headerless" or not (stamps or counters or rate_is_known)
    if unnamed and not dated:
        stamps = list(export.columns[:1]) if _runs_one_way(export.head, export.columns[0]) else []
    # The sensor's own stamps are steadier than the times at which an app logged them.
    stamps.sort(key=lambda name: not re.match(f"{_TICKS}$|acc(?!u)", _key(name)))
    return list(dict.fromkeys([*stamps, *dated, *timed, *counters]))


def _runs_one_way(table: Table, column: str) -> bool:
    try:
        steps = np.diff(table.numbers(column))
    except DataError:
        return False
    return len(steps) > 0 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) > 0.9)


def _unwrapped(table: Table, column: str, last: float) -> np.ndarray:
    """The stamps, counted on wherever a device's counter ran over. ``last`` came before them."""
    values = table.numbers(column, required=True)
    period = _WRAPS.get(_key(column))
    if not period or values.max() >= period:
        return values
    before = values[0] if np.isnan(last) else last
    steps = np.diff(values, prepend=before % period)
    return before + np.cumsum(np.where(steps < -period / 2, steps + period, steps))


def _read_clock(export: Export, column: str, time: Time, given_hz: float | None) -> Clock:
    day_first = export.day_first if time.day_first is None else time.day_first
    head = export.head.with_values_in(column)
    dates = Dates(day_first)
    guess = ""
    if time.unit == "date" or looks_like_dates(head.cells(column)):
        values, unit = dates.seconds(head, column), "date"
        if dates.order_guessed:
            guess = "its dates were read as day/month, and may be month/day (time.day_first)"
    else:
        values, unit = _unwrapped(head, column, np.nan), time.unit or export.units.get(column, "")
    if len(values) < 9:
        raise DataError(f"{export.file} has only {len(values)} rows of samples")
    where = f"{export.file}, column {column!r}"
    stated_hz = given_hz or export.rate_hz
    step, uneven = _usual_step(np.diff(values), time, where)
    if unit not in (*SECONDS, "date", "samples"):
        unit = _guess_unit(export, column, step, stated_hz)
        if not stated_hz and unit not in ("ticks", "samples"):
            guess = f"{column} was read as {unit}, which makes {1 / step / SECONDS[unit]:.4g} Hz"
    if unit == "samples":
        if not stated_hz:
            raise _no_rate(export, f"only counts its samples (column {column!r})")
        _refuse_contradiction(export, given_hz)
        return Clock(
            column, unit, stated_hz, first_s=values[0] / stated_hz, slack_s=0.02 / stated_hz
        )
    measured_hz = 1 / (step * SECONDS.get(unit, 1))
    if stated_hz and abs(measured_hz / stated_hz - 1) > _RATE_TOLERANCE:
        mismatch = f"read as {unit}, its stamps come at {measured_hz:.5g} Hz"
        # A device's own clock may be several percent off its setting, and then the stamps win.
        if given_hz or abs(measured_hz / stated_hz - 1) > 3 * _RATE_TOLERANCE:
            raise DataError(f"{where}: {mismatch}, but the rate is given as {stated_hz:g} Hz")
        guess, stated_hz = f"{mismatch}, which is trusted over its stated {stated_hz:g} Hz", None
    _check_rate(export, measured_hz, f"read as {unit}, its column {column!r} makes")
    rate_hz = stated_hz or _nominal_rate(measured_hz)
    time_s = Clock(column, unit, rate_hz, day_first=day_first).reader()(head)
    wall = (export.wall or "UTC") if 1e9 < time_s[0] < 4e9 else ""
    if unit in ("date", "days") and (wall or time_s[0] >= 1):
        wall = "local"
    slack_s = _slack(time_s - time_s[0], rate_hz)
    return Clock(column, unit, rate_hz, time_s[0], slack_s, wall, day_first, guess, uneven)


def _usual_step(steps: np.ndarray, time: Time, where: str) -> tuple[float, bool]:
    """The step from one sample to the next, and whether the stamps come in bursts."""
    if np.sum(steps < 0) > 4 * np.sum(steps > 0) + 1:
        raise WrongExportError(
            f"{where}: its rows are newest first; sort them by time, with the oldest at the top"
        )
    if np.mean(steps > 0) < 0.8:
        raise _StalledError(
            f"{where}: {np.mean(steps <= 0):.0%} of its stamps do not advance. If its rows come "
            "from several sensors, save a file for each. If the stamps were rounded, export it "
            "again; or, to count rows and forgo finding gaps, set time.unit to none and give "
            "rate_hz in a manifest"
        )
    forward = steps[steps > 0]
    typical = np.median(forward)
    regular = forward[forward < (GAP_STEPS if time.gap_s is None else 20) * typical]
    if time.bridge_samples and time.gap_s is None:
        usual = forward[forward < max(20 * typical, 2 * np.quantile(forward, 0.97))]
        # A lost sample leaves a long step. A sample that was only stamped late leaves a long step
        # and a short one, and then it is the mean of all steps that gives the rate.
        multiples = usual / regular.mean()
        long, short = np.mean(multiples > GAP_STEPS), np.mean(multiples < 0.5)
        in_bursts = bool((long > 0.02 and short > long / 2) or multiples.mean() > 2)
        return float(usual.mean() if in_bursts else regular.mean()), in_bursts
    if len(regular) < 0.75 * len(steps):
        raise DataError(
            f"{where}: {1 - len(regular) / len(steps):.0%} of its steps are gaps or repeats. If "
            "the device only stamps unevenly, set time.gap_s in a manifest"
        )
    return float(regular.mean()), time.gap_s is not None


def _nominal_rate(measured_hz: float) -> float:
    """The setting that a drifting clock most likely had."""
    for exact_hz in delsys.RATES_HZ:  # these are no whole numbers, and lie close to some that are
        if abs(measured_hz / exact_hz - 1) < 1e-4:
            return exact_hz
    nearest = min(_USUAL_HZ, key=lambda hz: abs(hz - measured_hz))
    return float(nearest if abs(measured_hz / nearest - 1) < 0.015 else round(measured_hz))


def _guess_unit(export: Export, column: str, step: float, stated_hz: float | None) -> str:
    """The rates that fogkit accepts span less than a factor of 1,000, so few units can fit."""
    counting = abs(step - 1) < 1e-9 or re.fullmatch(_COUNTERS, _key(column))
    if counting and abs(step - 1) < 0.01:
        return "samples"
    units = ["s", "ms", "us", "ns", "days", "min"]
    if _key(column) == _TICKS:
        units.insert(0, "ticks")
    rates_hz = {unit: 1 / (step * SECONDS[unit]) for unit in units}
    fitting = [u for u in units if limits.LOWEST_RATE_HZ <= rates_hz[u] <= limits.HIGHEST_RATE_HZ]
    if fitting == ["s", "min"]:  # 3,000 Hz in seconds is 50 Hz in minutes
        expected_hz = np.array([stated_hz] if stated_hz else _USUAL_HZ)
        fitting.sort(key=lambda unit: np.abs(rates_hz[unit] / expected_hz - 1).min() > 0.015)
    if fitting:
        return "min" if "min" in fitting and _key(column).startswith("min") else fitting[0]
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
        message = f"{cause} {rate_hz:.5g} Hz, and fogkit reads rates from 20 to 4,000 Hz"
        advice = "; export the raw samples, and not summaries of epochs" if rate_hz < 5 else ""
        raise DataError(f"{export.file}: {message}{advice}")


def _no_rate(export: Export, cause: str) -> DataError:
    return DataError(
        f"{export.file} {cause} and does not state its sampling rate; "
        "give it with --rate-hz, or as rate_hz in a manifest"
    )
