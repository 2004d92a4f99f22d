"""From a file's columns to recordings: units, dead sensors and gaps are dealt with here, once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.exports.quality import PLAUSIBLE_G
from fogkit.data.intervals import find_runs
from fogkit.data.manifest import Manifest
from fogkit.data.recording import AXES, Recording, channel_names, split_channel
from fogkit.data.tables import Table
from fogkit.errors import DataError

_RATE_TOLERANCE = 0.02
_GAP_STEPS = 1.5  # a longer step between time stamps than this many samples is a gap


@dataclass(frozen=True)
class Trial:
    """What a reader found in a table: the signal columns are still as the file has them."""

    id: str
    subject: str
    table: Table
    time_s: np.ndarray
    labels: np.ndarray
    metadata: Mapping[str, Any] = field(default_factory=dict)
    context: Mapping[str, pd.Categorical] = field(default_factory=dict)


def assemble(trial: Trial, manifest: Manifest, warnings: list[str]) -> list[Recording]:
    """One recording for each unbroken stretch of a trial. What looks wrong joins ``warnings``."""
    columns = _live_columns(trial, manifest, warnings)
    if not columns:
        warnings.append(f"{trial.id}: left out, since no sensor gave a signal")
        return []
    whole = Recording(
        id=trial.id,
        subject=trial.subject,
        signals=np.column_stack(list(columns.values())),
        channels=tuple(columns),
        rate_hz=manifest.rate_hz,
        labels=trial.labels,
        metadata={"file": trial.table.file.name, "trial": trial.id, **trial.metadata},
        context=trial.context,
    )
    if not whole.labelled.any():
        warnings.append(f"{trial.id}: no sample is labelled")
    _blank_silent_sensors(whole)
    _check_gravity(whole, trial, manifest)
    missing = np.isnan(whole.signals)
    lacking = dict.fromkeys(split_channel(c)[0] for c in np.array(whole.channels)[missing.any(0)])
    if lacking:
        lost = missing.any(axis=1)
        warnings.append(
            f"{trial.id}: no signal from {', '.join(lacking)} in {lost.sum():,} of "
            f"{len(whole):,} rows, {(lost & whole.labelled).sum():,} of them labelled"
        )
    breaks = _time_breaks(trial, manifest.rate_hz, warnings)
    recordings = []
    for start, stop in find_runs(~missing.all(axis=1)):
        edges = [start, *breaks[(breaks > start) & (breaks < stop)], stop]
        recordings += [
            replace(whole.cut(a, b), start_s=float(trial.time_s[a] - trial.time_s[0]))
            for a, b in zip(edges, edges[1:])
        ]
    return recordings


def _live_columns(trial: Trial, manifest: Manifest, warnings: list[str]) -> dict[str, np.ndarray]:
    columns, dead = {}, []
    for channel in manifest.channels:
        optional = split_channel(channel)[0] in manifest.optional_sites
        if optional and manifest.column(channel) not in trial.table:
            continue
        values = trial.table.numbers(manifest.column(channel))
        empty = np.isnan(values).all()
        if not empty and (len(values) < manifest.rate_hz or np.nanmin(values) < np.nanmax(values)):
            columns[channel] = values * manifest.factor(channel)
        elif not (optional and empty):
            dead.append(channel)
    if dead:
        warnings.append(f"{trial.id}: left out {', '.join(dead)}: empty or constant")
    return columns


def _blank_silent_sensors(recording: Recording) -> None:
    """A worn accelerometer feels gravity, so a second of zeros on every axis is a lost signal."""
    for site in recording.sites:
        if set(channel_names(site)) <= set(recording.channels):
            columns = [recording.channels.index(name) for name in channel_names(site)]
            for start, stop in find_runs(~recording.signals[:, columns].any(axis=1)):
                if stop - start >= recording.rate_hz:
                    recording.signals[start:stop, columns] = np.nan


def _check_gravity(recording: Recording, trial: Trial, manifest: Manifest) -> None:
    medians = []
    for site in recording.sites:
        if set(channel_names(site)) <= set(recording.channels):
            magnitude = np.linalg.norm(recording.select(channel_names(site)).signals, axis=1)
            if np.isfinite(magnitude).any():
                medians.append(float(np.nanmedian(magnitude)))
    if medians and not PLAUSIBLE_G[0] < np.median(medians) < PLAUSIBLE_G[1]:
        raise DataError(
            f"{trial.table.file}: read as {manifest.units.acc}, gravity comes to "
            f"{np.median(medians):.3g} g rather than about 1 g; check units.acc in the manifest"
        )


def _time_breaks(trial: Trial, rate_hz: float, warnings: list[str]) -> np.ndarray:
    """The rows that do not follow on from the row before."""
    steps = np.diff(trial.time_s) * rate_hz
    regular = (steps > 0) & (steps < _GAP_STEPS)
    if len(steps) >= 16 and (
        regular.mean() < 0.8 or abs(steps[regular].mean() - 1) > _RATE_TOLERANCE
    ):
        raise DataError(
            f"{trial.table.file}: its time stamps are typically {np.median(steps) / rate_hz:.6g} s "
            f"apart, which does not fit the manifest's rate_hz of {rate_hz:g}"
        )
    if gaps := int((steps >= _GAP_STEPS).sum()):
        lost_s = (steps[steps >= _GAP_STEPS] - 1).sum() / rate_hz
        warnings.append(f"{trial.id}: split at {gaps} gap(s) in time, {lost_s:.2f} s in all")
    if reversals := int((steps <= 0).sum()):
        warnings.append(f"{trial.id}: split at {reversals} row(s) where time does not advance")
    return np.flatnonzero(~regular) + 1


def orient_by_gravity(recordings: Sequence[Recording], warnings: list[str]) -> list[Recording]:
    """Turn each site so that the axis which carries gravity, over the whole dataset, points up."""
    turned = list(recordings)
    for site in dict.fromkeys(site for r in recordings for site in r.sites):
        names = channel_names(site)
        parts = [r.select(names).signals for r in recordings if set(names) <= set(r.channels)]
        if not parts:
            continue
        gravity = np.nanmedian(np.concatenate(parts), axis=0)
        up = int(np.argmax(np.abs(gravity)))
        sign = float(np.sign(gravity[up]))
        # A cyclic shift with two equal signs is a rotation, so gyroscopes stay right-handed.
        moves = {AXES[(up + i) % 3]: (AXES[i], s) for i, s in enumerate((sign, sign, 1.0))}
        turned = [_move_axes(r, site, moves) for r in turned]
        warnings.append(f"{site}: v was found from gravity; ml and ap may be swapped or reversed")
    return turned


def _move_axes(recording: Recording, site: str, moves: dict[str, tuple[str, float]]) -> Recording:
    channels, signs = [], []
    for channel in recording.channels:
        own_site, sensor, axis = split_channel(channel)
        axis, sign = moves[axis] if own_site == site else (axis, 1.0)
        channels.append(f"{own_site}_{sensor}_{axis}")
        signs.append(sign)
    return replace(recording, channels=tuple(channels), signals=recording.signals * signs)
