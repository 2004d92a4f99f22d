"""Our reading of the features that Borzì et al. (2025) name, without formulas, in Table C.10."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
import pywt

from fogkit.features.primitives import (
    centre,
    crossings,
    divide,
    entropy,
    feature_table,
    percentiles,
    shape_moments,
)
from fogkit.features.spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ, band_power, power_spectrum

# Entries of the table for which we found no definition that fits one short window.
UNIDENTIFIED = (
    "time-weighted variance",
    "mean power deviation",
    "simple moving average of the sum of ranges",
    "maximum slope of the moving average of the sum of variances",
    "the two signal fragmentation features",
)


def borzi_features(windows: np.ndarray, rate_hz: float, channels: Sequence[str]) -> pd.DataFrame:
    """Features of windows (windows, samples, channels) whose first three channels are the axes.

    They are our readings of the names in Table C.10 of Borzì et al. (2025), less those in
    ``UNIDENTIFIED``. Repeated entries count once: FFT and DFT, spectral energy and entropy, the
    mean and the DC component. Fourier coefficients are pooled into 1 Hz bands, and the cumulative
    density is read at the mean. The wavelet is Daubechies-2 at three levels, and the
    autoregression is of order two.
    """
    return feature_table(windows, channels, partial(_measure, rate_hz=rate_hz))


def _measure(x: np.ndarray, rate_hz: float) -> dict[str, np.ndarray]:
    return _amplitude(x) | _across_axes(x[:, :3]) | _rhythm(x, rate_hz) | _wavelets(x)


def _amplitude(x: np.ndarray) -> dict[str, np.ndarray]:
    levels = (0, 10, 25, 50, 75, 90, 100)
    percentile = dict(zip(levels, percentiles(x, levels)))
    skewness, kurtosis = shape_moments(x)
    features = {
        "max": percentile[100],
        "min": percentile[0],
        "mean": x.mean(axis=-1).round(6),  # rounded, so that a removed mean is zero, not noise
        "sd": x.std(axis=-1),
        "rms": np.sqrt((x * x).mean(axis=-1)),
        "range": percentile[100] - percentile[0],
        "median": percentile[50],
        "skewness": skewness,
        "kurtosis": kurtosis,
        "iqr": percentile[75] - percentile[25],
        "ecdf_at_mean": (centre(x) <= 0).mean(axis=-1),
        "mean_deviation": np.abs(centre(x)).mean(axis=-1),
    }
    for level in (10, 25, 75, 90):
        edge = percentile[level][..., None]
        tail = x * (x < edge if level < 50 else x > edge)
        features[f"p{level}"] = percentile[level]
        features[f"p{level}_tail_sum"] = tail.sum(axis=-1)
        features[f"p{level}_tail_squares"] = (tail * tail).sum(axis=-1)
        features[f"p{level}_crossings"] = crossings(x, percentile[level])
    return features


def _across_axes(x: np.ndarray) -> dict[str, np.ndarray]:
    features = {
        "magnitude_area": np.abs(x).sum(axis=1).mean(axis=-1),
        "vector_magnitude": np.linalg.norm(x, axis=1).mean(axis=-1),
        "sum_of_ranges": np.ptp(x, axis=-1).sum(axis=1),
        "sum_of_sds": x.std(axis=-1).sum(axis=1),
    }
    centred = centre(x)
    for i, j in ((0, 1), (0, 2), (1, 2)):
        features[f"covariance_{i}{j}"] = (centred[:, i] * centred[:, j]).mean(axis=-1)
    return features


def _rhythm(x: np.ndarray, rate_hz: float) -> dict[str, np.ndarray]:
    hz, density = power_spectrum(x, rate_hz)
    total, centred = density.sum(axis=-1), centre(x)
    energy = (centred * centred).sum(axis=-1)
    # The autocorrelations at lags of one sample and of two.
    r1 = divide((centred[..., 1:] * centred[..., :-1]).sum(axis=-1), energy)
    r2 = divide((centred[..., 2:] * centred[..., :-2]).sum(axis=-1), energy)
    features: dict[str, np.ndarray] = {
        "dominant_hz": hz[density.argmax(axis=-1)],
        "dominant_share": divide(density.max(axis=-1), total),
        "share_above_3.5hz": divide(density[..., hz > 3.5].sum(axis=-1), total),
        "spectral_energy": total * hz[1],
        "spectral_entropy": entropy(density),
        "mean_hz": divide(density @ hz, total),
        "locomotor_power": band_power(hz, density, LOCOMOTOR_BAND_HZ),
        "freeze_power": band_power(hz, density, FREEZE_BAND_HZ),
        "mean_crossing_rate": crossings(centred) * rate_hz / x.shape[-1],
        "autocorrelation": r1,
        "ar1": divide(r1 * (1 - r2), 1 - r1**2),  # Yule-Walker, order two
        "ar2": divide(r2 - r1**2, 1 - r1**2),
    }
    for centre_hz in range(1, 9):
        band_hz = centre_hz - 0.5, centre_hz + 0.5
        features[f"fft_{centre_hz}hz"] = np.sqrt(band_power(hz, density, band_hz))
    return features


def _wavelets(x: np.ndarray) -> dict[str, np.ndarray]:
    levels = pywt.wavedec(x, "db2", mode="periodization", level=3)
    energies = np.stack([(level * level).sum(axis=-1) for level in levels], axis=-1)
    total = np.concatenate(levels, axis=-1).sum(axis=-1)
    features = {
        "wavelet_sum": total,
        "wavelet_squared_sum": total**2,
        "wavelet_entropy": entropy(energies),
    }
    for number, name in enumerate(("a3", "d3", "d2", "d1")):
        features[f"wavelet_energy_{name}"] = energies[..., number]
    return features
