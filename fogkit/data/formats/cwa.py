"""Axivity AX3 and AX6 ``.cwa`` recordings, read by cwa-reader-rs."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.data.formats.export import Export, Start, add_note, from_parts, xyz_units
from fogkit.data.sources import SourceFile

NAME = "an Axivity .cwa recording"
_HEADER_BYTES, _PACKET_BYTES = 1024, 512
_MOST_ROWS_A_PACKET = 120
_UNITS = xyz_units(acc="g", gyro="deg/s")
_EXTRAS = ("magnetometer", "temperature", "light", "battery")


def recognises(start: Start) -> bool:
    return start.raw.startswith(b"MD\xfc\x03")


def read(file: SourceFile) -> list[Export]:
    header = file.read(_HEADER_BYTES)
    rate_hz = 3200 / 2 ** (15 - (header[36] & 0x0F))
    rows = (file.unpacked_size - _HEADER_BYTES) // _PACKET_BYTES * _MOST_ROWS_A_PACKET
    notes: list[str] = []
    parts = partial(_parts, file, notes)
    return [
        from_parts(file, "cwa", parts, _UNITS, rows, rate_hz=rate_hz, wall="local", notes=notes)
    ]


def _parts(file: SourceFile, notes: list[str], rows: int) -> Iterator[dict[str, np.ndarray]]:
    """Hand the library the header and some sound packets at a time, as a file of their own."""
    damaged = 0
    before = np.empty((0, _PACKET_BYTES), np.uint8)
    with file.open() as stream, tempfile.TemporaryDirectory() as folder:
        header, path = stream.read(_HEADER_BYTES), Path(folder, "part.cwa")
        while chunk := stream.read(max(rows // _MOST_ROWS_A_PACKET, 2) * _PACKET_BYTES):
            packets = _sound_packets(chunk)
            damaged += -(-len(chunk) // _PACKET_BYTES) - len(packets)
            if not len(packets):
                continue
            # A packet's times are worked out from the packet before, which therefore comes along.
            path.write_bytes(header + before.tobytes() + packets.tobytes())
            frame = _read_packets(path, first=len(before))
            before = packets[-1:]
            time_s = frame.index.to_numpy("datetime64[ns]").astype(np.int64) / 1e9
            signals = {name: frame[name].to_numpy() for name in _UNITS if name in frame}
            yield {"time": time_s} | signals
    if damaged:
        add_note(notes, f"left out {damaged:,} damaged packet(s) of samples")


def _sound_packets(chunk: bytes) -> np.ndarray:
    """The packets that are whole, marked as samples, and whose 16-bit words add up to zero."""
    whole = len(chunk) // _PACKET_BYTES * _PACKET_BYTES
    packets = np.frombuffer(chunk[:whole], np.uint8).reshape(-1, _PACKET_BYTES)
    marked = (packets[:, :2] == list(b"AX")).all(axis=1)
    return packets[marked & (packets.view("<u2").sum(axis=1, dtype=np.uint16) == 0)]


def _read_packets(path: Path, first: int) -> pd.DataFrame:
    import cwa_reader_rs

    extras = {f"include_{name}": False for name in _EXTRAS}
    return cwa_reader_rs.read_cwa_file(str(path), cut=cwa_reader_rs.blocks(first), **extras)
