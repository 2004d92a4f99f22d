"""Recognising the people whom a detector learnt from, so that no score of them passes as a test.

A saved detector knows them by marks, and never by their names. A mark is a short hash that nobody
can work out without the recording itself.
"""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.signal import find_peaks

from fogkit.data.channels import accelerometers
from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.detection.findings import Findings

Labelled = Recording | Findings

# One mark in common is enough to know a recording. A few more allow for trimming and rounding.
_FEWEST_KEPT, _ONE_IN = 8, 16
_PART_S, _PARTS = 0.5, 8  # a mark describes four seconds, in halves of a second
_APART_S = 2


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


def mark_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def signal_marks(acceleration: np.ndarray, rate_hz: float) -> set[str]:
    """A mark for the shape of (samples, 3) at its start, and after each of its larger peaks.

    The shape is where each half second has its highest and lowest magnitude, and the order of the
    highest. Other units, a turned sensor, rounding and trimming all leave most marks as they are.
    """
    magnitude = np.linalg.norm(acceleration, axis=1)
    part = max(round(_PART_S * rate_hz), 1)
    peaks, _ = find_peaks(np.nan_to_num(magnitude), distance=max(_APART_S * rate_hz, 1))
    starts = np.append(0, peaks)
    starts = starts[starts + _PARTS * part <= len(magnitude)]
    parts = magnitude[starts[:, None] + np.arange(_PARTS * part)].reshape(-1, _PARTS, part)
    parts = parts[(np.ptp(parts, axis=2) > 0).all(axis=1)]  # a flat line is the same for anybody
    order = parts.max(axis=2).argsort(axis=1, kind="stable")
    shapes = np.hstack([parts.argmax(axis=2), parts.argmin(axis=2), order])
    return {mark_of(str(shape)) for shape in shapes.tolist()}


def freeze_marks(labelled: np.ndarray, frozen: np.ndarray) -> set[str]:
    """A mark for the places of the freezes in each labelled stretch. Both are runs of samples.

    These hold for any sensor that was worn at the time.
    """
    marks = set()
    for start, stop in labelled:
        edges = frozen[(frozen[:, 0] >= start) & (frozen[:, 0] < stop)] - start
        if 0 < np.diff(edges).sum() < stop - start:
            marks.add(mark_of(f"{stop - start}: {edges.tolist()}"))
    return marks
