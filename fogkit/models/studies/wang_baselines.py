"""The two networks that Wang et al. (2024) compare MCT-Net with. It gives no sizes for them."""

from typing import Any

from fogkit.models.studies.wang import SLICE, SLICES

_CODE = 32


def build_lstm(channels: int = 9, units: int = 48) -> Any:
    """One LSTM over the window's samples, to the four states."""
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    return keras.Sequential(
        [keras.Input((SLICES * SLICE, channels)), layers.LSTM(units), layers.Dense(4, "softmax")]
    )


def build_autoencoder(channels: int = 9) -> Any:
    """A denoising autoencoder. Its output is its code, then its error in each slice and channel."""
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    window = keras.Input((SLICES * SLICE, channels))
    x = layers.Dense(128, "relu")(layers.Flatten()(layers.GaussianNoise(0.05)(window)))
    code = layers.Dense(_CODE)(x)
    x = layers.Dense(SLICES * SLICE * channels)(layers.Dense(128, "relu")(code))
    error = keras.ops.square(layers.Reshape(window.shape[1:])(x) - window)
    errors = layers.Flatten()(layers.AveragePooling1D(SLICE)(error))
    return keras.Model(window, layers.Concatenate()([code, keras.ops.log(errors + 1e-6)]))


def reconstruction_loss(y: Any, output: Any) -> Any:
    """The mean squared error, from the output of :func:`build_autoencoder`. It needs no labels."""
    from fogkit.models.engine.backend import tf

    return tf.reduce_mean(tf.exp(output[:, _CODE:]))
