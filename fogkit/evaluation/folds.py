"""The one loop over folds. Every cross-validation in the book passes through its guards."""

import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fogkit.compute.tasks import run_tasks
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.preprocessing.windows import Windows

Name = TypeVar("Name", bound=Hashable)
Data = Sequence[Recording] | Windows
# The sides of a fold, from training to test. A side names people, or numbers rows of windows.
AnyFold = Sequence[Any]


class Experiment(NamedTuple):
    """``run`` is called once for each fold, with the part of ``data`` on each of the fold's sides.

    That is ``run(train, test)``, or ``run(train, validation, test)`` for folds with three sides.
    """

    run: Callable[..., Any]
    data: Data
    folds: Sequence[AnyFold]


def run_experiments(
    experiments: Mapping[Name, Experiment], label: str = "folds"
) -> dict[Name, list[Any]]:
    """Each experiment's results, fold by fold. All the folds run side by side, and are cached.

    Nothing runs if a fold would leak, or if a result would be lost.
    """
    tasks = {}
    for name, (run, data, folds) in experiments.items():
        check_folds(data, folds)
        for number, fold in enumerate(folds):
            tasks[name, number] = partial(_run_fold, run, data, tuple(fold))
    results = run_tasks(tasks, label)
    return {
        name: [results[name, number] for number in range(len(experiment.folds))]
        for name, experiment in experiments.items()
    }


def gather_folds(
    windows: Windows, folds: Sequence[AnyFold], outputs: Sequence[np.ndarray]
) -> np.ndarray:
    """Put each fold's output for its test windows back in the order of ``windows``."""
    gathered = np.full((len(windows), *outputs[0].shape[1:]), np.nan)
    for fold, output in zip(folds, outputs, strict=True):
        gathered[rows_of(windows, fold[-1])] = output
    return gathered


def check_folds(data: Data, folds: Sequence[AnyFold]) -> None:
    """Refuse folds that put someone on two sides, that test someone twice, or that test nobody."""
    if not isinstance(data, Windows):
        check_ids(data)
    for fold in folds:
        for one, other in itertools.combinations(fold, 2):
            if both := set(one) & set(other):
                raise DataError(
                    f"{_named(both)} would be both trained and tested on: "
                    "a fold may not train and test on the same person or window"
                )
    tested = Counter(member for fold in folds for member in set(fold[-1]))
    if twice := {member for member, count in tested.items() if count > 1}:
        raise DataError(f"{_named(twice)} would be tested twice, and only one score be kept")
    if not any(len(rows_of(data, fold[-1])) for fold in folds):
        raise DataError("the folds test nobody who is in these data")


def check_ids(recordings: Sequence[Recording]) -> None:
    """Scores are kept by a recording's id, so two that shared one would be taken for one."""
    counts = Counter(recording.id for recording in recordings)
    if shared := [name for name, count in counts.items() if count > 1]:
        raise DataError(f"two recordings share an id, {shared[0]!r}; give each its own")


def _run_fold(run: Callable[..., Any], data: Data, fold: AnyFold) -> Any:
    sides = [rows_of(data, side) for side in fold]
    if isinstance(data, Windows):
        return run(*(data[rows] for rows in sides))
    return run(*([data[row] for row in rows] for rows in sides))


def rows_of(data: Data, side: Any) -> np.ndarray:
    """The numbers of the windows, or of the recordings, on one side of a fold."""
    if isinstance(side, np.ndarray) and side.dtype.kind in "iu" and isinstance(data, Windows):
        return side
    people = data.table.subject if isinstance(data, Windows) else [r.subject for r in data]
    return np.flatnonzero(np.isin(np.asarray(people, str), np.asarray(list(side), str)))


def _named(members: set[Any]) -> str:
    names = sorted(map(str, members))
    return ", ".join(names[:5]) + f" and {len(names) - 5:,} more" * (len(names) > 5)
