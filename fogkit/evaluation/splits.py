"""Dividing the data between training and testing: by person, or else by time."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fogkit.data.cohort import deal_subjects, hold_out, subject_table
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.preprocessing.windows import Windows


class Fold(NamedTuple):
    """The people whom one fold trains on, and those whom it tests."""

    train: list[str]
    test: list[str]


class Folds(list[Fold]):
    """A list of folds, which can also be scikit-learn's ``cv``.

    As with its ``GroupKFold``, say whose each row is: ``cv=folds, groups=windows.subjects``.
    """

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Any, Any]]:
        """The numbers of each fold's training rows and test rows."""
        if groups is None:
            raise DataError("these folds name people, so also pass groups=windows.subjects")
        subjects = np.asarray(groups, str)
        if strangers := set(subjects.tolist()).difference(*self[0]):
            raise DataError(f"groups has {min(strangers)!r}, who is in none of the folds")
        for fold in self:
            is_trained_on, is_tested = np.isin(subjects, fold.train), np.isin(subjects, fold.test)
            yield np.flatnonzero(is_trained_on), np.flatnonzero(is_tested)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return len(self)


class FoldWithValidation(NamedTuple):
    """A fold that sets some people aside, on whom its choices are made."""

    train: list[str]
    validation: list[str]
    test: list[str]


class Split(NamedTuple):
    """The people to train on, to validate on and to test, and those who never freeze."""

    train: list[str]
    validation: list[str]
    test: list[str]
    non_freezers: list[str]


def subject_folds(recordings: Sequence[Recording], folds: int = 5, seed: int = 0) -> Folds:
    """Folds that test every subject once, balanced by frozen time; at most one a subject."""
    subjects = sorted({r.subject for r in recordings})
    if len(subjects) < 2 or folds < 2:
        raise DataError(f"need two or more subjects and folds, not {len(subjects)} and {folds}")
    return Folds(
        Fold([s for s in subjects if s not in test], test)
        for test in deal_subjects(recordings, min(folds, len(subjects)), seed)
    )


def leave_one_out(recordings: Sequence[Recording]) -> Folds:
    """One fold for each subject, in order of name."""
    folds = subject_folds(recordings, max(2, len({r.subject for r in recordings})))
    return Folds(sorted(folds, key=lambda fold: fold.test))


def with_validation(
    folds: Sequence[Fold], recordings: Sequence[Recording], share: float = 0.2, seed: int = 0
) -> list[FoldWithValidation]:
    """The same folds, each with about ``share`` of its training people set aside to validate."""
    divided = []
    for fold in folds:
        training = [r for r in recordings if r.subject in fold.train]
        train, validation = hold_out(training, share, seed)
        divided.append(FoldWithValidation(train, validation, fold.test))
    return divided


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
                fold = (part + number) % folds
                first, last = starts[tested[0]], starts[tested[-1]]
                test[fold, tested] = True
                train[fold, rows] = (starts[rows] <= first - reach) | (starts[rows] >= last + reach)
    return [(np.flatnonzero(a), np.flatnonzero(b)) for a, b in zip(train, test)]
