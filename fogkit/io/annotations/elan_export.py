"""ELAN's tab-separated exports, by row and by tier, of one file or of several."""

import re
from collections.abc import Sequence

import numpy as np

from fogkit.io.annotations.tiers import Interval, Tiers
from fogkit.io.sources import SourceFile
from fogkit.io.text.sheets import read_rows

NAME = "an ELAN export"
_TIME_HEADER = re.compile(r"(.*) - (hh:mm:ss\S*|ss[.,]\S+|ms\w*)", re.IGNORECASE)
_TIME_CELL = re.compile(r"(\d+:){0,2}\d+([.,]\d+)?")

Lines = Sequence[tuple[int, Sequence[str]]]  # the number and the cells of each


def read(file: SourceFile) -> Tiers | None:
    lines, offsets_ms = [], []
    for number, row in enumerate(read_rows(file, _has_times)[0], 1):
        text = " ".join(row)
        if re.match("#.*(file:|offset)", text):  # a line about a linked video
            offsets_ms += re.findall(r"offset: (-?\d+)", text)
        elif any(row):
            lines.append((number, row))
    tiers = _by_tier(lines)
    if tiers is None:
        tiers = _by_row(lines)
    if tiers is None:
        return None
    origins_s = frozenset(int(offset_ms) / 1000 for offset_ms in offsets_ms)
    return Tiers(tiers, video_origins_s=origins_s, origins_unclear=True)


def _has_times(row: Sequence[str]) -> bool:
    """Whether it is the header, or in an export without one, a row of tier, times and value."""
    names = [cell for cell in row if _TIME_HEADER.fullmatch(cell)]
    times = [cell for cell in row if _TIME_CELL.fullmatch(cell)]
    return len(names) >= 2 or (len(times) >= 2 and len(row) >= 4)


def _owners(row: Sequence[str]) -> tuple[str, ...]:
    """An export of several files ends each row with the name and the path of its file."""
    return tuple(cell for cell in row if cell.lower().endswith(".eaf"))


def _clock_s(cell: str, *, in_ms: bool) -> float:
    if not _TIME_CELL.fullmatch(cell):
        return np.nan
    parts = [float(part) for part in cell.replace(",", ".").split(":")]
    if in_ms:
        return parts[0] / 1000
    return sum(part * 60**power for power, part in enumerate(reversed(parts)))


def _by_tier(lines: Lines) -> dict[str, list[Interval]] | None:
    """The export with a header, and a column for each tier."""
    is_header = [sum(map(bool, map(_TIME_HEADER.fullmatch, row))) >= 2 for _, row in lines[:20]]
    if not any(is_header):
        return None
    (_, header), *body = lines[is_header.index(True) :]
    # The names are translated, but the order is always begin, end, duration.
    time_columns: dict[str, tuple[int, bool]] = {}
    for place, cell in enumerate(header):
        if match := _TIME_HEADER.fullmatch(cell):
            time_columns.setdefault(match[1], (place, match[2].lower().startswith("ms")))
    tiers: dict[str, list[Interval]] = {}
    for number, cells in body:
        row = [*cells, *[""] * len(header)]
        times_s = [_clock_s(row[place], in_ms=in_ms) for place, in_ms in time_columns.values()]
        start_s, stop_s = [*times_s, np.nan][:2]
        owners = _owners(row)
        for tier, value in zip(header, row):
            if value and tier and value not in owners and not _TIME_HEADER.fullmatch(tier):
                interval = Interval(start_s, stop_s, value, f"line {number}", owners)
                tiers.setdefault(tier, []).append(interval)
    return tiers


def _by_row(lines: Lines) -> dict[str, list[Interval]] | None:
    """The export without a header: tier, participant, begin, end, duration and value."""
    while lines and sum(map(bool, lines[0][1])) == 1:  # a title
        lines = lines[1:]
    width = max((len(row) for _, row in lines), default=0)
    columns = list(zip(*([*row, *[""] * (width + 1 - len(row))] for _, row in lines)))
    timed = [all(map(_TIME_CELL.fullmatch, column)) for column in columns]
    if width < 4 or timed[0]:
        return None
    # The participant's column is optional, and a participant may be called 01.
    first = 1 if timed[1] and re.search("[:.,]", "".join(columns[1])) else 2
    if not all(timed[first : first + 2]):
        return None
    in_ms = not re.search("[:.,]", "".join(columns[first] + columns[first + 1]))

    def seconds(place: int, *, in_ms: bool) -> np.ndarray:
        return np.array([_clock_s(cell, in_ms=in_ms) for cell in columns[min(place, width)]])

    def repeats(place: int, expected_s: np.ndarray) -> bool:
        readings = (seconds(place, in_ms=in_ms) for in_ms in (False, True))
        return any(np.allclose(times_s, expected_s, rtol=0, atol=0.0021) for times_s in readings)

    # Each time may be given in up to three forms, side by side.
    starts, forms = seconds(first, in_ms=in_ms), 1
    while forms < 3 and repeats(first + forms, starts):
        forms += 1
    stops, after = seconds(first + forms, in_ms=in_ms), first + 2 * forms
    if after + forms < width and repeats(after, stops - starts):  # the duration
        after += forms
    values = columns[min(after, width)]
    tiers: dict[str, list[Interval]] = {}
    for (number, row), start, stop, value in zip(lines, starts, stops, values):
        interval = Interval(start, stop, value, f"line {number}", _owners(row))
        tiers.setdefault(row[0], []).append(interval)
    return tiers
