"""The filters of Sigcha et al. (2022), and the features of Mazilu et al. (2012), their baseline."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from fogkit.data.recording import Recording
from fogkit.features.primitives import divide, entropy, feature_table
from fogkit.features.spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ, band_power, power_spectrum
from fogkit.preprocessing.filters import butterworth, resample

FILTER_REACH_S = 30  # the high-pass runs both ways, and its ringing has died away by then


def sigcha_filters(recording: Recording, *, causal: bool = False) -> Recording:
    """40 Hz, a second-order low-pass at 15 Hz and a third-order high-pass at 0.2 Hz."""
    resampled = resample(recording, 40, causal=causal)
    smooth = butterworth(resampled, high_hz=15, order=2, causal=causal)
    return butterworth(smooth, low_hz=0.2, order=3, causal=causal)


def mazilu_features(windows: np.ndarray, rate_hz: float, channels: Sequence[str]) -> pd.DataFrame:
    """Mean, SD, variance, spectral entropy, energy, freeze index and band power of each channel."""
    return feature_table(windows, channels, partial(_measure, rate_hz=rate_hz))


def _measure(x: np.ndarray, rate_hz: float) -> dict[str, np.ndarray]:
    hz, density = power_spectrum(x, rate_hz)
    locomotor = band_power(hz, density, LOCOMOTOR_BAND_HZ)
    freeze = band_power(hz, density, FREEZE_BAND_HZ)
    variance = x.var(axis=-1)
    return {
        "mean": x.mean(axis=-1),
        "sd": np.sqrt(variance),
        "variance": variance,
        "entropy": entropy(density),
        "energy": (x * x).sum(axis=-1),
        "freeze_index": divide(freeze, locomotor),
        "power": locomotor + freeze,
    }
