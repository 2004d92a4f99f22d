"""The fingerprint of a dataset, as it is after reading."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fogkit.data.recording import Recording
from fogkit.publishing.results import DataFingerprint

# Copies of a dataset may be rounded differently, so signals are compared to these shares of a
# channel's spread, and not bit for bit. Rounding cancels out in a mean, but not in a checksum.
_ROUNDING, _CHECKSUM_ROUNDING = 1e-4, 5e-4


def data_fingerprint(recordings: Sequence[Recording], subset: str) -> DataFingerprint:
    """A hash of who was recorded and of every label, and three figures for each channel.

    The mean and the spread notice a change of unit or axis. The checksum notices a shift in time.
    """
    labels = hashlib.sha256()
    moments, varying = defaultdict(list), defaultdict(list)
    for recording in recordings:
        timing = f"{recording.rate_hz:.3f} Hz from {recording.start_s:.2f} s"
        facts = [recording.id, recording.subject, *recording.channels, timing]
        for key, value in sorted(recording.metadata.items()):
            if key != "file":  # a file may lie anywhere
                facts.append(f"{key}: {value:.6g}" if type(value) is float else f"{key}: {value}")
        labels.update("\n".join(facts).encode())
        labels.update(recording.labels.tobytes())
        for name, track in sorted(recording.context.items()):
            labels.update(f"{name}: {list(track.categories)}".encode())
            labels.update(np.asarray(track.codes, np.int8).tobytes())
        for channel, samples in zip(recording.channels, recording.signals.T):
            present = samples[np.isfinite(samples)].astype(float)
            if len(present):
                moments[channel].append((present.mean(), present.std()))
                varying[channel].append(np.nan_to_num(samples - present.mean()))
    signals, checksums = {}, {}
    for channel, of_recordings in moments.items():
        mean, spread = np.mean(of_recordings, axis=0)
        signals[channel] = float(f"{mean:.8g}"), float(f"{spread:.8g}")
        checksums[channel] = float(f"{weighted_sum(np.concatenate(varying[channel])):.8g}")
    return DataFingerprint(
        subset=subset, labels=labels.hexdigest()[:12], signals=signals, checksums=checksums
    )


def same_data(first: DataFingerprint, second: DataFingerprint) -> bool:
    """Whether two fingerprints are of the same recordings, apart from rounding."""
    if first.labels != second.labels:
        return False
    channels = list(first.signals)
    if any(list(part) != channels for part in (second.signals, first.checksums, second.checksums)):
        return False
    for channel, (mean, spread) in first.signals.items():
        if not np.allclose(
            (mean, spread), second.signals[channel], rtol=1e-6, atol=_ROUNDING * spread
        ):
            return False
        if abs(first.checksums[channel] - second.checksums[channel]) > _CHECKSUM_ROUNDING * spread:
            return False
    return True


def weighted_sum(values: np.ndarray) -> float:
    """Every place has a fixed weight of its own, so a change of order changes the sum too."""
    weights = np.random.default_rng(0).uniform(-2, 2, len(values))
    return float(np.sum(weights * values) / np.sqrt(max(len(values), 1)))
