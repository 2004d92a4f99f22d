"""The feature pool of Hart (2023), Table 3.4."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import fft
from scipy.integrate import cumulative_trapezoid

from fogkit.data.channels import split_channel
from fogkit.data.recording import Recording
from fogkit.features.primitives import (
    Measure,
    centre,
    crossings,
    divide,
    feature_table,
    shape_moments,
)
from fogkit.features.spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ, band_power, power_spectrum
from fogkit.preprocessing.filters import resample

_FEET = ("foot_l_gyro_ml", "foot_r_gyro_ml")


def hart_scaling(recording: Recording) -> Recording:
    """40 Hz, with each channel scaled to [0, 1] within this recording; a constant one becomes 0."""
    slow = resample(recording, 40)
    shifted = slow.signals - slow.signals.min(axis=0)
    return replace(slow, signals=divide(shifted, shifted.max(axis=0)))


def hart_features(windows: np.ndarray, rate_hz: float, channels: Sequence[str]) -> pd.DataFrame:
    """Eight features for each accelerometer axis, four for each gyroscope axis, one for the feet.

    The thesis defines three of them loosely. Here a dominant peak is a local maximum more than one
    SD above the mean; zero crossings are counted about the mean; and displacement is the range of
    the twice integrated signal, with the mean removed before each integration.
    """
    tables = []
    measures: dict[str, Measure] = {
        "acc": partial(_acceleration, rate_hz=rate_hz),
        "gyro": _moments,
    }
    for sensor, measure in measures.items():
        columns = [i for i, name in enumerate(channels) if split_channel(name)[1] == sensor]
        if columns:
            names = [channels[i] for i in columns]
            tables.append(feature_table(windows[:, :, columns], names, measure))
    if set(_FEET) <= set(channels):
        feet = windows[:, :, [list(channels).index(name) for name in _FEET]]
        tables.append(feature_table(feet, _FEET, _cross_correlation))
    return pd.concat(tables, axis=1)


def _moments(x: np.ndarray) -> dict[str, np.ndarray]:
    skewness, kurtosis = shape_moments(x)
    rms = np.sqrt((x * x).mean(axis=-1))
    return {"rms": rms, "sd": x.std(axis=-1), "kurtosis": kurtosis, "skewness": skewness}


def _acceleration(x: np.ndarray, rate_hz: float) -> dict[str, np.ndarray]:
    moments, centred = _moments(x), centre(x)
    inner = centred[..., 1:-1]
    peaks = (inner > centred[..., :-2]) & (inner >= centred[..., 2:])
    hz, density = power_spectrum(centred, rate_hz)
    freeze = band_power(hz, density, FREEZE_BAND_HZ)
    locomotor = band_power(hz, density, LOCOMOTOR_BAND_HZ)
    velocity = cumulative_trapezoid(centred, dx=1 / rate_hz, initial=0)
    position = cumulative_trapezoid(centre(velocity), dx=1 / rate_hz, initial=0)
    return moments | {
        "peaks": (peaks & (inner > moments["sd"][..., None])).sum(axis=-1),
        "crossings": crossings(centred),
        "freeze_index": divide(freeze, locomotor) ** 2,
        "displacement": np.ptp(position, axis=-1),
    }


def _cross_correlation(x: np.ndarray) -> dict[str, np.ndarray]:
    """The highest normalised correlation between two channels, at any lag."""
    centred = centre(x)
    spectra = fft.rfft(centred, 2 * x.shape[-1])
    lagged = fft.irfft(spectra[:, 0] * spectra[:, 1].conj())
    scale = np.linalg.norm(centred, axis=-1).prod(axis=-1)
    return {"feet_cross_correlation": divide(lagged.max(axis=-1), scale)}
