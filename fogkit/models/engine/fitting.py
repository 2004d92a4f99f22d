"""Training a Keras network, the trained network as plain data, and a table of its layers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fogkit.errors import DataError
from fogkit.models.engine.batches import Examples, Rows
from fogkit.models.engine.graphs import Graphs, graphs_for, predictor
from fogkit.models.engine.settings import Build, Pair, Training, warm_cosine

_MOST_VALIDATION_BATCHES = 64


@dataclass(frozen=True, eq=False)
class Network:
    """A trained network: how to build it, its weights, and its losses as it trained.

    It pickles without TensorFlow. ``scores`` holds the output for each input that
    :func:`fit_network` was asked to score.
    """

    build: Build
    weights: list[np.ndarray]
    history: pd.DataFrame
    scores: Mapping[str, np.ndarray] = field(default_factory=dict)
    epoch_weights: Sequence[list[np.ndarray]] = ()

    def model(self) -> Any:
        """A Keras model with these weights."""
        model = self.build()
        model.set_weights(self.weights)
        return model

    def predict(self, x: np.ndarray) -> np.ndarray:
        return predictor(self.model())(x)

    def count_parameters(self) -> int:
        return sum(array.size for array in self.weights)

    def after(self, epoch: int) -> "Network":
        """The network as it was after that epoch. It needs ``keep_every_epoch``."""
        if not 1 <= epoch <= len(self.epoch_weights):
            raise ValueError(f"the weights of epoch {epoch} were not kept")
        return Network(self.build, self.epoch_weights[epoch - 1], self.history.loc[:epoch])


def named_weights(weights: Sequence[np.ndarray]) -> dict[str, np.ndarray]:
    """A network's weights under the names that they have in a saved detector."""
    return {f"weights/{number:03d}": array for number, array in enumerate(weights)}


def stored_weights(arrays: Mapping[str, Any]) -> list[np.ndarray]:
    """The weights among a saved detector's arrays."""
    return [arrays[name] for name in sorted(arrays) if name.startswith("weights/")]


def restored_network(build: Build, arrays: Mapping[str, Any]) -> Network:
    network = Network(build, stored_weights(arrays), pd.DataFrame())
    network.model()  # weights that do not fit are refused here
    return network


def fit_network(
    build: Build,
    train: Pair | Examples,
    validation: Pair | Examples | None,
    training: Training,
    seed: int,
    score: Mapping[str, np.ndarray] | None = None,
    start_from: Network | None = None,
    watch: Pair | Examples | None = None,
) -> Network:
    """Train a new network, and return it with its history of losses.

    :param build: A function of no arguments that makes the Keras model.
    :param train: What it learns from: an ``(x, y)`` pair, ``Rows`` or ``Crops``.
    :param validation: Likewise, or None. Their loss decides which weights are kept.
    :param training: How to train.
    :param seed: Sets the starting weights, the batches and the dropout.
    :param score: Inputs by name. The trained network's outputs for them become its ``scores``.
    :param start_from: A network whose weights take the place of random ones.
    :param watch: Examples whose loss joins the history as ``test``, and decides nothing.
    """
    learnt_from = _as_examples(train)
    checked_on = None if validation is None else _as_examples(validation)
    if len(learnt_from) == 0 or (checked_on is not None and len(checked_on) == 0):
        raise DataError("the training or validation set has no windows")
    _, labels = _cast(learnt_from.draw(1, np.random.default_rng(0)))
    if start_from is None:
        graphs = graphs_for(build, build, training, labels, seed)
    else:
        graphs = graphs_for(start_from.build, start_from.model, training, labels, seed)
    rng = np.random.default_rng(seed)
    checks = {} if checked_on is None else {"validation": checked_on}
    if watch is not None:
        checks["test"] = _as_examples(watch)
    epoch_weights: list[list[np.ndarray]] = []
    if training.steps_per_epoch:
        history = _train_by_steps(graphs, learnt_from, checks, training, rng)
    else:
        history, epoch_weights = _train_by_epochs(graphs, learnt_from, checks, training, rng)
    scores = {name: graphs.predict(x) for name, x in (score or {}).items()}
    return Network(build, graphs.model.get_weights(), history, scores, epoch_weights)


