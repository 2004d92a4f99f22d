"""A small U-Net, written once and run two ways: by Keras to learn, and by NumPy to score."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

INPUT_CHANNELS = 6
SAMPLES_PER_SCORE = 8  # 32 Hz in, and 4 Hz out
SAMPLES_PER_CELL = 128  # the deepest level has one step for so many samples, which is 4 s

Convolve = Callable[..., Any]


def unet_layers(x: Any, convolve: Convolve, ops: Any, filters: int) -> Any:
    """From (batch, samples, 6) to a logit for every eighth sample."""
    # Left cannot be told from right, so the sideways filters keep only the size of their answer.
    upright = ops.maximum(convolve(x[..., :-1], 24, width=8, stride=2), 0)
    sideways = ops.abs(convolve(x[..., -1:], 8, width=12, stride=2, bias=False))
    x = ops.concatenate([upright, sideways], axis=-1)
    x = ops.maximum(convolve(x, 32, width=4, stride=2), 0)

    levels = []
    for _ in range(5):  # down: each level sees twice as far, in half the detail
        x = ops.maximum(convolve(x, filters, width=4, stride=2), 0)
        x = x + ops.maximum(convolve(x, filters, width=3), 0)
        levels.append(x)
    for detail in reversed(levels[:-1]):  # up: the wide view joins each level's detail
        x = ops.repeat(x, 2, axis=1) + detail
        x = ops.maximum(convolve(x, filters, width=3), 0)
    return convolve(x, 1, width=1)


def build_unet(filters: int = 48) -> Any:
    """The Keras model, which gives the chance of a freeze. Its layers are numbered in order."""
    from fogkit.models.engine.backend import keras

    layers: list[Any] = []

    def convolve(x: Any, filters: int, width: int, stride: int = 1, bias: bool = True) -> Any:
        name = f"convolution_{len(layers):02d}"
        layers.append(keras.layers.Conv1D(filters, width, stride, "same", use_bias=bias, name=name))
        return layers[-1](x)

    x = keras.Input((None, INPUT_CHANNELS))
    return keras.Model(x, keras.ops.sigmoid(unet_layers(x, convolve, keras.ops, filters)))


def weights_in_order(model: Any) -> list[np.ndarray]:
    """Each kernel and bias, in the order in which :func:`unet_layers` uses them."""
    layers = sorted(model.layers, key=lambda layer: layer.name)
    return [array for layer in layers for array in layer.get_weights()]


def unet_logits(x: np.ndarray, weights: Sequence[np.ndarray]) -> np.ndarray:
    """The trained network's logits for one recording's (samples, 6), with no TensorFlow."""
    unused_weights = list(weights)

    def convolve(x: Any, filters: int, width: int, stride: int = 1, bias: bool = True) -> Any:
        kernel = unused_weights.pop(0)
        if kernel.shape != (width, x.shape[-1], filters):
            raise ValueError(f"weights of shape {kernel.shape} do not fit the U-Net")
        output = _convolved(x[0], kernel, stride)
        if bias:
            output += unused_weights.pop(0)
        return output[None]

    if len(x) % SAMPLES_PER_CELL:
        raise ValueError(f"the U-Net reads a multiple of {SAMPLES_PER_CELL} samples, not {len(x)}")
    return unet_layers(x[None], convolve, np, filters=weights[-2].shape[1])[0, :, 0]


def _convolved(x: np.ndarray, kernel: np.ndarray, stride: int) -> np.ndarray:
    """A convolution with Keras's "same" padding, as one matrix product."""
    width, channels, filters = kernel.shape
    missing = width - stride
    # On a short recording, np.pad and sliding_window_view would take longer than the product.
    padded = np.zeros((len(x) + missing, channels), x.dtype)
    padded[missing // 2 : missing // 2 + len(x)] = x
    shape = len(x) // stride, width * channels
    steps = stride * padded.strides[0], x.itemsize  # in bytes: to the next window, and within one
    windows = np.lib.stride_tricks.as_strided(padded, shape, steps)
    return np.ascontiguousarray(windows) @ kernel.reshape(-1, filters)
