import numpy as np
import pandas as pd
import pingouin
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import f1_score
from statsmodels.stats.anova import AnovaRM

from fogkit import evaluation
from fogkit.evaluation.statistics import hanley_mcneil_error

# Six targets rated by four judges (Shrout and Fleiss 1979, Table 2).
JUDGES = pd.DataFrame(
    [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]],
    columns=list("abcd"),
)
# Extra hours of sleep on two drugs (Student 1908).
SLEEP = [
    [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0],
    [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
]


def test_shrout_and_fleiss_s_icc():
    assert evaluation.icc(*JUDGES.to_numpy().T) == pytest.approx((0.29, 0.02, 0.76), abs=0.005)


@pytest.mark.parametrize("seed", range(6))
def test_the_icc_and_its_unrounded_interval_agree_with_pingouin(seed, monkeypatch):
    monkeypatch.setitem(pingouin.options, "round.column.CI95", None)
    rng = np.random.default_rng(seed)
    subjects, raters = 3 + 4 * seed, 2 + seed % 3
    ratings = rng.normal(size=(subjects, raters)) + rng.normal(0, 2, (subjects, 1))
    ratings += rng.normal(size=raters)
    rows = pd.DataFrame(ratings).stack().rename_axis(["subject", "rater"]).reset_index(name="y")
    peer = pingouin.intraclass_corr(rows, "subject", "rater", "y").iloc[1]
    assert evaluation.icc(*ratings.T) == pytest.approx((peer.ICC, *peer.CI95))


def test_icc_at_its_extremes():
    assert evaluation.icc([1, 2, 4], [1, 2, 4])[0] == pytest.approx(1)
    assert np.isnan(evaluation.icc([0, 0, 0], [0, 0, 0])).all()
    bands = [evaluation.icc_strength(value) for value in (0.8, 0.79, 0.3, 0.29, np.nan)]
    assert bands == ["strong", "moderately strong", "fair", "poor", "undefined"]


def test_yang_s_bland_altman_intervals():
    spread = np.arange(12.0) - 5.5
    differences = 3.01 + spread / spread.std(ddof=1) * (14.65 - 3.01) / 1.96
    expected = [[3.01, -0.77, 6.78], [-8.63, -15.17, -2.10], [14.65, 8.11, 21.19]]
    np.testing.assert_allclose(evaluation.bland_altman(differences, 0), expected, atol=0.01)


def test_student_s_paired_test():
    found = evaluation.paired_test(SLEEP[1], SLEEP[0])
    expected = {
        "subjects": 10,
        "difference": 1.58,
        "low": 0.7,
        "high": 2.46,
        "t": 4.062,
        "p": 0.0028,
    }
    assert found == pytest.approx(expected, abs=5e-4)


def test_hanley_and_mcneil_s_standard_error():
    # Their CT example: an area of 0.893 from 51 abnormal and 58 normal images, about 3.2%.
    assert hanley_mcneil_error(0.893, 51, 58) == pytest.approx(0.032, abs=0.001)
    # Under chance it is the Mann-Whitney variance, (m + n + 1) / 12mn.
    assert hanley_mcneil_error(0.5, 30, 70) ** 2 == pytest.approx(101 / (12 * 2100))
    apart = 1.96 * 2**0.5 * hanley_mcneil_error(0.5, 3000, 3000) / 2
    p = evaluation.hanley_mcneil_test(0.5 - apart, 0.5 + apart, 3000, 3000)
    assert p == pytest.approx(0.05, abs=0.001)


@given(st.lists(st.floats(1e-6, 1), min_size=1, max_size=5))
def test_li_s_adjusted_values_give_the_two_step_decisions(p):
    cutoff = 1 if max(p) <= 0.05 else 0.05 * (1 - max(p)) / 0.95
    assume(all(abs(value - edge) > 1e-9 for value in p for edge in (0.05, cutoff)))
    assert list(evaluation.li_adjust(p) <= 0.05) == [value <= cutoff for value in p]


def test_the_repeated_measures_anova():
    overall, each = evaluation.compare_models(JUDGES, "a")
    assert overall["anova_f"] == pytest.approx(32.49 / 1.02, abs=0.05)  # their mean squares
    rows = JUDGES.stack().rename_axis(["target", "judge"]).reset_index(name="rating")
    peer = AnovaRM(rows, "rating", "target", ["judge"]).fit().anova_table
    assert overall["anova_p"] == pytest.approx(peer["Pr > F"].iloc[0])
    assert each.difference["b"] == pytest.approx(31 / 6)


def test_shapiro_and_wilk_s_weights_are_not_normal():
    weights = [148, 154, 158, 160, 161, 162, 166, 170, 182, 195, 236]  # their 1965 example
    _, each = evaluation.compare_models(pd.DataFrame({"a": weights, "b": range(11)}), "a")
    assert each.shapiro_p["a"] < 0.01 and each.shapiro_p["b"] > 0.5


def test_levene_s_test_by_hand():
    # Distances from the medians are (1, 0, 1) and (5, 0, 3), whose ANOVA has F = 6 / (10 / 3).
    overall, _ = evaluation.compare_models(pd.DataFrame({"a": [1, 2, 3], "b": [0, 5, 8]}), "a")
    assert overall["levene_p"] == pytest.approx(stats.f.sf(1.8, 1, 4))


def test_too_little_data_gives_nan():
    overall, _ = evaluation.compare_models(JUDGES[:2], "a")
    found = [
        overall["anova_p"],
        evaluation.mann_whitney([], [1]),
        evaluation.paired_test([1], [0])["p"],
    ]
    assert np.isnan([*found, *evaluation.correlation([1, 1, 1], [1, 2, 3])]).all()


def test_rank_test_and_correlation_by_hand():
    assert evaluation.mann_whitney([1, 2, 3], [4, 5, 6]) == pytest.approx(2 / 20)
    assert evaluation.correlation([1, 2, 3], [1, 3, 2])[0] == pytest.approx(0.5)


def test_freeze_scores_average_the_freezing_classes_as_scikit_learn_does():
    y, predicted = np.random.default_rng(0).choice(3, (2, 300), p=[0.6, 0.3, 0.1])
    found = evaluation.freeze_scores(evaluation.confusion(y, predicted, 3))
    for name, average in {"f1": "macro", "f1_weighted": "weighted"}.items():
        assert found[name] == pytest.approx(f1_score(y, predicted, labels=[1, 2], average=average))


def test_a_subject_who_never_freezes_has_defined_scores():
    calm, alarmed = np.zeros((2, 3, 3), int)
    calm[0, 0], alarmed[0] = 9, [6, 3, 0]
    found = evaluation.freeze_scores(np.stack([calm, alarmed]))
    assert list(found["f1"]) == [1, 0] and np.isfinite(list(found.values())).all()
    assert list(evaluation.kind_f1(alarmed, "reward")) == [0, 1]
    assert np.isnan(evaluation.kind_f1(alarmed, "skip")).all()


def test_severity_and_intervals_of_counts():
    assert list(evaluation.severity([0, 9.9, 10, 50, 50.1])) == [0, 0, 1, 1, 2]
    assert evaluation.counts_interval([[1], [3]], lambda total: total[:, 0]) == (2, 6)
