"""An array or a data frame as a recording, after the checks that files get."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fogkit.data.labels import Label, label_codes
from fogkit.data.orientation import orient_by_gravity
from fogkit.data.quality import Extremes, Quality, accelerometers, clipped_counts, note_extremes
from fogkit.data.recording import CHANNEL_NAME, Recording, channel_names, split_channel
from fogkit.data.rules import OWN_FILES
from fogkit.data.units import UNIT_FACTORS, parse_units
from fogkit.errors import DataError

_TIME_COLUMNS = ("time_s", "time", "timestamp", "t")
_LOWEST_RATE_HZ, _HIGHEST_RATE_HZ = 10, 4000
_RATE_TOLERANCE = 0.02


def checked_recording(
    x: ArrayLike,
    rate_hz: float,
    units: str,
    frozen: ArrayLike | None,
    site: str,
    channels: Sequence[str] | None,
    subject: str,
    id: str,
) -> Recording:
    """What :meth:`Recording.from_array` does."""
    if not (rate_hz and _LOWEST_RATE_HZ <= rate_hz < np.inf):
        raise DataError(
            f"{id}: rate_hz must be a positive number of samples a second, at least "
            f"{_LOWEST_RATE_HZ}, and not {rate_hz}"
        )
    signals = _as_numbers(x, id)
    names = _usual_channels(signals.shape, site, id) if channels is None else [*map(str, channels)]
    if wrong := [name for name in names if not re.fullmatch(CHANNEL_NAME, name)]:
        raise DataError(f"{id}: the channel {wrong[0]!r} is not <site>_<acc|gyro>_<v|ml|ap>")
    if len(set(names)) != signals.shape[1]:
        raise DataError(f"{id}: {signals.shape[1]} columns need as many channels, not {names}")
    unit_of = parse_units(str(units))
    sensors = [split_channel(name)[1] for name in names]
    if missing := set(sensors) - unit_of.keys():
        raise DataError(f"{id}: units has none for {min(missing)}; write them as in 'g,deg/s'")
    signals *= [UNIT_FACTORS[unit_of[sensor]] for sensor in sensors]
    labels = _labels(frozen, len(signals), id)

    origins = [f"{id}: read as {unit_of[sensor]}" for sensor in sensors]
    live, notes = _check(signals, labels, names, origins, rate_hz, channels is not None)
    if not live:
        raise DataError(f"{id} holds no signal: every column is empty or constant")
    recording = Recording(str(id), str(subject), signals, tuple(names), rate_hz, labels).select(
        live
    )
    if channels is None:
        remarks: list[str] = []
        (turned,) = orient_by_gravity([recording], remarks)
        if set(turned.channels) == set(live):
            turned = turned.select(live)
        if not np.array_equal(turned.signals, recording.signals, equal_nan=True):
            recording, notes = turned, [*notes, *remarks]
    for note in notes:
        warnings.warn(f"{id}: {note}", stacklevel=3)
    return recording


def parts_of_frame(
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


def _as_numbers(x: ArrayLike, id: str) -> np.ndarray:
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


def _usual_channels(shape: tuple[int, ...], site: str, id: str) -> list[str]:
    if shape[1] not in (3, 6):
        raise DataError(
            f"{id} has {shape[1]} columns. Give an accelerometer's three, or those and then a "
            "gyroscope's three, or else name each in channels"
        )
    return channel_names(site, ["acc", "gyro"][: shape[1] // 3])


def _labels(frozen: Any, samples: int, id: str) -> np.ndarray:
    if frozen is None:
        return np.full(samples, Label.UNLABELLED, np.int8)
    if np.shape(frozen) != (samples,):
        raise DataError(f"{id}: frozen has the shape {np.shape(frozen)}, for {samples:,} samples")
    given = pd.Series(np.asarray(frozen))
    if not given.dropna().isin([0, 1]).all():
        raise DataError(f"{id}: frozen must hold true and false, or 1 and 0, or NaN if unlabelled")
    return label_codes(given.astype("boolean"), id)


def _check(
    signals: np.ndarray,
    labels: np.ndarray,
    channels: list[str],
    origins: list[str],
    rate_hz: float,
    upright: bool,
) -> tuple[list[str], list[str]]:
    """Blank what is lost or stuck, in place. Return the live channels, and what looked wrong."""
    extremes: Extremes = {}
    for channel, samples in zip(channels, signals.T):
        note_extremes(extremes, channel, samples)
    for axes in accelerometers(channels).values():  # a worn accelerometer always feels gravity
        signals[np.flatnonzero(~signals[:, axes].any(axis=1))[:, None], axes] = np.nan
    quality = Quality(channels, origins, rate_hz)
    present = quality.clean(signals, labels != Label.UNLABELLED)
    live = [channel for channel in channels if channel not in quality.dead()]
    notes = quality.notes(upright=upright)
    if not present.all():
        notes.append(f"{np.sum(~present):,} rows are empty, zero or stuck, and are now NaN")
    if clipped := [channel for channel in clipped_counts(extremes) if channel in live]:
        notes.append(f"clipped at the end of the sensor's range: {', '.join(clipped)}")
    return live, notes


def _rate_of(stamps: pd.Series, given_hz: float | None, id: str) -> float:
    """The rate that the time stamps show. They are dates, durations or seconds."""
    if stamps.dtype.kind not in "mMiuf":
        raise DataError(f"{id}: its time stamps must be seconds or dates; see pandas.to_datetime")
    steps = stamps.diff().iloc[1:]
    steps_s = (steps.dt.total_seconds() if steps.dtype.kind == "m" else steps).to_numpy(float)
    is_even = (steps_s > 0) & (steps_s < OWN_FILES.gap_steps * np.nanmedian(steps_s))
    if not is_even.all():
        raise DataError(
            f"{id}: time jumps or stands still at row {np.argmin(is_even) + 1}, and a recording "
            "has no gaps. Split the frame there; fogkit.detection.detect takes it whole"
        )
    measured_hz = float(1 / steps_s.mean())
    found = f"{id}: read as seconds, its time stamps give {measured_hz:.4g} Hz"
    if given_hz is not None and abs(measured_hz / given_hz - 1) > _RATE_TOLERANCE:
        raise DataError(f"{found}, and not the rate_hz of {given_hz:g}")
    if given_hz is None and not _LOWEST_RATE_HZ <= measured_hz <= _HIGHEST_RATE_HZ:
        raise DataError(f"{found}. Convert them to seconds")
    return given_hz or round(measured_hz, 2)


def _signal_columns(numeric: list[Any], id: str) -> list[Any]:
    if ours := [name for name in numeric if re.fullmatch(CHANNEL_NAME, str(name))]:
        return ours
    accelerations = [name for name in numeric if "acc" in str(name).lower()]
    for found in (numeric, accelerations):
        if len(found) == 3:
            return found
    raise DataError(f"{id}: name the signals in columns, since they are not clear among {numeric}")
