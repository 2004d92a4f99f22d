"""Training by steps: its batches, schedule and checkpoint, and that every network learns."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_training import X, Y, tiny

from fogkit import models
from fogkit.evaluation import auroc
from fogkit.features import magnitude_spectra, scalograms
from fogkit.models import Crops, Rows, Training, by_steps, fair_chances, fit_network, kept_step
from fogkit.models.engine.settings import warm_cosine
from fogkit.models.studies.yang import tcn_loss
from fogkit.models.studies.yang_baselines import build_scalogram_cnn


def test_a_person_with_four_times_the_data_is_drawn_twice_as_often():
    np.testing.assert_allclose(fair_chances(list("aaaab")), [1 / 6] * 4 + [1 / 3])
    np.testing.assert_allclose(fair_chances(list("aab"), [100, 300, 100]), [1 / 6, 1 / 2, 1 / 3])
    rows = Rows(np.arange(5), np.zeros(5), fair_chances(list("aaaab")))
    drawn, _ = rows.draw(6000, np.random.default_rng(0))
    assert np.mean(drawn == 4) == pytest.approx(1 / 3, abs=0.02)


@given(st.lists(st.integers(1, 40), min_size=1, max_size=4), st.integers(1, 16), st.integers(0, 3))
def test_a_crop_is_one_unbroken_piece_whose_labels_lie_under_its_middle(sizes, length, reach):
    # A sample's value and its label are both 100 times its recording's number, plus its place.
    labels = [100 * number + np.arange(size) for number, size in enumerate(sizes)]
    signals = [np.pad(own, reach, mode="edge")[:, None] for own in labels]
    crops = Crops(signals, labels, ["someone"] * len(sizes), length, reach)
    for x, y in (crops.draw(300, np.random.default_rng(0)), crops.whole()):
        assert x.shape[1:] == (length + 2 * reach, 1)
        labelled = y >= 0
        assert (x[:, reach : reach + length, 0] == y)[labelled].all()
        assert (y == y[:, :1] + np.arange(length))[labelled].all()
    assert list(y[labelled]) == list(np.concatenate(labels))


def test_random_crops_reach_both_ends_of_a_recording():
    crops = Crops([np.zeros((100, 1))], [np.arange(100)], ["someone"], 20, 0)
    _, y = crops.draw(500, np.random.default_rng(0))
    assert set(y.ravel()) == set(range(100))


def test_the_schedule_is_keras_s_cosine_decay():
    from fogkit.models.engine.backend import keras

    theirs = keras.optimizers.schedules.CosineDecay(0.0, 96, warmup_target=1.0, warmup_steps=5)
    np.testing.assert_allclose(warm_cosine(100), [theirs(s) for s in range(1, 101)], atol=1e-5)


def test_clipping_limits_a_step():
    build = partial(tiny, dropout=0)
    plain = replace(by_steps(1, 200, 1.0), sgd_momentum=0.0, weight_decay=0, clip_norm=0.01)
    before, after = (
        np.hstack([w.ravel() for w in fit_network(build, (X, Y), None, training, 0).weights])
        for training in (replace(plain, learning_rate=0.0), plain)
    )
    assert np.linalg.norm(after - before) == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize(
    ("losses", "kept"),
    [([5, 4, 3, 2], 4), ([2, 1, 1, 3], 3), ([1, 2, 3, 4], 1), ([3, 2, 2.6, 2.4], 4)],
    ids=["falling", "overfitting", "rising", "one lucky check"],
)
def test_which_checkpoint_is_kept(losses, kept):
    assert kept_step(pd.DataFrame({"validation": losses}, index=[1, 2, 3, 4])) == kept


def test_the_kept_weights_are_those_of_the_checkpoint():
    def unregularised():
        from fogkit.models.engine.backend import keras

        return keras.Sequential([keras.Input((3,)), keras.layers.Dense(1, "sigmoid")])

    same = np.repeat(X[:1], 8, axis=0)
    network = fit_network(unregularised, (X, Y), (same, 1 - Y[[0] * 8]), by_steps(200, 32, 0.1), 0)
    step = kept_step(network.history)
    wrong = abs(network.predict(same)[0] - Y[0])
    assert list(network.history.index) == list(range(20, 201, 20)) and step < 200
    assert -np.log(wrong) == pytest.approx(network.history.validation[step], rel=1e-4)


def test_an_earlier_epoch_is_the_same_as_a_shorter_training():
    settings = Training(batch_size=32, max_epochs=4, keep_every_epoch=True)
    longer = fit_network(tiny, (X, Y), None, settings, 0)
    shorter = fit_network(tiny, (X, Y), None, replace(settings, max_epochs=2), 0)
    np.testing.assert_array_equal(longer.after(2).weights[0], shorter.weights[0])
    with pytest.raises(ValueError, match="epoch 5"):
        longer.after(5)


def walking_or_trembling(count, length, seed):
    """Three noisy axes at 64 Hz, which swing at about 1.5 Hz in class 0 and 6 Hz in class 1."""
    rng = np.random.default_rng(seed)
    y = rng.integers(2, size=count)
    hz = np.where(y, 6, 1.5) * rng.uniform(0.8, 1.2, count)
    phase = 2 * np.pi * hz[:, None, None] * np.arange(length)[:, None] / 64
    x = np.sin(phase + rng.uniform(0, 7, (count, 1, 3))) + rng.normal(0, 0.2, (count, length, 3))
    return (0.3 * x).astype("f4"), y


def as_sequence(x):
    return np.repeat(magnitude_spectra(x)[:, None], 4, axis=1)


def sizes_of_changes(x):
    """An LSTM needs far more steps to tell two sines apart from their raw samples."""
    return np.abs(np.diff(x, axis=1))


# A builder, the length of a window, and what turns windows into the network's input.
NETWORKS = {
    "edge CNN": (models.build_edge_cnn, 64, models.edge_input),
    "transformer": (partial(models.build_transformer, run=1), 128, as_sequence),
    "CNN-LSTM": (partial(models.build_cnn_lstm, run=1), 128, as_sequence),
    "Bikias": (models.build_bikias, 128, np.asarray),
    "Camps": (models.build_camps, 128, lambda x: np.tile(magnitude_spectra(x, 65), 2)),
    "O'Day": (partial(models.build_oday, 128, 3), 128, np.asarray),
    "scalogram": (None, 128, partial(scalograms, rate_hz=64)),
    "TCN": (partial(models.build_tcn, 3, 2, (1, 3, 9), 1, stage_layers=2), 27, np.asarray),
    "LSTM": (partial(models.build_lstm, 3), 129, sizes_of_changes),
    "MCT-Net": (partial(models.build_mct_net, 1, centred=True), 128, np.asarray),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_every_network_learns_a_small_problem(name):
    build, length, describe = NETWORKS[name]
    (x, y), (new_x, new_y) = (walking_or_trembling(400, length, seed) for seed in (0, 1))
    x, new_x = describe(x), describe(new_x)
    build = build or partial(build_scalogram_cnn, x.shape[1:])
    training = by_steps(80, 16, 5e-3, 4)
    if name in ("transformer", "CNN-LSTM", "TCN"):  # they give a sequence, here of one
        y = y[:, None]
    if name == "TCN":
        training = replace(training, loss=tcn_loss)
    network = fit_network(build, (x, y), None, training, 0, {"new": new_x})
    output = network.scores["new"].reshape(len(new_y), -1)
    score = output[:, 1] if name in ("LSTM", "MCT-Net") else output[:, -1]
    assert network.history.training.iloc[-1] < network.history.training.iloc[0]
    assert auroc(new_y, score) > 0.95


def test_the_autoencoder_learns_what_it_is_shown():
    (x, y), (new_x, new_y) = (walking_or_trembling(600, 128, seed) for seed in (0, 1))
    training = replace(by_steps(300, 32, 3e-3), loss=models.reconstruction_loss)
    build = partial(models.build_autoencoder, 3)
    network = fit_network(build, (x[y == 0], y[y == 0]), None, training, 0, {"new": new_x})
    errors = np.exp(network.scores["new"][:, 32:]).mean(axis=1)
    assert np.median(errors[new_y == 0]) < np.median(errors[new_y == 1]) / 2
