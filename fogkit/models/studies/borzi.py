"""The edge CNN of Borzì et al. (2025)."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np

from fogkit.data.recording import Recording
from fogkit.models.detectors.by_windows import NetworkDetector
from fogkit.models.detectors.method import Method, Recipe
from fogkit.models.engine.hyperband import DoesNotFitError
from fogkit.models.engine.settings import Budget, Build, Training
from fogkit.preprocessing.filters import resample

RATE_HZ = 32
DILATION = 2
SLOPE = 0.1
EDGE_TRAINING = Training(
    learning_rate=4e-3,
    weight_decay=5e-4,
    batch_size=256,
    max_epochs=200,
    patience=10,
    min_delta=1e-3,
)
EDGE_BUDGET = Budget(
    batch_size=128, learning_rate=8e-3, quick_steps=150, book_steps=3_000, published=EDGE_TRAINING
)


def edge_input(windows: np.ndarray) -> np.ndarray:
    """Add the magnitude to three-axis windows, then remove each channel's mean in each window."""
    magnitude = np.linalg.norm(windows, axis=-1, keepdims=True)
    x = np.concatenate([windows, magnitude], axis=-1)
    return x - x.mean(axis=-2, keepdims=True)


def build_edge_cnn(
    length: int = 64,
    filters: Sequence[int] = (20, 16, 12),
    kernels: Sequence[int] = (5, 7, 9),
    dense: int = 16,
    dilation: int = DILATION,
    dropout: Sequence[float] = (0.4, 0.3, 0.2),
    slope: float = SLOPE,
    flatten: bool = False,
    padding: str = "valid",
) -> Any:
    """Three dilated convolutions and two dense layers. The defaults are the published network.

    It reads ``length`` samples of four channels. ``filters`` and ``kernels`` have one entry for
    each convolution, and ``slope`` is that of the leaky ReLU below zero. With ``flatten``, the
    dense layers see every time step, and not the mean over time.
    """
    if padding == "valid" and not kernels_fit(kernels, length, dilation):
        raise DoesNotFitError(f"kernels {tuple(kernels)} leave nothing of {length} samples")
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    convolution = partial(layers.Conv1D, dilation_rate=dilation, padding=padding)
    summarise = layers.Flatten if flatten else layers.GlobalAveragePooling1D
    return keras.Sequential(
        [
            keras.Input((length, 4)),
            convolution(filters[0], kernels[0], **_small_weights("conv1")),
            layers.LeakyReLU(slope, name="leaky1"),
            layers.Dropout(dropout[0], name="dropout1"),
            convolution(filters[1], kernels[1], **_small_weights("conv2")),
            layers.LeakyReLU(slope, name="leaky2"),
            layers.MaxPooling1D(2, name="pool"),
            convolution(filters[2], kernels[2], **_small_weights("conv3")),
            layers.LeakyReLU(slope, name="leaky3"),
            layers.Dropout(dropout[1], name="dropout2"),
            summarise(name="summarise"),
            layers.Dense(dense, **_small_weights("dense")),
            layers.LeakyReLU(slope, name="leaky4"),
            layers.Dropout(dropout[2], name="dropout3"),
            layers.Dense(1, activation="sigmoid", **_small_weights("score")),
        ],
        name="edge_cnn",
    )


def kernels_fit(kernels: Sequence[int], length: int = 64, dilation: int = DILATION) -> bool:
    """Whether three unpadded convolutions, with the pooling between, leave any of the window."""
    first, second, third = (dilation * (kernel - 1) for kernel in kernels)
    return (length - first - second) // 2 > third


def _small_weights(name: str) -> dict[str, Any]:
    """A layer's settings for weights that start small, and that a penalty keeps small."""
    from fogkit.models.engine.backend import keras

    return {
        "name": name,
        "kernel_initializer": keras.initializers.RandomNormal(stddev=0.05),
        "kernel_regularizer": keras.regularizers.L2(1e-4),
    }


@dataclass
class EdgeCnnDetector(NetworkDetector):
    """The published pipeline: 32 Hz, 2 s windows every second, the edge CNN.

    The network's sizes are settings, so a saved detector keeps them. The published kernels need a
    window of 1.7 s, unless ``padding`` is ``"same"``.
    """

    training: Training = EDGE_TRAINING
    window_s: float = 2.0
    hop_s: float = 1.0
    _: KW_ONLY
    filters1: int = 20
    kernel1: int = 5
    filters2: int = 16
    kernel2: int = 7
    filters3: int = 12
    kernel3: int = 9
    dense: int = 16
    padding: str = "valid"

    def prepare(self, recording: Recording) -> Recording:
        return resample(recording, RATE_HZ, causal=True)

    def describe(self, windows: np.ndarray) -> np.ndarray:
        return edge_input(windows)

    def builder(self, shape: tuple[int, ...]) -> Build:
        filters = self.filters1, self.filters2, self.filters3
        kernels = self.kernel1, self.kernel2, self.kernel3
        return partial(build_edge_cnn, shape[0], filters, kernels, self.dense, padding=self.padding)

    def reach_s(self) -> float:
        return self.window_s + self.hop_s


def _make(recipe: Recipe) -> EdgeCnnDetector:
    share = 0.2 if recipe.is_published else 0
    training = recipe.training(EDGE_BUDGET)
    return EdgeCnnDetector(recipe.channels, training, seed=recipe.seed, validation_share=share)


EDGE_CNN = Method("edge_cnn", "edge CNN", _make, "studies/borzi2025", "borzi2025", tensorflow="yes")
