"""The book's own detector: its network, its corrections, its calibration and its thresholds."""

from copy import copy
from dataclasses import replace

import numpy as np
import pytest
from helpers import bits, recording
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression

from fogkit.data import channel_names, find_runs, simulate, stretches
from fogkit.detection import load_detector
from fogkit.evaluation import auroc, find_episodes, fit_thresholds
from fogkit.models import UnetDetector, Variation, by_steps
from fogkit.models.blend import corrections
from fogkit.models.blend.corrections import aligned
from fogkit.models.blend.pieces import lone_rests, some_in_pieces
from fogkit.models.blend.unet import build_unet, unet_logits, weights_in_order
from fogkit.models.blend.varied_crops import VariedCrops
from fogkit.models.detectors.calibration import Judged, fit_calibration
from fogkit.preprocessing import resample

LUMBAR = channel_names("lumbar")
WALK = simulate(1, 1, trial_s=200, rate_hz=32)[0].select(LUMBAR)


def test_numpy_runs_the_unet_as_keras_does():
    model, rng = build_unet(filters=8), np.random.default_rng(0)
    model.set_weights([w + rng.normal(0, 0.02, w.shape) for w in model.get_weights()])
    x = rng.normal(size=(384, 6)).astype(np.float32)
    ours = expit(unet_logits(x, weights_in_order(model)))
    np.testing.assert_allclose(ours, np.asarray(model(x[None]))[0, :, 0], atol=1e-5)
    assert np.ptp(ours) > 0.01


def test_the_unet_learns_a_small_problem(cohort):
    detector = UnetDetector(training=by_steps(200, 16, 3e-3), filters=16).fit(cohort[4:])
    test = stretches(cohort[:4], LUMBAR)
    scores = np.hstack([detector.score(r) for r in test])
    assert auroc(np.hstack([r.binary for r in test]), scores) > 0.75


def test_varied_crops_keep_their_labels_on_the_movement():
    frozen = np.arange(32 * 120) // 320 % 2 == 1  # ten seconds on, ten off
    signals = np.tile([1.0, 0, 0], (len(frozen), 1))
    signals[:, 0] += frozen * 0.3 * np.sin(2 * np.pi * 5 * np.arange(len(frozen)) / 32)
    crops = VariedCrops([recording(signals, 32, 10 * frozen)], Variation(), 0, False)
    x, y = crops.draw(40, np.random.default_rng(0))
    movement = np.abs(x[..., 0]).reshape(*y.shape, -1).mean(axis=2)
    assert auroc(y.ravel(), movement.ravel()) > 0.98


def test_the_shipped_detector_ignores_rotation_and_mirroring():
    turned = replace(WALK, signals=-WALK.signals @ Rotation.random(random_state=0).as_matrix())
    shipped = load_detector()
    np.testing.assert_allclose(shipped.score(turned), shipped.score(WALK), atol=0.02)


def test_skipping_a_long_rest_changes_no_score_near_the_walking():
    rest = np.random.default_rng(0).normal(WALK.signals.mean(axis=0), 0.003, (32 * 401, 3))
    day = recording(np.vstack([rest, WALK.signals, rest]), 32)
    detector = load_detector().detector
    skipping = detector.score(day)
    reading_all = detector.set_params(rest_rule=False).score(day)
    walking = slice(len(rest), -len(rest))
    np.testing.assert_allclose(skipping[walking], reading_all[walking], atol=1e-3)
    assert skipping[walking].max() > 0.5 and skipping[: 32 * 380].max() < 1e-3


@pytest.mark.parametrize("samples", [1, 33, 500])
def test_a_short_recording_gets_a_score_for_each_sample(samples):
    scores = load_detector().score(resample(WALK, 50).cut(0, samples))
    assert scores.shape == (samples,) and np.isfinite(scores).all()


def test_the_corrections_by_hand():
    movement = np.repeat([0.2, 0.01], [100, 100])
    assert find_runs(corrections.near_stepping(movement)).tolist() == [[0, 115]]
    for best, excess in [(-6, 0), (-2.5, 1.5), (4, 3)]:
        log_odds = np.where(np.arange(200) % 2, best, 5.0)
        assert corrections.walking_excess(log_odds, movement)[50] == pytest.approx(excess)
    assert corrections.walking_excess(np.zeros(200), np.repeat([0.2, 0.01], [15, 185])).max() == 0


@given(st.lists(st.floats(0, 1), max_size=30), st.floats(0, 1), st.floats(0, 1))
def test_episodes_lie_between_the_two_thresholds(scores, one, other):
    scores, (stay, peak) = np.array(scores), sorted([one, other])
    found = find_episodes(scores, stay, peak)
    assert (found >= (scores >= peak)).all() and (found <= (scores >= stay)).all()
    assert all(scores[start:stop].max() >= peak for start, stop in find_runs(found))


def test_an_episode_needs_its_peak():
    found = find_episodes(np.array([0.55, 0.3, 0.55, 0.9, 0.55, 0.2]), 0.5, 0.6)
    assert found.tolist() == bits("..###.").astype(bool).tolist()


def judged(slope, offsets, samples=4000):
    """People whose true log odds are ``slope`` times the score's, plus an offset of their own."""
    rng = np.random.default_rng(0)
    people = np.repeat(np.arange(len(offsets)), samples)
    given = rng.normal(0, 2, len(people))
    frozen = rng.random(len(people)) < expit(slope * given + np.array(offsets)[people])
    return Judged(frozen, expit(given), np.full(len(people), 1 / len(people)), people)


