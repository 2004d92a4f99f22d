"""Converting and checking an array or a data frame, as for a file, before it is a recording."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fogkit.data.channels import channel_names, is_channel, split_channel
from fogkit.data.labels import Label, label_codes
from fogkit.data.orientation import TURNED_NOTE, upright_channels
from fogkit.data.quality import GAP_STEPS, Clipping, Quality, find_zeros
from fogkit.data.units import UNIT_FACTORS, parse_units
from fogkit.errors import DataError

_TIME_COLUMNS = ("time_s", "time", "timestamp", "t")
_LOWEST_RATE_HZ, _HIGHEST_RATE_HZ = 10, 4000
_RATE_TOLERANCE = 0.02


def checked_signals(
    signals: np.ndarray,
    labels: np.ndarray,
    rate_hz: float,
    units: str,
    *,
    site: str,
    channels: Sequence[str] | None,
    id: str,
) -> tuple[np.ndarray, list[str], list[str]]:
    """The live signals in g and deg/s, their channels, and what looked wrong."""
    if not (rate_hz and _LOWEST_RATE_HZ <= rate_hz < np.inf):
        raise DataError(
            f"{id}: rate_hz must be a positive number of samples a second, at least "
            f"{_LOWEST_RATE_HZ}, and not {rate_hz}"
        )
    if channels is None:
        names = _usual_channels(signals.shape[1], site, id)
    else:
        names = [str(name) for name in channels]
    if wrong := [name for name in names if not is_channel(name)]:
        raise DataError(f"{id}: the channel {wrong[0]!r} is not <site>_<acc|gyro>_<v|ml|ap>")
    if len(set(names)) != signals.shape[1]:
        raise DataError(f"{id}: {signals.shape[1]} columns need as many channels, not {names}")
    unit_of = parse_units(str(units))
    sensors = [split_channel(name)[1] for name in names]
    if missing := set(sensors) - unit_of.keys():
        raise DataError(f"{id}: units has none for {min(missing)}; write them as in 'g,deg/s'")
    signals *= [UNIT_FACTORS[unit_of[sensor]] for sensor in sensors]

    clipping = Clipping()
    clipping.add(names, signals)
    signals[find_zeros(signals, names)] = np.nan
    quality = Quality(names, [f"{id}: read as {unit_of[sensor]}" for sensor in sensors], rate_hz)
    present = quality.clean(signals, labels != Label.UNLABELLED)
    notes = quality.notes(upright=channels is not None)
    if not present.all():
        notes.append(f"{np.sum(~present):,} rows are empty, zero or stuck, and are now NaN")
    notes += clipping.notes(quality.dead())
    live = [i for i, name in enumerate(names) if name not in quality.dead()]
    if not live:
        raise DataError(f"{id} holds no signal: every column is empty or constant")

    if channels is None and live[:3] == [0, 1, 2]:
        upright, signs = upright_channels(names, site, np.nanmedian(signals[:, :3], axis=0))
        if upright != names or min(signs) < 0:
            notes.append(f"{site}: {TURNED_NOTE}")
        signals *= signs
        live.sort(key=lambda i: names.index(upright[i]))
        names = upright
    return np.ascontiguousarray(signals[:, live]), [names[i] for i in live], notes


def split_frame(
    frame: pd.DataFrame,
    rate_hz: float | None,
    frozen: str | ArrayLike | None,
    columns: Sequence[str] | None,
    time: str | None,
    id: str,
) -> tuple[pd.DataFrame, float, Any]:
    """A frame's signals, its rate, and its labels."""
    columns = None if columns is None else list(columns)
    named = [*(columns or []), *(name for name in (frozen, time) if isinstance(name, str))]
    if absent := [name for name in named if name not in frame]:
        raise DataError(f"{id} has no column {absent[0]!r}; it has {list(frame)}")
    time = time or next((name for name in frame if str(name).lower() in _TIME_COLUMNS), None)
    has_times = isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex)
    has_times |= str(frame.index.name).lower() in _TIME_COLUMNS
    if time is not None or has_times:
        rate_hz = _rate_of(pd.Series(frame.index) if time is None else frame[time], rate_hz, id)
    if rate_hz is None:
        raise DataError(f"{id} has no time stamps; give rate_hz, or name their column as time")
    if columns is None:
        others = [name for name in frame.select_dtypes("number") if name not in (*named, time)]
        columns = _signal_columns(others, id)
    return frame[list(columns)], rate_hz, frame[frozen] if isinstance(frozen, str) else frozen


