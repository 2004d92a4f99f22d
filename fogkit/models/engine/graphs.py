"""The TensorFlow graphs that train and apply a network, and their reuse from fit to fit."""

import gc
import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fogkit.compute import constants, worker
from fogkit.compute.keys import key_of
from fogkit.models.engine.settings import Build, Training, cross_entropy

_GRAPHS_KEPT = 3


def predictor(model: Any, batch_size: int = 512) -> Callable[[np.ndarray], np.ndarray]:
    """A function that applies ``model`` in batches. A last axis of size one is dropped."""
    from fogkit.models.engine.backend import keras, tf

    signature = [tf.TensorSpec(model.inputs[0].shape, tf.float32)]
    forward = tf.function(lambda x: model(x, training=False), signature, autograph=False)

    reads_windows = None not in model.inputs[0].shape[1:]
    # fogkit's own networks for whole recordings have a kind of convolution that does not suffer.
    convolves = reads_windows or any(type(layer) is keras.layers.Conv1D for layer in model.layers)

    def apply(batch: np.ndarray) -> np.ndarray:
        if convolves and len(batch) == 1:
            # Without AVX-512, TensorFlow convolves one example a hundred times slower than two.
            return forward(np.repeat(batch, 2, axis=0)).numpy()[:1]
        return forward(batch).numpy()

    def predict(x: np.ndarray) -> np.ndarray:
        batches = (x[i : i + batch_size].astype(np.float32) for i in range(0, len(x), batch_size))
        outputs = [apply(batch) for batch in batches]
        shape = [size or 0 for size in model.outputs[0].shape]
        output = np.concatenate(outputs) if outputs else np.empty(shape, np.float32)
        return output[..., 0] if output.shape[-1] == 1 else output

    return predict


class Graphs:
    """A model, its optimiser and their traced graphs.

    Tracing and optimising a graph takes seconds, which can be most of a short fit. Folds and
    repeats differ only in their data and starting values, so they share one.
    """

    def __init__(self, fresh: Build, training: Training, y: np.ndarray, seed: int) -> None:
        from fogkit.models.engine.backend import keras

        keras.utils.set_random_seed(seed)
        self.model = fresh()
        self.constant_hashes = constants.hashes(constants.current(rooms=["models"]))
        common = {
            "learning_rate": training.learning_rate,
            "weight_decay": training.weight_decay or None,
            "global_clipnorm": training.clip_norm,
        }
        if training.sgd_momentum is None:
            self.optimizer = keras.optimizers.Adam(amsgrad=training.amsgrad, **common)
        else:
            self.optimizer = keras.optimizers.SGD(momentum=float(training.sgd_momentum), **common)
        self.optimizer.build(self.model.trainable_variables)
        if training.steps_per_epoch:
            self.learn = _step(self.model, self.optimizer, training, y)
        else:
            self.learn = _epoch(self.model, self.optimizer, training, y)
        self.assess = _epoch(self.model, None, training, y)
        self.predict = predictor(self.model)
        self._untrained = _values(self.optimizer)
        self._first_start = fresh, seed, _values(self.model)
        self._restartable = False

    def restart(self, fresh: Build, seed: int) -> bool:
        """Take a new model's weights and dropout seeds, if that is the same as tracing it anew."""
        if not (self._restartable or self._needs_no_tensorflow_seed()):
            return False
        self._restartable = True
        values = [*_starting_values(fresh, seed), *self._untrained]
        for variable, value in zip(
            self.model.variables + self.optimizer.variables, values, strict=True
        ):
            variable.assign(value)
        return True

    def _needs_no_tensorflow_seed(self) -> bool:
        """Setting that seed discards the optimised graphs. Keras's own layers do not use it."""
        graph = self.learn.get_concrete_function().graph.as_graph_def()  # type: ignore[attr-defined]
        nodes = list(graph.node)
        for function in graph.library.function:
            nodes += function.node_def
        if any("seed2" in node.attr for node in nodes):
            return False
        fresh, seed, values = self._first_start
        return all(map(np.array_equal, values, _starting_values(fresh, seed)))


