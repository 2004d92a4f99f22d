"""The multi-stage temporal convolutional network of Yang et al. (2023)."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from fogkit.data.channels import split_channel
from fogkit.data.recording import Recording
from fogkit.models.detectors.by_samples import Predict, SampleDetector
from fogkit.models.detectors.contract import Stored
from fogkit.models.detectors.method import Method, Recipe
from fogkit.models.engine.batches import Crops
from fogkit.models.engine.fitting import Network, fit_network, named_weights, restored_network
from fogkit.models.engine.settings import Budget, Build, Training, cross_entropy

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
FIRST_BLOCK_BUDGET = Budget(
    batch_size=32, learning_rate=5e-3, quick_steps=60, book_steps=1_200, published=TCN_TRAINING
)
STAGES_BUDGET = Budget(
    batch_size=4, learning_rate=2e-3, quick_steps=30, book_steps=600, published=TCN_TRAINING
)
_CROP = 1024  # samples in one training example
_SHORT_CROP = 192  # by steps, the first block learns from many short crops, which vary more
_SETTLING_CROPS = 128
_GYRO_SCALE = 0.01  # brings deg/s to about the size of g


def build_tcn(
    channels: int = 3,
    classes: int = 3,
    dilations: Sequence[int] = DILATIONS[4],
    stages: int = 4,
    filters: int = 32,
    stage_layers: int = 8,
    log_input: bool = False,
) -> Any:
    """From padded signals (time + 2 × sum of dilations, channels) to (time, 1 + stages, classes).

    The first block has no padding of its own, so each output sees exactly one chunk of input: it is
    many-to-one. Each later stage refines the probabilities of the one before.

    :param channels: The channels of the input.
    :param classes: The classes of the output, of which 0 is not frozen.
    :param dilations: Those of the first block's convolutions.
    :param stages: The number of refinement stages.
    :param filters: Those of every convolution.
    :param stage_layers: The convolutions in a stage. Their dilations double from 1.
    :param log_input: Give a stage the logarithms of the probabilities, in which it can still tell a
        chance of 0.001 from one of 0.02.
    """
    from fogkit.models.engine.backend import keras

    signals = keras.Input((None, channels), name="signals")
    outputs = [tcn_block(signals, dilations, "valid", filters, classes, "first")]
    doubling = [2**layer for layer in range(stage_layers)]
    for stage in range(1, stages + 1):
        earlier = keras.ops.log(outputs[-1] + 1e-4) / 4 + 0.3 if log_input else outputs[-1]
        outputs.append(tcn_block(earlier, doubling, "same", filters, classes, f"stage{stage}"))
    return keras.Model(signals, keras.ops.stack(outputs, axis=2), name="ms_tcn")


def build_stages(classes: int = 3, stages: int = 4) -> Any:
    """The refinement stages alone, from probabilities (time, classes) to (time, stages, classes).

    Their batch normalisations are held still, as they are when the whole TCN trains by steps.
    """
    from fogkit.models.engine.backend import keras

    outputs = [keras.Input((None, classes), name="probabilities")]
    doubling = [2**layer for layer in range(8)]
    for stage in range(1, stages + 1):
        outputs.append(tcn_block(outputs[-1], doubling, "same", 32, classes, f"stage{stage}"))
    model = keras.Model(outputs[0], keras.ops.stack(outputs[1:], axis=2), name="stages")
    return _with_fixed_block(lambda: model, normalising=False)


def tcn_block(
    x: Any, dilations: Sequence[int], padding: str, filters: int, classes: int, name: str
) -> Any:
    """Dilated convolutions that each add a correction to ``x``, then a class for each sample."""
    from fogkit.models.studies.yang_layers import DilatedConvolution, Trim, keras

    x = keras.layers.Dense(filters, name=f"{name}_in")(x)  # a convolution of kernel 1
    for number, dilation in enumerate(dilations, 1):
        convolve = DilatedConvolution(
            filters,
            kernel_size=3,
            padding=padding,
            dilation_rate=dilation,
            name=f"{name}_conv{number}",
        )
        normalise = keras.layers.BatchNormalization(momentum=0.9, name=f"{name}_norm{number}")
        correction = keras.ops.relu(normalise(convolve(x)))
        if padding == "valid":  # the correction is shorter, so x loses its ends too
            x = Trim(dilation, name=f"{name}_trim{number}")(x)
        x = x + correction
    return keras.layers.Dense(classes, "softmax", name=f"{name}_out")(x)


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
    from fogkit.models.engine.backend import tf

    stages = tf.unstack(output, axis=2)
    logs = tf.math.log(tf.maximum(output, 1e-7))
    jumps = tf.minimum(tf.square(logs[:, 1:] - tf.stop_gradient(logs[:, :-1])), tau**2)
    real = tf.cast((y[:, 1:] >= 0) & (y[:, :-1] >= 0), tf.float32)
    roughness = tf.reduce_sum(tf.reduce_mean(jumps, axis=3) * real[..., None])
    penalty = smoothing * tf.math.divide_no_nan(roughness, tf.reduce_sum(real))
    return penalty + sum(cross_entropy(y, stage, class_weights) for stage in stages)


def tcn_input(recording: Recording, reach: int) -> np.ndarray:
    """The centred signals, with ``reach`` copies of the first sample and of the last."""
    scale = [_GYRO_SCALE if split_channel(c)[1] == "gyro" else 1 for c in recording.channels]
    centred = (recording.signals - recording.signals.mean(axis=0)) * np.array(scale, np.float32)
    return np.pad(centred, ((reach, reach), (0, 0)), mode="edge")


def _with_fixed_block(build: Build, normalising: bool) -> Any:
    """The network with only its stages left to train.

    A batch normalisation that is not trained keeps its starting values, and so changes nothing.
    """
    model = build()
    for layer in model.layers:
        if layer.name.startswith("first") or ("_norm" in layer.name and not normalising):
            layer.trainable = False
    return model


def _starting_from(first_block: Network, build: Build, seed: int) -> Network:
    """An untrained network, apart from its first block."""
    from fogkit.models.engine.backend import keras

    trained = first_block.model()
    keras.utils.set_random_seed(seed)
    model = build()
    for layer in trained.layers:
        if layer.weights:
            model.get_layer(layer.name).set_weights(layer.get_weights())
    return Network(build, model.get_weights(), first_block.history)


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
    Trained by steps, the stages do without batch normalisation: their few long crops are often all
    frozen or all not, and normalising such a batch would hide which.
    """

    stages: int = 4
    training: Training = TCN_TRAINING
    first_training: Training = TCN_TRAINING
    log_input: bool = field(default=False, kw_only=True)

    training_settings = ("training", "first_training", "mapping")

    def __post_init__(self) -> None:
        if self.window_s not in DILATIONS:
            raise ValueError(f"window_s must be one of {list(DILATIONS)}, not {self.window_s}")

    def _build(self, stages: int) -> Build:
        shape = len(self.channels), self.classes, DILATIONS[int(self.window_s)], stages
        return partial(build_tcn, *shape, log_input=self.log_input)

    def _reach(self) -> int:
        """The samples that the first block reads on either side."""
        return sum(DILATIONS[int(self.window_s)])

    def learn(
        self,
        train: Sequence[Recording],
        validation: Sequence[Recording],
        weights: tuple[float, ...],
    ) -> Network:
        loss = partial(tcn_loss, class_weights=weights)

        def fit(
            builder: Build, training: Training, length: int, start: Network | None = None
        ) -> Network:
            crops = self._crops(train, length)
            checks = self._crops(validation, length) if validation else None
            training = replace(training, loss=loss)
            network = fit_network(builder, crops, checks, training, self.seed, start_from=start)
            if training.steps_per_epoch:
                return network
            sample, _ = crops.draw(_SETTLING_CROPS, np.random.default_rng(self.seed))
            return _settled(network, sample)

        length = _SHORT_CROP if self.first_training.steps_per_epoch else _CROP
        self.first_block_ = fit(self._build(stages=0), self.first_training, length)
        if not self.stages:
            return self.first_block_
        normalising = not self.training.steps_per_epoch
        refining = partial(_with_fixed_block, self._build(self.stages), normalising=normalising)
        start = _starting_from(self.first_block_, refining, self.seed)
        return fit(refining, self.training, _CROP, start)

    def _crops(self, recordings: Sequence[Recording], length: int) -> Crops:
        reach = self._reach()
        signals = [tcn_input(r, reach) for r in recordings]
        labels = [self.mapping(r.labels) for r in recordings]
        return Crops(signals, labels, [r.subject for r in recordings], length, reach)

    def apply(self, predict: Predict, recording: Recording) -> np.ndarray:
        return predict(tcn_input(recording, self._reach())[None])[0, :, -1]

    def without_stages(self) -> "TcnDetector":
        """This fitted detector's first block, as a detector of its own."""
        alone = replace(self, stages=0)
        alone.model_ = self._require("first_block_")
        return alone

    def arrays(self) -> Stored:
        return named_weights(self._require("model_").weights)

    def restore(self, arrays: Stored) -> Self:
        self.model_ = restored_network(self._build(self.stages), arrays)
        return self


def _make(recipe: Recipe) -> TcnDetector:
    return TcnDetector(
        recipe.channels,
        seed=recipe.seed,
        stages=1 if recipe.is_quick else 4,
        training=recipe.training(STAGES_BUDGET),
        first_training=recipe.training(FIRST_BLOCK_BUDGET),
        log_input=not recipe.is_published,
    )


TCN = Method(
    "tcn",
    "TCN",
    _make,
    "studies/yang2023",
    "yang2023",
    several_sites=True,
    gyroscopes=True,
    tensorflow="yes",
)
