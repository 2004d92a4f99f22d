"""What is noted while a chapter runs, and written to its result file at the end."""

import platform
import time
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from fogkit.compute.tasks import STEPS, Step
from fogkit.data.recording import Recording
from fogkit.io.dataset import Dataset
from fogkit.publishing.data_fingerprint import data_fingerprint
from fogkit.publishing.pins import Pins, pins_of
from fogkit.publishing.results import DataFingerprint, Fingerprint, Result

Metric = float | tuple[float, float, float]

_LIBRARIES = ("fogkit", "numpy", "scipy", "pandas", "scikit-learn", "tensorflow", "keras")


class RunRecord:
    """The data that a run read or lacked, its metrics and pins, and what it left out."""

    def __init__(self, chapter: str, profile: str, seed: int, subset: str) -> None:
        self._began = time.perf_counter()
        self._earlier_steps = len(STEPS)
        self._chapter, self._profile, self._seed, self._subset = chapter, profile, seed, subset
        self.absent: list[str] = []
        self.skipped: dict[str, str] = {}
        self.programs: dict[str, str] = {}
        self.metrics: dict[str, Metric] = {}
        self.doubts: dict[str, str] = {}
        self._fingerprints: dict[str, DataFingerprint] = {}
        self._datasets: list[str] = []
        self._pins: Pins = {}

    def pin(self, name: str, thing: Any) -> None:
        if self._profile == "quick":
            self._pins |= {f"{name}: {kind}": value for kind, value in pins_of(thing).items()}

    def note_data(self, asked_for: str, dataset: Dataset, used: Sequence[Recording]) -> None:
        if dataset.name not in self._datasets:
            self._datasets.append(dataset.name)
        self.pin(f"recordings ({dataset.name})", used)
        if self._profile != "quick":  # a quick run is never an edition
            self._fingerprints[str(asked_for)] = data_fingerprint(dataset, self._subset)

    def result(self, dataset: Dataset) -> Result:
        """The run so far, whose main data are ``dataset``."""
        steps = STEPS[self._earlier_steps :]
        values, intervals = {}, {}
        for name, metric in self.metrics.items():
            value, *ends = metric if isinstance(metric, tuple) else (metric,)
            values[name] = _plain(value)
            if ends and np.isfinite(ends).all() and name not in self.skipped:
                intervals[name] = round(float(ends[0]), 6), round(float(ends[1]), 6)
        return Result(
            chapter=self._chapter,
            dataset=dataset.name,
            simulated=dataset.simulated,
            profile=self._profile,
            seed=self._seed,
            seconds=round(time.perf_counter() - self._began, 1),
            task_seconds=round(sum(step.seconds for step in steps), 1),
            steps=_by_label(steps),
            versions={"python": platform.python_version()}
            | {library: version(library) for library in _LIBRARIES},
            metrics=values | dict.fromkeys(self.skipped),
            intervals=intervals,
            doubts=self.doubts,
            skipped=self.skipped,
            programs=self.programs,
            datasets=self._datasets,
            absent=self.absent,
            pins=self._pins,
            fingerprint=Fingerprint(data=self._fingerprints) if self._fingerprints else None,
        )


def _plain(value: Any) -> int | float | None:
    if isinstance(value, int | np.integer):
        return int(value)
    return round(float(value), 6) if np.isfinite(value) else None


def _by_label(steps: Sequence[Step]) -> dict[str, tuple[int, float]]:
    totals = pd.DataFrame(steps, columns=Step._fields).groupby("label", sort=False).sum()
    return {label: (int(n), round(seconds, 1)) for label, n, seconds in totals.itertuples()}
