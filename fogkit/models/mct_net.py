"""MCT-Net (Wang et al. 2024). Its chapter lists the choices that the paper leaves open."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.data.recording import Recording
from fogkit.models.training import Build, Training
from fogkit.models.window_detector import NetworkDetector
from fogkit.preprocessing.resampling import resample
from fogkit.preprocessing.states import four_states

SLICE, SLICES, WIDTH = 32, 4, 128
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


def slice_divergence(x: np.ndarray) -> np.ndarray:
    """What the gate compares with its threshold, for one sensor's (windows, samples, axes)."""
    from fogkit.models.mct_layers import SliceDivergence

    return np.asarray(SliceDivergence(SLICE)(x.astype(np.float32)))


def build_mct_net(
    sensors: int = 3,
    representation: str = "distributed",
    attention: str = "both",
    filters: int = 16,
    threshold: float = GATE_THRESHOLD,
    every_slice: bool = False,
) -> Any:
    """From (128 samples, 3 × sensors) to the four states at the end of the last, or every, slice.

    ``representation`` and ``attention`` select the paper's ablations. The ``pca`` network takes
    components that were fitted beforehand, as (4 slices, ``filters`` × sensors).
    """
    if representation not in REPRESENTATIONS or attention not in ATTENTIONS:
        raise ValueError(f"choose from {REPRESENTATIONS} and from {ATTENTIONS}")
    from fogkit.models.backend import keras

    steps, each = (SLICES, filters) if representation == "pca" else (SLICES * SLICE, 3)
    signals = keras.Input((steps, sensors * each), name="signals")
    tokens = []
    for i in range(sensors):
        x = signals[:, :, i * each : (i + 1) * each]
        if representation != "pca":
            x = _represent(x, representation, filters, threshold, f"sensor{i + 1}")
            x = keras.layers.AveragePooling1D(SLICE, name=f"sensor{i + 1}_slices")(x)
        tokens.append(keras.layers.Dense(WIDTH, name=f"sensor{i + 1}_tokens")(x))
    x = keras.ops.concatenate(tokens if attention == "none" else _transform(tokens, attention), -1)
    x = keras.layers.Dropout(0.1, name="dropout")(x if every_slice else x[:, -1])
    return keras.Model(signals, keras.layers.Dense(4, "softmax", name="state")(x), name="mct_net")


def load_mct_net(path: str | Path) -> Any:
    """Load a ``.keras`` file that ``model.save`` wrote."""
    from fogkit.models.mct_layers import keras  # importing the layers registers them

    return keras.saving.load_model(path)


def _represent(x: Any, representation: str, filters: int, threshold: float, name: str) -> Any:
    from fogkit.models.mct_layers import SliceDivergence, SwitchedStack, keras

    layers = keras.layers
    if representation in ("rnn", "lstm"):
        cell = layers.SimpleRNN if representation == "rnn" else layers.LSTM
        return cell(filters, return_sequences=True, name=name)(x)
    threshold = {"causal": -1.0, "dilated": 1e30}.get(representation, threshold)
    changed = keras.ops.cast(SliceDivergence(SLICE, name=f"{name}_gate")(x) > threshold, "float32")
    x = layers.Dense(filters, name=f"{name}_in")(x)
    return SwitchedStack(DILATIONS, name=f"{name}_stack")([x, keras.ops.repeat(changed, SLICE, 1)])


def _transform(tokens: list[Any], attention: str) -> list[Any]:
    """Encode each sensor on its own, then let each consult the others' encodings."""
    from fogkit.models.mct_layers import CausalAttention, keras

    layers = keras.layers

    def attending(name: str) -> Callable[[Any, Any], Any]:
        attend, norm = CausalAttention(8, name=name), layers.LayerNormalization(name=f"{name}_norm")
        return lambda x, memory: x + attend([norm(x), norm(memory)])

    def feeding(name: str) -> Callable[[Any], Any]:
        first = layers.Dense(WIDTH, "relu", name=f"{name}1")
        second = layers.Dense(WIDTH, name=f"{name}2")
        norm = layers.LayerNormalization(name=f"{name}_norm")
        return lambda x: x + second(first(norm(x)))

    within, feed = attending("encoder_attention"), feeding("encoder_feed")
    encoded = [feed(within(x, x)) for x in tokens]
    if attention == "intra":
        return encoded
    masked, across = attending("decoder_attention"), attending("decoder_across")
    feed = feeding("decoder_feed")
    others = [encoded[:i] + encoded[i + 1 :] or encoded for i in range(len(tokens))]
    return [
        feed(across(masked(x, x), keras.ops.concatenate(memory, axis=1)))
        for x, memory in zip(tokens, others)
    ]


@dataclass
class MctNetDetector(NetworkDetector):
    """Trains on the four states, and scores each sample by the probability of being frozen."""

    training: Training = MCT_TRAINING
    hop_s: float = 0.125
    rule: str = "last"
    mapping: Callable[[np.ndarray], np.ndarray] = four_states
    spread: str = "causal"

    def prepare(self, recording: Recording) -> Recording:
        return resample(recording, 64, causal=True)

    def describe(self, windows: np.ndarray) -> np.ndarray:
        return windows

    def builder(self, shape: tuple[int, ...]) -> Build:
        return partial(build_mct_net, sensors=shape[1] // 3)
