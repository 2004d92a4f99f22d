"""MCT-Net (Wang et al. 2024), and the two networks that it is compared with.

Its chapter lists the choices that the paper leaves open. The paper gives no sizes for those two.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.data.recording import Recording
from fogkit.models.detectors.by_windows import NetworkDetector
from fogkit.models.detectors.method import Method, Recipe
from fogkit.models.engine.settings import Budget, Build, Training
from fogkit.preprocessing.filters import resample
from fogkit.preprocessing.window_labels import four_states

SLICE = 32  # samples, which is half a second
SLICES = 4  # in a window
WIDTH = 128  # of a token
GATE_THRESHOLD = 0.4
DILATIONS = (1, 2, 4, 8, 16, 32, 64, 128)
REPRESENTATIONS = ("pca", "rnn", "lstm", "causal", "dilated", "distributed")
ATTENTIONS = ("none", "intra", "both")
MCT_TRAINING = Training(
    learning_rate=4e-4,
    batch_size=32,
    max_epochs=200,
    patience=None,
    decay_per_epoch=0.1 ** (1 / 200),
)
MCT_BUDGET = Budget(
    batch_size=64, learning_rate=3e-3, quick_steps=80, book_steps=1_500, published=MCT_TRAINING
)

_CODE = 32  # the size of the autoencoder's code


def slice_divergence(x: np.ndarray) -> np.ndarray:
    """What the gate compares with its threshold, for one sensor's (windows, samples, axes)."""
    from fogkit.models.studies.wang_layers import SliceDivergence

    return np.asarray(SliceDivergence(SLICE)(x.astype(np.float32)))


def build_mct_net(
    sensors: int = 3,
    representation: str = "distributed",
    attention: str = "both",
    filters: int = 16,
    threshold: float = GATE_THRESHOLD,
    every_slice: bool = False,
    centred: bool = False,
) -> Any:
    """From (128 samples, 3 × sensors) to the four states at the end of the last slice.

    :param sensors: The number of three-axis accelerometers.
    :param representation: ``distributed`` is the paper's gated convolutions, and its ablations are
        ``causal``, ``dilated``, ``rnn``, ``lstm`` and ``pca``. The ``pca`` network takes components
        that were fitted beforehand, as (4 slices, ``filters`` × sensors).
    :param attention: ``both`` is within and between sensors, ``intra`` only within, or ``none``.
    :param filters: The features of each sample of one sensor.
    :param threshold: The divergence between two slices above which the gate switches.
    :param every_slice: Give the states at the end of each of the four slices.
    :param centred: Normalise each slice's features and start the output at even odds, which speeds
        up learning.
    """
    if representation not in REPRESENTATIONS or attention not in ATTENTIONS:
        raise ValueError(f"choose from {REPRESENTATIONS} and from {ATTENTIONS}")
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    steps, channels = (SLICES, filters) if representation == "pca" else (SLICES * SLICE, 3)
    signals = keras.Input((steps, sensors * channels), name="signals")
    tokens = []
    for sensor in range(sensors):
        name = f"sensor{sensor + 1}"
        x = signals[:, :, sensor * channels : (sensor + 1) * channels]
        if representation != "pca":
            x = represent(x, representation, filters, threshold, name)
            x = layers.AveragePooling1D(SLICE, name=f"{name}_slices")(x)
        if centred:
            x = layers.BatchNormalization(momentum=0.9, name=f"{name}_centre")(x)
        tokens.append(layers.Dense(WIDTH, name=f"{name}_tokens")(x))
    if attention != "none":
        tokens = attend(tokens, attention)
    x = keras.ops.concatenate(tokens, axis=-1)
    x = layers.Dropout(0.1, name="dropout")(x if every_slice else x[:, -1])
    start = "zeros" if centred else "glorot_uniform"
    state = layers.Dense(4, "softmax", kernel_initializer=start, name="state")
    return keras.Model(signals, state(x), name="mct_net")


def load_mct_net(path: str | Path) -> Any:
    """Load a ``.keras`` file that ``model.save`` wrote."""
    from fogkit.models.studies.wang_layers import keras  # importing the layers registers them

    return keras.saving.load_model(path)


def represent(x: Any, representation: str, filters: int, threshold: float, name: str) -> Any:
    """Features for each sample of one sensor: by gated convolutions, or by an ablation of them."""
    from fogkit.models.studies.wang_layers import SliceDivergence, keras

    if representation in ("rnn", "lstm"):
        recurrent = keras.layers.SimpleRNN if representation == "rnn" else keras.layers.LSTM
        return recurrent(filters, return_sequences=True, name=name)(x)
    if representation == "causal":
        threshold = -1.0  # every divergence is above this, so the gate always switches
    elif representation == "dilated":
        threshold = 1e30  # and none is above this, so it never does
    divergence = SliceDivergence(SLICE, name=f"{name}_gate")(x)
    slice_changed = keras.ops.cast(divergence > threshold, "float32")
    sample_changed = keras.ops.repeat(slice_changed, SLICE, axis=1)
    x = keras.layers.Dense(filters, name=f"{name}_in")(x)
    return switched_convolutions(name=f"{name}_stack")([x, sample_changed])


