"""Sequences of consecutive windows. A sequence never reaches into another recording.

``starts`` is the ``start`` column of a window table: a 0 marks a recording's first window. Where a
sequence would begin before its recording does, that first window stands in.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


def _bounds(starts: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """For each window, the rows of its recording's first and last window."""
    starts = np.asarray(starts)
    firsts = np.flatnonzero(starts == 0)
    if len(starts) and starts[0] != 0:
        raise ValueError("sequences need every window of each recording, from its first")
    recording_of = np.cumsum(starts == 0) - 1
    lasts = np.append(firsts[1:], len(starts)) - 1
    return firsts[recording_of], lasts[recording_of]


def history_rows(starts: ArrayLike, steps: int, stride: int = 1) -> np.ndarray:
    """For each window, the rows of ``steps`` windows ``stride`` apart that end with it."""
    first, _ = _bounds(starts)
    rows = np.arange(len(first))[:, None] - stride * np.arange(steps)[::-1]
    return np.maximum(rows, first[:, None])


@dataclass(frozen=True, eq=False)
class Runs:
    """Neighbouring sequences packed together, so that what they share is computed once.

    Row ``i`` of ``inputs`` lists the ``run + steps - 1`` windows behind the ``run`` sequences that
    end at the windows ``targets[i]``. A target of -1 is padding at the end of a recording.
    """

    inputs: np.ndarray
    targets: np.ndarray

    def pair(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Packed inputs and labels, without the runs that have nothing to learn from."""
        labels = np.where(self.targets < 0, -1, y[self.targets])
        keep = (labels >= 0).any(axis=1)
        return x[self.inputs[keep]], labels[keep]

    def unpack(self, output: np.ndarray) -> np.ndarray:
        """From one output a target back to one a window, in order."""
        return output[self.targets >= 0]


def pack_runs(starts: ArrayLike, steps: int, run: int) -> Runs:
    """Group each recording's sequences of ``steps`` windows into runs of ``run``."""
    first, last = _bounds(starts)
    place_in_recording = np.arange(len(first)) - first
    run_starts = np.flatnonzero(place_in_recording % run == 0)[:, None]
    inputs = run_starts + np.arange(1 - steps, run)
    targets = run_starts + np.arange(run)
    return Runs(
        inputs=np.clip(inputs, first[run_starts], last[run_starts]),
        targets=np.where(targets > last[run_starts], -1, targets),
    )
