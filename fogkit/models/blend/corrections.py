"""What a wearer's recording supplies: where they rest, how they walk, where a second begins.

The first two are corrections, and work on one value for each second.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter, maximum_filter1d

from fogkit.data.recording import Recording
from fogkit.features.body_frame import RATE_HZ
from fogkit.preprocessing.filters import resample_signal

ACTIVE_G = 0.05  # a second that moves this much may hold a step
NEAR_S = 15  # a freeze lies at most so far from such a second
WALKING_REACH_S = 120

_VIGOROUS_G = 0.1
_CLEAR_WALKING = -4.0  # log odds that good walking usually stays below
_LARGEST_EXCESS = 3.0
_TOO_FEW_S, _ENOUGH_S = 20, 60

_FINE_HZ = 4 * RATE_HZ  # the start is placed to a quarter of a sample
# This leaves next to nothing above 13 Hz. Which jolt is the sharpest depends on the sampling rate,
# but once they are smoothed the same one is the largest at any rate.
JOLT_SMOOTHING_S = 0.04


def movement_by_second(signals: np.ndarray, rate_hz: float) -> np.ndarray:
    """The spread of acceleration in each whole second of (samples, 3), in g."""
    second = round(rate_hz)
    whole = signals[: len(signals) // second * second].T.reshape(3, -1, second)
    return np.sqrt(whole.var(axis=2).sum(axis=0))


def near_stepping(movement: np.ndarray, reach_s: int = NEAR_S) -> np.ndarray:
    """The seconds in which a freeze is possible, since it interrupts an attempt to walk."""
    return maximum_filter1d(movement >= ACTIVE_G, 2 * reach_s + 1)


def walking_excess(log_odds: np.ndarray, movement: np.ndarray) -> np.ndarray:
    """How much more frozen this wearer's best walking looks than good walking should.

    Tremor or an uneven gait raises all of a person's scores. Their best walking is the lowest
    tenth of their scores, over the vigorous seconds of the surrounding four minutes.
    """
    vigorous = pd.Series(np.where(movement >= _VIGOROUS_G, log_odds, np.nan))
    around = vigorous.rolling(2 * WALKING_REACH_S + 1, center=True, min_periods=1)
    best_walking = np.nan_to_num(around.quantile(0.1).to_numpy(), nan=_CLEAR_WALKING)
    excess = np.clip(best_walking - _CLEAR_WALKING, 0, _LARGEST_EXCESS)
    # A few vigorous seconds may all belong to a freeze, so they are not trusted.
    trust = np.interp(around.count(), [_TOO_FEW_S, _ENOUGH_S], [0, 1])
    return excess * trust


def aligned(
    recording: Recording, smoothing_s: float = JOLT_SMOOTHING_S
) -> tuple[np.ndarray, float]:
    """The signals at 32 Hz, and the time that was left off their start, which is under a second.

    The largest acceleration, after smoothing, then falls on a whole second. The models divide time
    into seconds and half seconds, and their answer depends a little on how those fall on the steps.
    Near the threshold, a little is enough to make or lose an episode. If the movement itself
    decides where a second begins, they fall the same way wherever the file starts.
    """
    fine = resample_signal(recording.signals, recording.rate_hz, _FINE_HZ)
    smoothed = gaussian_filter(fine, sigma=(smoothing_s * _FINE_HZ, 0))
    # Its ends are not searched, so that a moment more or less there changes nothing.
    end = min(_FINE_HZ, len(fine) // 3)
    sizes = np.linalg.norm(smoothed[end : len(fine) - end], axis=1)
    largest = end + int(np.argmax(sizes))
    first = largest % _FINE_HZ
    return resample_signal(fine[first:], _FINE_HZ, RATE_HZ), first / _FINE_HZ
