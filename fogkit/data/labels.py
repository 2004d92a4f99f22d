"""What a sample can be labelled as."""

from enum import IntEnum

import numpy as np


class Label(IntEnum):
    """The finest kind a dataset gives. Codes from ``FREEZE`` upwards are frozen."""

    UNLABELLED = -1
    NO_FREEZE = 0  # not frozen, and the activity is unknown or none of those below
    WALK = 1
    TURN = 2
    STOP = 3  # standing still on purpose
    SIT = 4
    TRANSITION = 5  # a change of posture, such as standing up or sitting down
    FREEZE = 10  # frozen, kind unknown
    KINETIC = 11  # frozen with leg movement: trembling or shuffling
    TREMBLING = 12
    SHUFFLING = 13
    AKINETIC = 14


def to_binary(labels: np.ndarray) -> np.ndarray:
    """Map label codes to 1 (frozen), 0 (not frozen) and -1 (unlabelled)."""
    return np.where(labels == Label.UNLABELLED, -1, labels >= Label.FREEZE).astype(np.int8)


def to_ternary(labels: np.ndarray) -> np.ndarray:
    """0 not frozen, 1 kinetic, 2 akinetic; -1 if unlabelled or frozen of an unknown kind."""
    classes = to_binary(labels) + (labels == Label.AKINETIC)
    return np.where(labels == Label.FREEZE, -1, classes).astype(np.int8)
