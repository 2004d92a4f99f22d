"""Marks of a recording: short hashes that nobody can work out without the recording itself."""

import hashlib

import numpy as np
from scipy.signal import find_peaks

_PART_S, _PARTS = 0.5, 8  # a mark describes four seconds, in halves of a second
_APART_S = 2


def mark_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def signal_marks(acceleration: np.ndarray, rate_hz: float) -> set[str]:
    """A mark for the shape of (samples, 3) at its start, and after each of its larger peaks.

    The shape is where each half second has its highest and lowest magnitude, and the order of the
    highest. Other units, a turned sensor, rounding and trimming all leave most marks as they are.
    """
    magnitude = np.linalg.norm(acceleration, axis=1)
    part = max(round(_PART_S * rate_hz), 1)
    peaks, _ = find_peaks(np.nan_to_num(magnitude), distance=max(_APART_S * rate_hz, 1))
    starts = np.append(0, peaks)
    starts = starts[starts + _PARTS * part <= len(magnitude)]
    parts = magnitude[starts[:, None] + np.arange(_PARTS * part)].reshape(-1, _PARTS, part)
    parts = parts[(np.ptp(parts, axis=2) > 0).all(axis=1)]  # a flat line is the same for anybody
    order = parts.max(axis=2).argsort(axis=1, kind="stable")
    shapes = np.hstack([parts.argmax(axis=2), parts.argmin(axis=2), order])
    return {mark_of(str(shape)) for shape in shapes.tolist()}


def freeze_marks(labelled: np.ndarray, frozen: np.ndarray) -> set[str]:
    """A mark for the places of the freezes in each labelled stretch. Both are runs of samples.

    These hold for any sensor that was worn at the time.
    """
    marks = set()
    for start, stop in labelled:
        edges = frozen[(frozen[:, 0] >= start) & (frozen[:, 0] < stop)] - start
        if 0 < np.diff(edges).sum() < stop - start:
            marks.add(mark_of(f"{stop - start}: {edges.tolist()}"))
    return marks
