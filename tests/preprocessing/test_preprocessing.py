import numpy as np
import pandas as pd
import pytest
from helpers import bits, recording, sine
from hypothesis import given
from hypothesis import strategies as st

from fogkit.data import simulate
from fogkit.errors import DataError
from fogkit.preprocessing import (
    CausalResampler,
    butterworth,
    label_windows,
    make_windows,
    resample,
    resample_signal,
    sliding_windows,
    to_samples,
)

RATES = [(128, 32), (100, 32), (64, 40), (60, 64), (32, 32)]


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize(("from_hz", "to_hz"), RATES)
def test_resampling_keeps_a_slow_wave_on_top_of_gravity(from_hz, to_hz, causal):
    found = resample_signal(1 + sine(5, from_hz, 10), from_hz, to_hz, causal=causal)
    delay_s = CausalResampler(from_hz, to_hz).delay_s if causal else 0
    expected = 1 + np.sin(2 * np.pi * 5 * (np.arange(10 * to_hz) / to_hz - delay_s))
    np.testing.assert_allclose(found[20:-20], expected[20:-20], atol=0.01)


@pytest.mark.parametrize("causal", [False, True])
def test_a_fast_wave_does_not_alias_into_the_freeze_band(causal):
    fast = sine(27, 128, 10)  # dropping samples would turn this into 5 Hz
    assert np.abs(resample_signal(fast, 128, 32, causal=causal)[20:-20]).max() < 0.01


@given(st.sampled_from(RATES), st.lists(st.integers(0, 500), max_size=30))
def test_causal_resampling_ignores_the_chunk_sizes(rates, edges):
    x = np.random.default_rng(0).normal(size=(500, 2))
    stream = CausalResampler(*rates)
    chunked = np.concatenate([stream.push(chunk) for chunk in np.split(x, sorted(edges))])
    np.testing.assert_allclose(chunked, resample_signal(x, *rates, causal=True), atol=1e-6)


def test_labels_follow_the_resampled_signal():
    found = resample(recording(np.zeros(12), 120, [0] * 4 + [10] * 5 + [-1] * 3), 40)
    assert found.labels.tolist() == [0, 0, 10, -1]


@pytest.mark.parametrize(("causal", "gain"), [(True, 2**-0.5), (False, 0.5)])
@pytest.mark.parametrize("edge", ["low_hz", "high_hz"])
def test_a_butterworth_filter_has_its_textbook_gain_at_the_edge(edge, causal, gain):
    wave = sine(4, 64, 20)
    found = butterworth(recording(wave), **{edge: 4}, causal=causal).signals[320:-320, 0]
    assert found.std() / wave.std() == pytest.approx(gain, abs=1e-3)
    assert np.allclose(found, gain * wave[320:-320], atol=1e-3) != causal  # only one is in phase


def test_a_causal_filter_cannot_see_the_future_and_starts_settled():
    step = recording(np.repeat([1.0, 5.0], 100))
    assert np.abs(butterworth(step, low_hz=0.2, causal=True).signals[:100]).max() < 1e-6
    assert np.abs(butterworth(step, low_hz=0.2).signals[:100]).max() > 1


def test_filters_refuse_missing_values_and_impossible_edges():
    with pytest.raises(DataError, match="missing values"):
        butterworth(recording([0, np.nan, 0]), high_hz=5)
    with pytest.raises(DataError, match="half the sampling rate"):
        butterworth(recording(np.zeros(99)), high_hz=40)


@given(st.integers(0, 60), st.integers(1, 20), st.integers(1, 25))
def test_windows_are_views_of_the_right_slices(samples, length, hop):
    x = np.arange(2 * samples).reshape(samples, 2)
    found = sliding_windows(x, length, hop)
    starts = range(0, samples - length + 1, hop)
    assert found.tolist() == [x[s : s + length].tolist() for s in starts]
    assert len(found) == 0 or np.shares_memory(found, x)


