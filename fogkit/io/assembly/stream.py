"""One export's channels in g and deg/s, with the faults that show in its raw samples."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fogkit.data.intervals import find_runs
from fogkit.data.quality import Extremes, accelerometers, clipped_counts, note_extremes
from fogkit.data.recording import split_channel
from fogkit.data.rules import OWN_FILES, Rules
from fogkit.data.units import ACC_UNITS, GYRO_UNITS, UNIT_FACTORS
from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.assembly.clock import Clock, find_clock
from fogkit.io.assembly.grid import Run, on_grid
from fogkit.io.assembly.holes import Part, bridged
from fogkit.io.assembly.label_columns import column_labels, columns_of
from fogkit.io.assembly.timing import Timing
from fogkit.io.formats.export import Export
from fogkit.io.label_keys import Labels
from fogkit.io.manifest import Manifest
from fogkit.io.text.dates import DAY_S
from fogkit.io.text.tables import Table, normal_name

_IMPOSSIBLE = {"acc": 50, "gyro": 5000}
_MISSING_CODES = (999, 9999, 99_999)  # what some loggers write for a lost sample
_ZERO = np.inf  # stands for a row of zeros until it is counted, and then becomes NaN

Sources = dict[str, tuple[str, float]]  # each channel's column, and the factor that converts it


@dataclass
class Stream:
    """The channels that share one clock. The counts are complete once ``runs`` has ended."""

    export: Export
    clock: Clock
    sources: Sources
    units: dict[str, str]
    gap_s: float = 0.0  # a step this long is no gap, even if the rules say so
    bridge_samples: int = 0
    rules: Rules = OWN_FILES
    labels: Labels | None = None
    follows: bool = False  # a gyroscope's file, which counts only beside its accelerometer's
    timing: Timing = field(default_factory=Timing)
    decimals: Mapping[Any, int] = field(default_factory=dict, kw_only=True)  # kept, by sensor
    _lost_rows: Counter[str] = field(default_factory=Counter)
    _extremes: Extremes = field(default_factory=dict)

    @property
    def width(self) -> int:
        return len(self.sources) + (self.labels is not None)

    @property
    def longest_step_s(self) -> float:
        """Any longer step between two stamps is a gap."""
        steps = max(self.rules.gap_steps, self.bridge_samples + 1.5)
        return max(self.gap_s, steps / self.clock.rate_hz)

    def runs(self, origin_s: float, rate_hz: float) -> Iterator[Run]:
        """The samples on the grid that starts at ``origin_s``; any label code comes last."""
        self.timing, self._lost_rows, self._extremes = Timing(), Counter(), {}
        if self.rules.keeps_rows:
            return self._as_they_stand()
        parts = (((time_s - origin_s) * rate_hz, values) for time_s, values in self._mended())
        slack = min(max(self.clock.slack_s * rate_hz, 0.02), 0.3)
        return on_grid(parts, self.longest_step_s * rate_hz, slack, self.width - len(self.sources))

    def clipped(self) -> dict[str, int]:
        """How many samples of each channel sit at the end of the sensor's range."""
        return clipped_counts(self._extremes)

    def notes(self, rate_hz: float) -> Iterator[str]:
        """What was mended or left out, where the samples were put on a grid of ``rate_hz``."""
        yield from self.timing.notes(self.clock, rate_hz, self.rules.keeps_rows)
        for cause, rows in self._lost_rows.items():
            if rows:
                yield f"left out {rows / self.clock.rate_hz:,.2f} s ({rows:,} rows) {cause}"

    def _as_they_stand(self) -> Iterator[Run]:
        first = 0
        for _, values in self._mended():
            yield Run(first, values)
            first += len(values)

    def _mended(self) -> Iterator[Part]:
        """The parts with short holes bridged, and with what is still lost counted."""
        signals = len(self.sources)
        parts = bridged(self._parts(), signals, self.bridge_samples, self.longest_step_s)
        for time_s, values, filled_rows in parts:
            self.timing.bridged += filled_rows
            if signals and not np.isfinite(values[:, :signals]).all():
                zeros = values[:, :signals] == _ZERO
                values[:, :signals][zeros] = np.nan
                lost = np.isnan(values[:, :signals]).all(axis=1)
                zero_rows = int((lost & zeros.any(axis=1)).sum())
                self._lost_rows["that are zero on all axes"] += zero_rows
                self._lost_rows["whose cells are empty or mark an error"] += lost.sum() - zero_rows
            yield time_s, values

    def _parts(self) -> Iterator[Part]:
        column, dated = self.clock.column, self.clock.unit == "date"
        numbers = [name for name, _ in self.sources.values()] + [column] * (not dated)
        texts = [column] * dated + [*(columns_of(self.labels) if self.labels else [])]
        wanted = (list(dict.fromkeys(filter(None, names))) for names in (numbers, texts))
        seconds, last_s = self.clock.reader(), np.nan
        for whole in self.export.read(*wanted):
            table = whole if self.rules.keeps_rows or not column else whole.with_values_in(column)
            self.timing.unstamped += len(whole) - len(table)
            if len(table):
                time_s = seconds(table)
                fresh = self._note_steps(table, time_s, last_s)
                last_s, values = time_s[-1], self._values(table)
                if fresh.any():
                    yield (time_s, values) if fresh.all() else (time_s[fresh], values[fresh])

    def _note_steps(self, table: Table, time_s: np.ndarray, last_s: float) -> np.ndarray:
        """Count the steps in time, and return which rows to keep."""
        steps_s, clock = np.diff(time_s, prepend=last_s), self.clock
        # In a file that is stamped in bursts, a long step has lost nothing.
        lost_s = np.inf if clock.uneven else self.rules.gap_steps / clock.rate_hz
        self.timing.add(time_s, steps_s, clock, lost_s, self.longest_step_s)
        if self.rules.keeps_rows:
            return np.ones(len(table), bool)
        if clock.column:
            advice = self.export.about_several_sensors() or (
                "Split the file where its clock was reset, or set subject_column or trial_column "
                "if it holds several recordings"
            )
            table.refuse(clock.column, steps_s < 0, f"is earlier than the row before. {advice}")
            late = time_s - clock.first_s > limits.MOST_DAYS * DAY_S
            cause = f"is over {limits.MOST_DAYS} days after the first sample"
            table.refuse(clock.column, late, cause)
        return steps_s != 0

    def _values(self, table: Table) -> np.ndarray:
        values = np.empty((len(table), self.width), np.float32, order="F")
        for i, (channel, (column, factor)) in enumerate(self.sources.items()):
            sensor = split_channel(channel)[1]
            values[:, i] = _converted(table, column, factor, sensor, self.decimals.get(sensor))
            note_extremes(self._extremes, channel, values[:, i])
        for axes in accelerometers(list(self.sources)).values():
            # A worn accelerometer feels gravity, so zero on every axis is a lost sample.
            if (values[:, axes[0]] == 0).any():
                for start, stop in find_runs(~values[:, axes].any(axis=1)):
                    if stop - start >= self.rules.least_zeros_s * self.clock.rate_hz:
                        values[start:stop, axes] = _ZERO
        if self.labels:
            values[:, -1] = column_labels(table, self.labels)
        return values


