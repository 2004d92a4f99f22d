"""The filters of Sigcha et al. (2022), which come before their spectra and Mazilu's features."""

from fogkit.data.recording import Recording
from fogkit.preprocessing.filters import butterworth
from fogkit.preprocessing.resampling import resample

FILTER_REACH_S = 30  # the high-pass runs both ways, and its ringing has died away by then


def sigcha_filters(recording: Recording) -> Recording:
    """40 Hz, a second-order low-pass at 15 Hz and a third-order high-pass at 0.2 Hz."""
    smooth = butterworth(resample(recording, 40), high_hz=15, order=2)
    return butterworth(smooth, low_hz=0.2, order=3)
