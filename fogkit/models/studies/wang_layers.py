"""MCT-Net's own Keras layers. This module imports TensorFlow, so import it inside a function."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fogkit.models.engine.backend import keras, tf

ops = keras.ops
register = keras.saving.register_keras_serializable("fogkit")

_VARIANCE_FLOOR = 0.02**2  # g²: without it, sensor noise would trip the gate during stillness


@register
class SliceDivergence(keras.layers.Layer):
    """The KL divergence of each slice from the one before, as (batch, slices); 0 for the first.

    Each axis of a slice is taken as normally distributed, and the axes' divergences are averaged.
    """

    def __init__(self, length: int = 32, **options: Any) -> None:
        super().__init__(**options)
        self.length = length

    def call(self, x: Any) -> Any:
        slices = ops.reshape(x, (-1, x.shape[1] // self.length, self.length, x.shape[2]))
        mean, variance = ops.mean(slices, axis=2), ops.var(slices, axis=2) + _VARIANCE_FLOOR
        ratio = variance[:, 1:] / variance[:, :-1]
        shift = ops.square(mean[:, 1:] - mean[:, :-1]) / variance[:, :-1]
        divergence = ops.mean(ratio - ops.log(ratio) + shift - 1, axis=2) / 2
        return ops.pad(divergence, [[0, 0], [1, 0]])


@register
class SwitchedStack(keras.layers.Layer):
    """Residual blocks of a causal kernel-2 convolution, layer normalisation and ReLU.

    Where ``changed`` (batch, time) is 1, each convolution's earlier tap is one sample back, and
    elsewhere it is that block's dilation. One set of weights serves both branches.
    """

    def __init__(self, dilations: Sequence[int], **options: Any) -> None:
        super().__init__(**options)
        self.dilations = list(dilations)

    def build(self, shapes: Any) -> None:
        width = shapes[0][-1]
        self.blocks = [
            [
                self.add_weight((width, 2 * width), "glorot_uniform", name=f"kernel{i}"),
                self.add_weight((width, 1), "zeros", name=f"bias{i}"),
                self.add_weight((width, 1), "ones", name=f"gain{i}"),
                self.add_weight((width, 1), "zeros", name=f"offset{i}"),
            ]
            for i in range(len(self.dilations))
        ]

    def call(self, inputs: Any) -> Any:
        # Held as (features, time × batch), so that every operation runs along long, unbroken rows.
        # With so few features, that is several times faster on a CPU than Keras's own layout.
        _, steps, width = inputs[0].shape
        batch = ops.shape(inputs[0])[0]
        x = ops.reshape(ops.transpose(inputs[0]), (width, -1))
        changed = ops.reshape(ops.transpose(inputs[1]), (1, -1)) > 0
        for dilation, (kernel, bias, gain, offset) in zip(self.dilations, self.blocks):
            near = _delayed(x, batch)
            far = _delayed(x, min(dilation, steps) * batch)
            taps = ops.concatenate([ops.where(changed, near, far), x])
            # Centring the weights centres the output, which is the first half of the normalisation.
            y = ops.matmul(kernel - ops.mean(kernel, axis=0), taps) + (bias - ops.mean(bias))
            variance = ops.matmul(np.full((1, width), 1 / width, np.float32), ops.square(y))
            x = x + ops.relu(y * ops.rsqrt(variance + 1e-3) * gain + offset)
        return ops.transpose(ops.reshape(x, (width, steps, -1)))

    def compute_output_shape(self, shapes: Any) -> Any:
        return shapes[0]


def _delayed(x: Any, places: Any) -> Any:
    """Each row moved later by ``places``, behind zeros. Slicing would have a slower gradient."""
    kept, dropped = tf.split(x, [tf.shape(x)[1] - places, places], axis=1)
    return tf.ensure_shape(tf.concat([tf.zeros_like(dropped), kept], axis=1), x.shape)


@register
class CausalAttention(keras.layers.Layer):
    """Multi-head attention that sees no later step, with a learnt bias for each distance in time.

    The memory may hold several sequences as long as the query, one after another.
    """

    def __init__(self, heads: int = 8, **options: Any) -> None:
        super().__init__(**options)
        self.heads = heads

    def build(self, shapes: Any) -> None:
        _, steps, width = shapes[0]
        self.projections = [
            self.add_weight((width, width), "glorot_uniform", name=name)
            for name in ("query", "key", "value", "output")
        ]
        self.distance_bias = self.add_weight((self.heads, steps), "zeros", name="distance_bias")

    def call(self, inputs: Any) -> Any:
        query, memory = inputs
        _, steps, width = query.shape

        def project(x: Any, weights: Any) -> Any:
            flat = ops.matmul(ops.reshape(x, (-1, width)), weights)
            split = ops.reshape(flat, (-1, x.shape[1], self.heads, width // self.heads))
            return ops.transpose(split, (0, 2, 1, 3))

        to_query, to_key, to_value, to_output = self.projections
        queries = project(query, to_query)
        keys = project(memory, to_key)
        values = project(memory, to_value)
        lag = np.arange(steps)[:, None] - np.arange(memory.shape[1]) % steps
        bias = ops.take(self.distance_bias, np.maximum(lag, 0), axis=1)
        match = ops.matmul(queries, ops.swapaxes(keys, 2, 3)) / (width // self.heads) ** 0.5
        weights = ops.softmax(match + ops.where(lag >= 0, bias, -1e9))
        by_head = ops.matmul(weights, values)
        merged = ops.reshape(ops.transpose(by_head, (0, 2, 1, 3)), (-1, width))
        return ops.reshape(ops.matmul(merged, to_output), (-1, steps, width))
