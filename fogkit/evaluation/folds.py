"""Cross-validation: the one loop over folds, and the guards that every use of it passes."""

import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fogkit.compute.tasks import run_tasks
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.evaluation.splits import Fold
from fogkit.models.detectors.contract import Detector, fitted_copy
from fogkit.models.engine.classifiers import fit_and_score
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
    first_few = ", ".join(names[:5])
    return f"{first_few} and {len(names) - 5:,} more" if len(names) > 5 else first_few


def cross_validate(
    detector: Detector, recordings: Sequence[Recording], folds: Sequence[Fold]
) -> dict[str, np.ndarray]:
    """A held-out score for every sample of every tested recording, by recording id."""
    experiment = Experiment(partial(_score_recordings, detector), list(recordings), folds)
    by_fold = run_experiments({"only": experiment})["only"]
    by_id = {name: scores for fold in by_fold for name, scores in fold.items()}
    return {r.id: by_id[r.id] for r in recordings if r.id in by_id}


def cross_predict(
    estimator: Any, windows: Windows, folds: Sequence[AnyFold], classes: int = 2
) -> np.ndarray:
    """A scikit-learn classifier's held-out probability for each window; NaN if never tested.

    :param folds: Each names its people, as :func:`subject_folds` does, or numbers its windows.
    :param classes: With more than two, each window gets a probability for each class.
    """
    experiment = Experiment(partial(_score_windows, estimator, classes), windows, folds)
    return gather_folds(windows, folds, run_experiments({"only": experiment})["only"])


def _score_recordings(
    detector: Detector, train: Sequence[Recording], test: Sequence[Recording]
) -> dict[str, np.ndarray]:
    fitted = fitted_copy(detector, train)
    return {r.id: fitted.score(r) for r in test}


def _score_windows(estimator: Any, classes: int, train: Windows, test: Windows) -> np.ndarray:
    return fit_and_score(estimator, train.xy, {"test": test.x}, classes)["test"]
