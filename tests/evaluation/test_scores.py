import numpy as np
import pandas as pd
import pytest
from helpers import recording
from scipy import stats
from sklearn import metrics

from fogkit import evaluation
from fogkit.data import hold_out
from fogkit.errors import DataError
from fogkit.evaluation.subjects import resampled_counts


def test_window_scores_by_hand():
    y = [1, 1, 1, 0, 0, 0, 0, -1]
    found = evaluation.window_scores(y, [0.9, 0.5, 0.2, 0.6, 0.3, 0.1, 0.1, np.nan])
    expected = {"accuracy": 5 / 7, "sensitivity": 2 / 3, "specificity": 3 / 4, "precision": 2 / 3}
    expected |= {"f1": 2 / 3, "auroc": 9 / 12, "average_precision": (1 + 2 / 3 + 3 / 5) / 3}
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_the_equal_error_of_two_normal_distributions():
    quantiles = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    found = evaluation.equal_error(np.repeat([0, 1], 2000), [*quantiles, *(quantiles + 2)])
    assert found == pytest.approx((stats.norm.cdf(-1), 1), abs=0.003)


def test_one_class_gives_nan_and_a_missing_score_is_refused():
    found = evaluation.window_scores([0, 0], [0.2, 0.7])
    assert found["specificity"] == 0.5 and np.isnan([found["auroc"], found["eer"]]).all()
    with pytest.raises(ValueError, match="no score"):
        evaluation.auroc([0, 1], [0.2, np.nan])


def test_class_scores_are_scikit_learns_and_skip_an_absent_class():
    rng = np.random.default_rng(0)
    y, predicted = rng.choice([0, 1, 3], 200), rng.choice([0, 1], 200)
    found = evaluation.class_scores(evaluation.confusion(y, predicted, 4), list("abcd"))
    assert np.isnan(found.f1["c"])
    for average in ("macro", "weighted"):
        expected = metrics.precision_recall_fscore_support(
            y, predicted, average=average, zero_division=0
        )
        assert list(found.loc[average][:3]) == pytest.approx(expected[:3])


def test_the_pooled_interval_equals_a_plain_bootstrap(monkeypatch):
    monkeypatch.setattr("fogkit.evaluation.subjects.RESAMPLES", 60)
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"subject": rng.integers(0, 6, 300), "y": rng.integers(0, 2, 300)})
    table["score"] = (table.y * table.subject / 3 + rng.normal(size=300)).round(1)
    plain = [
        metrics.roc_auc_score(table.y, table.score, sample_weight=counts[table.subject])
        for counts in resampled_counts(6)
    ]
    found = evaluation.auroc_summary(table).loc["pooled"]
    assert [found.low, found.high] == pytest.approx(np.percentile(plain, [2.5, 97.5]))


def test_a_non_freezer_counts_in_the_pooled_score_only():
    table = pd.DataFrame({"subject": list("aabb"), "y": [0, 1, 0, 0], "score": [0, 1, 2, 2]})
    assert list(evaluation.auroc_summary(table).auroc) == pytest.approx([1 / 3, 1])


def people(frozen_samples):
    return [
        recording(np.zeros(50), labels=10 * (np.arange(50) < n), name=str(i), subject=f"s{i:02}")
        for i, n in enumerate(frozen_samples)
    ]


def test_the_alternating_split_has_the_published_sizes():
    split = evaluation.alternating_split(people([*range(41, 0, -1), *[0] * 21]))
    assert [len(part) for part in split] == [20, 10, 11, 21]
    assert [part[:2] for part in split[:3]] == [["s01", "s03"], ["s02", "s06"], ["s00", "s04"]]


@pytest.mark.parametrize("subjects", [2, 3, 12])
def test_folds_test_everyone_once_and_never_train_on_them(subjects):
    everyone = people(range(subjects))
    names = [r.subject for r in everyone]
    for folds in (evaluation.subject_folds(everyone, 5, 1), evaluation.leave_one_out(everyone)):
        assert sorted(s for fold in folds for s in fold.test) == names
        assert all(fold.test and sorted(fold.train + fold.test) == names for fold in folds)


@pytest.mark.parametrize("seed", range(5))
def test_a_hold_out_leaves_a_freezer_on_each_side(seed):
    train, validation = hold_out(people([5, 5, *[0] * 8]), seed=seed)
    assert len({"s00", "s01"} & set(train)) == len({"s00", "s01"} & set(validation)) == 1


def test_too_few_subjects_is_an_error():
    with pytest.raises(DataError, match="two or more subjects"):
        evaluation.subject_folds(people([3]))
