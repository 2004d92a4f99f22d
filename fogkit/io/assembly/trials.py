"""A trial: one person's sensors joined, labelled and checked, and read piece by piece."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fogkit.data.channels import split_channel
from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label
from fogkit.data.quality import Quality
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.io.assembly.grid import side_by_side
from fogkit.io.assembly.stream import Stream
from fogkit.io.sources import SourceFile

_IMPLAUSIBLE_FREEZE_S = 0.25

Result = TypeVar("Result")


class _MisfitError(DataError):
    """A recording's intervals lie outside it."""


class Piece(NamedTuple):
    """Consecutive samples, the first of which is sample ``first`` of the trial."""

    first: int
    signals: np.ndarray
    labels: np.ndarray


@dataclass(frozen=True)
class Timeline:
    """One recording's intervals, in samples from its first."""

    spans: list[tuple[int, int, int]]
    elsewhere: int
    unit_is_assumed: bool = False  # nothing says that the times were in seconds

    def labels(self, first: int, count: int) -> np.ndarray:
        labels = np.full(count, self.elsewhere, np.int8)
        for start, stop, code in self.spans:
            labels[max(start - first, 0) : max(stop - first, 0)] = code
        return labels

    def scaled(self, factor: float) -> "Timeline":
        """The same intervals on a grid with ``factor`` times as many samples."""
        spans = [(round(a * factor), round(b * factor), code) for a, b, code in self.spans]
        return replace(self, spans=spans)

    def outside(self, samples: int) -> list[int]:
        """The starts of the intervals that miss a recording of so many samples."""
        return [start for start, stop, _ in self.spans if start >= samples or stop <= 0]

    def doubts(self, samples: int, rate_hz: float) -> list[str]:
        spans = sorted(span[:2] for span in self.spans if span[2] >= Label.FREEZE)
        starts, stops = np.array(spans).reshape(-1, 2).T
        brief = stops - starts < rate_hz / 10
        counts = {
            "labelled interval(s) lie outside the recording": len(self.outside(samples)),
            "labelled freeze(s) overlap another": (starts[1:] < stops[:-1] - 1).sum(),
            "labelled freeze(s) last under 0.1 s; check labels.unit": brief.sum(),
        }
        return [f"{count} {doubt}" for doubt, count in counts.items() if count]


