"""One export's channels in g and deg/s, with the faults that show in its raw samples."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from fogkit.data.exports import limits
from fogkit.data.exports.clock import GAP_STEPS, Clock, find_clock
from fogkit.data.exports.dates import DAY_S
from fogkit.data.exports.export import Export
from fogkit.data.exports.grid import Run, on_grid
from fogkit.data.exports.quality import accelerometers
from fogkit.data.exports.vocabulary import ACC_UNITS, GYRO_UNITS, LABEL_WORDS
from fogkit.data.labels import Label
from fogkit.data.manifest import UNIT_FACTORS, Labels, Manifest
from fogkit.data.recording import split_channel
from fogkit.data.tables import Table, normal_name
from fogkit.errors import DataError

_CLIPPED_FROM = {"acc": 1.5, "gyro": 100}  # no sensor's range is smaller
_IMPOSSIBLE = {"acc": 50, "gyro": 5000}
_MISSING_CODES = (999, 9999, 99_999)  # what some loggers write for a lost sample
_CLIPPED_REPEATS = 8  # so many samples at exactly the extreme value are no accident


def label_meanings(labels: Labels) -> dict[str, int]:
    """The manifest's ``labels.names``, or without them the words that need no explaining."""
    return {value: Label[name.upper()] for value, name in labels.names.items()} or dict(LABEL_WORDS)


@dataclass
class Timing:
    """What the stamps showed. Steps are the regular ones, in seconds."""

    steps: int = 0
    total_s: float = 0.0
    squares: float = 0.0
    gaps: int = 0
    lost_s: float = 0.0
    first_gap_s: float = np.nan
    repeats: int = 0

    @property
    def measured_hz(self) -> float:
        return self.steps / self.total_s if self.steps else np.nan

    @property
    def jitter_s(self) -> float:
        return float(np.sqrt(max(self.squares / max(self.steps, 1) - self.measured_hz**-2, 0)))


