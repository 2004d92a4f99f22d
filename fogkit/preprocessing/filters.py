"""Butterworth filters, causal or zero-phase."""

from dataclasses import replace

import numpy as np
from scipy import signal

from fogkit.data.recording import Recording
from fogkit.errors import DataError


def require_complete(recording: Recording) -> None:
    """Refuse a recording with missing values, which a filter would smear over their neighbours."""
    if not np.isfinite(recording.signals).all():
        raise DataError(f"{recording.id} has missing values; cut them out with stretches()")


def butterworth(
    recording: Recording,
    *,
    low_hz: float | None = None,
    high_hz: float | None = None,
    order: int = 2,
    causal: bool = False,
) -> Recording:
    """Keep what lies above ``low_hz`` and below ``high_hz``; leave one out for an open band.

    A causal filter uses only the past, as a worn device must, and delays the signal. It starts as
    if the first sample had always been there. The zero-phase filter runs forwards and backwards:
    no delay, the gain squared, and a look into the future.
    """
    require_complete(recording)
    edges = [edge for edge in (low_hz, high_hz) if edge is not None]
    if not edges or np.any(np.diff([0, *edges, recording.rate_hz / 2]) <= 0):
        raise DataError(
            f"{recording.id}: the filter's edges {edges} must rise from above 0 to below "
            f"{recording.rate_hz / 2:g} Hz, half the sampling rate"
        )
    kind = "bandpass" if len(edges) == 2 else "lowpass" if low_hz is None else "highpass"
    sections = signal.butter(order, np.squeeze(edges), kind, fs=recording.rate_hz, output="sos")
    x = recording.signals.astype(float)
    if causal:
        state = signal.sosfilt_zi(sections)[:, :, None] * x[0]
        filtered, _ = signal.sosfilt(sections, x, axis=0, zi=state)
    else:
        padding = min(len(x) - 1, round(3 * recording.rate_hz / edges[0]))
        filtered = signal.sosfiltfilt(sections, x, axis=0, padtype="even", padlen=padding)
    return replace(recording, signals=filtered)
