"""A chapter's choices: its data, its profile, its paper's numbers and its metrics."""

import os
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd
import yaml
from matplotlib.figure import Figure

from fogkit.data.cohort import refuse_shared_signals, sampled_cohort, small_cohort
from fogkit.data.recording import Recording
from fogkit.files import book_root
from fogkit.io.dataset import Dataset, is_available, load_dataset
from fogkit.io.manifest import dataset_names
from fogkit.plots.style import use_style
from fogkit.profiles import PROFILES, check_profile
from fogkit.publishing import banner, display
from fogkit.publishing.run_record import Metric, RunRecord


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
            if choice == self.dataset.name and not self.dataset.simulated:
                return None  # it would be no second dataset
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

    def paper(self, study: str | None = None) -> dict[str, Any]:
        """This study's numbers from ``book/papers``, or another's. ``rows`` become tables."""
        path = book_root() / "book" / "papers" / f"{study or self.name}.yml"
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

    def warn(self, text: str) -> None:
        """Say what the data cannot support: on the page and, under ``fogkit run``, at once."""
        display.say(f"**{text}**")
        if "FOGKIT_RESULTS" in os.environ:
            print(f"{self.name}: {text}", file=sys.stderr)

    def step_aside(self, reason: str, *metrics: str, run_with: str = "") -> None:
        """Say why a section cannot run, and which metrics are therefore not measured.

        Call it before the training starts, so that nobody waits for what will not come.
        ``run_with`` is the option of ``fogkit run`` that would make it run.
        """
        remedy = f" To run it, pass `{run_with}`." if run_with else ""
        self.warn(f"Left out: {reason}.{remedy}")
        self.leave_out(reason, *metrics)

    def leave_out(self, reason: str, *metrics: str) -> None:
        """Record why these metrics are not measured, without a word on the page."""
        self._record.skipped |= dict.fromkeys(sorted(metrics), reason)

    def note_program(self, version: str, *metrics: str) -> None:
        """Say that these metrics depend on a program, such as a compiler, and which one was here.

        ``fogkit check`` compares them only with those that the same version gave.
        """
        self._record.programs |= dict.fromkeys(metrics, version)

    def pin(self, **things: Any) -> None:
        """In a quick run, give ``fogkit check`` the counts and checksums of these things.

        Each is windows, an array, recordings, folds, or a network or its history. The name of one
        that needs a second dataset must hold that dataset's name.
        """
        for name, thing in things.items():
            self._record.pin(name, thing)

    def note(self, **metrics: Metric) -> None:
        """Keep metrics for ``report``. Each is a number, or ``(value, low, high)``."""
        self._record.metrics |= metrics

    def report(self, **metrics: Metric) -> None:
        """Note these metrics, and show them all. Under ``fogkit run``, write the result file."""
        self.note(**metrics)
        result = self._record.result(self.dataset)
        banner.show_metrics(result)
        if "FOGKIT_RESULTS" in os.environ:
            result.write(Path(os.environ["FOGKIT_RESULTS"], f"{self.name}.json"))

    def _open(self, data: str, more: str = "") -> tuple[Dataset, list[Recording]]:
        dataset = load_dataset(data, self.subset)
        if data not in dataset_names():
            refuse_shared_signals(dataset)
        if self.profile != "quick":
            recordings = list(dataset)
        elif data in dataset_names():
            recordings = small_cohort(dataset)
        else:  # a user's figures must not come from the trials that froze most
            recordings = sampled_cohort(dataset, seed=self.seed)
        self._record.note_data(data, dataset, recordings)
        banner.say_data(dataset, recordings, more)
        return dataset, recordings