@dataclass
class Trial:
    """One person's recording, from one or more sensors. Sample 0 is the earliest of any.

    ``notes``, ``dead`` and ``length`` are complete once :meth:`pieces` has run to its end.
    """

    id: str
    subject: str
    streams: Sequence[Stream]
    rate_hz: float
    metadata: Mapping[str, Any] = field(default_factory=dict)
    timeline: Timeline | None = None
    label_file: SourceFile | None = None
    notes: list[str] = field(default_factory=list)
    dead: list[str] = field(default_factory=list)
    labels_needed: bool = True
    optional_sites: Collection[str] = ()
    # The fingerprints of the trials that were read before. All trials of one source share it.
    earlier: dict[tuple[float, ...], str] = field(default_factory=dict)
    raters: list[str] = field(default_factory=list)  # all who labelled it in its label file
    length: int = 0  # the samples up to its last row, with those that are lost

    @property
    def channels(self) -> list[str]:
        return [channel for stream in self.streams for channel in stream.sources]

    @property
    def origin_s(self) -> float:
        return min(stream.clock.first_s for stream in self.streams if not stream.follows)

    @property
    def wall(self) -> str:
        return self.streams[0].clock.wall

    def only(self, channels: Sequence[str]) -> "Trial":
        """The same trial, with the same sample 0, without reading its other channels."""
        streams = [
            replace(s, sources={c: s.sources[c] for c in channels if c in s.sources})
            for s in self.streams
        ]
        return replace(self, streams=streams)

    def at(self, rate_hz: float) -> "Trial":
        """The same trial on a finer grid."""
        timeline = self.timeline and self.timeline.scaled(rate_hz / self.rate_hz)
        metadata = {**self.metadata, "recorded_rate_hz": self.rate_hz}
        return replace(self, rate_hz=rate_hz, timeline=timeline, metadata=metadata)

    def drop_labels(self, fault: DataError) -> None:
        """Carry on unlabelled, unless the labels were asked for."""
        if self.labels_needed:
            raise fault
        self.timeline = None
        self.notes.append(f"read without its labels: {fault}")

    def read(self, consume: Callable[[Iterator[Piece]], Result]) -> Result:
        """``consume(self.pieces())``, and again without labels if they turn out not to fit."""
        try:
            return consume(self.pieces())
        except _MisfitError as fault:
            self.drop_labels(fault)
            return consume(self.pieces())

    def pieces(self) -> Iterator[Piece]:
        """The samples in order, checked, and without the parts that hold no signal."""
        streams = [stream for stream in self.streams if stream.width]
        origins = [
            f"{stream.export.file}: read as {stream.units[split_channel(channel)[1]]}"
            for stream in streams
            for channel in stream.sources
        ]
        quality = Quality(self.channels, origins, self.rate_hz)
        # Each stream's columns are its signals, and then perhaps its labels.
        is_signal = np.array([i < len(s.sources) for s in streams for i in range(s.width)])
        leads = np.array([not s.follows for s in streams for _ in s.sources])
        blocks = [stream.blocks(self.origin_s, self.rate_hz) for stream in streams]
        can_be_joined = sum(not stream.follows for stream in streams) == 1
        end = 0
        for first, block in side_by_side(blocks, [stream.width for stream in streams]):
            self.length = first + len(block)
            signals = block if is_signal.all() else np.asfortranarray(block[:, is_signal])
            if not leads.all():  # a gyroscope counts only beside its accelerometer
                signals[np.isnan(signals[:, leads]).all(axis=1)] = np.nan
            can_be_joined = can_be_joined or _overlap(streams, block)
            labels = self._labels(first, block[:, ~is_signal])
            present = quality.clean(signals, labels != Label.UNLABELLED, first)
            for start, stop in find_runs(present).tolist():
                end = first + stop
                yield Piece(first + start, signals[start:stop], labels[start:stop])
        self.dead = quality.dead()
        if not can_be_joined and not self.dead:
            files = ", ".join(str(stream.export.file) for stream in streams)
            raise DataError(
                f"{files}: these sensors' times never overlap, so they cannot be joined"
            )
        label_notes = self._label_notes(end)
        notes = [note for stream in streams for note in stream.notes(self.rate_hz, self.dead)]
        notes += quality.notes(self.optional_sites)
        notes += quality.repeat_notes(self.id, self.earlier)
        self.notes += dict.fromkeys([*notes, *label_notes])

    def recordings(self) -> list[Recording]:
        """The whole trial in memory: one recording for each unbroken stretch."""
        stretches: list[list[Piece]] = []
        end = None
        for piece in self.pieces():
            if piece.first != end:
                stretches.append([])
            stretches[-1].append(piece)
            end = piece.first + len(piece.labels)
        live = [channel for channel in self.channels if channel not in self.dead]
        if not live:
            return []
        recordings = []
        for pieces in stretches:
            first = pieces[0].first
            recording = Recording(
                id=self.id if len(stretches) == 1 else f"{self.id}@{first}",
                subject=self.subject,
                signals=np.ascontiguousarray(np.concatenate([piece.signals for piece in pieces])),
                channels=tuple(self.channels),
                rate_hz=self.rate_hz,
                labels=np.concatenate([piece.labels for piece in pieces]),
                start_s=first / self.rate_hz,
                metadata={"trial": self.id, **self.metadata, "file": self.id},
                _labels_checked=True,
            )
            recordings.append(recording.select(live))
        return recordings

    def _labels(self, first: int, label_column: np.ndarray) -> np.ndarray:
        """The labels of the block that starts at ``first``. ``label_column`` may have no width."""
        if label_column.size:
            return np.nan_to_num(label_column[:, 0], nan=Label.UNLABELLED).astype(np.int8)
        if self.timeline:
            return self.timeline.labels(first, len(label_column))
        return np.full(len(label_column), Label.UNLABELLED, np.int8)

    def _label_notes(self, end: int) -> list[str]:
        if not (self.timeline and end):
            return []
        outside = self.timeline.outside(end)
        if outside and len(outside) == len(self.timeline.spans):
            raise _MisfitError(
                f"{self.label_file}: none of its intervals lies within the "
                f"{end / self.rate_hz:,.1f} s of {self.id} (one starts at "
                f"{outside[0] / self.rate_hz:,.1f} s); check labels.unit, labels.clock and "
                "labels.offset_s"
            )
        # An interval in milliseconds can start inside the recording, but it ends far beyond it.
        outside += [start for start, stop, _ in self.timeline.spans if start < end < stop / 2]
        if outside and self.timeline.unit_is_assumed:
            raise _MisfitError(
                f"{self.label_file}: in seconds, {len(outside)} of its intervals lie outside the "
                f"{end / self.rate_hz:,.1f} s of {self.id}; set labels.unit, to s if that is right"
            )
        spans = self.timeline.spans
        lengths = [stop - start for start, stop, code in spans if code >= Label.FREEZE]
        usual_s = np.median(lengths) / self.rate_hz if lengths else np.inf
        if usual_s < _IMPLAUSIBLE_FREEZE_S and self.timeline.unit_is_assumed:  # perhaps in minutes
            raise _MisfitError(
                f"{self.label_file}: in seconds, most freezes of {self.id} last under "
                f"{_IMPLAUSIBLE_FREEZE_S} s; set labels.unit, to s if that is right"
            )
        return self.timeline.doubts(end, self.rate_hz)


def _overlap(streams: Sequence[Stream], block: np.ndarray) -> bool:
    """Whether two of the sensors have a sample in the same row."""
    edges = np.cumsum([stream.width for stream in streams])[:-1]
    by_stream = zip(streams, np.split(~np.isnan(block), edges, axis=1))
    present = [cells.any(axis=1) for stream, cells in by_stream if not stream.follows]
    return bool(np.any(np.sum(present, axis=0) > 1))
