"""From a trained network to TFLite, and running it as a phone or a microcontroller would."""

import importlib.util
import multiprocessing
import pickle
import re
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

_LARGEST_ARENA = 1 << 24
_ARENA_STEP = 16  # the allocator's alignment


@dataclass(frozen=True, eq=False)
class EdgeRun:
    """Scores, the median time of one call on this computer, and the memory that Micro needed."""

    scores: np.ndarray
    latency_ms: float
    arena_bytes: int | None = None


def to_tflite(
    networks: Sequence[Network], calibration: Sequence[np.ndarray]
) -> list[dict[str, bytes]]:
    """Convert each network to ``float32`` and to ``int8``, input and output included.

    ``calibration`` gives each network some training inputs, which set the integer ranges.
    """
    return _in_subprocess(_convert_all, networks, calibration)


def run_litert(model: bytes, x: np.ndarray) -> EdgeRun:
    """Score windows one by one in LiteRT, the runtime for phones and small Linux boards."""
    interpreter, given, taken = _litert(model)

    def invoke(window: np.ndarray) -> np.ndarray:
        interpreter.set_tensor(given["index"], window)
        interpreter.invoke()
        return interpreter.get_tensor(taken["index"])

    return _run(invoke, x, given, taken)


def micro_available() -> bool:
    """Whether TFLite Micro's interpreter is installed. It is published for x86-64 Linux only."""
    return importlib.util.find_spec("tflite_micro") is not None


def run_micro(model: bytes, x: np.ndarray) -> EdgeRun:
    """Score windows in TFLite Micro, in the smallest arena that holds the model."""
    if not micro_available():
        raise FogkitError("tflite-micro is not installed; it is published for x86-64 Linux only")
    _, given, taken = _litert(model)
    return _in_subprocess(_run_micro, model, x, given, taken)


def c_array(model: bytes, name: str = "fog_model") -> str:
    """A C11 and C++11 source file that holds the model, aligned as TFLite Micro requires."""
    if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
        raise ValueError(f"{name!r} is not a C identifier")
    rows = (model[i : i + 12] for i in range(0, len(model), 12))
    body = "\n".join("  " + " ".join(f"0x{byte:02x}," for byte in row) for row in rows)
    return (
        "#ifndef __cplusplus\n#include <stdalign.h>\n#endif\n\n"
        f"extern const unsigned char {name}[];\nextern const unsigned int {name}_len;\n\n"
        f"alignas(16) const unsigned char {name}[] = {{\n{body}\n}};\n"
        f"const unsigned int {name}_len = {len(model)};\n"
    )


def _litert(model: bytes) -> tuple[Any, dict[str, Any], dict[str, Any]]:
    from ai_edge_litert.interpreter import Interpreter, OpResolverType

    interpreter = Interpreter(
        model_content=model,
        num_threads=1,
        experimental_op_resolver_type=OpResolverType.BUILTIN_WITHOUT_DEFAULT_DELEGATES,
    )
    interpreter.allocate_tensors()
    return interpreter, interpreter.get_input_details()[0], interpreter.get_output_details()[0]


def _run(
    invoke: Callable[[np.ndarray], np.ndarray],
    x: np.ndarray,
    given: dict[str, Any],
    taken: dict[str, Any],
) -> EdgeRun:
    scale, zero = given["quantization"]
    inputs = np.clip(np.round(x / scale + zero), -128, 127) if scale else x
    scores, seconds = np.empty(len(x), np.float32), []
    for i, window in enumerate(inputs.astype(given["dtype"])):
        began = time.perf_counter()
        scores[i] = invoke(window[None]).item()
        seconds.append(time.perf_counter() - began)
    scale, zero = taken["quantization"]
    latency_ms = 1000 * float(np.median(seconds)) if seconds else np.nan
    return EdgeRun((scores - zero) * scale if scale else scores, latency_ms)


def _run_micro(
    model: bytes, x: np.ndarray, given: dict[str, Any], taken: dict[str, Any]
) -> EdgeRun:
    from tflite_micro.python.tflite_micro import runtime

    interpreter = runtime.Interpreter.from_bytes(model, arena_size=_LARGEST_ARENA)

    def invoke(window: np.ndarray) -> np.ndarray:
        interpreter.set_input(window, 0)
        interpreter.invoke()
        return interpreter.get_output(0)

    run = _run(invoke, x, given, taken)
    too_small, enough = 0, _LARGEST_ARENA // _ARENA_STEP
    while enough - too_small > 1:
        middle = (too_small + enough) // 2
        if _fits(runtime, model, middle * _ARENA_STEP):
            enough = middle
        else:
            too_small = middle
    return EdgeRun(run.scores, run.latency_ms, enough * _ARENA_STEP)


def _fits(runtime: Any, model: bytes, arena_bytes: int) -> bool:
    """Tried in a fork, since Micro may answer too small an arena by crashing."""

    def attempt() -> None:
        runtime.Interpreter.from_bytes(model, arena_size=arena_bytes).invoke()

    process = multiprocessing.get_context("fork").Process(target=attempt)
    process.start()
    process.join()
    return process.exitcode == 0


def _convert_all(
    networks: Sequence[Network], calibration: Sequence[np.ndarray]
) -> list[dict[str, bytes]]:
    return [_convert(network, x) for network, x in zip(networks, calibration, strict=True)]


def _convert(network: Network, calibration: np.ndarray) -> dict[str, bytes]:
    from fogkit.models.engine.backend import keras, tf

    trained = network.model()
    window = keras.Input(trained.inputs[0].shape[1:], batch_size=1)  # Micro needs fixed shapes
    converter = tf.lite.TFLiteConverter.from_keras_model(keras.Model(window, trained(window)))
    converted = {"float32": converter.convert()}
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    converter.representative_dataset = lambda: ([x[None].astype(np.float32)] for x in calibration)
    converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
    converter.inference_input_type = converter.inference_output_type = tf.int8
    return converted | {"int8": converter.convert()}


def _in_subprocess(function: Callable[..., Any], *arguments: Any) -> Any:
    """The converter and Micro log freely and can abort, which would take a notebook with them."""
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