def as_signals(x: ArrayLike, id: str) -> np.ndarray:
    """A float32 copy, of shape (samples, axes)."""
    try:
        signals = np.array(x, dtype=np.float32)
    except (TypeError, ValueError) as error:
        raise DataError(f"{id}: the signals must be numbers ({error})") from None
    if signals.ndim != 2 or len(signals) <= signals.shape[1]:
        raise DataError(
            f"{id}: the signals need a row for each sample and a column for each axis, "
            f"but have the shape {signals.shape}"
        )
    signals[np.isinf(signals)] = np.nan
    return signals


def _usual_channels(width: int, site: str, id: str) -> list[str]:
    if width not in (3, 6):
        raise DataError(
            f"{id} has {width} columns. Give an accelerometer's three, or those and then a "
            "gyroscope's three, or else name each in channels"
        )
    return channel_names(site, "acc" if width == 3 else ["acc", "gyro"])


def labels_from_flags(frozen: Any, samples: int, id: str) -> np.ndarray:
    """Label codes from true and false, or 1 and 0. Anything missing is unlabelled."""
    if frozen is None:
        return np.full(samples, Label.UNLABELLED, np.int8)
    if np.shape(frozen) != (samples,):
        raise DataError(f"{id}: frozen has the shape {np.shape(frozen)}, for {samples:,} samples")
    given = pd.Series(np.asarray(frozen))
    if not given.dropna().isin([0, 1]).all():
        raise DataError(f"{id}: frozen must hold true and false, or 1 and 0, or NaN if unlabelled")
    return label_codes(given.astype("boolean"), id)


def _rate_of(stamps: pd.Series, given_hz: float | None, id: str) -> float:
    """The rate that the time stamps show. They are dates, durations or seconds."""
    if stamps.dtype.kind not in "mMiuf":
        raise DataError(f"{id}: its time stamps must be seconds or dates; see pandas.to_datetime")
    steps = stamps.diff().iloc[1:]
    steps_s = (steps.dt.total_seconds() if steps.dtype.kind == "m" else steps).to_numpy(float)
    is_even = (steps_s > 0) & (steps_s < GAP_STEPS * np.nanmedian(steps_s))
    if not is_even.all():
        raise DataError(
            f"{id}: time jumps or stands still at row {np.argmin(is_even) + 1}, and a recording "
            "has no gaps. Split the frame there; fogkit.detection.detect takes it whole"
        )
    measured_hz = float(1 / steps_s.mean())
    measured = f"{id}: read as seconds, its time stamps give {measured_hz:.4g} Hz"
    if given_hz is not None and abs(measured_hz / given_hz - 1) > _RATE_TOLERANCE:
        raise DataError(f"{measured}, and not the rate_hz of {given_hz:g}")
    if given_hz is None and not _LOWEST_RATE_HZ <= measured_hz <= _HIGHEST_RATE_HZ:
        raise DataError(f"{measured}. Convert them to seconds")
    return given_hz or round(measured_hz, 2)


def _signal_columns(numeric: list[Any], id: str) -> list[Any]:
    if ours := [name for name in numeric if is_channel(name)]:
        return ours
    accelerations = [name for name in numeric if "acc" in str(name).lower()]
    for columns in (numeric, accelerations):
        if len(columns) == 3:
            return columns
    raise DataError(f"{id}: name the signals in columns, since they are not clear among {numeric}")
