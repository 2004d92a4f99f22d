"""Starting a recording in time with the wearer's own movement.

The models and their corrections divide time into seconds and half seconds, counted from the first
sample. Their answer depends a little on how those fall on the steps, and near the threshold a
little is enough to make or lose an episode. If the movement itself decides where a second begins,
they fall the same way wherever the file starts.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

from fogkit.data.recording import Recording
from fogkit.features.body_frame import RATE_HZ
from fogkit.preprocessing.filters import resample_signal

_FINE_HZ = 4 * RATE_HZ  # the start is placed to a quarter of a sample
# This leaves next to nothing above 13 Hz. Which jolt is the sharpest depends on the sampling rate,
# but once they are smoothed the same one is the largest at any rate.
JOLT_SMOOTHING_S = 0.04


def aligned(
    recording: Recording, smoothing_s: float = JOLT_SMOOTHING_S
) -> tuple[np.ndarray, float]:
    """The signals at 32 Hz, and the time that was left off their start, which is under a second.

    The largest acceleration, after smoothing, then falls on a whole second.
    """
    fine = resample_signal(recording.signals, recording.rate_hz, _FINE_HZ)
    smoothed = gaussian_filter(fine, sigma=(smoothing_s * _FINE_HZ, 0))
    # Its ends are not searched, so that a moment more or less there changes nothing.
    end = min(_FINE_HZ, len(fine) // 3)
    largest = end + int(np.argmax(np.linalg.norm(smoothed[end : len(fine) - end], axis=1)))
    first = largest % _FINE_HZ
    return resample_signal(fine[first:], _FINE_HZ, RATE_HZ), first / _FINE_HZ
