"""The three window-based methods that Yang et al. (2023) compare their TCN with.

Each trains on half-overlapping windows labelled by their centre, and is applied at every sample.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.features.primitives import divide
from fogkit.features.shi import scalograms, shi_features, shi_filters
from fogkit.models.detectors.by_samples import RATE_HZ, Predict, SampleDetector, stride_one
from fogkit.models.detectors.method import are_whole_sensors, sensors_of
from fogkit.models.engine.batches import Rows
from fogkit.models.engine.fitting import Network, fit_network
from fogkit.models.engine.libraries import load_xgboost
from fogkit.models.engine.settings import Training
from fogkit.preprocessing.window_labels import to_samples
from fogkit.preprocessing.windows import make_windows

BASELINE_TRAINING = Training(learning_rate=1e-3, batch_size=512, max_epochs=50, patience=None)


def build_oday(length: int = 128, channels: int = 6, classes: int = 2) -> Any:
    """The CNN of O'Day et al. (2022). It standardises each window itself, after any rotation."""
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    return keras.Sequential(
        [
            keras.Input((length, channels)),
            layers.LayerNormalization(axis=1, epsilon=1e-6, center=False, scale=False),
            # The same as Conv1D, whose gradient is many times slower on CPUs for so long a kernel.
            layers.Reshape((length, 1, channels)),
            layers.Conv2D(16, (17, 1), activation="relu"),
            layers.Dropout(0.5),
            layers.Conv2D(16, (17, 1), activation="relu"),
            layers.Dropout(0.5),
            layers.MaxPooling2D((2, 1)),
            layers.Flatten(),
            layers.Dense(10, "relu"),
            layers.Dense(1, "sigmoid") if classes == 2 else layers.Dense(classes, "softmax"),
        ]
    )


def build_scalogram_cnn(shape: tuple[int, ...], classes: int = 2) -> Any:
    """A reconstruction: the paper says only that a two-dimensional CNN reads the scalograms."""
    from fogkit.models.engine.backend import keras

    layers = keras.layers
    return keras.Sequential(
        [
            keras.Input(shape),
            layers.Conv2D(16, 3, activation="relu"),
            layers.MaxPooling2D(2),
            layers.Conv2D(32, 3, activation="relu"),
            layers.Flatten(),
            layers.Dropout(0.5),
            layers.Dense(32, "relu"),
            layers.Dense(classes, "softmax"),
        ]
    )


def rotate_imus(x: Any, imus: int, most_deg: float = 15) -> Any:
    """Turn each IMU of each window by up to ``most_deg`` about each axis.

    Channels come IMU by IMU. An IMU's accelerometer and gyroscope get the same rotation.
    """
    from fogkit.models.engine.backend import tf

    windows, length = tf.shape(x)[0], tf.shape(x)[1]
    rotation = tf.eye(3, batch_shape=[windows, imus])
    for axis in np.eye(3, dtype=np.float32):
        angle = tf.random.uniform([windows, imus, 1, 1], -1, 1) * np.float32(np.radians(most_deg))
        cross = np.cross(np.eye(3, dtype=np.float32), axis)
        turn = tf.eye(3) + tf.sin(angle) * cross + (1 - tf.cos(angle)) * (cross @ cross)
        rotation = turn @ rotation
    by_imu = tf.transpose(tf.reshape(x, [windows, length, imus, -1]), [0, 2, 1, 3])
    turned = tf.matmul(tf.reshape(by_imu, [windows, imus, -1, 3]), rotation, transpose_b=True)
    by_time = tf.transpose(tf.reshape(turned, tf.shape(by_imu)), [0, 2, 1, 3])
    return tf.ensure_shape(tf.reshape(by_time, tf.shape(x)), x.shape)


