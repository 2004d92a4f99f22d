"""What a sample can be labelled as."""

from collections import Counter
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fogkit.errors import DataError


class Label(IntEnum):
    """The finest kind a dataset gives. Codes from ``FREEZE`` upwards are frozen."""

    UNLABELLED = -1  #: Nobody has said. This never counts as "not frozen".
    NO_FREEZE = 0  #: Not frozen, and the activity is unknown or none of the next five.
    WALK = 1  #: Walking.
    TURN = 2  #: Turning.
    STOP = 3  #: Standing still on purpose.
    SIT = 4  #: Sitting.
    TRANSITION = 5  #: A change of posture, such as standing up or sitting down.
    FREEZE = 10  #: Frozen, of an unknown kind.
    KINETIC = 11  #: Frozen with leg movement: trembling or shuffling.
    TREMBLING = 12  #: Frozen, with the legs trembling in place.
    SHUFFLING = 13  #: Frozen, with tiny steps that hardly advance.
    AKINETIC = 14  #: Frozen, with no movement of the legs.


def label_codes(labels: ArrayLike, owner: str) -> np.ndarray:
    """Labels as codes. True is frozen, false is not, and a missing value is unlabelled."""
    given = np.asarray(labels)
    if given.ndim != 1:
        raise DataError(f"{owner}: labels need one value a sample, and not the shape {given.shape}")
    if given.dtype == np.int8:
        return given
    codes = np.full(given.shape, Label.UNLABELLED, np.int8)
    known = ~pd.isna(given)
    values = np.array(given[known].tolist()) if given.dtype == object else given[known]
    if values.dtype == bool:
        values = np.where(values, Label.FREEZE, Label.NO_FREEZE)
    if values.dtype.kind not in "iuf" or np.any((values % 1 != 0) | (np.abs(values) > 127)):
        raise DataError(f"{owner}: labels must be true and false, or the codes of fogkit.Label")
    codes[known] = values
    return codes


def count_labels(labels: np.ndarray) -> Counter[Label]:
    """How many samples have each label."""
    codes, counts = np.unique(labels, return_counts=True)
    return Counter({Label(code): int(count) for code, count in zip(codes, counts)})


def to_binary(labels: np.ndarray) -> np.ndarray:
    """Map label codes to 1 (frozen), 0 (not frozen) and -1 (unlabelled)."""
    return np.where(labels == Label.UNLABELLED, -1, labels >= Label.FREEZE).astype(np.int8)


def to_ternary(labels: np.ndarray) -> np.ndarray:
    """0 not frozen, 1 kinetic, 2 akinetic; -1 if unlabelled or frozen of an unknown kind."""
    classes = np.where(labels == Label.AKINETIC, 2, to_binary(labels))
    return np.where(labels == Label.FREEZE, -1, classes).astype(np.int8)
