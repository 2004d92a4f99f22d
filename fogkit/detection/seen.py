"""Recognising the people whom a detector learnt from, so that no score of them passes as a test.

A saved detector knows them by marks of their recordings, and never by their names.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from fogkit.data.intervals import find_runs
from fogkit.data.quality import accelerometers
from fogkit.data.recording import Recording
from fogkit.detection.findings import Findings
from fogkit.detection.marks import freeze_marks, mark_of, signal_marks

Labelled = Recording | Findings

# One mark in common is enough to know a recording. A few more allow for trimming and rounding.
_FEWEST_KEPT, _ONE_IN = 8, 16


def marks_of(recordings: Iterable[Labelled]) -> list[str]:
    """The marks that a detector's file keeps of these recordings."""
    kept = set()
    for recording in recordings:
        kept |= _marks_of_freezes(recording)
        for marks in _marks_of_each_sensor(recording):
            kept.update(sorted(marks)[: _FEWEST_KEPT + len(marks) // _ONE_IN])
    return sorted(kept)


def people_marked(recordings: Sequence[Labelled], marks: Iterable[str]) -> set[str]:
    """The people who have a recording with one of the marks."""
    known, people = set(marks), set()
    for recording in recordings:
        if recording.subject not in people:
            theirs = _marks_of_freezes(recording).union(*_marks_of_each_sensor(recording))
            if known & theirs:
                people.add(recording.subject)
    return people


def people_named(recordings: Sequence[Labelled], dataset: str, marks: Iterable[str]) -> set[str]:
    """The people whose names have one of the marks, as in files of versions 4 and 5."""
    known, people = set(marks), set()
    for recording in recordings:
        name = recording.metadata.get("dataset", dataset)
        if mark_of(f"{name}: {str(recording.subject).removeprefix(f'{name} ')}") in known:
            people.add(recording.subject)
    return people


def _marks_of_each_sensor(recording: Labelled) -> list[set[str]]:
    if isinstance(recording, Findings):
        return [recording.marks]
    is_one_sensor = len(recording.channels) == 3  # whatever its axes are called
    sensors = [[0, 1, 2]] if is_one_sensor else accelerometers(recording.channels).values()
    return [signal_marks(recording.signals[:, axes], recording.rate_hz) for axes in sensors]


def _marks_of_freezes(recording: Labelled) -> set[str]:
    if isinstance(recording, Recording):
        return freeze_marks(find_runs(recording.labelled), find_runs(recording.frozen))
    labelled = np.round(recording.labelled * recording.rate_hz).astype(int)
    frozen = np.round(recording.frozen * recording.rate_hz).astype(int)
    return freeze_marks(labelled, frozen)
