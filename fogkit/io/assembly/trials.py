"""A manifest's files as trials, each of which can be read a block at a time."""

import itertools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label
from fogkit.data.quality import Quality
from fogkit.data.recording import Recording, split_channel
from fogkit.errors import DataError
from fogkit.io.assembly.grid import in_blocks
from fogkit.io.assembly.stream import Stream
from fogkit.io.assembly.timeline import Timeline
from fogkit.io.sources import SourceFile

Result = TypeVar("Result")


class _MisfitError(DataError):
    """A recording's intervals lie outside it."""


class Piece(NamedTuple):
    """Consecutive samples, the first of which is sample ``first`` of the trial."""

    first: int
    signals: np.ndarray
    labels: np.ndarray


class PublishedRows(NamedTuple):
    """What a public dataset gives for each row of a trial, besides its signals."""

    time_s: np.ndarray
    labels: np.ndarray
    context: Mapping[str, pd.Categorical]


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
    upright: bool = True  # whether each v is meant to point up already
    published: "PublishedRows | None" = None
    # The fingerprints of the trials that were read before. All trials of one source share it.
    earlier: dict[tuple[float, ...], str] = field(default_factory=dict)
    one_posture: bool = False  # whether the wearer keeps one posture from start to end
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
        return replace(self, rate_hz=rate_hz, timeline=timeline)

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
            f"{s.export.file}: read as {s.units[split_channel(channel)[1]]}"
            for s in streams
            for channel in s.sources
        ]
        rules = self.streams[0].rules
        quality = Quality(self.channels, origins, self.rate_hz, rules, self.one_posture)
        is_signal = np.array([i < len(s.sources) for s in streams for i in range(s.width)])
        leads = np.array([not s.follows for s in streams for _ in s.sources])
        runs = [stream.runs(self.origin_s, self.rate_hz) for stream in streams]
        end, together = 0, sum(not stream.follows for stream in streams) == 1
        for first, block in in_blocks(runs, [stream.width for stream in streams]):
            self.length = first + len(block)
            signals = block if is_signal.all() else np.asfortranarray(block[:, is_signal])
            if not leads.all():
                signals[np.isnan(signals[:, leads]).all(axis=1)] = np.nan
            together = together or self._overlap(streams, block)
            labels = self._labels(first, block[:, ~is_signal])
            present = quality.clean(signals, labels != Label.UNLABELLED, first)
            for start, stop in find_runs(present).tolist():
                end = first + stop
                yield Piece(first + start, signals[start:stop], labels[start:stop])
        self.dead = quality.dead()
        if not together and not self.dead:
            files = ", ".join(str(stream.export.file) for stream in streams)
            raise DataError(
                f"{files}: these sensors' times never overlap, so they cannot be joined"
            )
        label_notes = self._label_notes(end)
        notes = [note for stream in streams for note in self._stream_notes(stream)]
        notes += quality.notes(self.optional_sites, self.upright)
        original = self.earlier.setdefault(quality.fingerprint(), self.id)
        if original != self.id and end:
            notes.append(f"it holds the same samples as {original}, and both are counted")
        self.notes += dict.fromkeys([*notes, *label_notes])

    def recordings(self) -> list[Recording]:
        """The whole trial in memory: one recording for each unbroken stretch."""
        stretches: list[list[Piece]] = []
        for piece in self.pieces():
            last = stretches[-1][-1] if stretches else None
            if last is None or last.first + len(last.labels) != piece.first:
                stretches.append([])
            stretches[-1].append(piece)
        live = [channel for channel in self.channels if channel not in self.dead]
        if not live:
            return []
        joined = [
            Piece(
                pieces[0].first,
                np.ascontiguousarray(np.concatenate([piece.signals for piece in pieces])),
                np.concatenate([piece.labels for piece in pieces]),
            )
            for pieces in stretches
        ]
        if self.published:
            joined = [part for piece in joined for part in self._cut_at_breaks(piece)]
        return [self._recording(piece, len(joined) == 1).select(live) for piece in joined]

    def _recording(self, piece: Piece, alone: bool) -> Recording:
        first, signals, labels = piece
        start_s, file, context = first / self.rate_hz, self.id, {}
        if rows := self.published:
            alone = len(labels) == len(rows.labels)
            start_s = float(rows.time_s[first] - rows.time_s[0])
            # Where a name alone does not tell files apart, the reader gives a longer one.
            file = self.metadata.get("file", self.streams[0].export.file.name)
            context = {k: track[first : first + len(labels)] for k, track in rows.context.items()}
        return Recording(
            id=self.id if alone else f"{self.id}@{first}",
            subject=self.subject,
            signals=signals,
            channels=tuple(self.channels),
            rate_hz=self.rate_hz,
            labels=labels,
            start_s=start_s,
            metadata={"trial": self.id, **self.metadata, "file": file},
            context=context,
            _labels_checked=True,
        )

    def _cut_at_breaks(self, piece: Piece) -> Iterator[Piece]:
        """Published rows lie side by side even across a gap in time, so cut them there."""
        assert self.published
        first, signals, labels = piece
        steps_s = np.diff(self.published.time_s[first : first + len(labels)])
        breaks = (steps_s <= 0) | (steps_s >= self.streams[0].longest_step_s)
        for start, stop in itertools.pairwise([0, *np.flatnonzero(breaks) + 1, len(labels)]):
            yield Piece(int(first + start), signals[start:stop], labels[start:stop])

    def _labels(self, first: int, label_column: np.ndarray) -> np.ndarray:
        """The labels of the block that starts at ``first``. ``label_column`` may have no width."""
        count = len(label_column)
        if label_column.size:
            return np.nan_to_num(label_column[:, 0], nan=Label.UNLABELLED).astype(np.int8)
        if self.timeline:
            return self.timeline.labels(first, count)
        labels = np.full(count, Label.UNLABELLED, np.int8)
        if self.published:
            given = self.published.labels[first : first + count]
            labels[: len(given)] = given
        return labels

    @staticmethod
    def _overlap(streams: Sequence[Stream], block: np.ndarray) -> bool:
        parts = np.split(~np.isnan(block), np.cumsum([s.width for s in streams])[:-1], axis=1)
        present = [part.any(axis=1) for part, s in zip(parts, streams) if not s.follows]
        return bool(np.any(np.sum(present, axis=0) > 1))

    def _stream_notes(self, stream: Stream) -> Iterator[str]:
        sensor = "gyroscope" if stream.follows else stream.export.sensor
        yield from stream.export.notes
        for note in stream.notes(self.rate_hz):
            yield f"{sensor}: {note}" if sensor else note
        clipped = {c: n for c, n in stream.clipped().items() if c not in self.dead}
        if clipped:
            counts = ", ".join(f"{channel} ({n:,} samples)" for channel, n in clipped.items())
            yield f"clipped at the end of the sensor's range: {counts}"

    def _label_notes(self, end: int) -> list[str]:
        if self.published and (self.published.labels == Label.UNLABELLED).all():
            return ["no sample is labelled"]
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
        if outside and self.timeline.unit_is_assumed:
            raise _MisfitError(
                f"{self.label_file}: in seconds, {len(outside)} of its intervals lie outside the "
                f"{end / self.rate_hz:,.1f} s of {self.id}; set labels.unit, to s if that is right"
            )
        return self.timeline.doubts(end, self.rate_hz)
