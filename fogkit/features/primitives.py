"""Measures that several feature sets share. Time runs along the last axis.

A constant window gives 0 wherever the textbook formula would divide by zero.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import entr

Measure = Callable[[np.ndarray], Mapping[str, np.ndarray]]

_BLOCK = 1024  # windows at a time: small enough to stay in the processor's cache


def divide(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """``top / bottom``, and 0 where ``bottom`` is 0."""
    return np.where(bottom == 0, 0, top / np.where(bottom == 0, 1, bottom))


def centre(x: np.ndarray) -> np.ndarray:
    shifted = x - x[..., :1]  # so that a constant window gives exactly zero
    return shifted - shifted.mean(axis=-1, keepdims=True)


def shape_moments(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Skewness and excess kurtosis, without a correction for bias."""
    centred = centre(x)
    squared = centred * centred
    variance = squared.mean(axis=-1)
    skewness = divide((squared * centred).mean(axis=-1), variance**1.5)
    kurtosis = divide((squared * squared).mean(axis=-1) - 3 * variance**2, variance**2)
    return skewness, kurtosis


def percentiles(x: np.ndarray, levels: Sequence[float]) -> list[np.ndarray]:
    """Linearly interpolated percentiles, from one sort."""
    ordered, last = np.sort(x, axis=-1), x.shape[-1] - 1
    values = []
    for level in levels:
        below, share = divmod(level / 100 * last, 1)
        low, high = ordered[..., int(below)], ordered[..., min(int(below) + 1, last)]
        values.append(low + share * (high - low))
    return values


def crossings(x: np.ndarray, level: np.ndarray | float = 0.0) -> np.ndarray:
    """How often each window passes from one side of ``level`` to the other."""
    above = x > np.asarray(level)[..., None]
    return (above[..., 1:] != above[..., :-1]).sum(axis=-1)


def entropy(weights: np.ndarray) -> np.ndarray:
    """The Shannon entropy, in bits, of non-negative weights scaled to sum to one."""
    return entr(divide(weights, weights.sum(axis=-1, keepdims=True))).sum(axis=-1) / np.log(2)


def feature_table(windows: np.ndarray, channels: Sequence[str], measure: Measure) -> pd.DataFrame:
    """Apply ``measure`` to windows of shape (windows, samples, channels).

    ``measure`` gets blocks of shape (windows, channels, samples). A result with one value a channel
    becomes the columns ``<channel>_<name>``; a result with one value a window keeps its name.
    """
    if windows.ndim != 3 or windows.shape[2] != len(channels):
        raise ValueError(f"windows of shape {windows.shape} do not have {len(channels)} channels")
    blocks = []
    for start in range(0, max(len(windows), 1), _BLOCK):
        block = windows[start : start + _BLOCK].transpose(0, 2, 1).astype(float, order="C")
        measured = measure(block)
        blocks.append(np.column_stack(list(measured.values())).astype(np.float32))
    names = []
    for name, values in measured.items():
        if values.ndim == 1:
            names.append(name)
        else:
            names += [f"{channel}_{name}" for channel in channels]
    return pd.DataFrame(np.concatenate(blocks), columns=names, copy=False)
