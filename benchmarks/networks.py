"""Each network's time to train on a batch and to score, with and without AVX-512."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fogkit import models
from fogkit.models.engine.graphs import Graphs
from fogkit.models.studies.yang import tcn_loss
from fogkit.models.studies.yang_baselines import build_scalogram_cnn

_MCT_NET = partial(models.build_mct_net, centred=True)
# A builder, the shapes of a training batch and of its labels, and the shape of what is scored.
_NETWORKS = {
    "edge CNN": (models.build_edge_cnn, (128, 64, 4), (128,), (20, 64, 4)),
    "transformer": (models.build_transformer, (16, 11, 64, 3), (16, 8), (1, 11, 64, 3)),
    "CNN-LSTM": (models.build_cnn_lstm, (16, 11, 64, 3), (16, 8), (1, 11, 64, 3)),
    "Bikias CNN": (models.build_bikias, (128, 128, 3), (128,), (1, 128, 3)),
    "Camps CNN": (models.build_camps, (128, 65, 6), (128,), (1, 65, 6)),
    "raw CNN": (partial(models.build_oday, 256, 3), (64, 256, 3), (64,), (512, 256, 3)),
    "scalogram CNN": (
        partial(build_scalogram_cnn, (12, 32, 3)),
        (64, 12, 32, 3),
        (64,),
        (512, 12, 32, 3),
    ),
    "TCN, one stage": (partial(models.build_tcn, stages=1), (4, 1266, 3), (4, 1024), (1, 2300, 3)),
    "LSTM": (models.build_lstm, (64, 128, 9), (64,), (64, 128, 9)),
    "MCT-Net": (_MCT_NET, (64, 128, 9), (64,), (64, 128, 9)),
    "MCT-Net, convolutions alone": (
        partial(_MCT_NET, attention="none"),
        (64, 128, 9),
        (64,),
        (64, 128, 9),
    ),
}


def networks() -> list[dict]:
    """oneDNN picks its kernels once, so each instruction set needs a process of its own."""
    times = {}
    for instructions in ("ALL", "AVX2"):
        environment = os.environ | {"ONEDNN_MAX_CPU_ISA": instructions}
        command = [sys.executable, "-m", "benchmarks.networks"]
        ended = subprocess.run(command, env=environment, check=True, capture_output=True)
        times[instructions] = json.loads(ended.stdout)
    return [
        {"work": name, "batch": _NETWORKS[name][1][0]}
        | times["ALL"][name]
        | {f"avx2_{key}": value for key, value in times["AVX2"][name].items()}
        for name in _NETWORKS
    ]


def _milliseconds(work: Callable[[], object], rounds: int = 10) -> float:
    """Processor time, once the graph has been traced."""
    work()
    began = time.process_time()
    for _ in range(rounds):
        work()
    return round(1000 * (time.process_time() - began) / rounds, 1)


def _measure(name: str) -> dict[str, float]:
    build, batch_shape, label_shape, scored_shape = _NETWORKS[name]
    rng = np.random.default_rng(0)
    x, scored = (rng.normal(size=shape).astype(np.float32) for shape in (batch_shape, scored_shape))
    y = rng.integers(2, size=label_shape, dtype=np.int32)
    training = models.by_steps(1, len(x), 1e-3)
    if name.startswith("TCN"):
        training = replace(training, loss=tcn_loss)
    graphs = Graphs(build, training, y, seed=0)
    return {
        "step_ms": _milliseconds(lambda: graphs.learn(x, y, np.float32(1e-3)).numpy()),
        "score_ms": _milliseconds(lambda: graphs.predict(scored)),
    }


if __name__ == "__main__":
    print(json.dumps({name: _measure(name) for name in _NETWORKS}))
