"""Pins: figures of a run that should not depend on the processor, however far training drifts.

A score can hide a fault. A forest does about as well with two axes swapped, and one test person
among the training people adds little. Both plainly change what the folds are given.
"""

import zlib
from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.recording import Recording
from fogkit.models.engine.fitting import Network
from fogkit.preprocessing.windows import Uncut, Windows
from fogkit.publishing.data_fingerprint import weighted_sum

Pins = dict[str, int | float]


def pins_of(thing: Any) -> Pins:
    """The pins of windows, an array, recordings, folds, or a network or its history."""
    if isinstance(thing, Network):
        thing = thing.history
    if isinstance(thing, pd.DataFrame):
        return {"first loss": round(float(thing["training"].iloc[0]), 6)}
    if isinstance(thing, Windows):
        x = thing.x.signals if isinstance(thing.x, Uncut) else thing.x
        return _array_pins([x], [thing.y, thing.table.start.to_numpy(), _codes(thing.subjects)])
    if isinstance(thing, np.ndarray):
        return _array_pins([thing], [])
    if isinstance(thing[0], Recording):
        return _array_pins([r.signals for r in thing], [r.labels for r in thing])
    return _array_pins([], [_codes(side) for fold in thing for side in fold])


def _codes(members: Any) -> np.ndarray:
    """A number for each person's name, or for each row's number."""
    names, places = np.unique(np.asarray(members, str), return_inverse=True)
    return np.array([zlib.crc32(name.encode()) % 100 for name in names])[places]


def _array_pins(signals: list[np.ndarray], labels: list[np.ndarray]) -> Pins:
    pins: Pins = {"values": sum(array.size for array in [*signals, *labels])}
    for name, arrays in {"signals": signals, "labels": labels}.items():
        if arrays:
            pins[name] = _checksum(arrays)
    return pins


def _checksum(arrays: list[np.ndarray]) -> float:
    """Unlike a hash, this hardly moves when the values are rounded differently."""
    sums = []
    for array in arrays:
        finite = np.nan_to_num(array.astype(float).ravel(), posinf=0, neginf=0)
        sums.append(weighted_sum(np.arcsinh(finite)))  # so that no large feature rules
    return round(weighted_sum(np.array(sums)), 6)
