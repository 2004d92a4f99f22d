"""Putting time-stamped samples on one even grid, some rows at a time. No gap is ever filled."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fogkit.data.intervals import find_runs

BLOCK = 1 << 16  # the most samples that are joined and checked at once


class Block(NamedTuple):
    """Consecutive samples, of which the first lies ``first`` steps from the grid's origin."""

    first: int
    values: np.ndarray

    @property
    def stop(self) -> int:
        return self.first + len(self.values)


def bridged(
    rows: Iterable[tuple[np.ndarray, np.ndarray]], signals: int, most_rows: int, longest_s: float
) -> Iterator[tuple[np.ndarray, np.ndarray, int]]:
    """Interpolate across holes in the first ``signals`` columns of each ``(time_s, values)``.

    Each gains a count of the rows that were filled. A hole is bridged if it has at most
    ``most_rows``, and its two edges are at most ``longest_s`` apart. The result does not depend on
    how the rows were divided.
    """
    if not most_rows:
        yield from ((time_s, values, 0) for time_s, values in rows)
        return
    waiting = None
    for time_s, values in rows:
        filled = np.zeros(len(time_s), bool)
        if waiting:
            time_s, values, filled = map(np.concatenate, zip(waiting, (time_s, values, filled)))
        for column in values.T[:signals]:
            filled |= _fill_holes(time_s, column, most_rows, longest_s)
        # The last rows wait for the next ones, which may hold the far edge of a hole.
        ready = max(len(time_s) - most_rows - 1, 0)
        waiting = time_s[ready:], values[ready:], filled[ready:]
        if ready:
            yield time_s[:ready], values[:ready], int(filled[:ready].sum())
    if waiting:
        time_s, values, filled = waiting
        yield time_s, values, int(filled.sum())


def _fill_holes(
    time_s: np.ndarray, column: np.ndarray, most_rows: int, longest_s: float
) -> np.ndarray:
    """Fill one column in place, and return which of its rows were filled."""
    known = np.isfinite(column)
    if known.all() or not known.any():
        return np.zeros(len(column), bool)
    starts, stops = find_runs(~known).T
    inside = (starts > 0) & (stops < len(column))
    starts, stops = starts[inside], stops[inside]
    short = (stops - starts <= most_rows) & (time_s[stops] - time_s[starts - 1] <= longest_s)
    edges = np.zeros(len(column), int)
    edges[starts[short]], edges[stops[short]] = 1, -1
    filled = edges.cumsum() > 0
    column[filled] = np.interp(time_s[filled], time_s[known], column[known])
    return filled


def on_grid(
    rows: Iterable[tuple[np.ndarray, np.ndarray]], gap: float, slack: float, held: int = 0
) -> Iterator[Block]:
    """Interpolate ``(times, values)`` at whole times. All times are in grid steps, and must rise.

    A sample within ``slack`` of the grid is taken as it is. A step longer than ``gap`` ends a
    block. The last ``held`` columns take the nearest sample's value, as labels must.
    """
    done = -(2**62)  # the grid is filled up to here
    for times, values, may_go_on in _between_gaps(rows, gap):
        first = round(times[0])
        if np.abs(times - np.arange(first, first + len(times))).max() <= slack:
            block = Block(max(first, done), values[max(done - first, 0) :])
        else:
            first = max(int(np.ceil(times[0] - slack)), done)
            stop = np.ceil(times[-1]) if may_go_on else np.floor(times[-1] + slack) + 1
            block = Block(first, _interpolated(times, values, np.arange(first, stop), slack, held))
        if len(block.values):
            done = block.stop
            yield block


def _between_gaps(
    rows: Iterable[tuple[np.ndarray, np.ndarray]], gap: float
) -> Iterator[tuple[np.ndarray, np.ndarray, bool]]:
    """The rows divided at each gap, and whether later ones may follow on without a gap.

    Where they may, the last row is given again with them, so that there is no seam.
    """
    last_row = None
    for times, values in rows:
        if last_row:
            times, values = map(np.concatenate, zip(last_row, (times, values)))
        last_row = times[-1:], values[-1:]
        edges = [0, *(np.flatnonzero(np.diff(times) > gap) + 1), len(times)]
        for start, stop in itertools.pairwise(edges):
            yield times[start:stop], values[start:stop], stop == len(times)
    if last_row:
        yield *last_row, False


def _interpolated(
    times: np.ndarray, values: np.ndarray, grid: np.ndarray, slack: float, held: int
) -> np.ndarray:
    right = np.minimum(np.searchsorted(times, grid), len(times) - 1)
    left = np.maximum(right - 1, 0)
    share = (grid - times[left]) / np.maximum(times[right] - times[left], 1e-12)
    nearest = np.where(share < 0.5, left, right)
    close = np.abs(times[nearest] - grid) <= slack
    left, right = np.where(close, nearest, left), np.where(close, nearest, right)
    resampled = values[left]
    resampled += np.clip(share, 0, 1).astype(values.dtype)[:, None] * (values[right] - resampled)
    if held:
        resampled[:, -held:] = values[nearest, -held:]
    return resampled


def side_by_side(streams: Sequence[Iterator[Block]], widths: Sequence[int]) -> Iterator[Block]:
    """The streams' columns together, with NaN where one has no sample."""
    heads = [next(stream, None) for stream in streams]  # each stream's next unused samples
    columns = np.cumsum([0, *widths])
    while waiting := [head.first for head in heads if head is not None]:
        first = min(waiting) // BLOCK * BLOCK
        block = np.full((BLOCK, columns[-1]), np.nan, np.float32, order="F")
        used = 0
        for i, stream in enumerate(streams):
            while (head := heads[i]) is not None and head.first < first + BLOCK:
                taken = head.values[: first + BLOCK - head.first]
                rows = slice(head.first - first, head.first - first + len(taken))
                block[rows, columns[i] : columns[i + 1]] = taken
                used = max(used, rows.stop)
                rest = Block(head.first + len(taken), head.values[len(taken) :])
                heads[i] = rest if len(rest.values) else next(stream, None)
        is_last = all(head is None for head in heads)
        yield Block(first, np.asfortranarray(block[:used]) if is_last else block)
