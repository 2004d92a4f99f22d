"""One sensor's samples in g and deg/s, with the faults that show before they are resampled."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fogkit.data.channels import split_channel
from fogkit.data.quality import GAP_STEPS, Clipping, blank_lost_rows, find_zeros, lost_row_notes
from fogkit.data.units import ACC_UNITS, BEYOND_ANY_RANGE, GYRO_UNITS, UNIT_FACTORS, convert
from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.assembly.clock import Clock, find_clock
from fogkit.io.assembly.grid import Block, bridged, on_grid
from fogkit.io.assembly.label_columns import column_labels, columns_of
from fogkit.io.formats.export import Export
from fogkit.io.label_keys import Labels
from fogkit.io.manifest import Manifest
from fogkit.io.text.dates import DAY_S
from fogkit.io.text.tables import Table, normal_name

_ZERO = np.inf  # stands for a row of zeros until it is counted, and then becomes NaN

Sources = dict[str, tuple[str, float]]  # each channel's column, and the factor that converts it


@dataclass
class Timing:
    """What a file's time stamps show: the true rate, jitter, gaps and lost samples.

    ``steps``, ``total_s`` and ``squares`` sum up the regular steps between stamps.
    """

    steps: int = 0
    total_s: float = 0.0
    squares: float = 0.0
    gaps: int = 0
    lost_s: float = 0.0
    first_gap_s: float = np.nan
    repeats: int = 0
    unstamped: int = 0
    bridged: int = 0

    @property
    def measured_hz(self) -> float:
        return self.steps / self.total_s if self.steps else np.nan

    @property
    def jitter_s(self) -> float:
        return float(np.sqrt(max(self.squares / max(self.steps, 1) - self.measured_hz**-2, 0)))

    def add(self, time_s: np.ndarray, steps_s: np.ndarray, clock: Clock, gap_s: float) -> None:
        """``steps_s`` lead up to ``time_s``. A step over ``gap_s`` is a gap."""
        # A long step has lost samples, unless the file is stamped in bursts.
        lost_s = np.inf if clock.uneven else GAP_STEPS / clock.rate_hz
        gaps = steps_s > gap_s
        holes = (steps_s > lost_s) & ~gaps
        regular = steps_s[(steps_s > 0) & ~gaps & ~holes]
        self.steps += len(regular)
        self.total_s += regular.sum()
        self.squares += np.square(regular).sum()
        self.repeats += int((steps_s <= 0).sum())
        self.bridged += int((np.round(steps_s[holes] * clock.rate_hz) - 1).sum())
        if gaps.any():
            began_s = (time_s - steps_s)[gaps][0] - clock.first_s
            self.first_gap_s = np.fmin(self.first_gap_s, began_s)
            self.gaps += int(gaps.sum())
            self.lost_s += (steps_s[gaps] - 1 / clock.rate_hz).sum()

    def notes(self, clock: Clock, rate_hz: float) -> Iterator[str]:
        """What the reader should know, where the samples were put on a grid of ``rate_hz``."""
        if self.gaps:
            yield (
                f"split at {self.gaps:,} gap(s) in time, {self.lost_s:,.2f} s in all, "
                f"the first at {self.first_gap_s:,.2f} s"
            )
        if self.bridged:
            yield f"bridged {self.bridged:,} lost sample(s) by interpolation (time.bridge_samples)"
        if self.unstamped:
            yield f"left out {self.unstamped:,} row(s) without a time"
        if self.repeats:
            yield f"left out {self.repeats:,} row(s) that repeat the time of the row before"
        drifts = abs(self.measured_hz / rate_hz - 1) > 0.001
        jitters = clock.slack_s > 0 and self.jitter_s > 0.6 * clock.slack_s
        if jitters or drifts:
            yield (
                f"resampled to {rate_hz:g} Hz from stamps at {self.measured_hz:.5g} Hz "
                f"with a jitter of {1000 * self.jitter_s:.2g} ms"
            )


@dataclass
class Stream:
    """The channels that share one clock. The counts are complete once ``blocks`` has ended."""

    export: Export
    clock: Clock
    sources: Sources
    units: dict[str, str]
    gap_s: float  # a step this long is never a gap
    bridge_samples: int
    decimals: Mapping[Any, int]  # how many to keep, by sensor
    follows: bool  # a gyroscope's file, which counts only beside its accelerometer's
    labels: Labels | None = None
    timing: Timing = field(default_factory=Timing)
    clipping: Clipping = field(default_factory=Clipping)
    lost_rows: Counter[str] = field(default_factory=Counter)

    @property
    def width(self) -> int:
        """A column for each channel, and one more if there are labels."""
        return len(self.sources) + (1 if self.labels else 0)

    @property
    def longest_step_s(self) -> float:
        """Any longer step between two stamps is a gap."""
        steps = max(GAP_STEPS, self.bridge_samples + 1.5)
        return max(self.gap_s, steps / self.clock.rate_hz)

    def blocks(self, origin_s: float, rate_hz: float) -> Iterator[Block]:
        """The samples on the grid that starts at ``origin_s``; any label code comes last."""
        self.timing, self.clipping, self.lost_rows = Timing(), Clipping(), Counter()
        rows = (((time_s - origin_s) * rate_hz, values) for time_s, values in self._mended_rows())
        slack = min(max(self.clock.slack_s * rate_hz, 0.02), 0.3)
        label_columns = self.width - len(self.sources)
        return on_grid(rows, self.longest_step_s * rate_hz, slack, held=label_columns)

    def notes(self, rate_hz: float, dead: list[str]) -> Iterator[str]:
        """What was mended or left out, where the samples were put on a grid of ``rate_hz``."""
        yield from self.export.notes
        sensor = "gyroscope" if self.follows else self.export.sensor
        notes = [*self.timing.notes(self.clock, rate_hz)]
        notes += lost_row_notes(self.lost_rows, self.clock.rate_hz)
        for note in notes:
            yield f"{sensor}: {note}" if sensor else note
        yield from self.clipping.notes(dead)

    def _mended_rows(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The rows with short holes bridged, and with what is still lost counted."""
        channels = len(self.sources)
        rows = bridged(self._rows(), channels, self.bridge_samples, self.longest_step_s)
        for time_s, values, filled_rows in rows:
            self.timing.bridged += filled_rows
            signals = values[:, :channels]
            if not np.isfinite(signals).all():
                self.lost_rows.update(blank_lost_rows(signals, zeros=signals == _ZERO))
            yield time_s, values

    def _rows(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The file's times and values, some rows at a time, without any repeated stamp."""
        time_column = self.clock.column
        numbers = [column for column, _ in self.sources.values()]
        texts = columns_of(self.labels) if self.labels else []
        if time_column and self.clock.unit == "date":
            texts.insert(0, time_column)
        elif time_column:
            numbers.append(time_column)
        read_seconds = self.clock.reader()
        last_s = np.nan
        for whole in self.export.read(list(dict.fromkeys(numbers)), list(dict.fromkeys(texts))):
            table = whole.with_values_in(time_column) if time_column else whole
            self.timing.unstamped += len(whole) - len(table)
            if not len(table):
                continue
            time_s = read_seconds(table)
            steps_s = np.diff(time_s, prepend=last_s)
            last_s = time_s[-1]
            self.timing.add(time_s, steps_s, self.clock, self.longest_step_s)
            if time_column:
                self._check_stamps(table, time_column, time_s, steps_s)
            values = self._values(table)
            advances = steps_s != 0
            if advances.all():
                yield time_s, values
            elif advances.any():
                yield time_s[advances], values[advances]

    def _check_stamps(
        self, table: Table, column: str, time_s: np.ndarray, steps_s: np.ndarray
    ) -> None:
        advice = self.export.about_several_sensors() or (
            "Split the file where its clock was reset, or set subject_column or trial_column "
            "if it holds several recordings"
        )
        table.refuse(column, steps_s < 0, f"is earlier than the row before. {advice}")
        late = time_s - self.clock.first_s > limits.MOST_DAYS * DAY_S
        table.refuse(column, late, f"is over {limits.MOST_DAYS} days after the first sample")

    def _values(self, table: Table) -> np.ndarray:
        channels = list(self.sources)
        values = np.empty((len(table), self.width), np.float32, order="F")
        for i, (channel, (column, factor)) in enumerate(self.sources.items()):
            sensor = split_channel(channel)[1]
            samples = convert(table.numbers(column), factor, sensor, self.decimals.get(sensor))
            table.refuse(column, np.abs(samples) > BEYOND_ANY_RANGE, "is beyond any sensor's range")
            values[:, i] = samples
        self.clipping.add(channels, values)
        values[find_zeros(values, channels)] = _ZERO
        if self.labels:
            values[:, -1] = column_labels(table, self.labels)
        return values


def open_streams(export: Export, manifest: Manifest) -> list[Stream]:
    """The manifest's channels that this export holds, and then those in its gyroscope's file."""
    in_export: dict[str, str] = {}
    in_gyroscope: dict[str, str] = {}
    for channel, name in _columns_for(export, manifest).items():
        if export.gyroscope and not export.find(name) and export.gyroscope.find(name):
            in_gyroscope[channel] = name
        else:
            in_export[channel] = name
    streams: list[Stream] = []
    for source, columns in [(export, in_export), (export.gyroscope or export, in_gyroscope)]:
        sources, units = _find_sources(source, columns, manifest)
        if not sources:
            continue
        follows = bool(streams)
        stream = Stream(
            export=source,
            clock=find_clock(source, manifest.time, None if follows else manifest.rate_hz),
            sources=sources,
            units=units,
            gap_s=manifest.time.gap_s or 0,
            bridge_samples=manifest.time.bridge_samples,
            decimals=manifest.book_subset.decimals,
            follows=follows,
        )
        streams.append(stream)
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


def _find_sources(
    export: Export, columns: dict[str, str], manifest: Manifest
) -> tuple[Sources, dict[str, str]]:
    """Where each of these channels is in the export, and the unit of each sensor."""
    sources, units = {}, {}
    for channel, name in columns.items():
        site, sensor, _ = split_channel(channel)
        if site in manifest.optional_sites and not export.find(name):
            continue
        column = export.need(name, f"channels.{channel}")
        units[sensor] = _unit(export, column, sensor, manifest.unit(channel))
        sign = -1 if manifest.channels[channel].startswith("-") else 1
        sources[channel] = column, sign * UNIT_FACTORS[units[sensor]]
    return sources, units


def _unit(export: Export, column: str, sensor: str, given: str) -> str:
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
