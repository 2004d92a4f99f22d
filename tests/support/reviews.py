"""Recordings whose scores are known, and a perfect rater of them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from helpers import recording, sine

from fogkit.detection import detect, load_detector, write_report

RATE_HZ = 50
FALLING = np.linspace(0.4, 0, 1200)  # nothing is detected, but the order is right


@dataclass
class Told:
    """Reads its score from the third axis."""

    def score(self, recording):
        return recording.signals[:, 2].astype(float)


def walk(scores, name="walk", subject="a", moving=True, labels=-1, **metadata):
    """A second of signal for each score."""
    samples = RATE_HZ * len(scores)
    is_moving = np.repeat(moving, samples // np.size(moving))
    vertical = 1 + 0.3 * is_moving * sine(2, RATE_HZ, len(scores))
    signals = np.column_stack([vertical, 0 * vertical, np.repeat(scores, RATE_HZ)])
    labels = np.repeat(labels, samples // np.size(labels))
    return replace(recording(signals, RATE_HZ, labels, name, subject), metadata=metadata)


def detected(recordings):
    return detect(recordings, replace(load_detector(), detector=Told()))


def read(path):
    return pd.read_csv(path, dtype={"recording": str, "subject": str})


def results(folder, recordings, **options):
    """Detect into a folder, and give its first list of spans."""
    write_report(detected(recordings), folder, **options)
    return read(folder / "to_review.csv")


def rate(table, frozen_until_s):
    """A perfect rater of a recording that is frozen from its start until then."""
    frozen_s = np.clip(frozen_until_s - table.start_s, 0, table.stop_s - table.start_s)
    return table.assign(frozen_s=frozen_s)
