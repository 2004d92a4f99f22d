"""The European Data Format, EDF and EDF+, read by edfio."""

import contextlib
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fogkit.data.units import unit_named
from fogkit.io.formats.export import Export, Start, WrongExportError, from_parts
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import add_note
from fogkit.io.vocabulary import signal_named

NAME = "an EDF recording"
_FIELD_BYTES = 256  # the size of the header's fixed part, and of each signal's part
_RECORD_COUNT = slice(236, 244)
_MOST_PART_BYTES = 32 << 20


class _Layout(NamedTuple):
    """An EDF file is a header, and then records of one size that each hold a stretch of time."""

    header: bytes
    record_bytes: int
    annotations: slice | None  # where in a record EDF+ keeps its time and its annotations


def recognises(start: Start) -> bool:
    return re.match(rb"(?s)0 {7}.{160}\d\d\D\d\d\D..\d\d\D\d\d\D\d\d", start.raw) is not None


def read(file: SourceFile) -> list[Export]:
    layout = _find_layout(file)
    start = file.read(len(layout.header) + layout.record_bytes)
    first = _parse(layout, start[len(layout.header) :])
    names = [signal.label.strip() for signal in first.signals]
    measured = [signal_named(name) for name in names]
    rates_hz = [signal.sampling_frequency for signal in first.signals]
    accelerations = [
        hz for hz, signal in zip(rates_hz, measured) if signal and signal.sensor == "acc"
    ]
    rate_hz = max(accelerations or rates_hz, default=0)
    if not rate_hz:
        raise WrongExportError(f"{file} is {NAME} without signals; export it again")
    notes: list[str] = []

    def export_of(places: list[int]) -> Export:
        """The signals at these places in the file, which share one rate."""
        taken = [names[i] for i in places]
        columns = {i: n if taken.count(n) == 1 else f"{n} {i + 1}" for i, n in zip(places, taken)}
        stated = {
            name: unit_named(first.signals[i].physical_dimension) for i, name in columns.items()
        }
        units = {"time": "s"} | {name: unit for name, unit in stated.items() if unit}
        records = (file.unpacked_size - len(layout.header)) // layout.record_bytes
        rows = records * first.signals[places[0]].samples_per_data_record
        parts = partial(_parts, file, layout, columns, _start_s(first), notes)
        shared_hz = rates_hz[places[0]]
        return from_parts(
            file, "edf", parts, units, rows, rate_hz=shared_hz, wall="local", notes=notes
        )

    export = export_of([i for i, hz in enumerate(rates_hz) if hz == rate_hz])
    others = [i for i, hz in enumerate(rates_hz) if hz != rate_hz]
    rotations = [i for i in others if (signal := measured[i]) and signal.sensor == "gyro"]
    if len(rotations) == 3 and len({rates_hz[i] for i in rotations}) == 1:
        export = replace(export, gyroscope=export_of(rotations))
        others = [i for i in others if i not in rotations]
    if others:
        listed = ", ".join(names[i] for i in others)
        notes.append(f"passed over {len(others)} signal(s) at other rates: {listed}")
    return [export]


def _find_layout(file: SourceFile) -> _Layout:
    count = int(file.read(_FIELD_BYTES)[252:])
    header = file.read(_FIELD_BYTES * (max(count, 0) + 1))
    sizes_at = (
        _FIELD_BYTES + 216 * count
    )  # each signal has 216 bytes of other fields before this one
    sizes = [2 * int(header[sizes_at + 8 * i :][:8]) for i in range(count)]
    if not sizes or min(sizes) <= 0:
        raise ValueError("its header lists no signal, or one without samples")
    labels = [header[_FIELD_BYTES + 16 * i :][:16].strip() for i in range(count)]
    if b"EDF Annotations" not in labels:
        return _Layout(header, sum(sizes), None)
    at = labels.index(b"EDF Annotations")
    return _Layout(header, sum(sizes), slice(sum(sizes[:at]), sum(sizes[: at + 1])))


def _parse(layout: _Layout, records: bytes) -> Any:
    """Some whole records, handed to the library as a file of their own."""
    import edfio

    if len(records) < layout.record_bytes:
        raise ValueError("it ends before its first record")
    header = bytearray(layout.header)
    header[_RECORD_COUNT] = b"%-8d" % (len(records) // layout.record_bytes)
    return edfio.read_edf(bytes(header) + records, lazy_load_data=False, header_encoding="latin-1")


def _start_s(edf: Any) -> float:
    """The start in whole seconds, or 0 if its date was removed for anonymity."""
    with contextlib.suppress(ValueError):
        return float(edf.startdatetime.replace(microsecond=0, tzinfo=UTC).timestamp())
    return 0.0


def _parts(
    file: SourceFile,
    layout: _Layout,
    columns: Mapping[int, str],
    start_s: float,
    notes: list[str],
    rows: int,
) -> Iterator[dict[str, np.ndarray]]:
    size, done, annotations = layout.record_bytes, 0, 0
    wanted_bytes = min(2 * rows * len(columns), _MOST_PART_BYTES)
    with file.open() as stream:
        stream.read(len(layout.header))
        while len(chunk := stream.read(math.ceil(wanted_bytes / size) * size)) >= size:
            count = len(chunk) // size
            edf = _parse(layout, chunk[: count * size])
            onsets_s = (done + np.arange(count)) * edf.data_record_duration
            if layout.annotations:  # EDF+ gives each record's time, since it allows gaps
                records = (chunk[i * size : (i + 1) * size] for i in range(count))
                texts = [record[layout.annotations] for record in records]
                onsets_s = np.array([float(text.partition(b"\x14")[0]) for text in texts])
                annotations += sum(len(re.findall(rb"\x14[^\x14\0]", text)) for text in texts)
            signal = edf.signals[next(iter(columns))]
            within_s = np.arange(signal.samples_per_data_record) / signal.sampling_frequency
            time_s = start_s + (onsets_s[:, None] + within_s).ravel()
            yield {"time": time_s} | {name: edf.signals[i].data for i, name in columns.items()}
            done += count
    if missing := max(int(layout.header[_RECORD_COUNT]) - done, 0):
        add_note(notes, f"it is cut short, and lacks its last {missing:,} record(s)")
    if annotations:
        advice = "to use them as labels, save them as a table of intervals"
        add_note(notes, f"passed over {annotations:,} EDF+ annotation(s); {advice}")
