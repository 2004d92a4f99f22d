"""Bridging holes of a few samples, where a row is there but its values are not."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from fogkit.data.intervals import find_runs

Part = tuple[np.ndarray, np.ndarray]  # times, and a row of values for each


def bridged(
    parts: Iterable[Part], signals: int, most_rows: int, longest_s: float
) -> Iterator[tuple[np.ndarray, np.ndarray, int]]:
    """Interpolate across holes in the first ``signals`` columns. Each part gains a count of rows.

    A hole is bridged if it has at most ``most_rows``, and its two edges are at most ``longest_s``
    apart. The result does not depend on where one part ends and the next begins.
    """
    if not most_rows:
        yield from ((time_s, values, 0) for time_s, values in parts)
        return
    waiting: tuple[np.ndarray, ...] = ()
    for part in itertools.chain(parts, [None]):
        if part is None:
            if waiting:
                yield waiting[0], waiting[1], int(waiting[2].sum())
            return
        arrays: tuple[np.ndarray, ...] = (*part, np.zeros(len(part[0]), bool))
        if waiting:
            arrays = tuple(np.concatenate(pair) for pair in zip(waiting, arrays))
        time_s, values, filled = arrays
        for column in values.T[:signals]:
            filled |= _fill(time_s, column, most_rows, longest_s)
        # The last rows wait for the next part, which may hold the far edge of a hole.
        ready = max(len(time_s) - most_rows - 1, 0)
        waiting = time_s[ready:], values[ready:], filled[ready:]
        if ready:
            yield time_s[:ready], values[:ready], int(filled[:ready].sum())


def _fill(time_s: np.ndarray, column: np.ndarray, most_rows: int, longest_s: float) -> np.ndarray:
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
