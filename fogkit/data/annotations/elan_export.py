"""ELAN annotations: its own ``.eaf`` files, and its tab-separated exports by row and by tier."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from fogkit.data.sources import SourceFile
from fogkit.data.tables import decode
from fogkit.errors import DataError

_TIME_HEADER = re.compile(r"(.*) - (hh:mm:ss\S*|ss[.,]\S+|ms\w*)", re.IGNORECASE)
_TIME_CELL = re.compile(r"(\d+:){0,2}\d+([.,]\d+)?")


class Interval(NamedTuple):
    """Half-open, in seconds. ``where`` points a message to it."""

    start_s: float
    stop_s: float
    value: str
    where: str


class Tiers(NamedTuple):
    """``origins_s`` holds each media file's time at the annotations' zero."""

    intervals: dict[str, list[Interval]]
    origins_s: set[float]


def read_eaf(file: SourceFile) -> Tiers:
    from pympi import Eaf

    raw = file.read()
    try:
        try:
            root = ElementTree.fromstring(raw)
        except ElementTree.ParseError:  # saved again in an encoding that it does not declare
            root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", decode(raw)))
        if root.tag != "ANNOTATION_DOCUMENT":
            raise ValueError(f"it holds {root.tag}, not ANNOTATION_DOCUMENT")
        root.attrib = {
            "VERSION": "2.8",
            "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation": "",
        }
        with tempfile.TemporaryDirectory() as folder:
            ElementTree.ElementTree(root).write(Path(folder, "copy.eaf"), "utf-8")
            document = Eaf(str(Path(folder, "copy.eaf")), suppress_version_warning=True)
        tiers = {tier: document.get_annotation_data_for_tier(tier) for tier in document.tiers}
        origins = {int(m.get("TIME_ORIGIN") or 0) / 1000 for m in document.media_descriptors}
    except Exception as error:  # pympi raises plain exceptions
        raise DataError(f"{file} is not a readable ELAN file: {error}") from None
    intervals = {
        tier: [
            Interval(*_seconds_of(row[:2]), (row[2] or "").strip(), f"tier {tier!r} at {row[0]} ms")
            for row in rows
        ]
        for tier, rows in tiers.items()
    }
    return Tiers(intervals, origins)


def _seconds_of(milliseconds: Sequence[int | None]) -> tuple[float, float]:
    start, stop = (np.nan if ms is None else ms / 1000 for ms in milliseconds)
    return start, stop


def read_export(rows: Sequence[Sequence[str]]) -> Tiers | None:
    """The tiers of a tab export, or None if these rows are not one."""
    media = {i for i, row in enumerate(rows, 1) if re.match("#.*(file:|offset)", " ".join(row))}
    notes = [" ".join(rows[i - 1]) for i in media]
    offsets = {int(ms) / 1000 for note in notes for ms in re.findall(r"offset: (-?\d+)", note)}
    lines = [(i, row) for i, row in enumerate(rows, 1) if any(row) and i not in media]
    for at, (_, row) in enumerate(lines[:20]):
        if sum(_TIME_HEADER.fullmatch(cell) is not None for cell in row) >= 2:
            return Tiers(_by_tier(row, lines[at + 1 :]), offsets)
    while lines and sum(map(bool, lines[0][1])) == 1:  # a title
        lines = lines[1:]
    found = _by_row(lines) if lines else None
    return None if found is None else Tiers(found, offsets)


def _clock_s(cell: str, in_ms: bool = False) -> float:
    if not _TIME_CELL.fullmatch(cell):
        return np.nan
    parts = [float(part) for part in cell.replace(",", ".").split(":")]
    return parts[0] / 1000 if in_ms else sum(p * 60**i for i, p in enumerate(reversed(parts)))


def _by_tier(
    header: Sequence[str], lines: Sequence[tuple[int, Sequence[str]]]
) -> dict[str, list[Interval]]:
    # The names are translated, but the order is always begin, end, duration.
    times: dict[str, tuple[int, bool]] = {}
    for i, cell in enumerate(header):
        if found := _TIME_HEADER.fullmatch(cell):
            times.setdefault(found[1], (i, found[2].lower().startswith("ms")))
    tiers: dict[str, list[Interval]] = {}
    for number, cells in lines:
        row = [*cells, *[""] * len(header)]
        start, stop, *_ = [_clock_s(row[i], in_ms) for i, in_ms in times.values()] + [np.nan]
        for tier, value in zip(header, row):
            if value and tier and not _TIME_HEADER.fullmatch(tier):
                tiers.setdefault(tier, []).append(Interval(start, stop, value, f"line {number}"))
    return tiers


def _by_row(lines: Sequence[tuple[int, Sequence[str]]]) -> dict[str, list[Interval]] | None:
    width = max(len(row) for _, row in lines)
    columns = list(zip(*([*row, *[""] * (width + 1 - len(row))] for _, row in lines)))
    timed = [all(map(_TIME_CELL.fullmatch, column)) for column in columns]
    if timed[0] or width < 4:
        return None
    # The participant's column is optional, and a participant may be called 01.
    first = 1 if timed[1] and re.search("[:.,]", "".join(columns[1])) else 2
    if not all(timed[first : first + 2]):
        return None
    in_ms = not re.search("[:.,]", "".join(columns[first] + columns[first + 1]))

    def seconds(i: int, ms: bool = in_ms) -> np.ndarray:
        return np.array([_clock_s(cell, ms) for cell in columns[min(i, width)]])

    def repeats(i: int, expected: np.ndarray) -> bool:
        return any(np.allclose(seconds(i, ms), expected, 0, 0.0021) for ms in (False, True))

    starts = seconds(first)
    forms = next(k for k in (1, 2, 3) if k == 3 or not repeats(first + k, starts))
    stops, after = seconds(first + forms), first + 2 * forms
    has_duration = after + forms < width and repeats(after, stops - starts)
    values = columns[min(after + forms * has_duration, width)]
    tiers: dict[str, list[Interval]] = {}
    for (number, row), start, stop, value in zip(lines, starts, stops, values):
        tiers.setdefault(row[0], []).append(Interval(start, stop, value, f"line {number}"))
    return tiers
