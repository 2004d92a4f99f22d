"""Dividing the data between training and testing: by person, or else by time."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from fogkit.data.cohort import deal_subjects, subject_table
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.preprocessing.windows import Windows


class Fold(NamedTuple):
    train: list[str]
    test: list[str]


class Split(NamedTuple):
    train: list[str]
    validation: list[str]
    test: list[str]
    non_freezers: list[str]


def check_folds(folds: Sequence[Fold], people: Collection[str]) -> None:
    """Refuse folds that leak, that test someone twice, or that name nobody among ``people``."""
    if not folds:
        raise DataError("there are no folds to run")
    for fold in folds:
        if both := set(fold.train) & set(fold.test):
            raise DataError(
                f"{', '.join(sorted(both))} would be both trained and tested on: "
                "a fold may not train and test on the same person"
            )
    if not any(set(fold.test) & set(people) for fold in folds):
        raise DataError("the folds test nobody who is in these data")
    tested = Counter(person for fold in folds for person in set(fold.test))
    if twice := sorted(person for person, count in tested.items() if count > 1):
        raise DataError(f"{', '.join(twice)} would be tested twice, and only one score be kept")


def check_ids(recordings: Sequence[Recording]) -> None:
    """Scores are kept by a recording's id, so two that shared one would be taken for one."""
    counts = Counter(recording.id for recording in recordings)
    if shared := [name for name, count in counts.items() if count > 1]:
        raise DataError(f"two recordings share an id, {shared[0]!r}; give each its own")


def subject_folds(recordings: Sequence[Recording], folds: int = 5, seed: int = 0) -> list[Fold]:
    """Folds that test every subject once, balanced by frozen time; at most one a subject."""
    subjects = sorted({r.subject for r in recordings})
    if len(subjects) < 2 or folds < 2:
        raise DataError(f"need two or more subjects and folds, not {len(subjects)} and {folds}")
    return [
        Fold([s for s in subjects if s not in test], test)
        for test in deal_subjects(recordings, min(folds, len(subjects)), seed)
    ]


def leave_one_out(recordings: Sequence[Recording]) -> list[Fold]:
    """One fold for each subject, in order of name."""
    folds = subject_folds(recordings, max(2, len({r.subject for r in recordings})))
    return sorted(folds, key=lambda fold: fold.test)


def alternating_split(recordings: Sequence[Recording]) -> Split:
    """The split of Borzì et al. (2025): freezers ranked by frozen time, then dealt in turn.

    Ranks 2, 4, 6 ... train, ranks 3, 7, 11 ... validate and ranks 1, 5, 9 ... test. That is the one
    order which gives the published 20, 10 and 11 of 41.
    """
    frozen_s = subject_table(recordings).frozen_s.sort_values(ascending=False, kind="stable")
    ranked = list(frozen_s.index[frozen_s > 0])
    if len(ranked) < 3:
        raise DataError(f"the split needs three subjects who freeze; the data have {len(ranked)}")
    return Split(ranked[1::2], ranked[2::4], ranked[0::4], list(frozen_s.index[frozen_s == 0]))


def blocked_folds(
    windows: Windows, folds: int, gap_s: float
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Training and test rows, where each fold tests one unbroken part of every recording.

    No training window comes within ``gap_s`` of a test window. Each recording starts at another
    part, so that no fold tests only beginnings. The same people are on both sides.
    """
    reach = windows.length + gap_s * windows.rate_hz
    train, test = np.ones((folds, len(windows)), bool), np.zeros((folds, len(windows)), bool)
    starts = windows.table.start.to_numpy()
    for number, rows in enumerate(windows.table.groupby("recording").indices.values()):
        for part, tested in enumerate(np.array_split(rows, folds)):
            if len(tested):
                fold, (first, last) = (part + number) % folds, starts[tested[[0, -1]]]
                test[fold, tested] = True
                train[fold, rows] = (starts[rows] <= first - reach) | (starts[rows] >= last + reach)
    return [(np.flatnonzero(a), np.flatnonzero(b)) for a, b in zip(train, test)]
