from dataclasses import replace

import numpy as np
import pytest
import pywt
from helpers import recording, sine

from fogkit import models
from fogkit.data import channel_names
from fogkit.evaluation import auroc
from fogkit.features import scalograms, shi_features
from fogkit.features.shi import SCALOGRAM_HZ
from fogkit.models.detectors.by_samples import stride_one
from fogkit.models.studies.yang import DILATIONS, tcn_input, tcn_loss
from fogkit.models.studies.yang_baselines import rotate_imus
from fogkit.preprocessing import sliding_windows

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("size", DILATIONS)
def test_one_pass_over_a_trial_equals_a_chunk_for_every_sample(size):
    reach = sum(DILATIONS[size])
    assert 2 * reach + 1 == pytest.approx(64 * size, rel=0.06)
    model = models.build_tcn(dilations=DILATIONS[size], stages=0)
    padded = tcn_input(recording(RNG.normal(size=(40, 3))), reach)
    assert (padded[: reach + 1] == padded[0]).all() and (padded[-reach - 1 :] == padded[-1]).all()
    chunked = np.asarray(model(sliding_windows(padded, 2 * reach + 1, 1).copy()))
    assert chunked.shape == (40, 1, 1, 3)
    np.testing.assert_allclose(model(padded[None])[0], chunked[:, 0], atol=1e-5)


def test_the_loss_by_hand_and_with_padding():
    output = np.array([[0.5, 0.5], [1 - 1e-4, 1e-4]], "f4")[None, :, None]
    jumps = (np.log(2 * (1 - 1e-4)) ** 2 + 4**2) / 2  # the second is capped
    expected = (np.log(2) - np.log(1 - 1e-4)) / 2 + 0.15 * jumps
    assert float(tcn_loss(np.array([[0, 0]]), output)) == pytest.approx(expected, 1e-4)
    padding = RNG.dirichlet([1, 1], (1, 3, 1)).astype("f4")
    padded = tcn_loss(np.array([[0, 0, -1, -1, -1]]), np.concatenate([output, padding], axis=1))
    assert float(padded) == pytest.approx(expected, 1e-4)


def test_crops_cover_each_sample_once_and_mark_their_padding():
    x, y = models.TcnDetector(window_s=1)._crops([recording(np.arange(1500.0))], 1024).whole()
    assert (y.ravel() >= 0).tolist() == [True] * 1500 + [False] * 548
    np.testing.assert_allclose(x[:, 31:-31].ravel()[:1500], np.arange(1500) - 749.5)


def test_o_day_s_network_has_its_authors_size():
    assert models.build_oday(128, 6).count_params() == 13_717


def test_an_imu_s_two_sensors_share_one_small_rotation():
    basis = np.tile(np.eye(3, dtype="f4"), (200, 1, 4))  # two IMUs with two sensors each
    turned = np.asarray(rotate_imus(basis, imus=2)).reshape(200, 3, 2, 2, 3)
    np.testing.assert_array_equal(turned[..., 0, :], turned[..., 1, :])
    first, second = turned[:, :, 0, 0], turned[:, :, 1, 0]
    assert not np.allclose(first, second) and not np.allclose(first[0], first[1])
    np.testing.assert_allclose(first @ first.transpose(0, 2, 1), basis[:, :, :3], atol=1e-5)
    angles = np.degrees(np.arccos((np.trace(first, axis1=1, axis2=2) - 1) / 2))
    assert 15 < angles.max() < 28


def test_shi_s_features_with_and_without_a_gyroscope():
    x = np.tile((sine(2, 64, 4) + 2 * sine(6, 64, 4))[None, :, None], 6)
    found = shi_features(x, 64, channel_names("leg", ["acc", "gyro"]))
    assert (
        found.shape[1] == 65 and shi_features(x[..., :3], 64, channel_names("leg")).shape[1] == 35
    )
    assert list(found.iloc[0, :5]) == pytest.approx([4, 0.5, 2, 6, 5.2])


def test_scalograms_are_pywavelets():
    x = RNG.normal(size=(2, 128, 3))
    expected, _ = pywt.cwt(x[1, :, 2], 64 / SCALOGRAM_HZ, "cmor1.5-1.0")
    np.testing.assert_allclose(scalograms(x, 64)[1, :, :, 2], np.abs(expected[:, 4::8]), atol=1e-4)


def test_stride_one_holds_one_block_at_a_time():
    sizes = []

    def middle(windows):
        sizes.append(len(windows))
        return windows[:, 4]

    assert list(stride_one(middle, np.arange(50), 8, block=10)) == list(range(4, 47))
    assert max(sizes) == 10


CNN = replace(models.BASELINE_TRAINING, max_epochs=15, batch_size=16)
TCN = replace(models.TCN_TRAINING, max_epochs=6, batch_size=2, learning_rate=3e-3)


@pytest.mark.parametrize(
    "detector",
    [
        models.XgboostDetector(window_s=2, trees=20),
        models.OdayDetector(window_s=2, training=CNN),
        models.ScalogramDetector(window_s=2, training=CNN),
        models.TcnDetector(window_s=1, stages=1, training=TCN, first_training=TCN),
    ],
    ids=lambda detector: type(detector).__name__,
)
def test_each_method_learns_and_scores_the_same_way_twice(detector, cohort):
    detector.fit(cohort)
    scores = [detector.score(r) for r in cohort[:4]]
    assert auroc(np.concatenate([r.binary for r in cohort[:4]]), np.concatenate(scores)) > 0.7
    np.testing.assert_array_equal(scores[0], detector.score(cohort[0]))  # no rotation at test time


def test_the_refinement_stages_leave_the_first_block_as_it_was_trained(cohort):
    brief = replace(TCN, max_epochs=1)
    alone, refined = (
        models.TcnDetector(window_s=1, stages=stages, training=brief, first_training=brief)
        .fit(cohort[:2])
        .model_.predict(tcn_input(cohort[3].select(channel_names("lumbar")), 31)[None])
        for stages in (0, 1)
    )
    np.testing.assert_allclose(refined[:, :, 0], alone[:, :, 0], atol=1e-5)


@pytest.mark.parametrize("padding", ["valid", "same"])
@pytest.mark.parametrize("dilation", [1, 9])
def test_the_tcn_s_convolution_is_keras_s_own(padding, dilation):
    from fogkit.models.studies.yang_layers import DilatedConvolution, keras, tf

    x = RNG.normal(size=(2, 40, 5)).astype("f4")
    ours, theirs = (
        kind(4, 3, padding=padding, dilation_rate=dilation, bias_initializer="ones")
        for kind in (DilatedConvolution, keras.layers.Conv1D)
    )
    expected = theirs(x)
    ours.build(x.shape)
    ours.set_weights(theirs.get_weights())
    np.testing.assert_allclose(ours(x), expected, atol=1e-5)
    graph = tf.function(ours, autograph=False).get_concrete_function(x).graph
    assert not [op.type for op in graph.get_operations() if op.type.startswith("Conv")]


def test_validation_people_are_not_learnt_from(cohort):
    brief = models.by_steps(4, 4, 1e-2, checks=1)
    detector = models.TcnDetector(window_s=1, stages=0, training=brief, first_training=brief)
    validators = [cohort[-1].subject]
    others = [r for r in cohort if r.subject not in validators]
    checked = replace(detector).fit_setting_aside(cohort, validators).model_
    assert list(checked.history) == ["training", "validation"]
    np.testing.assert_array_equal(checked.weights[0], detector.fit(others).model_.weights[0])
