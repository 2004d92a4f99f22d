import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from fogkit.errors import FogkitError
from fogkit.evaluation import auroc
from fogkit.models import DoesNotFitError, Training, fit_network, hyperband
from fogkit.models.engine import graphs
from fogkit.models.engine.settings import cross_entropy

X = np.random.default_rng(0).normal(size=(200, 3)).astype("f4")
Y = (X[:, 0] > 0).astype(int)


def tiny(units=4, dropout=0.2):
    from fogkit.models.engine.backend import keras

    if units > 50:
        raise DoesNotFitError
    layers = keras.layers
    hidden = [layers.Dense(units, "tanh", kernel_regularizer="l2"), layers.Dropout(dropout)]
    return keras.Sequential([keras.Input((3,)), *hidden, layers.Dense(1, "sigmoid")])


def test_the_training_loop_takes_the_same_steps_as_keras_fit():
    from fogkit.models.engine.backend import keras

    build = partial(tiny, dropout=0)
    ours = fit_network(build, (X, Y), None, Training(0.05, 0.1, 200, max_epochs=5), seed=3)
    keras.utils.set_random_seed(3)
    model = build()
    model.compile(keras.optimizers.AdamW(0.05, 0.1), "binary_crossentropy")
    history = model.fit(X, Y, batch_size=200, epochs=5, verbose=0).history
    np.testing.assert_allclose(ours.history.training, history["loss"], rtol=1e-4)
    np.testing.assert_allclose(ours.weights[0], model.get_weights()[0], atol=1e-4)


def test_a_seed_fixes_the_weights():
    settings = Training(batch_size=32, max_epochs=2)
    a, b, c = (fit_network(tiny, (X, Y), None, settings, seed).weights[0] for seed in (1, 1, 2))
    assert np.array_equal(a, b) and not np.array_equal(a, c)


def test_early_stopping_keeps_the_best_epoch():
    settings = Training(0.1, batch_size=32, patience=3)
    stopped = fit_network(tiny, (X, Y), (X, 1 - Y), settings, 0)
    best = stopped.history.validation.idxmin()
    assert len(stopped.history) == best + 3
    shorter = fit_network(tiny, (X, Y), None, replace(settings, max_epochs=best), 0)
    np.testing.assert_array_equal(stopped.weights[0], shorter.weights[0])


def test_the_loss_weights_classes_and_skips_unlabelled_positions():
    output = np.array([[0.5, 0.5], [0.75, 0.25], [0.01, 0.99]], "f4")
    found = cross_entropy(np.array([0, 1, -1]), output, (1.0, 3.0))
    assert float(found) == pytest.approx((np.log(2) + 3 * np.log(4)) / 4)


def test_hyperband_outlives_draws_that_do_not_fit_and_promotes_the_best():
    def configure(units):
        return partial(tiny, units), Training(0.05, batch_size=50)

    search = partial(hyperband, configure, {"units": [2, 3, 4, 51, 52]}, (X, Y), (X, Y))
    trials = search(auroc, max_epochs=3, seed=0)
    assert list(trials.score.isna()) == list(trials.units > 50) and trials.score.isna().any()
    first = trials[(trials.bracket == 1) & (trials["round"] == 0)]
    assert first.loc[first.score.idxmax(), "draw"] in set(trials.draw[trials["round"] == 1])
    assert trials.equals(search(auroc, max_epochs=3, seed=0))


def test_importing_fogkit_does_not_import_tensorflow():
    program = (
        "import sys, fogkit.cli; assert 'numpy' not in sys.modules;"
        "from fogkit import data, detection, evaluation, features, models, plots;"
        "from fogkit import preprocessing, publishing;"
        "assert not {'tensorflow', 'keras'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_a_reused_graph_gives_the_weights_of_a_fresh_one():
    settings = Training(batch_size=32, max_epochs=2)
    graphs._recent.clear()
    fresh = fit_network(tiny, (X, Y), None, settings, 1)
    (first,) = graphs._recent.values()
    fit_network(tiny, (X[:50], 1 - Y[:50]), None, replace(settings, learning_rate=0.1), 2)
    reused = fit_network(tiny, (X, Y), None, settings, 1)
    assert list(graphs._recent.values()) == [first]
    np.testing.assert_array_equal(reused.weights[0], fresh.weights[0])
    for units in range(1, 6):
        fit_network(partial(tiny, units), (X, Y), None, replace(settings, max_epochs=0), 1)
    assert len(graphs._recent) == 3


def test_a_graph_with_tensorflows_own_randomness_is_not_reused():
    from fogkit.models.engine.backend import tf

    noisy = Training(max_epochs=2, augment=lambda x: x + tf.random.normal(tf.shape(x)))
    first, second = (fit_network(tiny, (X, Y), None, noisy, 1).weights[0] for _ in range(2))
    np.testing.assert_array_equal(first, second)


def test_hyperband_draws_again_until_a_draw_fits():
    def configure(units):
        return partial(tiny, units), Training(0.05, batch_size=50)

    search = partial(hyperband, configure, {"units": [2, 3, *range(51, 59)]}, (X, Y), (X, Y), auroc)
    trials = search(max_epochs=3, seed=0, fits=lambda units: units <= 50)
    assert set(trials.units) == {2, 3} and trials.score.notna().all()
    assert (trials.groupby("draw").units.nunique() == 1).all()  # a promoted draw stays itself
    with pytest.raises(DoesNotFitError):
        search(max_epochs=3, seed=0, fits=lambda units: False)


def test_hyperband_goes_through_a_small_space_to_the_end_and_gives_its_winner(capsys):
    def configure(units):
        return partial(tiny, units), Training(0.05, batch_size=50)

    trials = hyperband(configure, {"units": [2, 3]}, (X, Y), (X, Y), auroc, 3, 0)
    assert "has drawn all 2 settings" in capsys.readouterr().err
    assert set(trials.bracket) == {0, 1} and set(trials.units[trials.epochs == 3]) == {2, 3}
    assert auroc(Y, trials.best_network.predict(X)) == pytest.approx(trials.score.max())
    assert trials.best_settings == {"units": trials.units[trials.score.idxmax()]}


def test_hyperband_refuses_a_setting_that_changes_nothing():
    def configure(**draw):
        return partial(tiny, draw["units"]), Training()

    with pytest.raises(FogkitError, match="'depth' is in the search space, but changes neither"):
        hyperband(configure, {"units": [2, 3], "depth": [1, 2]}, (X, Y), (X, Y), auroc, 3, 0)
