"""Putting time-stamped samples on one even grid, a part at a time. No gap is ever filled."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

BLOCK = 1 << 16  # grid samples in one block


class Run(NamedTuple):
    """Consecutive samples, of which the first lies ``first`` steps from the grid's origin."""

    first: int
    values: np.ndarray

    @property
    def stop(self) -> int:
        return self.first + len(self.values)


def on_grid(
    parts: Iterable[tuple[np.ndarray, np.ndarray]], gap: float, slack: float, held: int = 0
) -> Iterator[Run]:
    """Interpolate ``(times, values)`` at whole times. All times are in grid steps, and must rise.

    A sample within ``slack`` of the grid is taken as it is. A step longer than ``gap`` ends a run.
    The last ``held`` columns take the nearest sample's value, as labels must.
    """
    done, carried = -(2**62), None
    for part in itertools.chain(parts, [None]):
        if part is None and carried is None:
            return
        times, values = part or carried  # type: ignore[misc]
        if part and carried:
            times, values = (np.concatenate(pair) for pair in zip(carried, part))
        carried = times[-1:], values[-1:]
        edges = [0, *(np.flatnonzero(np.diff(times) > gap) + 1), len(times)]
        for start, stop in itertools.pairwise(edges):
            unfinished = part is not None and stop == len(times)
            run = _resampled(times[start:stop], values[start:stop], done, unfinished, slack, held)
            if len(run.values):
                done = run.stop
                yield run


def _resampled(
    times: np.ndarray, values: np.ndarray, done: int, unfinished: bool, slack: float, held: int
) -> Run:
    first = round(times[0])
    if np.abs(times - np.arange(first, first + len(times))).max() <= slack:
        return Run(max(first, done), values[max(done - first, 0) :])
    first = max(int(np.ceil(times[0] - slack)), done)
    stop = np.ceil(times[-1]) if unfinished else np.floor(times[-1] + slack) + 1
    grid = np.arange(first, stop)
    right = np.minimum(np.searchsorted(times, grid), len(times) - 1)
    left = np.maximum(right - 1, 0)
    share = (grid - times[left]) / np.maximum(times[right] - times[left], 1e-12)
    nearest = np.where(share < 0.5, left, right)
    close = np.abs(times[nearest] - grid) <= slack
    left, right = np.where(close, nearest, left), np.where(close, nearest, right)
    found = values[left]
    found += np.clip(share, 0, 1).astype(values.dtype)[:, None] * (values[right] - found)
    if held:
        found[:, -held:] = values[nearest, -held:]
    return Run(first, found)


def in_blocks(streams: Sequence[Iterator[Run]], widths: Sequence[int]) -> Iterator[Run]:
    """The streams side by side in blocks, with NaN where one has no sample."""
    heads = [next(stream, None) for stream in streams]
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
                rest = Run(head.first + len(taken), head.values[len(taken) :])
                heads[i] = rest if len(rest.values) else next(stream, None)
        is_last = all(head is None for head in heads)
        yield Run(first, np.asfortranarray(block[:used]) if is_last else block)
