"""A manifest's files as trials, each of which can be read a block at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fogkit.data.exports.annotations import Timeline
from fogkit.data.exports.grid import in_blocks
from fogkit.data.exports.quality import Quality
from fogkit.data.exports.stream import Stream
from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label
from fogkit.data.recording import Recording, split_channel
from fogkit.data.sources import SourceFile
from fogkit.errors import DataError

Result = TypeVar("Result")


class _MisfitError(DataError):
    """A recording's intervals all lie outside it."""


class Piece(NamedTuple):
    """Consecutive samples, the first of which is sample ``first`` of the trial."""

    first: int
    signals: np.ndarray
    labels: np.ndarray


@dataclass
class Trial:
    """One person's recording, from one or more sensors. Sample 0 is the earliest of any.

    ``notes`` and ``dead`` are complete once :meth:`pieces` has run to its end.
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

    @property
    def channels(self) -> list[str]:
        return [channel for stream in self.streams for channel in stream.sources]

    @property
    def origin_s(self) -> float:
        return min(stream.clock.first_s for stream in self.streams)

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
        timeline, scale = self.timeline, rate_hz / self.rate_hz
        if timeline:
            spans = [(round(a * scale), round(b * scale), code) for a, b, code in timeline.spans]
            timeline = replace(timeline, spans=spans)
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
        streams = [stream for stream in self.streams if stream.width]
        origins = [
            f"{s.export.file}: read as {s.units[split_channel(channel)[1]]}"
            for s in streams
            for channel in s.sources
        ]
        quality = Quality(self.channels, origins, self.rate_hz)
        is_signal = np.array([i < len(s.sources) for s in streams for i in range(s.width)])
        runs = [stream.runs(self.origin_s, self.rate_hz) for stream in streams]
        end, together = 0, len(streams) == 1
        for first, block in in_blocks(runs, [stream.width for stream in streams]):
            signals = block if is_signal.all() else np.asfortranarray(block[:, is_signal])
            together = together or self._overlap(streams, block)
            for start, stop in find_runs(quality.clean(signals)).tolist():
                if not is_signal.all():
                    labels = np.nan_to_num(block[start:stop, np.argmin(is_signal)], nan=-1)
                elif self.timeline:
                    labels = self.timeline.labels(first + start, stop - start)
                else:
                    labels = np.full(stop - start, Label.UNLABELLED)
                end = first + stop
                yield Piece(first + start, signals[start:stop], labels.astype(np.int8))
        self.dead = quality.dead()
        if not together and not self.dead:
            files = ", ".join(str(stream.export.file) for stream in streams)
            raise DataError(
                f"{files}: these sensors' times never overlap, so they cannot be joined"
            )
        timing = [note for stream in streams for note in self._timing_notes(stream)]
        self.notes += [*timing, *quality.notes(), *self._label_notes(end)]

    def recordings(self) -> list[Recording]:
        """The whole trial in memory: one recording for each unbroken stretch."""
        stretches: list[list[Piece]] = []
        for piece in self.pieces():
            last = stretches[-1][-1] if stretches else None
            if last is None or last.first + len(last.labels) != piece.first:
                stretches.append([])
            stretches[-1].append(piece)
        live = [channel for channel in self.channels if channel not in self.dead]
        return [
            Recording(
                id=f"{self.id}@{pieces[0].first}" if len(stretches) > 1 else self.id,
                subject=self.subject,
                signals=np.ascontiguousarray(np.concatenate([p.signals for p in pieces])),
                channels=tuple(self.channels),
                rate_hz=self.rate_hz,
                labels=np.concatenate([piece.labels for piece in pieces]),
                start_s=pieces[0].first / self.rate_hz,
                metadata={"trial": self.id, **self.metadata, "file": self.id},
            ).select(live)
            for pieces in stretches
            if live
        ]

    @staticmethod
    def _overlap(streams: Sequence[Stream], block: np.ndarray) -> bool:
        parts = np.split(~np.isnan(block), np.cumsum([s.width for s in streams])[:-1], axis=1)
        return bool(np.any(np.sum([part.any(axis=1) for part in parts], axis=0) > 1))

    def _timing_notes(self, stream: Stream) -> Iterator[str]:
        timing, clock = stream.timing, stream.clock
        who = f"{stream.export.sensor}: " if stream.export.sensor else ""
        if timing.gaps:
            yield (
                f"{who}split at {timing.gaps:,} gap(s) in time, {timing.lost_s:,.2f} s in all, "
                f"the first at {timing.first_gap_s:,.2f} s"
            )
        if timing.repeats:
            yield f"{who}left out {timing.repeats:,} row(s) that repeat the time of the row before"
        drifts = abs(timing.measured_hz / self.rate_hz - 1) > 0.001
        if timing.jitter_s > clock.slack_s * 0.6 > 0 or drifts:
            yield (
                f"{who}resampled to {self.rate_hz:g} Hz from stamps at {timing.measured_hz:.5g} Hz "
                f"with a jitter of {1000 * timing.jitter_s:.2g} ms"
            )
        clipped = {c: n for c, n in stream.clipped().items() if c not in self.dead}
        if clipped:
            counts = ", ".join(f"{channel} ({n:,} samples)" for channel, n in clipped.items())
            yield f"clipped at the end of the sensor's range: {counts}"

    def _label_notes(self, end: int) -> list[str]:
        spans = self.timeline.spans if self.timeline and end else []
        outside = [start for start, stop, _ in spans if start >= end or stop <= 0]
        if outside and len(outside) == len(spans):
            raise _MisfitError(
                f"{self.label_file}: none of its intervals lies within the "
                f"{end / self.rate_hz:,.1f} s of {self.id} (one starts at "
                f"{outside[0] / self.rate_hz:,.1f} s); check labels.unit, labels.clock and "
                "labels.offset_s"
            )
        freezes = np.array(sorted(s[:2] for s in spans if s[2] >= Label.FREEZE)).reshape(-1, 2)
        doubts = {
            "labelled interval(s) lie outside the recording": len(outside),
            "labelled freeze(s) overlap another": (freezes[1:, 0] < freezes[:-1, 1] - 1).sum(),
            "labelled freeze(s) last under 0.1 s; check labels.unit": (
                np.diff(freezes) < self.rate_hz / 10
            ).sum(),
        }
        return [f"{count} {doubt}" for doubt, count in doubts.items() if count]
