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


def read(file: SourceFile) -> Tiers | None:
    return read_export(read_rows(file)[0])


def read_export(rows: Sequence[Sequence[str]]) -> Tiers | None:
    """The tiers of a tab export, or None if these rows are not one."""
    media = {i for i, row in enumerate(rows, 1) if re.match("#.*(file:|offset)", " ".join(row))}
    notes = [" ".join(rows[i - 1]) for i in media]
    offsets = frozenset(int(ms) / 1000 for ms in re.findall(r"offset: (-?\d+)", " ".join(notes)))
    lines = [(i, row) for i, row in enumerate(rows, 1) if any(row) and i not in media]
    for at, (_, row) in enumerate(lines[:20]):
        if sum(_TIME_HEADER.fullmatch(cell) is not None for cell in row) >= 2:
            by_tier = _by_tier(row, lines[at + 1 :])
            return Tiers(by_tier, video_origins_s=offsets, origins_unclear=True)
    while lines and sum(map(bool, lines[0][1])) == 1:  # a title
        lines = lines[1:]
    found = _by_row(lines) if lines else None
    return None if found is None else Tiers(found, video_origins_s=offsets, origins_unclear=True)


def _owners(row: Sequence[str]) -> tuple[str, ...]:
    """An export of several files ends each row with the name and the path of its file."""
    return tuple(cell for cell in row if cell.lower().endswith(".eaf"))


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
        owners = _owners(row)
        for tier, value in zip(header, row):
            if value and tier and value not in owners and not _TIME_HEADER.fullmatch(tier):
                interval = Interval(start, stop, value, f"line {number}", owners)
                tiers.setdefault(tier, []).append(interval)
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
        interval = Interval(start, stop, value, f"line {number}", _owners(row))
        tiers.setdefault(row[0], []).append(interval)
    return tiers
