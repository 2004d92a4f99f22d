"""The TCN's own Keras layers. This module imports TensorFlow, so import it inside a function."""

from typing import Any

from fogkit.models.engine.backend import keras, tf

register = keras.saving.register_keras_serializable("fogkit")


def _trimmed(x: Any, before: int, after: int) -> Any:
    """``x[:, before:-after]``, in a form whose gradient is many times quicker to compute."""
    return tf.split(x, [before, -1, after], axis=1)[1]


@register
class DilatedConvolution(keras.layers.Conv1D):
    """Keras's ``Conv1D`` at a stride of 1, which outside training is one matrix product.

    On a processor without AVX-512, TensorFlow's own convolution is some 50 times slower when it is
    given a single long recording. Training batches hold several crops, and do not suffer.
    """

    def call(self, inputs: Any, training: bool = False) -> Any:
        if training:
            return super().call(inputs)
        return self._as_matrix_product(inputs, self.kernel) + self.bias

    def _as_matrix_product(self, inputs: Any, kernel: Any) -> Any:
        size, channels, filters = kernel.shape
        dilation = self.dilation_rate[0]
        span = (size - 1) * dilation
        if self.padding == "same":
            inputs = _with_zeros(inputs, span // 2, span - span // 2)
        taps = [_trimmed(inputs, tap * dilation, span - tap * dilation) for tap in range(size)]
        side_by_side = tf.reshape(tf.concat(taps, axis=2), (-1, size * channels))
        output = side_by_side @ tf.reshape(kernel, (size * channels, filters))
        return tf.reshape(output, (tf.shape(inputs)[0], -1, filters))


@register
class Trim(keras.layers.Cropping1D):
    """Drops some samples at each end."""

    def call(self, inputs: Any) -> Any:
        return _trimmed(inputs, *self.cropping)


def _with_zeros(x: Any, before: int, after: int) -> Any:
    first, last = (tf.zeros((tf.shape(x)[0], size, x.shape[2])) for size in (before, after))
    return tf.concat([first, x, last], axis=1)