@dataclass
class _CentreDetector(SampleDetector):
    """A ``hop`` above 1 saves time in scoring: a sample then takes its nearest window's answer."""

    hop: int = field(default=1, kw_only=True)

    def prepare(self, recording: Recording) -> Recording:
        return recording

    def describe(self, windows: np.ndarray) -> np.ndarray:
        return windows

    @abstractmethod
    def _train(self, rows: Rows, validation: Rows | None, weights: tuple[float, ...]) -> Any: ...

    def learn(
        self,
        train: Sequence[Recording],
        validation: Sequence[Recording],
        weights: tuple[float, ...],
    ) -> Any:
        checked_on = self._rows(validation) if validation else None
        return self._train(self._rows(train), checked_on, weights)

    def _rows(self, recordings: Sequence[Recording]) -> Rows:
        prepared = [self.prepare(r) for r in recordings]
        windows = make_windows(prepared, self.window_s, self.window_s / 2, "centre", self.mapping)
        rows = Rows.of(windows)
        return replace(rows, x=self.describe(rows.x))

    def apply(self, predict: Predict, recording: Recording) -> np.ndarray:
        """The half window at each end repeats the nearest result."""
        length = round(self.window_s * RATE_HZ)
        if len(recording) < length:
            return np.full((len(recording), self.classes), np.nan)
        signals = self.prepare(recording).signals
        probabilities = stride_one(
            lambda windows: predict(self.describe(windows)), signals, length, hop=self.hop
        )
        if probabilities.ndim == 1:
            probabilities = np.column_stack([1 - probabilities, probabilities])
        centres = np.arange(len(probabilities)) * self.hop + length // 2
        return to_samples(probabilities, centres, length=1, samples=len(recording))


@dataclass
class XgboostDetector(_CentreDetector):
    """Boosted trees on :func:`shi_features` of one IMU."""

    trees: int = 100

    def prepare(self, recording: Recording) -> Recording:
        return shi_filters(recording)

    def describe(self, windows: np.ndarray) -> np.ndarray:
        return shi_features(windows, RATE_HZ, self.channels).to_numpy()

    def _train(self, rows: Rows, validation: Rows | None, weights: tuple[float, ...]) -> Predict:
        xgboost = load_xgboost()

        settings = {"objective": "multi:softprob", "num_class": self.classes, "seed": self.seed}
        table = xgboost.DMatrix(rows.x, rows.y, weight=np.array(weights)[rows.y], nthread=1)
        return xgboost.train(settings | {"nthread": 1}, table, self.trees).inplace_predict


@dataclass
class OdayDetector(_CentreDetector):
    """A CNN on raw windows, trained with random rotations."""

    training: Training = BASELINE_TRAINING

    def _train(self, rows: Rows, validation: Rows | None, weights: tuple[float, ...]) -> Network:
        if not are_whole_sensors(self.channels):
            raise DataError("rotation needs whole sensors, in the order of channel_names()")
        sites, _ = sensors_of(self.channels)
        rotate = partial(rotate_imus, imus=len(sites))
        training = replace(self.training, class_weights=weights, augment=rotate)
        build = partial(build_oday, rows.x.shape[1], len(self.channels), self.classes)
        return fit_network(build, rows, validation, training, self.seed)


@dataclass
class ScalogramDetector(_CentreDetector):
    """A CNN on wavelet scalograms of signals that are standardised within each recording."""

    training: Training = BASELINE_TRAINING

    def prepare(self, recording: Recording) -> Recording:
        centred = recording.signals - recording.signals.mean(axis=0)
        return replace(recording, signals=divide(centred, centred.std(axis=0)))

    def describe(self, windows: np.ndarray) -> np.ndarray:
        return scalograms(windows, RATE_HZ)

    def _train(self, rows: Rows, validation: Rows | None, weights: tuple[float, ...]) -> Network:
        build = partial(build_scalogram_cnn, rows.x.shape[1:], self.classes)
        training = replace(self.training, class_weights=weights)
        return fit_network(build, rows, validation, training, self.seed)
