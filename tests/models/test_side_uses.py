"""What the studies' experiments need of the networks, beyond training and scoring them."""

import os
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from fogkit import models
from fogkit.compute.keys import key_of
from fogkit.data import channel_names, simulate, stretches
from fogkit.preprocessing import resample


def build_line():
    keras = models.load_keras()
    return keras.Sequential([keras.Input((1,)), keras.layers.Dense(1, "sigmoid")])


def test_rows_are_drawn_as_numpy_draws_them_and_keep_their_key():
    chances = np.random.default_rng(0).dirichlet(np.ones(50))
    rows = models.Rows(np.arange(50), np.zeros(50, int), chances)
    key = key_of(rows)
    drawn, _ = rows.draw(200, np.random.default_rng(1))
    np.testing.assert_array_equal(drawn, np.random.default_rng(1).choice(50, 200, p=chances))
    assert key_of(rows) == key != key_of(replace(rows, chances=chances[::-1]))


@pytest.mark.parametrize(
    "training", [models.by_steps(40, 8, 0.1), models.Training(0.1, max_epochs=10, patience=1)]
)
def test_a_watched_loss_is_recorded_and_changes_nothing(training):
    x = np.linspace(-1, 1, 32, dtype=np.float32)[:, None]
    y = (x[:, 0] > 0).astype(int)
    plain = models.fit_network(build_line, (x, y), None, training, 0)
    watched = models.fit_network(build_line, (x, y), None, training, 0, watch=(x, 1 - y))
    assert watched.history.test.iloc[-1] > watched.history.test.iloc[0]
    assert all(map(np.array_equal, plain.weights, watched.weights))


def test_a_transformer_without_history_sees_only_the_newest_spectrum():
    x = np.random.default_rng(0).random((3, 4, 64, 3), np.float32)
    x[1, -1], x[2, :-1] = x[0, -1], x[0, :-1]  # the second shares its newest, the third its past
    build = partial(models.build_transformer, run=1, blocks=1, filters=(8, 8, 32))
    first, same_newest, same_past = np.ravel(build(history=False)(x))
    assert first == pytest.approx(same_newest, abs=1e-7) and first != same_past
    assert build(history=False).count_params() == build().count_params()


def test_the_stages_alone_are_those_of_the_whole_tcn():
    whole, alone = models.build_tcn(stages=1), models.build_stages(stages=1)
    for layer in alone.layers:
        if layer.weights:
            layer.set_weights(whole.get_layer(layer.name).get_weights())
    output = np.asarray(whole(np.random.default_rng(0).normal(size=(1, 400, 3))))
    np.testing.assert_allclose(alone(output[:, :, 0])[:, :, 0], output[:, :, 1], atol=1e-5)


def test_a_rival_with_a_hop_gives_each_sample_the_nearest_answer():
    channels = channel_names("lumbar")
    trials = [resample(r, 64) for r in stretches(simulate(subjects=2, trials=1), channels)]
    every = models.XgboostDetector(channels, trees=3).fit(trials)
    piece = trials[0].cut(0, 600)
    exact = every.probabilities(piece)
    thinned = every.set_params(hop=8).probabilities(piece)
    centres = np.arange(128, 600 - 127, 8)
    np.testing.assert_allclose(thinned[centres + 3], exact[centres], atol=1e-6)
    np.testing.assert_allclose(thinned[centres - 3], exact[centres], atol=1e-6)
    assert thinned.shape == exact.shape


def test_a_task_that_names_keras_starts_it_quietly_in_a_worker(tmp_path):
    script = """
from fogkit.compute import run_tasks
from fogkit.models import load_keras

keras = load_keras()
tasks = {size: lambda size=size: keras.layers.Dense(size).units for size in (1, 2)}
assert run_tasks(tasks, jobs=2) == {1: 1, 2: 2}
"""
    environment = os.environ | {"FOGKIT_TASK_CACHE": str(tmp_path)}
    command = [sys.executable, "-c", script]
    ran = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert [line for line in ran.stderr.splitlines() if not line.startswith("  tasks: ")] == []
