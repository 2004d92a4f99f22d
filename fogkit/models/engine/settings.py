"""How a network is to be trained: its settings, class weights and loss."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

Build = Callable[..., Any]
Pair = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Training:
    """How to train a network. :func:`by_steps` makes one with the book's own recipe.

    :param learning_rate: That of the first epoch, or the highest when training by steps.
    :param weight_decay: Above 0, it turns the optimiser from Adam into AdamW.
    :param batch_size: The examples in one batch.
    :param max_epochs: The most epochs to train for.
    :param patience: Stop once the validation loss has not fallen for this many epochs, and keep
        the best epoch's weights. With None, run to ``max_epochs`` and keep the last.
    :param min_delta: A smaller fall in the validation loss does not count.
    :param decay_per_epoch: Multiplies the learning rate after each epoch.
    :param amsgrad: Use the AMSGrad form of Adam.
    :param sgd_momentum: If it is set, the optimiser is SGD with this momentum.
    :param examples_per_epoch: Shortens each epoch to a fresh random sample of this size.
    :param class_weights: Each class's weight in the cross-entropy.
    :param loss: ``loss(y, output)``, on tensors, takes the place of the cross-entropy.
    :param augment: ``augment(x)``, on a tensor, alters each training batch.
    :param clip_norm: Limits the length of each gradient.
    :param steps_per_epoch: Set by :func:`by_steps`, whose recipe then takes the place of
        ``patience``, ``decay_per_epoch`` and ``examples_per_epoch``.
    :param keep_every_epoch: Keep each epoch's weights for ``Network.after``. Not by steps.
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
    clip_norm: float | None = None
    steps_per_epoch: int | None = None
    keep_every_epoch: bool = False


def by_steps(steps: int, batch_size: int, learning_rate: float, checks: int = 10) -> Training:
    """Train for about ``steps`` random batches, however large the data are.

    The rate warms up to ``learning_rate`` and then fades to zero. Gradients are clipped. The
    validation loss is measured ``checks`` times, and ``kept_step`` says which weights are kept.
    """
    if steps < 1 or checks < 1:
        raise ValueError(f"training needs at least one step and check, not {steps} and {checks}")
    checks = min(checks, steps)
    return Training(
        learning_rate=learning_rate,
        weight_decay=0.01,
        batch_size=batch_size,
        max_epochs=checks,
        steps_per_epoch=round(steps / checks),
        patience=None,
        clip_norm=1.0,
    )


@dataclass(frozen=True)
class Budget:
    """How a network trains by steps wherever the book uses it, and how its study trained it.

    The steps are those of the benchmark and of ``fogkit train``, in each of those two profiles.
    """

    batch_size: int
    learning_rate: float
    quick_steps: int
    book_steps: int
    published: Training | None = None

    def training(self, steps: int, checks: int = 10) -> Training:
        return by_steps(steps, self.batch_size, self.learning_rate, checks)


def warm_cosine(steps: int) -> np.ndarray:
    """Each step's share of the peak learning rate: up over a twentieth, then half a cosine down."""
    warming = max(steps // 20, 1)
    rise = np.arange(1, warming + 1) / warming
    progress = np.arange(1, steps - warming + 1) / (steps - warming + 1)
    return np.concatenate([rise, (1 + np.cos(np.pi * progress)) / 2])


def balanced_weights(y: np.ndarray, classes: int, power: float = 1.0) -> tuple[float, ...]:
    """Weights that give each class present the same total; a ``power`` of 0.5 goes half way."""
    counts = np.bincount(y[y >= 0], minlength=classes)
    weights = (counts.sum() / classes / np.maximum(counts, 1)) ** power
    return tuple(np.where(counts > 0, weights, 0.0).tolist())


def cross_entropy(y: Any, output: Any, class_weights: tuple[float, ...] | None = None) -> Any:
    """The mean over all positions with a class; -1 (unlabelled or padding) does not count."""
    from fogkit.models.engine.backend import keras, tf

    known = tf.maximum(tf.cast(y, tf.int32), 0)
    if output.shape[-1] == 1:
        losses = keras.losses.binary_crossentropy(tf.cast(known, tf.float32)[..., None], output)
    else:
        losses = keras.losses.sparse_categorical_crossentropy(known, output)
    weights = tf.cast(y >= 0, tf.float32)
    if class_weights is not None:
        weights *= tf.gather(tf.constant(class_weights, tf.float32), known)
    return tf.math.divide_no_nan(tf.reduce_sum(weights * losses), tf.reduce_sum(weights))
