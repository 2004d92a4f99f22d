"""The seven features an axis of Mazilu et al. (2012), a common baseline."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from fogkit.features.primitives import divide, entropy, feature_table
from fogkit.features.spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ, band_power, power_spectrum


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