def _values(owner: Any) -> list[np.ndarray]:
    return [variable.numpy() for variable in owner.variables]


def _starting_values(fresh: Build, seed: int) -> list[np.ndarray]:
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002 (as keras.utils.set_random_seed does)
    return _values(fresh())


_recent: dict[str, Graphs] = {}  # the newest last


def graphs_for(build: Build, fresh: Build, training: Training, y: np.ndarray, seed: int) -> Graphs:
    """Graphs that start from ``fresh()``, a model that ``build`` made, for labels like ``y``."""
    # These settings are no part of a graph, so fits that differ only in them can share one.
    schedule = ("learning_rate", "decay_per_epoch", "examples_per_epoch")
    untraced: dict[str, Any] = dict.fromkeys((*schedule, "max_epochs", "patience", "min_delta"))
    untraced["steps_per_epoch"] = bool(training.steps_per_epoch)
    try:
        traced = build, replace(training, **untraced), y.ndim, str(y.dtype)
        key = key_of(traced).text + worker.occasion()
    except Exception:  # a builder may hold anything, and reuse is only a saving
        return Graphs(fresh, training, y, seed)
    graphs = _recent.pop(key, None)
    is_outdated = graphs is not None and constants.changed_since(graphs.constant_hashes, now={})
    if graphs is None or is_outdated or not graphs.restart(fresh, seed):
        graphs = Graphs(fresh, training, y, seed)
    _recent[key] = graphs
    if len(_recent) > _GRAPHS_KEPT:
        del _recent[next(iter(_recent))]
        gc.collect()  # a graph is a cycle of few Python objects that holds much memory
    return graphs


def _batch(model: Any, optimizer: Any, training: Training, x: Any, y: Any) -> Any:
    """The loss of one batch. With an optimiser, the model also learns from it."""
    from fogkit.models.engine.backend import tf

    learning = optimizer is not None
    with tf.GradientTape(watch_accessed_variables=learning) as tape:
        if learning and training.augment is not None:
            x = training.augment(x)
        output = model(x, training=learning)
        if training.loss is not None:
            loss = training.loss(y, output) + sum(model.losses)
        else:
            loss = cross_entropy(y, output, training.class_weights) + sum(model.losses)
    if learning:
        variables = model.trainable_variables
        optimizer.apply(tape.gradient(loss, variables), variables)
    return loss


def _signature(model: Any, y: np.ndarray) -> list[Any]:
    from fogkit.models.engine.backend import tf

    inputs = tf.TensorSpec(model.inputs[0].shape, tf.float32)
    return [inputs, tf.TensorSpec([None] * y.ndim, y.dtype)]


def _step(model: Any, optimizer: Any, training: Training, y: np.ndarray) -> Callable[..., Any]:
    """One batch at a given learning rate, as a graph that returns its loss."""
    from fogkit.models.engine.backend import tf

    def run(x: Any, y: Any, learning_rate: Any) -> Any:
        optimizer.learning_rate.assign(learning_rate)
        return _batch(model, optimizer, training, x, y)

    signature = [*_signature(model, y), tf.TensorSpec([], tf.float32)]
    return tf.function(run, signature, autograph=False)


def _epoch(model: Any, optimizer: Any, training: Training, y: np.ndarray) -> Callable[..., Any]:
    """One pass over the rows in ``order``, as a single graph that returns the mean loss.

    With a small network, ``Model.fit`` spends about as long between batches as within them.
    """
    from fogkit.models.engine.backend import tf

    size = training.batch_size

    def run(x: Any, y: Any, order: Any) -> Any:
        def step(first: Any, total: Any) -> tuple[Any, Any]:
            rows = order[first : first + size]
            loss = _batch(model, optimizer, training, tf.gather(x, rows), tf.gather(y, rows))
            return first + size, total + loss * tf.cast(tf.size(rows), tf.float32)

        count = tf.size(order)
        _, total = tf.while_loop(lambda i, _: i < count, step, (0, 0.0), parallel_iterations=1)
        return total / tf.cast(count, tf.float32)

    signature = [*_signature(model, y), tf.TensorSpec([None], tf.int64)]
    return tf.function(run, signature, autograph=False)
