"""Every step from a window to a sample, against cases worked by hand.

A shift of a tenth of a second hardly moves a score, so only exact cases can show one.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import bits, recording
from scipy.special import logit

from fogkit import evaluation, models
from fogkit.detection.measuring import gather
from fogkit.features import freeze_index
from fogkit.io.assembly.trials import Piece
from fogkit.models.detectors.by_windows import score_by_windows
from fogkit.preprocessing import label_windows, make_windows, resample, to_samples

NAN = np.nan


def ramp(samples, rate_hz):
    """Each sample holds its own time."""
    return recording(np.repeat(np.arange(samples)[:, None] / rate_hz, 3, axis=1), rate_hz)


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        # The windows hold samples 0-3, 3-6 and 6-9, so their centres are 1.5, 4.5 and 7.5.
        # Samples 3 and 6 lie half way between two centres, and go to the earlier one.
        ("nearest", [10, 10, 10, 10, 20, 20, 20, 40, 40, 40, 40]),
        ("mean", [10, 10, 10, 15, 20, 20, 30, 40, 40, 40, NAN]),
        ("causal", [NAN, NAN, NAN, 10, 10, 10, 20, 20, 20, 40, 40]),
    ],
)
def test_three_windows_are_spread_over_eleven_samples(how, expected):
    np.testing.assert_array_equal(to_samples([10, 20, 40], [0, 3, 6], 4, 11, how), expected)


def test_the_nearest_centre_decides_on_either_side_of_half_way():
    # The centres are 127.5 and 159.5, and half way between them is 143.5.
    assert to_samples([0, 1], [0, 32], 256, 288).tolist() == [0] * 144 + [1] * 144
    # Windows cut at another rate: the centres are 0.75 and 3.25, and then 0.75 and 3.15.
    assert to_samples([0, 1], [0, 2.5], 2.5, 5).tolist() == [0, 0, 0, 1, 1]
    assert to_samples([0, 1], [0, 2.4], 2.5, 5).tolist() == [0, 0, 1, 1, 1]


def test_a_window_takes_the_label_of_the_sample_that_its_rule_names():
    starts = np.arange(5)  # windows of four samples, and only sample 4 is frozen
    assert label_windows(bits("....#..."), starts, 4, "last").tolist() == [0, 1, 0, 0, 0]
    assert label_windows(bits("....#..."), starts, 4, "centre").tolist() == [0, 0, 1, 0, 0]
    assert label_windows(bits("....#..."), starts, 4, "any").tolist() == [0, 1, 1, 1, 1]


def test_a_window_starts_at_the_sample_in_its_table():
    windows = make_windows([ramp(20, 4)], window_s=2, hop_s=1.5)
    assert windows.table.start.tolist() == [0, 6, 12]
    assert windows.x[:, [0, -1], 0].tolist() == [[0, 1.75], [1.5, 3.25], [3, 4.75]]


def test_resampling_keeps_signals_and_labels_at_their_times():
    source = ramp(400, 100)
    source.labels[130:250] = 10  # frozen from 1.3 s to 2.5 s
    slower = resample(source, 40)
    assert np.flatnonzero(slower.frozen)[[0, -1]].tolist() == [52, 99]
    np.testing.assert_allclose(slower.signals[20:-20, 0], slower.time_s[20:-20], atol=1e-3)
    delayed = resample(source, 40, causal=True)  # by four samples at the lower rate
    np.testing.assert_allclose(delayed.signals[20:, 0], delayed.time_s[20:] - 0.1, atol=1e-3)


@pytest.mark.parametrize(
    ("spread", "expected"),
    [("nearest", [1] * 12 + [2] * 8 + [3] * 12), ("causal", [0] * 15 + [1] * 8 + [2] * 8 + [3])],
)
def test_windows_at_4_hz_reach_samples_at_8_hz(spread, expected):
    # The windows begin at 0, 1 and 2 s and last 2 s. Each scores one more than its start.
    scores = score_by_windows(ramp(32, 8), ramp(16, 4), 2, 1, lambda x: x[:, 0, 0] + 1, spread)
    assert scores.tolist() == expected


def test_each_sample_gets_the_freeze_index_of_the_nearest_window():
    noise = recording(np.random.default_rng(0).normal(size=320), 64)
    found = freeze_index(noise.signals[:, 0], 64)
    assert found.time_s.tolist() == [2, 2.5, 3]
    expected = np.repeat(found.index, [144, 32, 144])  # they change at 2.25 s and 2.75 s
    np.testing.assert_array_equal(models.FreezeIndexDetector().score(noise), expected)


def test_a_detector_of_samples_puts_each_window_at_its_centre():
    detector = models.OdayDetector(window_s=1)
    detector.model_ = lambda windows: windows[:, 32, 0] / 10
    scores = detector.score(ramp(192, 64))
    np.testing.assert_allclose(10 * scores, np.clip(np.arange(192), 32, 160) / 64, atol=1e-5)
    # At twice the rate, two samples share each of those results.
    faster = detector.score(ramp(384, 128))
    np.testing.assert_allclose(10 * faster[128:132], [1, 1, 65 / 64, 65 / 64], atol=2e-3)


def test_the_transformer_scores_a_window_from_the_sequence_that_ends_with_it():
    spectra = np.arange(11.0)
    newest = models.TransformerDetector().apply(lambda runs: runs[:, 3:], spectra)
    oldest = models.TransformerDetector().apply(lambda runs: runs[:, :-3], spectra)
    assert newest.tolist() == list(range(11)) and oldest.tolist() == [0, 0, 0, *range(8)]


def test_a_frame_of_the_trees_stands_at_the_middle_of_its_sixteen_samples(monkeypatch):
    chances = np.linspace(0.1, 0.8, 8)
    trees = SimpleNamespace(inplace_predict=lambda *given, **named: logit(chances))
    monkeypatch.setattr(models.ContextDetector, "model", lambda self: trees)
    scores = models.ContextDetector(smoothing_frames=1).score(ramp(256, 64))
    # The middle of samples 0 to 15 at 32 Hz is 7.5, which is sample 15 at 64 Hz.
    np.testing.assert_allclose(scores[15::32], chances)


@pytest.mark.parametrize(
    ("detector", "method"),
    [(models.UnetDetector(), "logits"), (models.BlendDetector(steadied=False), "log_odds")],
)
def test_a_score_of_the_u_net_stands_at_the_middle_of_its_quarter_second(
    monkeypatch, detector, method
):
    chances = np.linspace(0.1, 0.8, 8)
    monkeypatch.setattr(type(detector), method, lambda *given: logit(chances))
    np.testing.assert_allclose(detector.score(ramp(128, 64))[8::16], chances)


def test_a_steadied_score_is_put_back_by_the_time_that_was_dropped(monkeypatch):
    chances = np.linspace(0.1, 0.8, 12)
    monkeypatch.setattr(models.BlendDetector, "log_odds", lambda *given: logit(chances))
    signals = np.zeros((208, 3))
    signals[80] = 1  # a jolt at 1.25 s, so that 16 samples are dropped and 3 s are left
    scores = models.BlendDetector().score(recording(signals, 64))
    np.testing.assert_allclose(scores[16 + 8 :: 16], chances)


def test_the_u_net_takes_off_as_much_margin_as_it_put_on(monkeypatch):
    module = models.UnetDetector.__module__
    monkeypatch.setattr(f"{module}.along_body_axes", lambda x: np.tile(x, 2))
    monkeypatch.setattr(f"{module}.network_input", lambda body, own_scale: body)
    monkeypatch.setattr(f"{module}.unet_logits", lambda x, weights: x[::8].max(axis=1))
    detector = models.UnetDetector()
    detector.weights_ = []
    logits = detector.logits(ramp(40, 32).signals)
    assert logits.tolist() == [0, 0.25, 0.5, 0.75, 1]


def test_smoothing_moves_nothing_earlier_or_later():
    smoothed = evaluation.smooth_scores(9.0 * bits("....#...."), width_s=0.5, rate_hz=4)
    np.testing.assert_allclose(smoothed, [0, 0, 1, 2, 3, 2, 1, 0, 0], atol=1e-12)


def test_a_live_decision_is_stamped_with_the_end_of_its_window():
    live = models.StreamingDetector(lambda windows: windows[:, -1, 0], 32, threshold=2.5)
    decisions = live.push(ramp(96, 32).signals)
    assert decisions == [(2, 63 / 32, False), (3, 95 / 32, True)]


def test_an_episode_runs_from_its_first_sample_to_just_after_its_last():
    piece = Piece(40, np.ones((16, 3)), np.zeros(16, np.int8))  # it begins at 10 s
    found = gather([(piece, bits(".....###........") * 1.0)], 4, threshold=0.5, shortest_s=0.5)
    assert found["episodes"][["start_s", "stop_s"]].values.tolist() == [[11.25, 12]]
