"""The three networks that Sigcha et al. (2022) compare their transformer with.

The paper gives their parameter counts but not their layers. The Bikias network follows from its
count. The other two are reconstructions: layouts that have the published count, among others.
"""

from typing import Any

from fogkit.models.studies.sigcha import RUN, as_sequences, classify, convolve_spectra


def build_bikias() -> Any:
    """Bikias et al. (2021), on 128 raw samples of three axes."""
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    return keras.Sequential(
        [
            keras.Input((128, 3)),
            layers.Conv1D(100, 10, activation="relu"),
            layers.MaxPooling1D(3),
            layers.Conv1D(40, 10, activation="relu"),
            layers.GlobalAveragePooling1D(),
            layers.Dropout(0.5),
            layers.Dense(1, "sigmoid"),
        ]
    )


def build_camps() -> Any:
    """A reconstruction of Camps et al. (2018), on two stacked spectra of 65 bins, not 64."""
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    return keras.Sequential(
        [
            keras.Input((65, 6)),
            *(layers.Conv1D(16, 3, activation="relu") for _ in range(4)),
            layers.Flatten(),
            layers.Dense(32, "relu"),
            layers.Dropout(0.25),
            layers.Dense(32, "relu"),
            layers.Dense(1, "sigmoid"),
        ]
    )


def build_cnn_lstm(steps: int = 4, run: int = RUN) -> Any:
    """A reconstruction of Sigcha's CNN-LSTM, on runs of sequences as the transformer is."""
    from fogkit.models.engine.backend import keras

    spectra = keras.Input((run + steps - 1, 64, 3))
    x = convolve_spectra(spectra, (128, 64), pool_padding="same")  # 64, 61, 31, 28, then 14 bins
    x = keras.layers.Reshape((run + steps - 1, -1))(x)
    x = keras.layers.LSTM(64, unroll=True)(as_sequences(x, steps, run))
    return keras.Model(spectra, classify(x, run, classes=2, dropout=0.4))
