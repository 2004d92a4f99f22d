"""Cross-validation through fogkit, beside a plain Keras ``fit`` loop. Each starts a new process."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial

import numpy as np
import psutil

from benchmarks.timing import alternate, compared
from fogkit import evaluation, load_dataset, models
from fogkit.compute import run_tasks
from fogkit.features import magnitude_spectra
from fogkit.preprocessing import Windows, history_rows, make_windows, resample

_FOLDS, _BATCH = 4, 256
_EPOCHS = {"edge CNN": 10, "transformer": 3}


def cross_validation() -> list[dict]:
    load_dataset("tdcsfog")  # so that neither way is the one to parse it
    rows = []
    for name, epochs in _EPOCHS.items():
        ways = {way: partial(_in_new_process, way, name) for way in ("ours", "Keras fit")}
        seconds, results = alternate(ways, 1)
        ours, theirs = (results[way]["auroc"] for way in ways)
        work, agreement = (
            f"{name}, {_FOLDS} folds of {epochs} epochs",
            f"AUROC {ours:.3f} and {theirs:.3f}",
        )
        rows.append(compared(work, seconds, agreement, abs(ours - theirs) < 0.05))
    return rows


def memory_growth() -> list[dict]:
    """Megabytes gained for each further fit in one process."""
    return [
        {"work": way, "mb_a_fit": _in_new_process(way, "memory")["mb"]}
        for way in ("ours", "Keras fit")
    ]


def _in_new_process(way: str, name: str) -> dict:
    with tempfile.NamedTemporaryFile("r") as result:
        command = [sys.executable, "-m", "benchmarks.training", way, name, result.name]
        subprocess.run(command, check=True, capture_output=True)
        return json.load(result)


def _windows(name: str) -> tuple[Windows, list[evaluation.Fold]]:
    dataset = load_dataset("tdcsfog")
    if name == "transformer":
        windows = make_windows([models.sigcha_filters(r) for r in dataset[::3]], 3.2, 0.8)
        x = magnitude_spectra(windows.x)
    else:
        windows = make_windows([resample(r, 32) for r in dataset], 2, 1)
        x = models.edge_input(windows.x)
    return windows.with_x(x), evaluation.subject_folds(dataset, _FOLDS)


def _ours(name: str, train: Windows, test: Windows) -> np.ndarray:
    training = replace(
        models.EDGE_TRAINING, batch_size=_BATCH, max_epochs=_EPOCHS[name], weight_decay=0
    )
    if name == "edge CNN":
        return models.fit_network(
            models.build_edge_cnn, train.xy, None, training, 0, {"": test.x}
        ).scores[""]
    none, build = np.zeros(len(train), bool), models.build_transformer
    return models.fit_sequences(build, train, none, training, 0, {"": test}).scores[""]


def _plain(name: str, train: Windows, test: Windows) -> np.ndarray:
    import keras  # with TensorFlow's own defaults, which use every core
    import tensorflow as tf

    tf.zeros(1)
    keras.utils.set_random_seed(0)
    model = models.build_edge_cnn() if name == "edge CNN" else models.build_transformer(run=1)
    x, y, tested = train.x, train.y[:, None], test.x
    if name == "transformer":
        x, tested = (part.x[history_rows(part.table.start, 4)] for part in (train, test))
        y = y[:, None]
    model.compile(keras.optimizers.Adam(models.EDGE_TRAINING.learning_rate), "binary_crossentropy")
    model.fit(x, y, _BATCH, _EPOCHS[name], verbose=0)
    return model.predict(tested, 512, verbose=0).ravel()


def _measure(way: str, name: str) -> dict:
    fit = _ours if way == "ours" else _plain
    windows, folds = _windows(name)
    if name == "memory":
        sizes = []
        for _ in range(12):
            fit("edge CNN", windows[:512], windows[:512])
            sizes.append(psutil.Process().memory_info().rss / 1e6)
        return {"mb": round((sizes[-1] - sizes[1]) / 10, 1)}
    tasks = {k: partial(fit, name, *map(windows.of, fold)) for k, fold in enumerate(folds)}
    with tempfile.TemporaryDirectory() as os.environ["FOGKIT_CACHE"]:
        outputs = (
            run_tasks(tasks).values() if way == "ours" else [task() for task in tasks.values()]
        )
    return {
        "auroc": evaluation.auroc(windows.y, evaluation.gather_folds(windows, folds, list(outputs)))
    }


if __name__ == "__main__":
    measured = _measure(*sys.argv[1:3])
    with open(sys.argv[3], "w") as file:
        json.dump(measured, file)
