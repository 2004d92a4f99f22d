"""A chapter's bookkeeping: its data, its profile, its paper's numbers and its metrics."""

import os
import platform
import time
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import yaml
from matplotlib.figure import Figure

from fogkit.compute.tasks import STEPS, WATCHERS, Step
from fogkit.data.cohort import small_cohort
from fogkit.data.dataset import Dataset, is_available, load_dataset
from fogkit.data.recording import Recording
from fogkit.errors import FogkitError
from fogkit.files import book_root
from fogkit.plots.style import use_style
from fogkit.publishing import display
from fogkit.publishing.book import PROFILES
from fogkit.publishing.fingerprints.data import data_fingerprint
from fogkit.publishing.pins import input_pins, loss_pins
from fogkit.publishing.results import DataFingerprint, Fingerprint, Result

_LIBRARIES = ("fogkit", "numpy", "scipy", "pandas", "scikit-learn", "tensorflow", "keras")


class Chapter:
    """Opens a chapter: loads its dataset and says which data and profile the page shows."""

    def __init__(self, name: str, data: str, profile: str, seed: int, subset: str = "book") -> None:
        if profile not in PROFILES:
            raise FogkitError(f"unknown profile {profile!r}; choose from {', '.join(PROFILES)}")
        self._began, self._earlier_steps = time.perf_counter(), len(STEPS)
        self.name, self.profile, self.seed, self.subset = name, profile, seed, subset
        self._data_read: dict[str, DataFingerprint] = {}
        self._people: dict[str, set[str]] = {}  # of each dataset, once it is introduced
        self._pins: dict[str, dict[str, int | float]] = {}
        self._is_pinned = profile == "quick" and "FOGKIT_OUT" in os.environ
        if self._is_pinned:
            WATCHERS.append(self._pin)
        self.dataset = self._load(data)
        self._skipped: dict[str, str] = {}
        use_style()
        self.recordings = self._introduce(self.dataset, f" Profile `{profile}`, seed {seed}.")

    @property
    def out_dir(self) -> Path:
        """The folder for any files that the chapter makes."""
        folder = Path(os.environ.get("FOGKIT_OUT", "runs"), self.name)
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def second_dataset(self, choice: str, usual: str) -> list[Recording] | None:
        """The recordings of a further dataset, or None if the section has to step aside.

        ``"auto"`` takes ``usual`` where it is present, and the simulated cohort if the chapter
        itself runs on simulated data. ``"none"`` takes nothing. Anything else must exist.
        """
        if choice == "auto":
            choice = "simulated" if self.dataset.simulated else usual
            if not is_available(choice):
                return None
        return None if choice == "none" else self._introduce(self._load(choice))

    def plan(self, **settings: tuple[Any, Any, Any]) -> SimpleNamespace:
        """Pick each setting's (quick, book, paper) value, and show what this profile cuts."""
        chosen = {name: values[PROFILES.index(self.profile)] for name, values in settings.items()}
        cuts = {
            name: [_in_words(chosen[name]), _in_words(values[-1])]
            for name, values in settings.items()
            if chosen[name] != values[-1]
        }
        if cuts:
            columns = [f"this run ({self.profile})", "full protocol (paper)"]
            display.table(pd.DataFrame.from_dict(cuts, orient="index", columns=columns))
        else:
            display.say(f"The `{self.profile}` profile cuts none of this chapter's settings.")
        return SimpleNamespace(**chosen)

    def paper(self) -> dict[str, Any]:
        """The study's own numbers from ``book/papers``. Entries with ``rows`` become tables."""
        path = book_root() / "book" / "papers" / f"{self.name}.yml"
        return {
            key: pd.DataFrame.from_dict(entry["rows"], orient="index", columns=entry["columns"])
            if isinstance(entry, dict) and "rows" in entry
            else entry
            for key, entry in yaml.safe_load(path.read_bytes()).items()
        }

    def show(self, figure: Figure, alt: str, simulated: bool = False) -> None:
        """Show a figure, stamped if it or the chapter's data are simulated."""
        display.show(figure, alt, simulated or self.dataset.simulated)

    def step_aside(self, reason: str, *metrics: str) -> None:
        """Say why a section cannot run, and which metrics are therefore not measured."""
        display.say(f"**This section steps aside:** {reason}.")
        self.leave_out(reason, *metrics)

    def leave_out(self, reason: str, *metrics: str) -> None:
        """Record why these metrics are not measured, without a word on the page."""
        self._skipped |= dict.fromkeys(sorted(metrics), reason)

    def report(self, **metrics: float | tuple[float, float, float]) -> None:
        """Show the chapter's metrics and, under ``fogkit run``, write them to its result file.

        A metric is a number, or a number with the two ends of its 95% interval.
        """
        plain, intervals = {}, {}
        for name, metric in metrics.items():
            if name in self._skipped:
                continue
            value, *ends = metric if isinstance(metric, tuple) else (metric,)
            plain[name] = _plain(value)
            if ends and np.isfinite(ends).all():
                intervals[name] = round(float(ends[0]), 6), round(float(ends[1]), 6)
        mark = "SIMULATED value" if self.dataset.simulated else "value"
        shown = pd.Series(plain, name=mark, dtype=object).to_frame()
        if intervals:
            shown = shown.join(pd.DataFrame(intervals, index=["low", "high"]).T)
        display.table(shown)
        if "FOGKIT_OUT" in os.environ:
            steps = STEPS[self._earlier_steps :]
            Result(
                chapter=self.name,
                dataset=self.dataset.name,
                simulated=self.dataset.simulated,
                profile=self.profile,
                seed=self.seed,
                seconds=round(time.perf_counter() - self._began, 1),
                task_seconds=round(sum(step.seconds for step in steps), 1),
                steps=_by_label(steps),
                versions={"python": platform.python_version()}
                | {library: version(library) for library in _LIBRARIES},
                metrics=plain | dict.fromkeys(self._skipped),
                intervals=intervals,
                skipped=self._skipped,
                pins={
                    f"{step}: {kind}": value
                    for step, pins in self._pins.items()
                    for kind, value in pins.items()
                },
                fingerprint=Fingerprint(data=self._data_read) if self._data_read else None,
            ).write(Path(os.environ["FOGKIT_OUT"], f"{self.name}.json"))

    def _load(self, data: str) -> Dataset:
        dataset = load_dataset(data, self.subset)
        if self.profile != "quick":  # a quick run is never an edition
            self._data_read[str(data)] = data_fingerprint(dataset, self.subset)
        return dataset

    def _pin(self, label: str, given: Any, results: Any = None) -> None:
        """Only the first step of a name is pinned, since later rounds follow from its scores."""
        step = f"{label} ({', '.join(self._people)})"
        if step not in self._pins:
            people = set().union(*self._people.values())
            self._pins[step] = input_pins(given, people) | loss_pins(results)

    def _introduce(self, dataset: Dataset, more: str = "") -> list[Recording]:
        recordings = small_cohort(dataset) if self.profile == "quick" else list(dataset)
        self._people[dataset.name] = {recording.subject for recording in recordings}
        if self._is_pinned:
            self._pin("recordings", recordings)
        size = (
            f"{len(recordings):,} recordings of {len({r.subject for r in recordings})} people, "
            f"{sum(r.duration_s for r in recordings) / 3600:.1f} h"
        )
        if len(recordings) < len(dataset):
            size += f", cut from {len(dataset):,} recordings for a quick run"
        source = dataset.manifest.source
        if dataset.simulated:
            text = f"**SIMULATED data** ({size}): what follows from them says nothing of patients."
        else:
            credit = [source.citation, source.labelled_by and f"labelled by {source.labelled_by}"]
            credit.append(source.licence and f"licence: {source.licence}")
            facts = display.literal("; ".join([size, *filter(None, credit)]))
            text = f"**Data: {display.literal(dataset.name)}** ({facts})."
        if dataset.warnings:
            more += f" `fogkit inspect` lists {len(dataset.warnings)} note(s) on these files."
        display.say(text + more)
        return recordings


def _by_label(steps: Sequence[Step]) -> dict[str, tuple[int, float]]:
    totals = pd.DataFrame(steps, columns=Step._fields).groupby("label", sort=False).sum()
    return {label: (int(n), round(seconds, 1)) for label, n, seconds in totals.itertuples()}


def _plain(value: Any) -> int | float | None:
    if isinstance(value, int | np.integer):
        return int(value)
    return round(float(value), 6) if np.isfinite(value) else None


def _in_words(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_in_words(item)}" for key, item in value.items())
    if isinstance(value, Sequence) and not isinstance(value, str):
        if len(value) > 8:
            return f"{len(value):,} values"
        return ", ".join(str(v) if isinstance(v, tuple) else _in_words(v) for v in value) or "none"
    return "all" if value is None else str(value)
