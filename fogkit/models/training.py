"""Training a Keras network, and the trained network as plain data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fogkit.errors import DataError

Build = Callable[..., Any]
Pair = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Training:
    """How to train: Adam, AdamW when ``weight_decay`` is set, or SGD when ``sgd_momentum`` is.

    Training stops once the validation loss has not fallen by ``min_delta`` for ``patience`` epochs,
    and keeps the weights of the best epoch. With ``patience=None`` it runs to ``max_epochs`` and
    keeps the last. ``examples_per_epoch`` shortens each epoch to a fresh random sample.
    ``loss(y, output)`` replaces cross-entropy and ``augment(x)`` alters each training batch; both
    work on tensors.
    """

    learning_rate: float = 1e-3
    weight_decay: float = 0.0
    batch_size: int = 256
    max_epochs: int = 100
    patience: int | None = 10
    min_delta: float = 0.0
    decay_per_epoch: float = 1.0
    amsgrad: bool = False
    sgd_momentum: float | None = None
    examples_per_epoch: int | None = None
    class_weights: tuple[float, ...] | None = None
    loss: Callable[[Any, Any], Any] | None = None
    augment: Callable[[Any], Any] | None = None


@dataclass(frozen=True, eq=False)
class Network:
    """A trained network: how to build it, its weights, and the losses of each epoch.

    It pickles without TensorFlow. ``scores`` holds the output for each input that
    :func:`fit_network` was asked to score.
    """

    build: Build
    weights: list[np.ndarray]
    history: pd.DataFrame
    scores: Mapping[str, np.ndarray] = field(default_factory=dict)

    def model(self) -> Any:
        """A Keras model with these weights."""
        model = self.build()
        model.set_weights(self.weights)
        return model

    def predict(self, x: np.ndarray) -> np.ndarray:
        return predictor(self.model())(x)


def predictor(model: Any, batch_size: int = 512) -> Callable[[np.ndarray], np.ndarray]:
    """A function that applies ``model`` in batches. A last axis of size one is dropped."""
    from fogkit.models.backend import tf

    signature = [tf.TensorSpec(model.inputs[0].shape, tf.float32)]
    forward = tf.function(lambda x: model(x, training=False), signature, autograph=False)

    def predict(x: np.ndarray) -> np.ndarray:
        batches = (x[i : i + batch_size].astype(np.float32) for i in range(0, len(x), batch_size))
        outputs = [forward(batch).numpy() for batch in batches]
        shape = [size or 0 for size in model.outputs[0].shape]
        output = np.concatenate(outputs) if outputs else np.empty(shape, np.float32)
        return output[..., 0] if output.shape[-1] == 1 else output

    return predict


def balanced_weights(y: np.ndarray, classes: int, power: float = 1.0) -> tuple[float, ...]:
    """Weights that give each class present the same total; a ``power`` of 0.5 goes half way."""
    counts = np.bincount(y[y >= 0], minlength=classes)
    return tuple(
        ((counts.sum() / classes / np.maximum(counts, 1)) ** power * (counts > 0)).tolist()
    )


def cross_entropy(y: Any, output: Any, class_weights: tuple[float, ...] | None = None) -> Any:
    """The mean over all positions with a class; -1 (unlabelled or padding) does not count."""
    from fogkit.models.backend import keras, tf

    known = tf.maximum(tf.cast(y, tf.int32), 0)
    if output.shape[-1] == 1:
        losses = keras.losses.binary_crossentropy(tf.cast(known, tf.float32)[..., None], output)
    else:
        losses = keras.losses.sparse_categorical_crossentropy(known, output)
    weights = tf.cast(y >= 0, tf.float32)
    if class_weights is not None:
        weights *= tf.gather(tf.constant(class_weights, tf.float32), known)
    return tf.math.divide_no_nan(tf.reduce_sum(weights * losses), tf.reduce_sum(weights))


def fit_network(
    build: Build,
    train: Pair,
    validation: Pair | None,
    training: Training,
    seed: int,
    score: Mapping[str, np.ndarray] | None = None,
    start_from: Network | None = None,
) -> Network:
    """Train ``build()`` on ``(x, y)`` pairs, then apply it to each array in ``score``."""
    from fogkit.models.backend import keras, tf

    if len(train[0]) == 0 or (validation is not None and len(validation[0]) == 0):
        raise DataError("the training or validation set has no windows")
    keras.backend.clear_session(free_memory=False)
    keras.utils.set_random_seed(seed)
    model = build() if start_from is None else start_from.model()
    common = {
        "learning_rate": training.learning_rate,
        "weight_decay": training.weight_decay or None,
    }
    if training.sgd_momentum is None:
        optimizer = keras.optimizers.Adam(amsgrad=training.amsgrad, **common)
    else:
        optimizer = keras.optimizers.SGD(momentum=float(training.sgd_momentum), **common)
    optimizer.build(model.trainable_variables)
    learn, assess = (_epoch(model, o, training, train) for o in (optimizer, None))
    tensors = [[tf.constant(a) for a in _cast(pair)] for pair in (train, validation) if pair]

    rng = np.random.default_rng(seed)
    rows: list[dict[str, float]] = []
    best, best_loss, waited = None, np.inf, 0
    for epoch in range(training.max_epochs):
        optimizer.learning_rate = training.learning_rate * training.decay_per_epoch**epoch
        order = rng.permutation(len(train[0]))[: training.examples_per_epoch]
        rows.append({"training": float(learn(*tensors[0], order))})
        if validation is None:
            continue
        loss = float(assess(*tensors[1], np.arange(len(validation[0]))))
        rows[-1]["validation"] = loss
        if training.patience is not None:
            waited += 1
            if loss < best_loss - training.min_delta:
                best, best_loss, waited = model.get_weights(), loss, 0
            if waited >= training.patience:
                break
    if best is not None:
        model.set_weights(best)
    predict = predictor(model)
    history = pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="epoch"))
    scores = {name: predict(x) for name, x in (score or {}).items()}
    return Network(build, model.get_weights(), history, scores)


def _cast(pair: Pair) -> Pair:
    x, y = pair
    return np.asarray(x, np.float32), np.asarray(y, np.float32 if y.dtype.kind == "f" else np.int32)


def _epoch(model: Any, optimizer: Any, training: Training, example: Pair) -> Callable[..., Any]:
    """One pass over the rows in ``order``, as a single graph that returns the mean loss.

    With a small network, ``Model.fit`` spends about as long between batches as within them.
    """
    from fogkit.models.backend import tf

    learning, size = optimizer is not None, training.batch_size

    def batch_loss(x: Any, y: Any) -> Any:
        if learning and training.augment is not None:
            x = training.augment(x)
        output = model(x, training=learning)
        if training.loss is not None:
            return training.loss(y, output) + sum(model.losses)
        return cross_entropy(y, output, training.class_weights) + sum(model.losses)

    def run(x: Any, y: Any, order: Any) -> Any:
        def step(first: Any, total: Any) -> tuple[Any, Any]:
            rows = order[first : first + size]
            with tf.GradientTape(watch_accessed_variables=learning) as tape:
                loss = batch_loss(tf.gather(x, rows), tf.gather(y, rows))
            if learning:
                variables = model.trainable_variables
                optimizer.apply(tape.gradient(loss, variables), variables)
            return first + size, total + loss * tf.cast(tf.size(rows), tf.float32)

        count = tf.size(order)
        _, total = tf.while_loop(lambda i, _: i < count, step, (0, 0.0), parallel_iterations=1)
        return total / tf.cast(count, tf.float32)

    x, y = _cast((example[0][:1], example[1][:1]))
    signature = [
        tf.TensorSpec(model.inputs[0].shape, x.dtype),
        tf.TensorSpec([None] * y.ndim, y.dtype),
        tf.TensorSpec([None], tf.int64),
    ]
    return tf.function(run, signature, autograph=False)
