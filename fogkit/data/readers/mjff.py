"""The MJFF contest data (Salomon et al. 2024): tdcsfog in the laboratory, defog at home."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.labels import Label
from fogkit.data.manifest import Manifest
from fogkit.data.sources import FileTree, SourceFile
from fogkit.data.tables import Table, read_table
from fogkit.data.trial import Trial
from fogkit.errors import DataError

_TRIGGERS = {"StartHesitation": "start hesitation", "Turn": "turn", "Walking": "walking"}
_FLAGS = {0: 0, 1: 1, "false": 0, "true": 1}
_EVENT_SLACK = 2  # samples by which an event's times may miss the sample labels

Event = tuple[float, float, int]


def read(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[Trial]:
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
        subject, metadata = trials[file.stem.lower()]
        table = read_table(file, "Time")
        time_s = table.numbers("Time", required=True) / manifest.rate_hz
        labels, trigger = _read_labels(table, warnings)
        _mark_kinds(labels, time_s, events.get(file.stem.lower(), []), manifest.rate_hz)
        yield Trial(file.stem, subject, table, time_s, labels, metadata, {"trigger": trigger})


def _read_labels(table: Table, warnings: list[str]) -> tuple[np.ndarray, pd.Categorical]:
    untyped = "Event" in table  # the notype folder has one column for the three triggers
    columns = ["Event"] if untyped else list(_TRIGGERS)
    flags = np.array([table.codes(column, _FLAGS, empty=-1) for column in columns])
    if empty := int((flags < 0).any(axis=0).sum()):
        warnings.append(f"{table.file.stem}: {empty:,} rows have an empty label cell")
    frozen = (flags == 1).any(axis=0)
    labelled = frozen | (flags == 0).all(axis=0)
    if "Valid" in table or "Task" in table:
        for column in ("Valid", "Task"):
            labelled &= table.codes(column, _FLAGS, empty=0) == 1
    labels = np.where(labelled, np.where(frozen, Label.FREEZE, Label.NO_FREEZE), Label.UNLABELLED)
    trigger = np.where(frozen & labelled & (not untyped), flags.argmax(axis=0), -1)
    return labels, pd.Categorical.from_codes(trigger, list(_TRIGGERS.values()))


def _mark_kinds(
    labels: np.ndarray, time_s: np.ndarray, events: Sequence[Event], rate_hz: float
) -> None:
    """Give frozen samples their event's kind. The sample labels alone say what is frozen."""
    frozen = labels == Label.FREEZE
    for slack_s in (_EVENT_SLACK / rate_hz, 0):
        for start_s, stop_s, kind in events:
            labels[frozen & (time_s >= start_s - slack_s) & (time_s < stop_s + slack_s)] = kind


def _read_listing(file: SourceFile) -> dict[str, tuple[str, dict[str, Any]]]:
    table = read_table(file, "Id", as_text=True)
    details: dict[str, Any] = {
        key: table.numbers(column, required=True).astype(int).tolist()
        for key, column in {"visit": "Visit", "test_level": "Test"}.items()
        if column in table
    }
    details["medication"] = [state.lower() or None for state in table.text("Medication")]
    trials: dict[str, tuple[str, dict[str, Any]]] = {}
    for row, (trial, subject) in enumerate(zip(table.text("Id"), table.text("Subject"))):
        entry = (subject, {key: values[row] for key, values in details.items()})
        if not subject or trials.setdefault(trial.lower(), entry) != entry:
            raise DataError(f"{file}: the trial {trial} needs exactly one row, with a subject")
    return trials


def _read_events(file: SourceFile) -> dict[str, list[Event]]:
    table = read_table(file, "Id", as_text=True)
    kinds = table.codes("Kinetic", {1: Label.KINETIC, 0: Label.AKINETIC}, empty=Label.FREEZE)
    times = [table.numbers(column, required=True) for column in ("Init", "Completion")]
    events = defaultdict(list)
    for trial, start_s, stop_s, kind in zip(table.text("Id"), times[0], times[1], kinds):
        events[trial.lower()].append((start_s, stop_s, kind))
    return events
