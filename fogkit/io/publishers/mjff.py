"""The MJFF contest data (Salomon et al. 2024): tdcsfog in the laboratory, defog at home."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io.assembly.label_columns import column_labels, read_flags
from fogkit.io.label_keys import Labels
from fogkit.io.manifest import Manifest, Subset
from fogkit.io.publishers.trials import PublishedTrial
from fogkit.io.sources import FileTree, SourceFile
from fogkit.io.text.delimited import read_table
from fogkit.io.text.sheets import read_sheet_with
from fogkit.io.text.tables import Table

TRIGGERS = ("StartHesitation", "Turn", "Walking")
EVENT = "Event"  # the notype folder has this one column for the three triggers
CHECKS = ("Valid", "Task")
EVENT_DOUBT = (
    "its labels are from the column Event, which is misplaced in Zenodo's copy; "
    "the dataset defog takes them from events.csv, where that file is there"
)
_TRIGGER_NAMES = ["start hesitation", "turn", "walking"]
_EVENT_SLACK = 2  # samples by which an event's times may miss the sample labels

Event = tuple[float, float, int]
Listing = dict[str, tuple[str, dict[str, Any]]]  # each trial's subject and metadata


def read_mjff(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[PublishedTrial]:
    listing = tree.beside(files[0], manifest.metadata_file or "")
    if listing is None:
        raise DataError(
            f"{manifest.metadata_file or 'metadata_file'} is missing: it names the subject "
            f"of {files[0]} and of every other trial"
        )
    trials = _read_listing(listing)
    events_file = tree.beside(files[0], "events.csv")
    events = _read_events(events_file) if events_file else {}
    if events_file is None:
        warnings.append("events.csv is missing, so freezes are not split into kinetic and akinetic")
    for file in files:
        if file.stem.lower() not in trials:
            raise DataError(f"{listing} has no row for the trial {file.stem}")
    if manifest.book_subset != Subset():
        trials = _named_by_first_trial({f.stem.lower(): trials[f.stem.lower()] for f in files})
    for file in files:
        subject, metadata = trials[file.stem.lower()]
        table = read_table(file, warnings)
        time_s = table.numbers("Time", required=True) / manifest.rate_hz
        its_events = events.get(file.stem.lower(), [])
        labels, trigger = _read_labels(table, warnings)
        if EVENT in table and events_file:
            labels = _labels_from_events(table, labels, time_s, its_events, warnings)
        elif EVENT in table:
            warnings.append(f"{file.stem}: {EVENT_DOUBT}")
        _mark_kinds(labels, time_s, its_events, manifest.rate_hz)
        context = {"trigger": trigger}
        yield PublishedTrial(file.stem, subject, table, time_s, labels, metadata, context)


def _read_labels(table: Table, warnings: list[str]) -> tuple[np.ndarray, pd.Categorical]:
    """The labels in the file's own columns, and what triggered each frozen sample."""
    typed = EVENT not in table
    checks = list(CHECKS) if any(column in table for column in CHECKS) else []
    spec = Labels(any_of=list(TRIGGERS) if typed else [EVENT], only_where=checks)
    flags = read_flags(table, spec.any_of)
    if empty := int((flags < 0).any(axis=0).sum()):
        warnings.append(f"{table.file.stem}: {empty:,} rows have an empty label cell")
    labels = column_labels(table, spec)
    trigger = np.where((labels == Label.FREEZE) & typed, flags.argmax(axis=0), -1)
    return labels, pd.Categorical.from_codes(trigger, _TRIGGER_NAMES)


def _labels_from_events(
    table: Table,
    in_file: np.ndarray,
    time_s: np.ndarray,
    events: Sequence[Event],
    warnings: list[str],
) -> np.ndarray:
    """In Zenodo's copy of a notype file, ``Event`` takes the events' seconds for row numbers."""
    labelled = in_file != Label.UNLABELLED
    labels = np.where(labelled, Label.NO_FREEZE, Label.UNLABELLED)
    for start_s, stop_s, _ in events:
        labels[(time_s >= start_s) & (time_s < stop_s) & labelled] = Label.FREEZE
    differing = int((labels != in_file).sum())
    if differing > 2 * _EVENT_SLACK * len(events):
        warnings.append(
            f"{table.file.stem}: its labels are from events.csv, since its column {EVENT} "
            f"differs in {differing:,} rows"
        )
    return labels


def _mark_kinds(
    labels: np.ndarray, time_s: np.ndarray, events: Sequence[Event], rate_hz: float
) -> None:
    """Give frozen samples their event's kind. The sample labels alone say what is frozen."""
    frozen = labels == Label.FREEZE
    for slack_s in (_EVENT_SLACK / rate_hz, 0):
        for start_s, stop_s, kind in events:
            labels[frozen & (time_s >= start_s - slack_s) & (time_s < stop_s + slack_s)] = kind


def _read_listing(file: SourceFile) -> Listing:
    table = read_sheet_with(file, "Id")
    details: dict[str, Any] = {
        key: table.numbers(column, required=True).astype(int).tolist()
        for key, column in {"visit": "Visit", "test_level": "Test"}.items()
        if column in table
    }
    details["medication"] = [state.lower() or None for state in table.text("Medication")]
    trials: Listing = {}
    for row, (trial, subject) in enumerate(zip(table.text("Id"), table.text("Subject"))):
        entry = (subject, {key: values[row] for key, values in details.items()})
        if not subject or trials.setdefault(trial.lower(), entry) != entry:
            raise DataError(f"{file}: the trial {trial} needs exactly one row, with a subject")
    return trials


def _named_by_first_trial(trials: Listing) -> Listing:
    """Copies of this dataset have the same ids for trials, but not for people."""
    names: dict[str, str] = {}
    for trial in sorted(trials):
        subject, _ = trials[trial]
        names.setdefault(subject, f"P{trial}")
    return {trial: (names[subject], metadata) for trial, (subject, metadata) in trials.items()}


def _read_events(file: SourceFile) -> dict[str, list[Event]]:
    table = read_sheet_with(file, "Id")
    kinds = table.codes("Kinetic", {1: Label.KINETIC, 0: Label.AKINETIC}, empty=Label.FREEZE)
    starts_s = table.numbers("Init", required=True)
    stops_s = table.numbers("Completion", required=True)
    events = defaultdict(list)
    for trial, start_s, stop_s, kind in zip(table.text("Id"), starts_s, stops_s, kinds):
        events[trial.lower()].append((start_s, stop_s, kind))
    return events
