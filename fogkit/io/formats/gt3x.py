"""ActiGraph ``.gt3x`` recordings: a zip that holds a log with a record for each second.

The log is decoded here, because actfast passes over the 16-bit records of newer devices, and pygt3x
reads only whole files and fills idle sleep with made-up samples.
"""

import json
import re
import struct
import zipfile
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import IO, NamedTuple

import numpy as np

from fogkit.io.formats.export import Export, Start, WrongExportError, from_parts, xyz, xyz_units
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import add_note

NAME = "an ActiGraph .gt3x recording"
_RECORD = struct.Struct("<BBIH")  # separator, kind, second, and the size of what follows
_SEPARATOR = 0x1E
_YXZ_12_BITS, _XYZ_16_BITS, _XYZ_12_BITS = 0x00, 0x1A, 0x1B  # the kinds that hold acceleration
_EVENT, _FALLS_ASLEEP, _WAKES = 0x03, b"\x08", b"\x09"  # a kind of record, and two of its payloads
# By the start of the serial number.
_COUNTS_PER_G = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}
# ActiGraph's notes on the format say that this firmware turned the axes a quarter turn about z.
_TURNED_BY = ("MOS", "1.6.0")
_TICKS_IN_1970 = 621_355_968 * 10**9  # its dates count tenths of a microsecond from the year 1
_CHUNK_BYTES = 1 << 20
_ADVICE = "export it as raw CSV from ActiLife"

_Record = tuple[int, int, bytes]  # its kind, its second and its payload


class _Settings(NamedTuple):
    rate_hz: int
    counts_per_g: float
    start_s: float
    end_s: float  # 0 if it is not stated
    is_turned: bool


def recognises(start: Start) -> bool:
    if not start.raw.startswith(b"PK"):
        return False
    named = start.file.name.lower().endswith(".gt3x")
    return named or re.search(rb"log\.bin|activity\.bin|info\.txt", start.raw) is not None


def read(file: SourceFile) -> list[Export]:
    with file.open() as stream, zipfile.ZipFile(stream) as archive:
        info = _read_info(archive)
        members = {member.filename: member.file_size for member in archive.infolist()}
        calibration = archive.read("calibration.json") if "calibration.json" in members else b"{}"
    scale = float(info.get("Acceleration Scale", "0").replace(",", "."))
    model = info.get("Serial Number", "")[:3]
    scale = scale or _COUNTS_PER_G.get(model, 0)
    if not scale or not json.loads(calibration).get("isCalibrated", True):
        raise WrongExportError(f"{file} is {NAME} that is not calibrated to g; {_ADVICE}")
    start_s, end_s = _time_s(info, "Start Date"), _time_s(info, "Last Sample Time")
    is_turned = (model, info.get("Firmware")) == _TURNED_BY
    settings = _Settings(int(info["Sample Rate"]), scale, start_s, end_s, is_turned)
    log = "log.bin" if "log.bin" in members else "activity.bin"
    notes = ["x and y were turned back, since firmware 1.6.0 mixes them up"] if is_turned else []
    export = from_parts(
        file,
        "gt3x",
        partial(_parts, file, log, settings, notes),
        xyz_units(acc="g"),
        rows=round(members[log] / 4.5),  # a sample of 12-bit numbers takes 4.5 bytes
        rate_hz=float(settings.rate_hz),
        site=f"{info.get('Side', '')} {info.get('Limb', '')}".strip(),
        wall="local",
        notes=notes,
    )
    return [export]


def _read_info(archive: zipfile.ZipFile) -> dict[str, str]:
    with archive.open("info.txt") as stream:
        lines = stream.read(100_000).decode("utf-8-sig", "replace").splitlines()
    pairs = (line.partition(":") for line in lines)
    return {key.strip(): value.strip() for key, _, value in pairs}


def _time_s(info: dict[str, str], key: str) -> float:
    ticks = int(info.get(key) or 0)
    return (ticks - _TICKS_IN_1970) / 1e7 if ticks else 0.0


def _parts(
    file: SourceFile, log: str, settings: _Settings, notes: list[str], rows: int
) -> Iterator[dict[str, np.ndarray]]:
    with file.open() as stream, zipfile.ZipFile(stream) as archive, archive.open(log) as content:
        if log == "log.bin":
            parts = _logged_parts(content, settings, notes, rows)
        else:
            parts = _unbroken_parts(content, settings, rows)
        for time_s, counts in parts:
            if settings.is_turned:
                counts = counts[:, [1, 0, 2]] * [1, -1, 1]
            yield {"time": time_s} | xyz("acc", counts / settings.counts_per_g)


