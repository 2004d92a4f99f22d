"""Spectra of windows. For power spectra, time and frequency run along the last axis."""

import numpy as np
from scipy import fft

LOCOMOTOR_BAND_HZ = (0.5, 3.0)
FREEZE_BAND_HZ = (3.0, 8.0)


def power_spectrum(
    windows: np.ndarray, rate_hz: float, taper: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies (Hz) and one-sided power density (unit²/Hz), after removing each mean.

    ``windows`` has time along its last axis. A ``taper`` has a weight for each sample of a window.
    """
    length = windows.shape[-1]
    centred = windows - windows.mean(axis=-1, keepdims=True)
    if taper is not None:
        centred = centred * (taper / np.sqrt(np.mean(taper**2))).astype(centred.dtype)
    transform = fft.rfft(centred)
    density = (transform.real**2 + transform.imag**2) / (rate_hz * length)
    density[..., 1 : (length + 1) // 2] *= 2  # these bins also stand for the negative frequencies
    return fft.rfftfreq(length, 1 / rate_hz), density


def band_weights(frequencies: np.ndarray, band_hz: tuple[float, float]) -> np.ndarray:
    """How many hertz of each bin lie in the band. A bin on an edge counts half to each side."""
    half = (frequencies[1] - frequencies[0]) / 2
    inside = np.minimum(frequencies + half, band_hz[1]) - np.maximum(frequencies - half, band_hz[0])
    return np.clip(inside, 0, None)


def band_power(
    frequencies: np.ndarray, density: np.ndarray, band_hz: tuple[float, float]
) -> np.ndarray:
    """The area under the spectrum within a band, in unit²."""
    return density @ band_weights(frequencies, band_hz).astype(density.dtype)


def magnitude_spectra(windows: np.ndarray, bins: int = 64) -> np.ndarray:
    """The first ``bins`` FFT magnitudes of windows of shape (windows, samples, channels)."""
    return np.abs(fft.rfft(windows, axis=1))[:, :bins].astype(np.float32)
