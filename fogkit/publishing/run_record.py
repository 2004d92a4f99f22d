"""What is noted while a chapter runs, and written to its result file at the end."""

import os
import platform
import time
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from fogkit.compute.tasks import STEPS, WATCHERS, Step
from fogkit.data.recording import Recording
from fogkit.io.dataset import Dataset
from fogkit.publishing.data_fingerprint import data_fingerprint
from fogkit.publishing.pins import input_pins, loss_pins
from fogkit.publishing.results import DataFingerprint, Fingerprint, Result

_LIBRARIES = ("fogkit", "numpy", "scipy", "pandas", "scikit-learn", "tensorflow", "keras")


class RunRecord:
    """The data that a run read or lacked, its steps with their pins, and what it left out."""

    def __init__(self, chapter: str, profile: str, seed: int, subset: str) -> None:
        self._began = time.perf_counter()
        self._earlier_steps = len(STEPS)
        self._chapter, self._profile, self._seed, self._subset = chapter, profile, seed, subset
        self.absent: list[str] = []
        self.skipped: dict[str, str] = {}
        self.seed_intervals: dict[str, tuple[float, float]] = {}
        self.doubts: dict[str, str] = {}
        self._fingerprints: dict[str, DataFingerprint] = {}
        self._people: dict[str, set[str]] = {}  # of each dataset
        self._pins: dict[str, int | float] = {}
        self._pinned_steps: set[str] = set()
        self._is_pinned = profile == "quick" and "FOGKIT_RESULTS" in os.environ
        if self._is_pinned:
            WATCHERS.append(self._pin)

    def note_data(self, asked_for: str, dataset: Dataset, used: Sequence[Recording]) -> None:
        self._people[dataset.name] = {recording.subject for recording in used}
        if self._is_pinned:
            self._pin("recordings", used)
        if self._profile != "quick":  # a quick run is never an edition
            self._fingerprints[str(asked_for)] = data_fingerprint(dataset, self._subset)

    def write(
        self,
        dataset: Dataset,
        metrics: Mapping[str, int | float | None],
        intervals: Mapping[str, tuple[float, float]],
    ) -> None:
        """Write the result file, if the chapter runs under ``fogkit run``."""
        if "FOGKIT_RESULTS" not in os.environ:
            return
        steps = STEPS[self._earlier_steps :]
        Result(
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
            metrics={**metrics, **dict.fromkeys(self.skipped)},
            intervals=dict(intervals),
            seed_intervals=self.seed_intervals,
            doubts=self.doubts,
            skipped=self.skipped,
            datasets=list(self._people),
            absent=self.absent,
            pins=self._pins,
            fingerprint=Fingerprint(data=self._fingerprints) if self._fingerprints else None,
        ).write(Path(os.environ["FOGKIT_RESULTS"], f"{self._chapter}.json"))

    def _pin(self, label: str, given: Any, results: Any = None) -> None:
        """Only the first step of a name is pinned, since later rounds follow from its scores."""
        step = f"{label} ({', '.join(self._people)})"
        if step not in self._pinned_steps:
            self._pinned_steps.add(step)
            pins = input_pins(given, set().union(*self._people.values())) | loss_pins(results)
            self._pins |= {f"{step}: {kind}": value for kind, value in pins.items()}


def _by_label(steps: Sequence[Step]) -> dict[str, tuple[int, float]]:
    totals = pd.DataFrame(steps, columns=Step._fields).groupby("label", sort=False).sum()
    return {label: (int(n), round(seconds, 1)) for label, n, seconds in totals.itertuples()}