def test_calibration_is_a_logistic_regression_where_people_agree():
    moments = judged(0.6, [-1.5] * 8)
    peer = LogisticRegression(C=1e6).fit(logit(moments.scores)[:, None], moments.frozen)
    slope, offset, _ = fit_calibration(moments)
    assert (slope, offset) == pytest.approx((peer.coef_[0, 0], peer.intercept_[0]), abs=0.01)


def test_calibration_does_not_move_where_people_disagree():
    assert fit_calibration(judged(1, [-2, 2, -1, 1.5, 0.5])).offset == 0


def test_thresholds_suit_a_score_that_is_no_chance():
    rng = np.random.default_rng(0)
    frozen = rng.random(20_000) < 0.5
    index = np.exp(rng.normal(np.where(frozen, 4, 2), 1))  # the classes cross at e³
    found = fit_thresholds([recording(np.ones(len(frozen)), 4, 10 * frozen)], [index])
    assert found.stay == pytest.approx(np.exp(3), rel=0.05)
    assert found.loose < found.stay < found.peak < found.strict


@pytest.mark.parametrize(
    ("site", "data"), [("lumbar", "tdcsfog + hapt"), ("ankle_r", "turning + daphnet")]
)
def test_the_shipped_detectors_learnt_nothing_from_the_test_datasets(site, data):
    shipped = load_detector(site=site)
    about = shipped.about
    assert shipped.detector.own_walking == (site == "lumbar")
    assert (about.trained_on, about.threshold_from, about.simulated) == (data, "", False)
    assert ("forbids commercial use" in about.credit) == ("hapt" in data)


@pytest.mark.parametrize("rate_hz", [50, 100, 128])
def test_an_aligned_recording_has_its_jolt_on_a_whole_second(rate_hz):
    time_s = np.arange(10 * rate_hz) / rate_hz
    signals = np.zeros((len(time_s), 3))
    signals[:, 0] = 1 + np.exp(-(((time_s - 6.375) / 0.1) ** 2))
    x, start_s = aligned(recording(signals, rate_hz))
    assert start_s == pytest.approx(0.375, abs=0.01) and x[:, 0].argmax() == 6 * 32


@pytest.mark.parametrize("dropped_s", [0.3, 0.7, 1.4])
def test_the_scores_hardly_depend_on_where_a_file_starts(dropped_s):
    walk = simulate(1, 1, trial_s=90, rate_hz=100)[0].select(LUMBAR)
    first = round(100 * dropped_s)

    def moved(detector):
        return np.abs(detector.score(walk)[first:] - detector.score(walk.cut(first, len(walk))))

    steadied = load_detector().detector
    assert moved(steadied).mean() < 0.01
    assert moved(steadied).mean() < moved(copy(steadied).set_params(steadied=False)).mean() / 2


@pytest.mark.parametrize("rate_hz", [40, 50, 128])
@pytest.mark.parametrize("site", ["lumbar", "shank"])
def test_a_sharp_knock_that_only_a_high_rate_shows_does_not_move_the_start(site, rate_hz):
    time_s = np.arange(1280) / 128
    signals = np.zeros((len(time_s), 3))
    signals[:, 0] = 1 + np.exp(-(((time_s - 6.375) / 0.1) ** 2))
    signals[time_s == 3.75, 0] += 2
    smoothing_s = load_detector(site=site).detector.jolt_smoothing_s
    _, start_s = aligned(resample(recording(signals, 128), rate_hz), smoothing_s)
    assert start_s == pytest.approx(0.375, abs=0.01)


def test_a_blend_that_was_saved_without_smoothed_jolts_stays_so():
    blend = load_detector().detector
    settings = blend.stored_settings()
    del settings["jolt_smoothing_s"]
    assert blend.with_stored_settings(settings).jolt_smoothing_s == 0


@given(st.integers(1, 300), st.integers(0, 1000))
def test_pieces_hold_every_sample_once_and_none_is_tiny(seconds, seed):
    whole = recording(np.arange(2 * seconds), 2, np.arange(2 * seconds) % 3 // 2 * 10)
    pieces = some_in_pieces([whole], 1, np.random.default_rng(seed))
    np.testing.assert_array_equal(np.vstack([r.signals for r in pieces]), whole.signals)
    np.testing.assert_array_equal(np.hstack([r.labels for r in pieces]), whole.labels)
    assert all(min(seconds, 5) <= r.duration_s <= 45 for r in pieces)


def test_only_long_rests_of_a_recording_without_freezing_stand_alone():
    rng = np.random.default_rng(0)
    sizes = np.repeat([0.3, 0.002, 0.3, 0.002, 0.3], np.array([5, 12, 5, 6, 5]) * 32)
    signals = [1, 0, 0] + sizes[:, None] * rng.normal(size=(len(sizes), 3))
    labels = np.zeros(len(sizes), int)
    (rest,) = lone_rests([recording(signals, 32, labels)], rng)
    assert rest.duration_s == 12 and 0.002 < rest.signals.std(axis=0).mean() < 0.013
    labels[0] = 10
    assert not lone_rests([recording(signals, 32, labels)], rng)
