"""Training a Keras network, and the trained network as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fogkit.errors import DataError
from fogkit.models.graphs import graphs_for, predictor
from fogkit.models.settings import Build, Pair, Training, balanced_weights, cross_entropy

__all__ = [
    "Build",
    "Network",
    "Pair",
    "Training",
    "balanced_weights",
    "cross_entropy",
    "fit_network",
    "predictor",
]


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
    from fogkit.models.backend import tf

    if len(train[0]) == 0 or (validation is not None and len(validation[0]) == 0):
        raise DataError("the training or validation set has no windows")
    fresh = build if start_from is None else start_from.model
    y = _cast((train[0][:1], train[1][:1]))[1]
    graphs = graphs_for(build if start_from is None else start_from.build, fresh, training, y, seed)
    model, optimizer, learn, assess = graphs.model, graphs.optimizer, graphs.learn, graphs.assess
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
    history = pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="epoch"))
    scores = {name: graphs.predict(x) for name, x in (score or {}).items()}
    return Network(build, model.get_weights(), history, scores)


def _cast(pair: Pair) -> Pair:
    x, y = pair
    return np.asarray(x, np.float32), np.asarray(y, np.float32 if y.dtype.kind == "f" else np.int32)
