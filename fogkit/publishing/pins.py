"""Pins: figures of a run that should not depend on the processor, however far training drifts.

A score can hide a fault. A forest does about as well with two axes swapped, and one test person
among the training people adds little. Both plainly change what the folds are given.
"""

import zlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.recording import Recording
from fogkit.models.engine.batches import Crops, Rows
from fogkit.models.engine.fitting import Network
from fogkit.preprocessing.windows import Uncut, Windows
from fogkit.publishing.data_fingerprint import weighted_sum


def input_pins(given: Any, people: Collection[str]) -> dict[str, int | float]:
    """How many values ``given`` holds, and a checksum each of its signals and of its labels.

    Features count as signals. Row numbers, and the names of any of ``people``, count as labels.
    """
    arrays = list(_arrays(given, people))
    if not arrays:
        return {}
    return {
        "values": sum(array.size for array in arrays),
        "signals": _checksum([array for array in arrays if array.dtype.kind == "f"]),
        "labels": _checksum([array for array in arrays if array.dtype.kind != "f"]),
    }


def loss_pins(results: Any) -> dict[str, int | float]:
    """The mean loss over the first steps of the networks in ``results``, if there are any."""
    losses = [history.training.iloc[0] for history in _histories(results)]
    losses = [loss for loss in losses if np.isfinite(loss)]
    return {"first loss": round(float(np.mean(losses)), 6)} if losses else {}


def _arrays(value: Any, people: Collection[str]) -> Iterator[np.ndarray]:
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "biuf":
            yield value
    elif isinstance(value, str):
        if value in people:
            yield np.array([zlib.crc32(value.encode()) % 100])
    else:
        for part in _parts(value):
            yield from _arrays(part, people)


def _histories(value: Any) -> Iterator[pd.DataFrame]:
    if isinstance(value, Network):
        value = value.history
    if isinstance(value, pd.DataFrame):
        if value.index.name in ("step", "epoch") and "training" in value and len(value):
            yield value
    else:
        for part in _parts(value):
            yield from _histories(part)


def _parts(value: Any) -> list[Any]:
    """What a container of data holds. A model has no parts here, as it may have been trained."""
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, Mapping):
        return list(value.values())
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, pd.DataFrame):
        return [column.to_numpy() for _, column in value.items()]
    if isinstance(value, pd.Series):
        return [value.to_numpy()]
    if isinstance(value, Recording):
        return [value.signals, value.labels]
    if isinstance(value, Windows | Uncut | Rows | Crops):
        return [getattr(value, field.name) for field in fields(value)]
    return []


def _checksum(arrays: list[np.ndarray]) -> float:
    """Unlike a hash, this hardly moves when the values are rounded differently."""
    sums: dict[int, float] = {}  # tasks share most of their arrays
    for array in arrays:
        if id(array) not in sums:
            finite = np.nan_to_num(array.astype(float).ravel(), posinf=0, neginf=0)
            sums[id(array)] = weighted_sum(np.arcsinh(finite))  # so that no large feature rules
    return round(weighted_sum(np.array([sums[id(array)] for array in arrays])), 6)
