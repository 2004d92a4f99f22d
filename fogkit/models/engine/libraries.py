"""The large libraries, each imported when it is first needed, with advice if it cannot start."""

import sys
from types import ModuleType
from typing import Any

from fogkit.errors import FogkitError


def load_keras() -> Any:
    """Keras, on a TensorFlow that was started quietly and on one thread."""
    from fogkit.models.engine.backend import keras

    return keras


def load_tensorflow() -> Any:
    """TensorFlow, started quietly and on one thread."""
    from fogkit.models.engine.backend import tf

    return tf


def load_tuner() -> ModuleType:
    """keras-tuner, which only a search needs."""
    load_keras()
    import keras_tuner

    return keras_tuner


def load_xgboost() -> ModuleType:
    """The ``xgboost`` module. On macOS it needs an OpenMP library that it does not bring."""
    try:
        import xgboost
    except (OSError, ValueError) as error:  # XGBoost's own error is a ValueError
        if sys.platform == "darwin":
            advice = "On macOS it needs libomp: run `brew install libomp`, and try again."
        else:
            advice = "It needs an OpenMP library: libgomp on Linux, or vcomp140.dll on Windows."
        raise FogkitError(f"XGBoost could not start. {advice}\nIt said: {error}") from None
    return xgboost