def _unbroken_parts(
    content: IO[bytes], settings: _Settings, rows: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The oldest devices write nothing but samples, two in every nine bytes."""
    first = 0
    while chunk := content.read(rows // 2 * 9):
        counts = _decode(_YXZ_12_BITS, chunk)
        yield settings.start_s + (first + np.arange(len(counts))) / settings.rate_hz, counts
        first += len(counts)


def _logged_parts(
    content: IO[bytes], settings: _Settings, notes: list[str], rows: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    left_out: Counter[str] = Counter()
    times, counts, last_second = [], [], -1
    records = _counting_sleep(_records(content, left_out), settings.end_s, left_out)
    for kind, second, payload in records:
        if not _holds_samples(kind, payload):
            continue
        if second <= last_second:
            left_out["second(s) that the device recorded twice"] += 1
            continue
        last_second = second
        counts.append(_decode(kind, payload)[: settings.rate_hz])
        times.append(second + np.arange(len(counts[-1])) / settings.rate_hz)
        if len(times) * settings.rate_hz >= rows:
            yield np.concatenate(times), np.concatenate(counts)
            times, counts = [], []
    if times:
        yield np.concatenate(times), np.concatenate(counts)
    for cause, count in left_out.items():
        if count:
            add_note(notes, f"left out {count:,} {cause}")


def _holds_samples(kind: int, payload: bytes) -> bool:
    """A record of one byte only says that the device was plugged in."""
    return kind in (_YXZ_12_BITS, _XYZ_16_BITS, _XYZ_12_BITS) and len(payload) > 1


def _counting_sleep(
    records: Iterator[_Record], end_s: float, left_out: Counter[str]
) -> Iterator[_Record]:
    """Pass the records on, and count idle sleep. At the recording's end it leaves no gap to see."""
    cause = "s of idle sleep, in which the device lay still and stored nothing"
    asleep_since, second = None, 0
    for kind, second, payload in records:
        is_awake = (kind, payload) == (_EVENT, _WAKES) or _holds_samples(kind, payload)
        if asleep_since is None and (kind, payload) == (_EVENT, _FALLS_ASLEEP):
            asleep_since = second
        elif asleep_since is not None and is_awake:
            left_out[cause] += max(second - asleep_since, 0)
            asleep_since = None
        yield kind, second, payload
    if asleep_since is not None:
        left_out[cause] += max(round(end_s or second) - asleep_since, 0)


def _records(content: IO[bytes], left_out: Counter[str]) -> Iterator[_Record]:
    """Each record whose checksum holds."""
    buffer, at, ended = b"", 0, False
    while at < len(buffer) or not ended:
        if not ended and len(buffer) - at < 1 << 17:  # more than any record's size
            chunk = content.read(_CHUNK_BYTES)
            buffer, at, ended = buffer[at:] + chunk, 0, not chunk
            continue
        if buffer[at] == _SEPARATOR and len(buffer) - at > _RECORD.size:
            _, kind, second, size = _RECORD.unpack_from(buffer, at)
            record = buffer[at : at + _RECORD.size + size + 1]
            checksum = np.bitwise_xor.reduce(np.frombuffer(record, np.uint8))
            if len(record) == _RECORD.size + size + 1 and checksum == 0xFF:
                yield kind, second, record[_RECORD.size : -1]
                at += len(record)
                continue
        following = buffer.find(_SEPARATOR, at + 1)
        following = len(buffer) if following < 0 else following
        if buffer[at:following].strip(b"\0"):  # zeros are padding
            left_out["damaged byte(s) of its log"] += following - at
        at = following


def _decode(kind: int, payload: bytes) -> np.ndarray:
    """A record's samples, as counts of x, y and z."""
    if kind == _XYZ_16_BITS:
        return np.frombuffer(payload[: len(payload) // 6 * 6], "<i2").reshape(-1, 3)
    # Every three bytes hold two numbers of twelve bits.
    padded = payload + bytes(-len(payload) % 3)
    first, middle, last = np.frombuffer(padded, np.uint8).reshape(-1, 3).astype(np.int16).T
    numbers = np.column_stack([first << 4 | middle >> 4, (middle & 0x0F) << 8 | last]).ravel()
    numbers = np.where(numbers > 2047, numbers - 4096, numbers)
    samples = numbers[: len(payload) * 8 // 36 * 3].reshape(-1, 3)
    return samples[:, [1, 0, 2]] if kind == _YXZ_12_BITS else samples
