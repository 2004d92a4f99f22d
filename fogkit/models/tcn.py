"""The multi-stage temporal convolutional network of Yang et al. (2023)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fogkit.data.recording import Recording, split_channel
from fogkit.models.sample_detector import Predict, SampleDetector
from fogkit.models.training import Build, Network, Pair, Training, cross_entropy, fit_network

# The first block's dilations, by its receptive field in seconds at 64 Hz: 63, 127 and 243 samples.
DILATIONS = {1: (1, 3, 9, 18), 2: (1, 3, 9, 27, 23), 4: (1, 3, 9, 27, 81)}
TCN_TRAINING = Training(
    learning_rate=5e-4,
    batch_size=8,
    max_epochs=50,
    patience=None,
    decay_per_epoch=0.95,
    amsgrad=True,
)
_CROP = 1024  # samples in one training example
_SETTLING_CROPS = 128
_GYRO_SCALE = 0.01  # brings deg/s to about the size of g


def build_tcn(
    channels: int = 3,
    classes: int = 3,
    dilations: Sequence[int] = DILATIONS[4],
    stages: int = 4,
    filters: int = 32,
    stage_layers: int = 8,
) -> Any:
    """From padded signals (time + 2 × sum of dilations, channels) to (time, 1 + stages, classes).

    The first block has no padding of its own, so each output sees exactly one chunk of input: it is
    many-to-one. Each later stage refines the probabilities of the one before.
    """
    from fogkit.models.backend import keras

    layers = keras.layers

    def block(x: Any, rates: Sequence[int], padding: str, name: str) -> Any:
        x = layers.Dense(filters, name=f"{name}_in")(x)  # a convolution of kernel 1
        for i, rate in enumerate(rates, 1):
            y = layers.Conv1D(filters, 3, 1, padding, dilation_rate=rate, name=f"{name}_conv{i}")(x)
            y = layers.BatchNormalization(momentum=0.9, name=f"{name}_norm{i}")(y)
            x = (x if padding == "same" else x[:, rate:-rate]) + keras.ops.relu(y)
        return layers.Dense(classes, "softmax", name=f"{name}_out")(x)

    signals = keras.Input((None, channels), name="signals")
    outputs = [block(signals, dilations, "valid", "first")]
    for stage in range(1, stages + 1):
        outputs.append(
            block(outputs[-1], [2**i for i in range(stage_layers)], "same", f"stage{stage}")
        )
    return keras.Model(signals, keras.ops.stack(outputs, axis=2), name="ms_tcn")


def tcn_loss(
    y: Any,
    output: Any,
    class_weights: tuple[float, ...] | None = None,
    smoothing: float = 0.15,
    tau: float = 4.0,
) -> Any:
    """Each stage's cross-entropy, plus a penalty on jumps in log probability, capped at ``tau``.

    Samples labelled -1, which padding is, count in neither.
    """
    from fogkit.models.backend import tf

    stages = tf.unstack(output, axis=2)
    logs = tf.math.log(tf.maximum(output, 1e-7))
    jumps = tf.minimum(tf.square(logs[:, 1:] - tf.stop_gradient(logs[:, :-1])), tau**2)
    real = tf.cast((y[:, 1:] >= 0) & (y[:, :-1] >= 0), tf.float32)
    roughness = tf.reduce_sum(tf.reduce_mean(jumps, axis=3) * real[..., None])
    penalty = smoothing * tf.math.divide_no_nan(roughness, tf.reduce_sum(real))
    return penalty + sum(cross_entropy(y, stage, class_weights) for stage in stages)


def tcn_input(recording: Recording, reach: int, extra: int = 0) -> np.ndarray:
    """The centred signals, with ``reach`` copies of each end sample, and ``extra`` of the last."""
    scale = [_GYRO_SCALE if split_channel(c)[1] == "gyro" else 1 for c in recording.channels]
    centred = (recording.signals - recording.signals.mean(axis=0)) * np.array(scale, np.float32)
    return np.pad(centred, ((reach, reach + extra), (0, 0)), mode="edge")


def _on_fixed_block(build: Build, first: Network) -> Any:
    model = build()
    for trained in first.model().layers:
        if trained.weights:
            model.get_layer(trained.name).set_weights(trained.get_weights())
            model.get_layer(trained.name).trainable = False
    return model


def _settled(network: Network, x: np.ndarray) -> Network:
    """Measure the batch normalisations' statistics afresh, on many crops at once.

    Their running means come from the last few small batches, and can be far from typical.
    """
    model = network.model()
    for layer in model.layers:
        if hasattr(layer, "momentum"):
            layer.momentum = 0.0
    model(x, training=True)
    return replace(network, weights=model.get_weights())


@dataclass
class TcnDetector(SampleDetector):
    """``window_s`` is the first block's receptive field: 1, 2 or 4.

    The first block is trained on its own and then held fixed while the refinement stages train.
    """

    stages: int = 4
    training: Training = TCN_TRAINING
    first_training: Training = TCN_TRAINING

    def __post_init__(self) -> None:
        if self.window_s not in DILATIONS:
            raise ValueError(f"window_s must be one of {list(DILATIONS)}, not {self.window_s}")
        self._dilations = DILATIONS[int(self.window_s)]

    def learn(self, recordings: Sequence[Recording], weights: tuple[float, ...]) -> Network:
        x, y = map(np.concatenate, zip(*map(self.crops, recordings)))
        build = partial(build_tcn, len(self.channels), self.classes, self._dilations)
        loss = partial(tcn_loss, class_weights=weights)
        sample = x[np.random.default_rng(self.seed).permutation(len(x))[:_SETTLING_CROPS]]

        def train(builder: Build, training: Training) -> Network:
            network = fit_network(builder, (x, y), None, replace(training, loss=loss), self.seed)
            return _settled(network, sample)

        first = train(partial(build, 0), self.first_training)
        if not self.stages:
            return first
        return train(partial(_on_fixed_block, partial(build, self.stages), first), self.training)

    def crops(self, recording: Recording) -> Pair:
        """Equal pieces of one recording, each with its true context. The last is padded with -1."""
        reach, extra = sum(self._dilations), -len(recording) % _CROP
        x = tcn_input(recording, reach, extra)
        y = np.pad(self.mapping(recording.labels), (0, extra), constant_values=-1)
        pieces = [x[start : start + _CROP + 2 * reach] for start in range(0, len(y), _CROP)]
        return np.stack(pieces), y.reshape(-1, _CROP)

    def apply(self, predict: Predict, recording: Recording) -> np.ndarray:
        return predict(tcn_input(recording, sum(self._dilations))[None])[0, :, -1]