@given(st.lists(st.integers(1, 40), max_size=5))
def test_no_window_crosses_a_recording(lengths):
    parts = [recording(np.full(n, i), 8, name=str(i)) for i, n in enumerate([8, *lengths])]
    windows = make_windows(parts, 1, 0.25)
    assert (windows.table.recording.astype(int).to_numpy() == windows.x[:, :, 0].T).all()
    assert len(windows) == sum(max(0, (len(r) - 8) // 2 + 1) for r in parts)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("majority", [0, 0, 1, 1, -1]),
        ("three_way", [0, -1, -1, 1, -1]),
        ("any", [0, 1, 1, 1, -1]),
        ("mode", [0, 0, 0, 1, -1]),
        ("centre", [0, 0, 1, 1, -1]),
        ("last", [0, 1, 1, 0, -1]),
    ],
)
def test_window_label_rules_by_hand(rule, expected):
    classes = np.concatenate([bits(w) for w in ["....", "...#", "..##", "###.", "###?"]])
    assert label_windows(classes, np.arange(5) * 4, 4, rule).tolist() == expected


def test_the_mode_keeps_a_third_class():
    assert label_windows(np.array([0, 1, 2, 2]), [0], 4, "mode").tolist() == [2]


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ("nearest", [1, 1, 1, 3, 3, 3, 3]),
        ("mean", [1, 1, 2, 2, 3, 3, np.nan]),
        ("causal", [np.nan, np.nan, np.nan, 1, 1, 3, 3]),
    ],
)
def test_from_windows_back_to_samples_by_hand(how, expected):
    np.testing.assert_array_equal(to_samples([1.0, 3.0], [0, 2], 4, 7, how), expected)
    assert np.isnan(to_samples([], [], 4, 3, how)).all()


@pytest.mark.parametrize("seed", range(5))
def test_lazy_windows_are_the_same_windows(seed):
    rng = np.random.default_rng(seed)
    whole = simulate(subjects=3, trials=1)
    recordings = [r.cut(0, length) for r, length in zip(whole, rng.permutation([40, 500, 900]))]
    hop_s = rng.integers(1, 30) / recordings[0].rate_hz
    cut, lazy = (make_windows(recordings, 1, hop_s, lazy=lazy) for lazy in (False, True))
    rows = rng.permutation(len(cut))[:20]
    assert lazy.x.shape == cut.x.shape and lazy.table.equals(cut.table)
    np.testing.assert_array_equal(np.asarray(lazy[rows].x), cut.x[rows])
    np.testing.assert_array_equal(lazy.described_by(lambda x: x[:, -1]).x, cut.x[:, -1])


def test_a_window_without_a_label_is_left_out_unless_it_is_asked_for():
    walk = recording(np.arange(6.0), 1, [0, 0, -1, -1, 10, 10])
    assert make_windows([walk], 2, 2, keep_unlabelled=True).y.tolist() == [0, -1, 1]
    for lazy in (False, True):
        windows = make_windows([walk], 2, 2, lazy=lazy)
        assert windows.y.tolist() == [0, 1] and np.asarray(windows.x)[:, 0, 0].tolist() == [0, 4]
    with pytest.raises(DataError, match="keep_unlabelled"):
        make_windows([walk.cut(2, 4)], 2, 2)


def test_features_keep_their_names(cohort):
    def describe(x):
        return pd.DataFrame({"mean": x.mean(axis=(1, 2)), "top": x.max(axis=(1, 2))})

    windows = make_windows(cohort, 2, 0.1)  # enough for several blocks
    for features in (windows.with_x(describe(windows.x)), windows.described_by(describe)):
        pd.testing.assert_frame_equal(features.frame, describe(windows.x))
        assert features.of([cohort[0].subject])[:3].columns == ("mean", "top")
        assert features.with_x(features.x[:, ::-1]).columns is None
