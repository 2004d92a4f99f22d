"""Recognising the people whom a detector was trained on, so that no score of them passes as a test.

A saved detector keeps short hashes of them, and nothing that could be read back.
"""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np

from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.detection.findings import Findings

Labelled = Recording | Findings


def marks_of(recordings: Iterable[Labelled], dataset: str) -> list[str]:
    """A mark for each person by name, and for each labelled stretch by the places of its freezes.

    The second kind survives a new manifest, other names, other units and a turned sensor.
    """
    texts = set()
    for recording in recordings:
        name = recording.metadata.get("dataset", dataset)
        if name:
            texts.add(f"{name}: {str(recording.subject).removeprefix(f'{name} ')}")
        labelled, frozen = (
            _in_samples(recording, s) for s in (recording.labelled, recording.frozen)
        )
        for start, stop in labelled:
            edges = frozen[(frozen[:, 0] >= start) & (frozen[:, 0] < stop)] - start
            if 0 < np.diff(edges).sum() < stop - start:
                texts.add(f"{stop - start}: {edges.tolist()}")
    return sorted(hashlib.sha256(text.encode()).hexdigest()[:12] for text in texts)


def people_marked(recordings: Sequence[Labelled], dataset: str, marks: Iterable[str]) -> list[str]:
    """The people among these recordings who have one of the marks."""
    known = set(marks)
    return sorted({r.subject for r in recordings if not known.isdisjoint(marks_of([r], dataset))})


def _in_samples(recording: Labelled, spans: np.ndarray) -> np.ndarray:
    if isinstance(recording, Recording):
        return find_runs(spans)
    return np.round(spans * recording.rate_hz).astype(int)