@dataclass
class Stream:
    """``sources`` gives each channel's column, and the factor that converts it."""

    export: Export
    clock: Clock
    sources: dict[str, tuple[str, float]]
    units: dict[str, str]
    gap_s: float
    label_column: str | None = None
    meanings: Mapping[str, int] = field(default_factory=dict)
    timing: Timing = field(default_factory=Timing)
    _extremes: dict[tuple[str, int], tuple[float, int]] = field(default_factory=dict)

    @property
    def width(self) -> int:
        return len(self.sources) + (self.label_column is not None)

    def runs(self, origin_s: float, rate_hz: float) -> Iterator[Run]:
        """The samples on the grid that starts at ``origin_s``; any label code comes last."""
        self.timing, self._extremes = Timing(), {}
        parts = (((time_s - origin_s) * rate_hz, values) for time_s, values in self._parts())
        slack = min(max(self.clock.slack_s * rate_hz, 0.02), 0.3)
        return on_grid(parts, self.gap_s * rate_hz, slack, self.width - len(self.sources))

    def clipped(self) -> dict[str, int]:
        """How many samples of each channel sit at the end of the sensor's range."""
        found: dict[str, int] = {}
        for (channel, _), (extreme, count) in self._extremes.items():
            if extreme >= _CLIPPED_FROM[split_channel(channel)[1]] and count >= _CLIPPED_REPEATS:
                found[channel] = found.get(channel, 0) + count
        return found

    def _parts(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        column, dated = self.clock.column, self.clock.unit == "date"
        numbers = [name for name, _ in self.sources.values()] + [column] * (not dated)
        texts = [column] * dated + [self.label_column]
        wanted = (list(dict.fromkeys(filter(None, names))) for names in (numbers, texts))
        seconds, last_s = self.clock.reader(), np.nan
        for table in self.export.read(*wanted):
            if len(table):
                time_s = seconds(table)
                fresh = self._note_steps(table, time_s, last_s)
                last_s, values = time_s[-1], self._values(table)
                if fresh.any():
                    yield (time_s, values) if fresh.all() else (time_s[fresh], values[fresh])

    def _note_steps(self, table: Table, time_s: np.ndarray, last_s: float) -> np.ndarray:
        steps, timing = np.diff(time_s, prepend=last_s), self.timing
        if column := self.clock.column:
            table.refuse(
                column,
                steps < 0,
                "is earlier than the row before. Split the file where its clock was reset, or set "
                "subject_column or trial_column if it holds several recordings",
            )
            late = time_s - self.clock.first_s > limits.MOST_DAYS * DAY_S
            table.refuse(column, late, f"is over {limits.MOST_DAYS} days after the first sample")
        gaps, repeats = steps > self.gap_s, steps == 0
        regular = steps[(steps > 0) & ~gaps]
        timing.steps += len(regular)
        timing.total_s += regular.sum()
        timing.squares += np.square(regular).sum()
        timing.repeats += int(repeats.sum())
        if gaps.any():
            began_s = (time_s - steps)[gaps][0] - self.clock.first_s
            timing.first_gap_s = np.fmin(timing.first_gap_s, began_s)
            timing.gaps += int(gaps.sum())
            timing.lost_s += (steps[gaps] - 1 / self.clock.rate_hz).sum()
        return ~repeats

    def _values(self, table: Table) -> np.ndarray:
        values = np.empty((len(table), self.width), np.float32, order="F")
        for i, (channel, (column, factor)) in enumerate(self.sources.items()):
            raw = table.numbers(column)
            converted = raw * factor
            if len(
                wild := np.flatnonzero(np.abs(converted) > _IMPOSSIBLE[split_channel(channel)[1]])
            ):
                converted[wild[np.isin(np.abs(raw[wild]), _MISSING_CODES)]] = np.nan
                table.refuse(column, np.abs(converted) > 1e6, "is beyond any sensor's range")
            values[:, i] = converted
            for sign, extreme in ((1, np.fmax), (-1, np.fmin)):
                peak = extreme.reduce(values[:, i])
                most, count = self._extremes.get((channel, sign), (-np.inf, 0))
                if sign * peak >= most:
                    count = count * (sign * peak == most) + np.count_nonzero(values[:, i] == peak)
                    self._extremes[channel, sign] = sign * peak, int(count)
        for axes in accelerometers(list(self.sources)).values():
            # A worn accelerometer feels gravity, so zero on every axis is a lost sample.
            if len(lost := np.flatnonzero(values[:, axes[0]] == 0)):
                values[lost[~values[lost][:, axes].any(axis=1), None], axes] = np.nan
        if self.label_column:
            hint = "; say what it means under labels.names"
            values[:, -1] = table.codes(self.label_column, self.meanings, Label.UNLABELLED, hint)
        return values


def open_stream(export: Export, manifest: Manifest) -> Stream | None:
    """The manifest's channels that this export holds, or None if it holds none."""
    sources, units = {}, {}
    for channel in manifest.channels:
        name = manifest.column(channel)
        if export.sensor and ":" in name:
            owner, _, name = name.partition(":")
            if normal_name(owner) != normal_name(export.sensor):
                continue
        site, sensor, _ = split_channel(channel)
        if site in manifest.optional_sites and not export.find(name):
            continue
        column = export.need(name, f"channels.{channel}")
        units[sensor] = _unit(export, column, sensor, getattr(manifest.units, sensor))
        sign = -1 if manifest.channels[channel].startswith("-") else 1
        sources[channel] = column, sign * UNIT_FACTORS[units[sensor]]
    if not sources:
        return None
    clock = find_clock(export, manifest.time, manifest.rate_hz)
    gap_s = max(manifest.time.gap_s or 0, GAP_STEPS / clock.rate_hz)
    return Stream(export, clock, sources, units, gap_s)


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
