"""A chapter's choices: its data, its profile, its paper's numbers and its metrics."""

import os
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import yaml
from matplotlib.figure import Figure

from fogkit.data.cohort import small_cohort
from fogkit.data.recording import Recording
from fogkit.files import book_root
from fogkit.io.dataset import Dataset, is_available, load_dataset
from fogkit.plots.style import use_style
from fogkit.profiles import PROFILES, check_profile
from fogkit.publishing import banner, display
from fogkit.publishing.run_record import RunRecord

Metric = float | tuple[float, float, float]


class Chapter:
    """Opens a chapter: loads its dataset and says which data and profile the page shows.

    :param name: The name of the chapter's script, which its result file and its paper's file share.
    :param data: The name of a dataset, or the path of a manifest.
    :param profile: ``"quick"``, ``"book"`` or ``"paper"``. The first keeps only a few recordings.
    :param seed: The seed of the run, which the result file notes.
    :param subset: ``"book"`` for the files of the recorded edition, or ``"all"``.
    """

    def __init__(self, name: str, data: str, profile: str, seed: int, subset: str = "book") -> None:
        check_profile(profile)
        self.name = name
        self.profile = profile
        self.seed = seed
        self.subset = subset
        self._record = RunRecord(name, profile, seed, subset)
        use_style()
        self.dataset, self.recordings = self._open(data, f" Profile `{profile}`, seed {seed}.")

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
                self._record.absent.append(choice)
                return None
        return None if choice == "none" else self._open(choice)[1]

    def plan(self, **settings: tuple[Any, Any, Any]) -> SimpleNamespace:
        """Pick each setting's (quick, book, paper) value, and show what this profile cuts."""
        chosen = {name: values[PROFILES.index(self.profile)] for name, values in settings.items()}
        full = {name: values[-1] for name, values in settings.items()}
        banner.show_cuts(self.profile, chosen, full)
        return SimpleNamespace(**chosen)

    def paper(self) -> dict[str, Any]:
        """The study's own numbers from ``book/papers``. Entries with ``rows`` become tables."""
        path = book_root() / "book" / "papers" / f"{self.name}.yml"
        entries = yaml.safe_load(path.read_bytes())
        for key, entry in entries.items():
            if isinstance(entry, dict) and "rows" in entry:
                entries[key] = pd.DataFrame.from_dict(
                    entry["rows"], "index", columns=entry["columns"]
                )
        return entries

    def show(self, figure: Figure, alt: str, simulated: bool = False) -> None:
        """Show a figure, stamped if it or the chapter's data are simulated."""
        display.show(figure, alt, simulated or self.dataset.simulated)

    def step_aside(self, reason: str, *metrics: str, run_with: str = "") -> None:
        """Say why a section cannot run, and which metrics are therefore not measured.

        ``run_with`` is the option of ``fogkit run`` that would make it run.
        """
        remedy = f" To run it, pass `{run_with}`." if run_with else ""
        display.say(f"**This section steps aside:** {reason}.{remedy}")
        self.leave_out(reason, *metrics)

    def leave_out(self, reason: str, *metrics: str) -> None:
        """Record why these metrics are not measured, without a word on the page."""
        self._record.skipped |= dict.fromkeys(sorted(metrics), reason)

    def report(self, **metrics: Metric) -> None:
        """Show the chapter's metrics and, under ``fogkit run``, write them to its result file.

        A metric is a number, or a number with the two ends of its 95% interval.
        """
        measured = {name: metrics[name] for name in metrics if name not in self._record.skipped}
        plain, intervals = split_metrics(measured)
        banner.show_metrics(plain, intervals, self.dataset.simulated)
        self._record.write(self.dataset, plain, intervals)

    def _open(self, data: str, more: str = "") -> tuple[Dataset, list[Recording]]:
        dataset = load_dataset(data, self.subset)
        recordings = small_cohort(dataset) if self.profile == "quick" else list(dataset)
        self._record.note_data(data, dataset, recordings)
        banner.say_data(dataset, recordings, more)
        return dataset, recordings


def split_metrics(
    metrics: Mapping[str, Metric],
) -> tuple[dict[str, int | float | None], dict[str, tuple[float, float]]]:
    """The values as a result file holds them, and the intervals of those that have one."""
    plain, intervals = {}, {}
    for name, metric in metrics.items():
        value, *ends = metric if isinstance(metric, tuple) else (metric,)
        plain[name] = _plain(value)
        if ends and np.isfinite(ends).all():
            intervals[name] = round(float(ends[0]), 6), round(float(ends[1]), 6)
    return plain, intervals


def _plain(value: Any) -> int | float | None:
    if isinstance(value, int | np.integer):
        return int(value)
    return round(float(value), 6) if np.isfinite(value) else None