def _converted(
    table: Table, column: str, factor: float, sensor: str, decimals: int | None
) -> np.ndarray:
    raw = table.numbers(column)
    wild = np.abs(raw) > _IMPOSSIBLE[sensor] / abs(factor)
    if wild.any():
        raw = np.where(wild & np.isin(np.abs(raw), _MISSING_CODES), np.nan, raw)
        table.refuse(column, np.abs(raw) > 1e6 / abs(factor), "is beyond any sensor's range")
    if decimals is not None:
        raw = raw.round(decimals) + 0.0  # adding zero turns -0.0 into 0.0
    return raw * factor


def open_streams(export: Export, manifest: Manifest) -> list[Stream]:
    """The manifest's channels that this export holds, and then those in its gyroscope's file."""
    own: dict[str, str] = {}
    rotation: dict[str, str] = {}
    for channel, name in _columns_for(export, manifest).items():
        elsewhere = export.gyroscope and not export.find(name) and export.gyroscope.find(name)
        (rotation if elsewhere else own)[channel] = name
    streams: list[Stream] = []
    for source, columns in [(export, own), (export.gyroscope, rotation)]:
        if source and (found := find_sources(source, columns, manifest))[0]:
            follows = source is not export and bool(streams)
            clock = find_clock(source, manifest.time, None if follows else manifest.rate_hz)
            gap_s, bridge = manifest.time.gap_s or 0, manifest.time.bridge_samples
            streams.append(Stream(source, clock, *found, gap_s, bridge, follows=follows))
            streams[-1].decimals = manifest.book_subset.decimals
    return streams


def _columns_for(export: Export, manifest: Manifest) -> dict[str, str]:
    """The column of each channel, apart from those that name another sensor."""
    columns = {}
    for channel in manifest.channels:
        name = manifest.column(channel)
        if export.sensor and ":" in name:
            owner, _, name = name.partition(":")
            if normal_name(owner) != normal_name(export.sensor):
                continue
        columns[channel] = name
    return columns


def find_sources(
    export: Export, columns: dict[str, str], manifest: Manifest
) -> tuple[Sources, dict[str, str]]:
    """Where each of these channels is in the export, and the unit of each sensor."""
    sources, units = {}, {}
    for channel, name in columns.items():
        site, sensor, _ = split_channel(channel)
        if site in manifest.optional_sites and not export.find(name):
            continue
        column = export.need(name, f"channels.{channel}")
        units[sensor] = _unit(export, column, sensor, getattr(manifest.units, sensor))
        sign = -1 if manifest.channels[channel].startswith("-") else 1
        sources[channel] = column, sign * UNIT_FACTORS[units[sensor]]
    return sources, units


def _unit(export: Export, column: str, sensor: str, given: str | None) -> str:
    possible = ACC_UNITS if sensor == "acc" else GYRO_UNITS
    stated = export.units.get(column) if export.units.get(column) in possible else None
    if sensor == "gyro" and given and stated and given != stated:  # gravity cannot settle this
        raise DataError(
            f"{export.file} says that {column} is in {stated}, but units.gyro is {given}"
        )
    if unit := given or stated:
        return unit
    raise DataError(
        f"{export.file} does not state the unit of {column}; "
        f"set units.{sensor} in the manifest to one of {', '.join(possible)}"
    )