def kept_step(history: pd.DataFrame) -> int:
    """The checkpoint to keep: the last whose validation loss is within 5% of the lowest.

    A few people's loss jumps about, so one lucky check is no reason to give up later training. The
    lowest is therefore a mean of two checks in a row.
    """
    if "validation" not in history or history.validation.isna().all():
        return int(history.index[-1])
    lowest = history.validation.rolling(2, min_periods=1).mean().min()
    close_enough = history.validation <= 1.05 * lowest
    return int(history.index[close_enough][-1])


def _train_by_steps(
    graphs: Graphs,
    train: Examples,
    checks: Mapping[str, Examples],
    training: Training,
    rng: np.random.Generator,
) -> pd.DataFrame:
    between_checks = training.steps_per_epoch or 1
    rates = training.learning_rate * warm_cosine(training.max_epochs * between_checks)
    # Drawn once, and as the training batches are, so that the losses can be compared.
    size = np.clip(between_checks // 2, 1, _MOST_VALIDATION_BATCHES) * training.batch_size
    drawn = {}
    for name, examples in checks.items():
        drawn[name] = _cast(examples.draw(size, np.random.default_rng(0)))
    history: dict[int, dict[str, float]] = {}
    kept_weights = None
    for check in range(training.max_epochs):
        step = (check + 1) * between_checks
        losses = []
        for rate in rates[step - between_checks : step]:
            x, y = _cast(train.draw(training.batch_size, rng))
            losses.append(graphs.learn(x, y, np.float32(rate)))
        history[step] = {"training": float(np.mean(losses)), **_losses(graphs, drawn)}
        if kept_step(pd.DataFrame.from_dict(history, orient="index")) == step:
            kept_weights = graphs.model.get_weights()
    if kept_weights is not None:
        graphs.model.set_weights(kept_weights)
    return pd.DataFrame.from_dict(history, orient="index").rename_axis("step")


def _train_by_epochs(
    graphs: Graphs,
    train: Examples,
    checks: Mapping[str, Examples],
    training: Training,
    rng: np.random.Generator,
) -> tuple[pd.DataFrame, list[list[np.ndarray]]]:
    x, y = _as_tensors(train)
    checked_on = {name: _as_tensors(examples) for name, examples in checks.items()}
    rows: list[dict[str, float]] = []
    epoch_weights = []
    best_weights, best_loss, waited = None, np.inf, 0
    for epoch in range(training.max_epochs):
        graphs.optimizer.learning_rate = training.learning_rate * training.decay_per_epoch**epoch
        order = rng.permutation(len(x))[: training.examples_per_epoch]
        rows.append({"training": float(graphs.learn(x, y, order))})
        if training.keep_every_epoch:
            epoch_weights.append(graphs.model.get_weights())
        rows[-1] |= _losses(graphs, checked_on)
        if "validation" in checks and training.patience is not None:
            loss = rows[-1]["validation"]
            waited += 1
            if loss < best_loss - training.min_delta:
                best_weights, best_loss, waited = graphs.model.get_weights(), loss, 0
            if waited >= training.patience:
                break
    if best_weights is not None:
        graphs.model.set_weights(best_weights)
    return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="epoch")), epoch_weights


def _losses(graphs: Graphs, pairs: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(graphs.assess(x, y, np.arange(len(x)))) for name, (x, y) in pairs.items()}


def _as_examples(given: Pair | Examples) -> Examples:
    return Rows(*given) if isinstance(given, tuple | list) else given


def _as_tensors(examples: Examples) -> tuple[Any, Any]:
    from fogkit.models.engine.backend import tf

    x, y = _cast(examples.whole())
    return tf.constant(x), tf.constant(y)


def _cast(pair: Pair) -> Pair:
    x, y = pair
    label_type = np.float32 if y.dtype.kind == "f" else np.int32
    return np.asarray(x, np.float32), np.asarray(y, label_type)


def layer_table(model: Any) -> pd.DataFrame:
    """For each layer: its kind, output shape, parameters and multiply-adds for one input.

    Multiply-adds are counted for convolutions and dense layers only. Some papers call that number
    FLOPs; others double it, to count the additions on their own.
    """
    rows = {}
    for layer in model.layers:
        output = layer.output[0] if isinstance(layer.output, list | tuple) else layer.output
        shape = tuple(output.shape[1:])
        kernel = math.prod(layer.kernel.shape) if hasattr(layer, "kernel") else 0
        rows[layer.name] = {
            "kind": type(layer).__name__,
            "output": " × ".join(str(size or "time") for size in shape),
            "parameters": layer.count_params(),
            "multiply_adds": kernel * math.prod(size or 1 for size in shape[:-1]),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("layer")
