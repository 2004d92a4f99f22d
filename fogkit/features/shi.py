"""Reconstructions of the features and scalograms of Shi et al., as Yang et al. (2023) use them.

The features are described only by group: 5 spectral, 6 entropy and 54 wavelet.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pywt

from fogkit.data.channels import split_channel
from fogkit.data.recording import Recording
from fogkit.features.primitives import divide, entropy, feature_table
from fogkit.features.spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ, band_power, power_spectrum
from fogkit.preprocessing.filters import butterworth

SCALOGRAM_HZ = np.geomspace(1, 12, 12)
SCALOGRAM_STEPS = 16
_WAVELET = "cmor1.5-1.0"


def shi_filters(recording: Recording) -> Recording:
    """Fourth-order filters: 0.2 to 15 Hz for accelerometers, below 10 Hz for gyroscopes."""
    is_gyro = [split_channel(channel)[1] == "gyro" for channel in recording.channels]
    acc = butterworth(recording, low_hz=0.2, high_hz=15, order=4).signals
    gyro = butterworth(recording, high_hz=10, order=4).signals if any(is_gyro) else acc
    return replace(recording, signals=np.where(is_gyro, gyro, acc))


def shi_features(windows: np.ndarray, rate_hz: float, channels: Sequence[str]) -> pd.DataFrame:
    """Five spectral features of the first channel; one entropy and nine wavelet features of each.

    That is 65 for one IMU, and 35 for an accelerometer alone.
    """
    return feature_table(windows, channels, functools.partial(_measure, rate_hz=rate_hz))


def _measure(x: np.ndarray, rate_hz: float) -> dict[str, np.ndarray]:
    hz, density = power_spectrum(x, rate_hz)
    first = density[:, 0]
    locomotor = band_power(hz, first, LOCOMOTOR_BAND_HZ)
    freeze = band_power(hz, first, FREEZE_BAND_HZ)
    features = {
        "freeze_index": divide(freeze, locomotor),
        "locomotor_power": locomotor,
        "freeze_power": freeze,
        "dominant_hz": hz[first.argmax(axis=-1)],
        "mean_hz": divide(first @ hz, first.sum(axis=-1)),
        "entropy": entropy(density[..., hz <= 16]),
    }
    bands = pywt.wavedec(x, "db2", mode="periodization", level=4)  # at 64 Hz: 0-2, 2-4 and 4-8 Hz
    for name, band in zip(("a4", "d4", "d3"), bands):
        features[f"{name}_mean"] = np.abs(band).mean(axis=-1)
        features[f"{name}_sd"] = band.std(axis=-1)
        features[f"{name}_max"] = np.abs(band).max(axis=-1)
    return features


@functools.cache
def _wavelet_matrix(length: int, rate_hz: float) -> np.ndarray:
    """The transform is linear, so it can be read off from its response to each single sample."""
    scales = pywt.frequency2scale(_WAVELET, SCALOGRAM_HZ / rate_hz)
    response, _ = pywt.cwt(np.eye(length), scales, _WAVELET)
    times = ((np.arange(SCALOGRAM_STEPS) + 0.5) * length / SCALOGRAM_STEPS).astype(int)
    kept = response[:, :, times].transpose(1, 0, 2).reshape(length, -1)
    return np.hstack([kept.real, kept.imag]).astype(np.float32)


def scalograms(windows: np.ndarray, rate_hz: float) -> np.ndarray:
    """Each window's Morlet wavelet magnitudes: (windows, 12 frequencies, 16 times, channels)."""
    count, length, channels = windows.shape
    flat = windows.transpose(0, 2, 1).reshape(-1, length).astype(np.float32)
    real, imaginary = np.hsplit(flat @ _wavelet_matrix(length, rate_hz), 2)
    magnitude = np.sqrt(real * real + imaginary * imaginary)
    shape = count, channels, len(SCALOGRAM_HZ), SCALOGRAM_STEPS
    return magnitude.reshape(shape).transpose(0, 2, 3, 1)
