"""A published trial's rows as recordings.

Each row stays a sample as it stands, so that our counts equal the publisher's. Nothing is
resampled or bridged, and a doubtful sensor is reported but kept.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.channels import split_channel
from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label
from fogkit.data.quality import Clipping, Quality, blank_lost_rows, find_zeros, lost_row_notes
from fogkit.data.recording import Recording
from fogkit.data.units import BEYOND_ANY_RANGE, convert
from fogkit.errors import DataError
from fogkit.io.manifest import Manifest
from fogkit.io.text.tables import Table, normal_name
from fogkit.io.vocabulary import split_unit

_GAP_STEPS = 1.5  # a longer step in time is a gap
_LEAST_ZEROS_S = 1  # zero on all three axes is a lost signal once it has lasted this long
_RATE_TOLERANCE = 0.02


@dataclass(frozen=True)
class PublishedTrial:
    """A table of signals, with a time and a label for each row."""

    id: str
    subject: str
    table: Table
    time_s: np.ndarray
    labels: np.ndarray
    metadata: Mapping[str, Any] = field(default_factory=dict)
    context: Mapping[str, pd.Categorical] = field(default_factory=dict)
    one_posture: bool = False  # whether the wearer keeps one posture from start to end
    upright: bool = True  # whether each v should point up


def with_column_names(table: Table, names: Sequence[str]) -> Table:
    """For a file without a header, whose columns are known by their order."""
    width = len(table.frame.columns)
    if width != len(names):
        raise DataError(
            f"{table.file} has {width} columns, and needs {len(names)}: {', '.join(names)}"
        )
    return replace(table, frame=table.frame.set_axis(list(names), axis="columns"))


def to_recordings(
    trial: PublishedTrial, manifest: Manifest, earlier: dict[tuple[float, ...], str]
) -> tuple[list[Recording], list[str]]:
    """A recording for each unbroken stretch, and what looked wrong.

    ``earlier`` identifies the trials that were read before, so that a copy is noticed.
    """
    file, rate_hz = trial.table.file, manifest.rate_hz
    if not manifest.book_subset.holds_unlabelled_rows(file.stem):
        trial = _labelled_rows(trial)
    _check_rate(trial, rate_hz)
    channels, signals = _read_signals(trial.table, manifest)

    clipping = Clipping()
    clipping.add(channels, signals)
    lost_rows = blank_lost_rows(signals, find_zeros(signals, channels, _LEAST_ZEROS_S * rate_hz))
    origins = [f"{file}: read as {manifest.unit(channel)}" for channel in channels]
    quality = Quality(channels, origins, rate_hz, keep_doubtful=True, one_posture=trial.one_posture)
    present = quality.clean(signals, trial.labels != Label.UNLABELLED)
    dead = quality.dead()
    upright = trial.upright and not manifest.orient_by_gravity
    notes = [
        *_time_notes(trial.time_s, rate_hz),
        *lost_row_notes(lost_rows, rate_hz),
        *clipping.notes(dead),
        *quality.notes(manifest.optional_sites, upright=upright),
        *quality.repeat_notes(trial.id, earlier),
    ]
    if (trial.labels == Label.UNLABELLED).all():
        notes.append("no sample is labelled")

    live = [channel for channel in channels if channel not in dead]
    if not live:
        return [], notes
    whole = Recording(
        id=trial.id,
        subject=trial.subject,
        signals=np.ascontiguousarray(signals),
        channels=tuple(channels),
        rate_hz=rate_hz,
        labels=trial.labels.astype(np.int8),
        metadata={
            "trial": trial.id,
            **trial.metadata,
            "file": trial.metadata.get("file", file.name),
        },
        context=trial.context,
        _labels_checked=True,
    )
    recordings = []
    for start, stop in _unbroken_rows(trial.time_s, present, rate_hz):
        start_s = float(trial.time_s[start] - trial.time_s[0])
        recordings.append(replace(whole.cut(start, stop), start_s=start_s).select(live))
    return recordings, notes


def _labelled_rows(trial: PublishedTrial) -> PublishedTrial:
    rows = trial.labels != Label.UNLABELLED
    if not rows.any():
        raise DataError(
            f"{trial.table.file} has no labelled row, and the book's subset takes no other"
        )
    return replace(
        trial,
        table=replace(trial.table, frame=trial.table.frame[rows]),
        time_s=trial.time_s[rows],
        labels=trial.labels[rows],
        context={name: track[rows] for name, track in trial.context.items()},
    )


def _check_rate(trial: PublishedTrial, rate_hz: float) -> None:
    steps = np.diff(trial.time_s) * rate_hz
    if len(steps) < 16:
        return
    regular = (steps > 0) & (steps < _GAP_STEPS)
    if regular.mean() < 0.8 or abs(steps[regular].mean() - 1) > _RATE_TOLERANCE:
        raise DataError(
            f"{trial.table.file}: its time stamps are typically {np.median(steps) / rate_hz:.6g} s "
            f"apart, which does not fit the manifest's rate_hz of {rate_hz:g}"
        )


def _read_signals(table: Table, manifest: Manifest) -> tuple[list[str], np.ndarray]:
    """The manifest's channels that the table has, and their values in g and deg/s."""
    signals = {}
    for channel in manifest.channels:
        site, sensor, _ = split_channel(channel)
        column = _find_column(table, manifest.column(channel))
        if site in manifest.optional_sites and column not in table:
            continue
        decimals = manifest.book_subset.decimals.get(sensor)  # type: ignore[call-overload]
        values = convert(table.numbers(column), manifest.factor(channel), sensor, decimals)
        table.refuse(column, np.abs(values) > BEYOND_ANY_RANGE, "is beyond any sensor's range")
        signals[channel] = values
    if not signals:
        raise DataError(f"{table.file} has none of the manifest's channels")
    return list(signals), np.array(list(signals.values()), np.float32).T


def _find_column(table: Table, name: str) -> str:
    """A manifest may leave out a column's unit, or give its place, as in ``column_3``."""
    if name not in table:
        wanted = normal_name(split_unit(name)[0])
        for place, column in enumerate(table.frame.columns, 1):
            if wanted in (normal_name(split_unit(column)[0]), f"column_{place}"):
                return column
    return name


def _time_notes(time_s: np.ndarray, rate_hz: float) -> Iterator[str]:
    steps_s = np.diff(time_s)
    gaps = np.flatnonzero(steps_s > _GAP_STEPS / rate_hz)
    if len(gaps):
        lost_s = np.sum(steps_s[gaps] - 1 / rate_hz)
        yield (
            f"split at {len(gaps):,} gap(s) in time, {lost_s:,.2f} s in all, "
            f"the first at {time_s[gaps[0]] - time_s[0]:,.2f} s"
        )
    if stalls := np.count_nonzero(steps_s <= 0):
        yield f"split at {stalls:,} row(s) where time does not advance"


def _unbroken_rows(
    time_s: np.ndarray, present: np.ndarray, rate_hz: float
) -> Iterator[tuple[int, int]]:
    """The ``[start, stop)`` of each run of rows that hold a signal and follow on in time."""
    for start, stop in find_runs(present):
        steps_s = np.diff(time_s[start:stop])
        is_break = (steps_s <= 0) | (steps_s >= _GAP_STEPS / rate_hz)
        yield from itertools.pairwise([start, *(start + 1 + np.flatnonzero(is_break)), stop])
