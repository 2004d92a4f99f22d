"""From a trained network to TFLite, in floating point and in 8-bit integers."""

import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from fogkit.errors import FogkitError
from fogkit.models.engine.fitting import Network


@dataclass(frozen=True, eq=False)
class EdgeRun:
    """Scores, and the median time of one call on this computer."""

    scores: np.ndarray
    latency_ms: float


def to_tflite(
    networks: Sequence[Network], calibration: Sequence[np.ndarray]
) -> list[dict[str, bytes]]:
    """Convert each network to ``float32`` and to ``int8``, input and output included.

    ``calibration`` gives each network some training inputs, which set the integer ranges.
    """
    return _in_subprocess(_convert_all, networks, calibration)


def run_litert(model: bytes, x: np.ndarray) -> EdgeRun:
    """Score windows one by one in LiteRT, the runtime for phones and small Linux boards."""
    from ai_edge_litert.interpreter import Interpreter, OpResolverType

    interpreter = Interpreter(
        model_content=model,
        num_threads=1,
        experimental_op_resolver_type=OpResolverType.BUILTIN_WITHOUT_DEFAULT_DELEGATES,
    )
    interpreter.allocate_tensors()
    given, taken = interpreter.get_input_details()[0], interpreter.get_output_details()[0]
    scale, zero = given["quantization"]
    inputs = np.clip(np.round(x / scale + zero), -128, 127) if scale else x
    scores, seconds = np.empty(len(x), np.float32), []
    for i, window in enumerate(inputs.astype(given["dtype"])):
        began = time.perf_counter()
        interpreter.set_tensor(given["index"], window[None])
        interpreter.invoke()
        scores[i] = interpreter.get_tensor(taken["index"]).item()
        seconds.append(time.perf_counter() - began)
    scale, zero = taken["quantization"]
    latency_ms = 1000 * float(np.median(seconds)) if seconds else np.nan
    return EdgeRun((scores - zero) * scale if scale else scores, latency_ms)


def _convert_all(
    networks: Sequence[Network], calibration: Sequence[np.ndarray]
) -> list[dict[str, bytes]]:
    return [_convert(network, x) for network, x in zip(networks, calibration, strict=True)]


def _convert(network: Network, calibration: np.ndarray) -> dict[str, bytes]:
    from fogkit.models.engine.backend import keras, tf

    trained = network.model()
    window = keras.Input(trained.inputs[0].shape[1:], batch_size=1)  # one window at a time
    converter = tf.lite.TFLiteConverter.from_keras_model(keras.Model(window, trained(window)))
    converted = {"float32": converter.convert()}
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    converter.representative_dataset = lambda: ([x[None].astype(np.float32)] for x in calibration)
    converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
    converter.inference_input_type = converter.inference_output_type = tf.int8
    return converted | {"int8": converter.convert()}


def _in_subprocess(function: Callable[..., Any], *arguments: Any) -> Any:
    """The converter logs freely and can abort, which would take a notebook with it."""
    program = (
        "import pathlib, pickle, sys; path = pathlib.Path(sys.argv[1]);"
        "function, arguments = pickle.loads(path.read_bytes());"
        "path.write_bytes(pickle.dumps(function(*arguments)))"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "exchange")
        path.write_bytes(cloudpickle.dumps((function, arguments)))
        ended = subprocess.run([sys.executable, "-c", program, path], capture_output=True)
        if ended.returncode:
            log = ended.stderr.decode(errors="replace")[-2000:]
            raise FogkitError(f"TFLite stopped with exit code {ended.returncode}:\n{log}")
        return pickle.loads(path.read_bytes())
