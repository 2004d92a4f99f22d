import numpy as np
import pytest
from freezing import freezeindex as peer
from helpers import sine
from scipy import signal, stats

from fogkit.features import (
    VARIANTS,
    band_power,
    borzi_features,
    freeze_index,
    mazilu_features,
    power_spectrum,
)

NOISE = np.random.default_rng(0).gamma(2, size=(5, 64, 4))


@pytest.mark.parametrize("rate_hz", [64, 100])
@pytest.mark.parametrize("name", VARIANTS)
def test_two_sine_waves_give_the_ratio_of_their_powers(name, rate_hz):
    found = freeze_index(1 + sine(2, rate_hz, 20) + 3 * sine(6, rate_hz, 20), rate_hz, name)
    expected = {"bachlin": 9, "multitaper": np.log(900)}.get(name, np.log(8100))
    np.testing.assert_allclose(found.index, expected, rtol=0.005)
    np.testing.assert_allclose(found.power, (1 + 9) / 2, rtol=0.01)


def test_only_cockx_leaves_out_3_to_3_5_hz():
    x = sine(1.5, 64, 20) + sine(3.25, 64, 20)
    assert freeze_index(x, 64, "cockx").index.max() < np.log(100) - 2
    assert freeze_index(x, 64, "bachlin").index == pytest.approx(1)


@pytest.mark.parametrize("tremor", [0.5, 3])
@pytest.mark.parametrize("name", VARIANTS)
def test_the_index_agrees_with_the_freeze_index_package(name, tremor):
    # A steady signal, since that package's time axis only approximates its windows' centres.
    x = sine(1.7, 64, 60) + tremor * sine(5.3, 64, 60)
    _, theirs = peer.compute_fi_variant(x, 64, peer.VARIANTS(name))
    ours, exponent = np.median(freeze_index(x, 64, name).index), VARIANTS[name].log_exponent
    gap = (ours - np.median(theirs)) / exponent if exponent else np.log(ours / np.median(theirs))
    # It pads and rounds its band edges differently, which tells most in Zach's short window.
    assert np.exp(gap) == pytest.approx(1, abs=0.15 if name == "zach" else 0.08)


def test_the_gate_shuts_out_standing_and_keeps_trembling():
    standing = 1 + np.random.default_rng(0).normal(0, 0.002, 64 * 60)
    still, trembling = (freeze_index(standing + g * sine(6, 64, 60), 64) for g in (0, 0.2))
    assert np.median(still.index) == pytest.approx(2, rel=0.2)  # the ratio of the bands' widths
    assert still.gated(1e-3).max() < 1e-6
    np.testing.assert_array_equal(trembling.gated(1e-3), trembling.index)


@pytest.mark.parametrize("name", VARIANTS)
def test_flat_and_short_signals_have_a_defined_index(name):
    assert np.isfinite(freeze_index(np.ones(640), 64, name).index).all()
    assert len(freeze_index(np.ones(10), 64, name).index) == 0


@pytest.mark.parametrize("length", [63, 64])
def test_the_spectrum_is_scipys(length):
    x = NOISE[:, :length, 0]
    hz, density = power_spectrum(x, 32, signal.get_window("hann", length))
    expected_hz, expected = signal.periodogram(x, 32, "hann")
    np.testing.assert_allclose(hz, expected_hz)
    np.testing.assert_allclose(density, expected, atol=1e-12)


def test_borzi_features_agree_with_scipy():
    found, x = borzi_features(NOISE, 32, list("abcd")), NOISE[:, :, 1]
    expected = {
        "b_skewness": stats.skew(x, axis=1),
        "b_kurtosis": stats.kurtosis(x, axis=1),
        "b_iqr": stats.iqr(x, axis=1),
        "b_p90": np.percentile(x, 90, axis=1),
        "b_spectral_entropy": stats.entropy(signal.periodogram(x)[1], base=2, axis=1),
        "b_spectral_energy": x.var(axis=1),
        "covariance_01": [np.cov(w[:, 0], w[:, 1], bias=True)[0, 1] for w in NOISE],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-5, err_msg=name)
    energy = found.filter(like="b_wavelet_energy").sum(axis=1)
    np.testing.assert_allclose(energy, (x**2).sum(axis=1), rtol=1e-5)  # Parseval


def test_mazilu_features_of_two_sine_waves():
    x = np.tile((2 + sine(2, 32, 4) + 2 * sine(5, 32, 4))[None, :, None], 3)
    found = mazilu_features(x, 32, list("abc"))
    assert found.shape == (1, 21)
    expected = [2, 2.5**0.5, 2.5, stats.entropy([1, 4], base=2), 128 * 6.5, 4, 2.5]
    np.testing.assert_allclose(found.filter(regex="^a_").iloc[0], expected, rtol=1e-5)


@pytest.mark.parametrize("features", [borzi_features, mazilu_features])
def test_a_constant_window_has_finite_features(features):
    assert np.isfinite(features(np.full((2, 64, 3), 0.1), 32, list("abc"))).all(axis=None)


@pytest.mark.parametrize("name", ["bachlin", "cockx", "multitaper"])
def test_the_index_has_the_power_of_scipys_periodogram(name):
    variant, x = VARIANTS[name], 1 + NOISE.ravel()[: round(64 * VARIANTS[name].window_s)]
    tapers = {
        "none": ["boxcar"],
        "hann": ["hann"],
        "dpss": signal.windows.dpss(len(x), 2.5, 4, sym=False),
    }
    trend = "linear" if name == "multitaper" else "constant"
    hz, density = np.mean(
        [signal.periodogram(x, 64, t, detrend=trend) for t in tapers[variant.taper]], 0
    )
    expected = sum(band_power(hz, density, band) for band in ((0.5, 3), variant.freeze_band_hz))
    assert freeze_index(x, 64, name).power == pytest.approx([expected], rel=1e-9)
