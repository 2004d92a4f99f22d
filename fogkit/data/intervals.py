"""Half-open intervals of samples."""

import numpy as np
from numpy.typing import ArrayLike


def find_runs(mask: ArrayLike) -> np.ndarray:
    """The ``[start, stop)`` of every run of true values, as an array of shape (runs, 2)."""
    padded = np.concatenate([[False], np.asarray(mask, dtype=bool), [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