def switched_convolutions(dilations: Sequence[int] = DILATIONS, name: str | None = None) -> Any:
    """A Keras layer that is a stack of causal convolutions, called with ``[x, changed]``.

    Each has a kernel of 2, is followed by layer normalisation and a ReLU, and adds its result to
    its input. Where ``changed`` (batch, time) is 1, every dilation gives way to 1.
    """
    from fogkit.models.studies.wang_layers import SwitchedStack

    return SwitchedStack(dilations, name=name)


def causal_attention(heads: int = 8, name: str | None = None) -> Any:
    """A Keras layer of attention that sees no later step, called with ``[queries, memory]``.

    It learns a bias for each distance in time. The memory may hold several sequences, one after
    another, each as long as the queries.
    """
    from fogkit.models.studies.wang_layers import CausalAttention

    return CausalAttention(heads, name=name)


def attend(tokens: list[Any], attention: str) -> list[Any]:
    """Encode each sensor on its own, then let each consult the others' encodings."""
    from fogkit.models.engine.backend import keras

    encoder_attention = _attention("encoder_attention")
    encoder_feed = _feed_forward("encoder_feed")
    encoded = [encoder_feed(encoder_attention(x, x)) for x in tokens]
    if attention == "intra":
        return encoded
    within_sensor = _attention("decoder_attention")
    across_sensors = _attention("decoder_across")
    decoder_feed = _feed_forward("decoder_feed")
    decoded = []
    for sensor, x in enumerate(tokens):
        others = encoded[:sensor] + encoded[sensor + 1 :]
        if not others:  # a lone sensor consults itself
            others = encoded
        x = within_sensor(x, x)
        x = across_sensors(x, keras.ops.concatenate(others, axis=1))
        decoded.append(decoder_feed(x))
    return decoded


def _attention(name: str) -> Callable[[Any, Any], Any]:
    from fogkit.models.engine.backend import keras

    attention = causal_attention(name=name)
    normalise = keras.layers.LayerNormalization(name=f"{name}_norm")
    return lambda x, memory: x + attention([normalise(x), normalise(memory)])


def _feed_forward(name: str) -> Callable[[Any], Any]:
    from fogkit.models.engine.backend import keras

    first = keras.layers.Dense(WIDTH, "relu", name=f"{name}1")
    second = keras.layers.Dense(WIDTH, name=f"{name}2")
    normalise = keras.layers.LayerNormalization(name=f"{name}_norm")
    return lambda x: x + second(first(normalise(x)))


@dataclass
class MctNetDetector(NetworkDetector):
    """Trains on the four states, and scores each sample by the probability of being frozen."""

    training: Training = MCT_TRAINING
    hop_s: float = 0.125
    rule: str = "last"
    mapping: Callable[[np.ndarray], np.ndarray] = four_states
    spread: str = "causal"
    centred: bool = field(default=False, kw_only=True)

    def prepare(self, recording: Recording) -> Recording:
        return resample(recording, 64, causal=True)

    def describe(self, windows: np.ndarray) -> np.ndarray:
        return windows

    def builder(self, shape: tuple[int, ...]) -> Build:
        return partial(build_mct_net, sensors=shape[1] // 3, centred=self.centred)

    def reach_s(self) -> float:
        return self.window_s + self.hop_s + 0.5  # the last is for the resampling filter


def _make(recipe: Recipe) -> MctNetDetector:
    return MctNetDetector(
        recipe.channels,
        recipe.training(MCT_BUDGET),
        hop_s=0.125 if recipe.is_published else 0.5,
        seed=recipe.seed,
        validation_share=0,
        centred=not recipe.is_published,
    )


MCT_NET = Method(
    "mct_net",
    "MCT-Net",
    _make,
    "studies/wang2024",
    "wang2024",
    several_sites=True,
    tensorflow="yes",
)


def build_lstm(channels: int = 9, units: int = 48, length: int = SLICES * SLICE) -> Any:
    """One LSTM over the window's samples, to the four states."""
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    return keras.Sequential(
        [keras.Input((length, channels)), layers.LSTM(units), layers.Dense(4, "softmax")]
    )


def build_autoencoder(channels: int = 9, length: int = SLICES * SLICE) -> Any:
    """A denoising autoencoder. Its output is its code, then its error in each slice and channel."""
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    window = keras.Input((length, channels))
    x = layers.Dense(128, "relu")(layers.Flatten()(layers.GaussianNoise(0.05)(window)))
    code = layers.Dense(_CODE)(x)
    x = layers.Dense(length * channels)(layers.Dense(128, "relu")(code))
    rebuilt = layers.Reshape(window.shape[1:])(x)
    error = keras.ops.square(rebuilt - window)
    errors = layers.Flatten()(layers.AveragePooling1D(SLICE)(error))
    return keras.Model(window, layers.Concatenate()([code, keras.ops.log(errors + 1e-6)]))


def reconstruction_loss(y: Any, output: Any) -> Any:
    """The mean squared error, from the output of :func:`build_autoencoder`. It needs no labels."""
    from fogkit.models.engine.backend import tf

    return tf.reduce_mean(tf.exp(output[:, _CODE:]))
