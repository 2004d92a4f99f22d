"""The fingerprint of a dataset, as it is after reading."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fogkit.data.recording import Recording
from fogkit.publishing.results import DataFingerprint

# Copies of a dataset may be rounded differently, so signals are compared to this share of a
# channel's spread, and not bit for bit.
_ROUNDING = 1e-4


def data_fingerprint(recordings: Sequence[Recording], subset: str) -> DataFingerprint:
    """A hash of who was recorded and of every label, and each channel's mean and spread."""
    labels = hashlib.sha256()
    moments = defaultdict(list)
    for recording in sorted(recordings, key=lambda r: r.id):
        facts = (recording.id, recording.subject, *recording.channels, f"{recording.rate_hz:.3f}")
        labels.update("\n".join(facts).encode())
        labels.update(recording.labels.tobytes())
        for key, value in sorted(recording.metadata.items()):
            if key != "file" and isinstance(value, str | int):  # a file may lie anywhere
                labels.update(f"{key}: {value}".encode())
        for _, track in sorted(recording.context.items()):
            labels.update(np.asarray(track.codes, np.int8).tobytes())
        for channel, samples in zip(recording.channels, recording.signals.T):
            present = samples[np.isfinite(samples)].astype(float)
            if len(present):
                moments[channel].append((present.mean(), present.std()))
    signals = {}
    for channel, of_recordings in moments.items():
        mean, spread = np.mean(of_recordings, axis=0)
        signals[channel] = float(f"{mean:.8g}"), float(f"{spread:.8g}")
    return DataFingerprint(subset=subset, labels=labels.hexdigest()[:12], signals=signals)


def same_data(first: DataFingerprint, second: DataFingerprint) -> bool:
    if first.labels != second.labels or first.signals.keys() != second.signals.keys():
        return False
    for channel, (mean, spread) in first.signals.items():
        if not np.allclose((mean, spread), second.signals[channel], 1e-6, _ROUNDING * spread):
            return False
    return True
