from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from helpers import recording, sine
from hypothesis import given
from hypothesis import strategies as st

from fogkit import models
from fogkit.evaluation import auroc
from fogkit.features import magnitude_spectra
from fogkit.models.studies.sigcha import RUN, sinusoids
from fogkit.preprocessing import history_rows, pack_runs

SPECTRA = np.random.default_rng(0).gamma(1, size=(21, 64, 3)).astype("f4")


@pytest.mark.parametrize(
    ("build", "parameters"),
    [
        (models.build_transformer, 87_825),
        (models.build_bikias, 43_181),
        pytest.param(models.build_camps, 32_961, id="camps reconstruction"),
        pytest.param(models.build_cnn_lstm, 288_993, id="cnn-lstm reconstruction"),
    ],
)
def test_table_5_s_parameter_counts(build, parameters):
    assert build().count_params() == parameters


@given(st.lists(st.integers(1, 20), min_size=1, max_size=5), st.integers(1, 4), st.integers(1, 9))
def test_sequences_stay_inside_their_recording_packed_or_not(counts, steps, run):
    starts = np.concatenate([np.arange(count) * 32 for count in counts])
    owner = np.repeat(range(len(counts)), counts)
    rows = history_rows(starts, steps)
    assert (owner[rows] == owner[:, None]).all() and list(rows[:, -1]) == list(range(len(owner)))
    runs = pack_runs(starts, steps, run)
    packed = np.lib.stride_tricks.sliding_window_view(runs.inputs, steps, axis=1)
    np.testing.assert_array_equal(runs.unpack(packed), rows)


def test_history_by_hand():
    assert history_rows([0, 1, 2, 0, 1], 2, 2).tolist() == [[0, 0], [0, 1], [0, 2], [3, 3], [3, 4]]


@pytest.mark.parametrize(
    "build", [models.build_cnn_lstm, partial(models.build_transformer, positions="learnt")]
)
def test_sharing_the_convolutions_changes_no_output(build):
    shared, single = build(), build(run=1)
    single.set_weights(shared.get_weights())
    starts = np.r_[:12, :9]
    runs = pack_runs(starts, 4, RUN)
    expected = np.asarray(single(SPECTRA[history_rows(starts, 4)]))[:, 0]
    assert expected.std() > 1e-4
    np.testing.assert_allclose(
        runs.unpack(np.asarray(shared(SPECTRA[runs.inputs]))), expected, 1e-5
    )


def test_the_tokens_are_those_of_one_dimensional_convolutions_on_each_spectrum():
    from fogkit.models.engine.backend import keras

    model, layers = models.build_transformer(run=1), keras.layers
    conv = [layers.Conv1D(filters, 4, activation="relu") for filters in (128, 64, 32)]
    pools = [layers.MaxPooling1D(), layers.MaxPooling1D(), layers.GlobalAveragePooling1D()]
    plain = keras.Sequential(
        [keras.Input((64, 3)), *(x for pair in zip(conv, pools) for x in pair)]
    )
    plain.set_weights([w[0] if w.ndim == 4 else w for w in model.get_weights()[:6]])
    tokens = keras.Model(model.input, model.get_layer("tokens").output)(SPECTRA[None, :4])
    np.testing.assert_allclose(tokens[0], plain(SPECTRA[:4]), atol=1e-5)


def test_the_fixed_encoding_by_hand():
    expected = [[0, 1, 0, 1], [np.sin(1), np.cos(1), np.sin(0.01), np.cos(0.01)]]
    np.testing.assert_allclose(sinusoids(2, 4), expected, atol=1e-6)


def test_the_filters_drop_gravity_and_the_spectrum_finds_the_tremor():
    filtered = models.sigcha_filters(recording(1 + sine(5, 64, 40)))
    spectrum = magnitude_spectra(filtered.signals[None, 700:828])[0, :, 0]
    assert spectrum.argmax() == 16 and spectrum[16] == pytest.approx(64, rel=0.02)
    assert spectrum[0] < 0.1


def test_both_detectors_learn_and_attention_sums_to_one(cohort):
    training = replace(models.TRANSFORMER_TRAINING, max_epochs=8, batch_size=32)
    transformer = models.TransformerDetector(training=training)
    for detector in (transformer, models.FeatureDetector()):
        detector.fit(cohort[2:])
        scores = np.concatenate([detector.score(r) for r in cohort[:2]])
        assert auroc(np.concatenate([r.binary for r in cohort[:2]]), scores) > 0.7
    weights = models.attention_weights(transformer.network_, SPECTRA[None, :4])
    np.testing.assert_allclose(weights.sum(axis=-1), np.ones((1, 3, 3, 4)), 1e-5)
