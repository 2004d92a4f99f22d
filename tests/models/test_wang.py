from dataclasses import replace

import numpy as np
import pytest
from helpers import bits, recording
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from fogkit import models
from fogkit.evaluation import blocked_folds
from fogkit.preprocessing import four_states, make_windows

RNG = np.random.default_rng(0)
STEADY = np.tile(RNG.normal(size=(2, 32, 6)), (1, 4, 1)).astype("f4")
CHANGING = STEADY * np.repeat([1, 5, 1, 5], 32)[:, None].astype("f4")


def states(text):
    labels = np.where(bits(text) == 1, 10, bits(text))
    return "".join(".#<>?"[code] for code in four_states(labels, rate_hz=1))


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (".....##......", "??.<<##>>..??"),
        ("....#...#.....", "??<<#><<#>>.??"),  # close episodes: pre-freeze wins
        ("....#.#.....", "??<<#<#>>.??"),
        ("##.......#", "##>>...<<#"),  # episodes at the edges
        (".#.", "<#?"),
        ("....#??.....?#", "??<<#????.???#"),  # no margin crosses a gap
    ],
)
def test_four_states_by_hand(labels, expected):
    assert states(labels) == expected


@given(st.text("#.?", min_size=1, max_size=30))
def test_pre_freeze_is_exactly_what_precedes_a_freeze(labels):
    for i, state in enumerate(states(labels)):
        assert (state == "#") == (labels[i] == "#")
        assert (state == "<") == labels[i:].startswith((".#", "..#"))


@given(st.lists(st.integers(20, 200), min_size=1, max_size=3), st.integers(0, 3))
def test_blocked_folds_test_each_window_once_and_keep_their_gap(lengths, gap_s):
    parts = [recording(np.zeros(n), 4, name=str(i)) for i, n in enumerate(lengths)]
    windows = make_windows(parts, 2, 0.5)
    place = windows.table.start.to_numpy() + 1000 * windows.table.recording.astype(int).to_numpy()
    folds = blocked_folds(windows, 5, gap_s)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(windows)))
    for train, test in folds:
        distance = np.abs(place[:, None] - place[test]).min(axis=1)
        assert list(train) == list(np.flatnonzero(distance >= 8 + 4 * gap_s))


def test_the_divergence_is_the_integral_for_two_normal_distributions():
    unit = np.tile([1.0, -1.0], 16)
    found = models.slice_divergence(np.concatenate([unit, 1 + 2 * unit])[None, :, None])
    new, old = stats.norm(1, 2), stats.norm(0, 1)
    expected, _ = integrate.quad(lambda v: new.pdf(v) * (new.logpdf(v) - old.logpdf(v)), -20, 20)
    assert list(found[0]) == pytest.approx([0, expected], abs=0.002)


@pytest.mark.parametrize(("changed", "dilation"), [(0, 4), (1, 1)])
def test_each_branch_is_keras_s_own_causal_convolution(changed, dilation):
    from fogkit.models.studies.wang_layers import SwitchedStack, keras

    stack, inputs = SwitchedStack([4]), [STEADY, np.full((2, 128), changed, "f4")]
    stack(inputs)
    stack.set_weights([RNG.normal(size=w.shape) for w in stack.get_weights()])
    kernel, bias, gain, offset = stack.get_weights()
    conv = keras.layers.Conv1D(6, 2, padding="causal", dilation_rate=dilation)
    plain = keras.Sequential([keras.Input((128, 6)), conv, keras.layers.LayerNormalization()])
    plain.set_weights([kernel.T.reshape(2, 6, 6), bias[:, 0], gain[:, 0], offset[:, 0]])
    np.testing.assert_allclose(stack(inputs), STEADY + np.maximum(plain(STEADY), 0), atol=1e-4)


@pytest.fixture(scope="module")
def model():
    return models.build_mct_net(2, every_slice=True)


def test_the_gate_takes_both_branches(model):
    pure = {k: models.build_mct_net(2, k, every_slice=True) for k in ("causal", "dilated")}
    for other in pure.values():
        other.set_weights(model.get_weights())
    np.testing.assert_allclose(model(STEADY), pure["dilated"](STEADY), atol=1e-6)
    assert not np.allclose(model(STEADY), pure["causal"](STEADY), atol=1e-4)
    assert not np.allclose(model(CHANGING), pure["dilated"](CHANGING), atol=1e-4)


@pytest.mark.parametrize("known", [1, 2, 3])
def test_no_output_depends_on_a_later_sample(model, known):
    altered = STEADY.copy()
    altered[:, 32 * known :] = 9 * RNG.normal(size=altered[:, 32 * known :].shape)
    before, after = np.asarray(model(STEADY)), np.asarray(model(altered))
    np.testing.assert_allclose(before[:, :known], after[:, :known], atol=1e-6)
    assert not np.allclose(before[:, known], after[:, known], atol=1e-4)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_it_saves_and_loads(model, tmp_path):
    model.save(tmp_path / "net.keras")
    np.testing.assert_array_equal(
        models.load_mct_net(tmp_path / "net.keras")(CHANGING), model(CHANGING)
    )


def test_the_detector_scores_from_the_past_alone(cohort):
    training = replace(models.MCT_TRAINING, max_epochs=1)
    detector = models.MctNetDetector(training=training, hop_s=2).fit(cohort[:2])
    whole = detector.score(cohort[3])
    assert whole[:127].max() == 0 < whole[127:].min()
    np.testing.assert_allclose(detector.score(cohort[3].cut(0, 1000)), whole[:1000], atol=1e-5)
