"""Axivity AX3 and AX6 ``.cwa`` recordings, read by cwa-reader-rs."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fogkit.data.intervals import find_runs
from fogkit.io.formats.export import Export, Start, from_parts, only_forward, xyz_units
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import add_note

NAME = "an Axivity .cwa recording"
_HEADER_BYTES, _PACKET_BYTES = 1024, 512
_MOST_ROWS_A_PACKET = 120
_UNITS = xyz_units(acc="g", gyro="deg/s")
_EXTRAS = ("magnetometer", "temperature", "light", "battery")


def recognises(start: Start) -> bool:
    return start.raw.startswith(b"MD\xfc\x03")


def read(file: SourceFile) -> list[Export]:
    header = file.read(_HEADER_BYTES)
    rate_hz = 3200 / 2 ** (15 - (header[36] & 0x0F))  # the low four bits are a code for the rate
    rows = (file.unpacked_size - _HEADER_BYTES) // _PACKET_BYTES * _MOST_ROWS_A_PACKET
    notes: list[str] = []

    def parts(part_rows: int) -> Iterator[dict[str, np.ndarray]]:
        return only_forward(_parts(file, notes, part_rows), notes)

    export = from_parts(
        file, "cwa", parts, _UNITS, rows, rate_hz=rate_hz, wall="local", notes=notes
    )
    return [export]


def _parts(file: SourceFile, notes: list[str], rows: int) -> Iterator[dict[str, np.ndarray]]:
    """Hand the library the header and a run of sound packets at a time, as a file of their own."""
    damaged, before = 0, b""
    with file.open() as stream, tempfile.TemporaryDirectory() as folder:
        header, path = stream.read(_HEADER_BYTES), Path(folder, "part.cwa")
        while chunk := stream.read(max(rows // _MOST_ROWS_A_PACKET, 2) * _PACKET_BYTES):
            padded = chunk + bytes(-len(chunk) % _PACKET_BYTES)
            packets = np.frombuffer(padded, np.uint8).reshape(-1, _PACKET_BYTES)
            sound, blank = _are_sound(packets), (packets == packets[:, :1]).all(axis=1)
            damaged += int((~sound & ~blank).sum())
            for start, stop in find_runs(sound):
                # A packet's times run on from the one just before, which therefore comes along.
                context = before if start == 0 else b""
                path.write_bytes(header + context + packets[start:stop].tobytes())
                yield _read_packets(path, first=len(context) // _PACKET_BYTES)
            before = packets[-1].tobytes() if sound[-1] else b""
    if damaged:
        add_note(notes, f"left out {damaged:,} damaged packet(s) of samples")


def _are_sound(packets: np.ndarray) -> np.ndarray:
    """Which packets are marked as samples, and have 16-bit words that add up to zero."""
    marked = (packets[:, :2] == list(b"AX")).all(axis=1)
    return marked & (packets.view("<u2").sum(axis=1, dtype=np.uint16) == 0)


def _read_packets(path: Path, first: int) -> dict[str, np.ndarray]:
    import cwa_reader_rs

    extras = {f"include_{name}": False for name in _EXTRAS}
    frame = cwa_reader_rs.read_cwa_file(str(path), cut=cwa_reader_rs.blocks(first), **extras)
    time_s = frame.index.to_numpy("datetime64[ns]").astype(np.int64) / 1e9
    return {"time": time_s} | {name: frame[name].to_numpy() for name in _UNITS if name in frame}
