import numpy as np
import pandas as pd
import pytest
from feature_engine.selection import MRMR
from helpers import recording, sine
from scipy import signal, stats
from sklearn.feature_selection import f_classif
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from fogkit import Label, features, models
from fogkit.data import channel_names, to_ternary

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

EVERYTHING = channel_names(["chest", "lumbar", "foot_l", "foot_r"], ["acc", "gyro"])
RNG = np.random.default_rng(0)
Y = RNG.integers(0, 3, 400)
X = (RNG.normal(size=(400, 4)) + np.outer(Y, [1, 0.6, 0.3, 0])) @ RNG.normal(size=(4, 12))
X += RNG.normal(size=X.shape)


def test_the_pools_have_24_and_145_features_that_agree_with_scipy():
    x = RNG.gamma(2, size=(4, 128, 24))
    assert features.hart_features(x[:, :, :3], 40, channel_names("lumbar")).shape == (4, 24)
    found = features.hart_features(x, 40, EVERYTHING)
    assert found.shape == (4, 145)
    np.testing.assert_allclose(found.chest_gyro_v_kurtosis, stats.kurtosis(x[:, :, 3], 1), 1e-5)
    np.testing.assert_allclose(found.chest_acc_ml_skewness, stats.skew(x[:, :, 1], 1), 1e-5)
    peaks = [len(signal.find_peaks(w, w.mean() + w.std())[0]) for w in x[:, :, 0]]
    assert list(found.chest_acc_v_peaks) == peaks
    left, right = (stats.zscore(x[0, :, EVERYTHING.index(f"foot_{s}_gyro_ml")]) for s in "lr")
    expected = signal.correlate(left, right).max() / 128
    assert found.feet_cross_correlation[0] == pytest.approx(expected, 1e-5)


def test_features_of_sine_waves():
    slow = np.cos(2 * np.pi * 1.25 * (np.arange(128) + 0.5) / 40)
    x = np.stack([0.5 + slow, slow + 2 * sine(5, 40, 3.2)], axis=1)[None]
    found = features.hart_features(x, 40, ["a_acc_v", "a_acc_ml"]).iloc[0]
    assert (found.a_acc_v_rms, found.a_acc_v_sd) == pytest.approx((0.75**0.5, 0.5**0.5))
    assert found.a_acc_v_crossings == 8
    assert found.a_acc_v_displacement == pytest.approx(2 / (2 * np.pi * 1.25) ** 2, rel=0.03)
    assert found.a_acc_ml_freeze_index == pytest.approx(16)


def test_scaling_and_constant_signals():
    scaled = features.hart_scaling(recording(np.stack([3 + sine(1, 40, 4), np.ones(160)], 1), 40))
    assert scaled.signals.min(0).tolist() == [0, 0] and scaled.signals.max(0).tolist() == [1, 0]
    assert np.isfinite(features.hart_features(np.ones((1, 128, 24)), 40, EVERYTHING)).all(axis=None)


def test_a_freeze_of_unknown_kind_has_no_ternary_class():
    labels = [Label.STOP, Label.SHUFFLING, Label.AKINETIC, Label.FREEZE, Label.UNLABELLED]
    assert list(to_ternary(np.array(labels))) == [0, 1, 2, -1, -1]


def test_relevance_agrees_with_scikit_learn_and_scipy():
    np.testing.assert_allclose(features.relevance(X, Y, "anova"), f_classif(X, Y)[0])
    expected = np.abs(stats.spearmanr(X, Y).statistic[-1, :-1])
    np.testing.assert_allclose(features.relevance(X, Y, "spearman"), expected)


@pytest.mark.parametrize("count", [2, 5, 9])
def test_mrmr_picks_what_feature_engine_picks(count):
    frame = pd.DataFrame(X).add_prefix("f")
    peer = MRMR(method="FCQ", max_features=count, regression=False).fit(frame, pd.Series(Y))
    ours = features.FeatureSelector("mrmr", count / 12).fit(frame, Y)
    assert list(ours.get_feature_names_out()) == peer.get_feature_names_out()


@pytest.mark.parametrize("method", features.SELECTORS)
def test_each_selector_works_in_a_pipeline_despite_constants_and_one_class(method):
    x = np.column_stack([np.ones(400), X[:, 0] * 0.1 + Y, RNG.normal(size=(400, 3))])
    pipeline = make_pipeline(features.FeatureSelector(method, 0.2), LogisticRegression())
    assert pipeline.fit(x, Y).score(x, Y) > 0.8
    assert list(pipeline[0].get_support(indices=True)) == [1]
    assert not features.relevance(x, np.zeros(400), method).any()


def test_a_feature_of_one_foot_brings_the_other_along():
    names = ["foot_l_acc_v_sd", "lumbar_acc_v_sd", "foot_r_acc_v_sd", "foot_r_acc_ap_sd"]
    assert list(features.keep_best(np.arange(4), 0.25, names)) == [True, False, True, False]
    assert [features.keep_best(np.arange(24), s).sum() for s in (0.6, 0.8)] == [14, 19]


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("LR", {"l1_ratio": 1, "C": 0.1}),
        ("RF", {"n_estimators": 50, "criterion": "log_loss"}),
        ("SVM", {"kernel": "sigmoid"}),
        ("KNN", {"n_neighbors": 100}),
        ("AdaBoost", {"learning_rate": 3, "n_estimators": 200, "max_features": "log2"}),
        ("NN", {"batch_size": 1024}),
    ],
)
def test_every_model_copes_with_few_rows_and_a_missing_class(name, settings):
    train = X[:60], 2 * (Y[:60] == 2)
    found = models.fit_and_score(models.hart_model(name, **settings), train, {"x": X}, 3)["x"]
    np.testing.assert_allclose(found.sum(axis=1), 1)
    assert not found[:, 1].any()
