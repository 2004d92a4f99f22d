"""The one fold runner, and its guards."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_predict

from fogkit.data import channel_names, stretches
from fogkit.errors import DataError
from fogkit.evaluation import (
    Experiment,
    cross_predict,
    run_experiments,
    subject_folds,
    with_validation,
)
from fogkit.preprocessing import make_windows


def people_on_each_side(*sides):
    return [sorted({r.subject for r in side}) for side in sides]


def starts_on_each_side(*sides):
    return [side.table.start.tolist() for side in sides]


def test_each_side_of_a_fold_gets_its_own_people(cohort):
    folds = with_validation(subject_folds(cohort, 3), cohort)
    results = run_experiments({"mine": Experiment(people_on_each_side, cohort, folds)})
    assert results == {"mine": [list(fold) for fold in folds]}
    assert all(fold.validation for fold in folds)


def test_folds_of_windows_go_by_row(cohort):
    windows = make_windows(stretches(cohort[:1], channel_names("lumbar")), 2, 1)
    fold = np.array([3, 0]), np.array([1])
    (found,) = run_experiments({0: Experiment(starts_on_each_side, windows, [fold])})[0]
    assert found == [[192, 0], [64]]


@pytest.mark.parametrize(
    "fold",
    [
        (["sim01"], ["sim01"]),
        (["sim01"], ["sim02"], ["sim02"]),
        (["sim01"], ["sim01"], ["sim02"]),
        (np.array([0, 1]), np.array([1, 2])),
    ],
)
def test_nothing_runs_if_anyone_is_on_two_sides(cohort, tmp_path, fold):
    windows = make_windows(stretches(cohort, channel_names("lumbar")), 2, 1)
    experiments = {
        "sound": Experiment(starts_on_each_side, windows, subject_folds(cohort, 2)),
        "leaky": Experiment(starts_on_each_side, windows, [fold]),
    }
    with pytest.raises(DataError, match="both trained and tested on"):
        run_experiments(experiments)
    assert not (tmp_path / "cache/tasks").exists()


def test_folds_serve_as_scikit_learns_cv(cohort):
    windows = make_windows(cohort, 2, 2).described_by(lambda x: x.std(axis=1))
    folds, model = subject_folds(cohort, 3), LogisticRegression(solver="newton-cholesky")
    theirs = cross_val_predict(
        model, windows.x, windows.y, groups=windows.subjects, cv=folds, method="predict_proba"
    )
    np.testing.assert_allclose(theirs[:, 1], cross_predict(model, windows, folds), atol=1e-3)
    search = GridSearchCV(model, {"C": [1, 2]}, cv=folds)
    assert clone(search).fit(windows.x, windows.y, groups=windows.subjects).n_splits_ == 3
    with pytest.raises(DataError, match="groups=windows.subjects"):
        cross_val_predict(model, windows.x, windows.y, cv=folds)
    with pytest.raises(DataError, match="in none of the folds"):
        cross_val_predict(model, windows.x, windows.y, groups=windows.table.recording, cv=folds)
