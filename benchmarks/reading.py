"""Loading a dataset again, ``fogkit detect`` on long files and on many, and the start-up."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.timing import DisagreementError, alternate, compared
from fogkit import load_dataset
from fogkit.data import channel_names, simulate
from fogkit.io import load_manifest
from fogkit.io.dataset import find_root
from fogkit.io.sources import FileTree

_HOUR = 360_000  # samples
_FILES, _FILE_SAMPLES = 2_000, 3_000


def reload() -> list[dict]:
    manifest = load_manifest("tdcsfog")
    load_dataset(manifest)
    with FileTree(find_root(manifest)) as tree, tempfile.TemporaryDirectory() as folder:
        for file in tree.find(manifest.files):  # unpacked, so that pandas has no zip to undo
            Path(folder, file.name).write_bytes(file.read())
        ways = {
            "ours": partial(load_dataset, manifest),
            "pandas": lambda: [pd.read_csv(path) for path in sorted(Path(folder).iterdir())],
        }
        seconds, results = alternate(ways, 3)
    ours = np.concatenate([r.channel("lumbar_acc_ml") for r in results["ours"]])
    theirs = np.concatenate([frame.AccML for frame in results["pandas"]]) / 9.80665
    gap = np.abs(ours - theirs).max()
    return [
        compared("tdcsfog, second load", seconds, f"largest difference {gap:.0e} g", gap < 1e-5)
    ]


def detect() -> dict:
    """Both sides are whole commands, start-up included. The files repeat one SIMULATED hour."""
    with tempfile.TemporaryDirectory() as folder:
        day, week, out = (Path(folder, name) for name in ("day.csv", "week.csv", "out"))
        ways = {
            "ours": partial(_peak_mb, "-m", "fogkit", "detect", day, "--out", out, "--overwrite"),
            "pandas": partial(
                _peak_mb, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", day
            ),
        }
        _write(day, 24, active_minutes=10)
        with_rests_s, _ = alternate(ways, 3)
        _write(day, 24)
        seconds, peaks = alternate(ways, 5)
        began = time.perf_counter()
        pd.read_csv(day)
        bare_s = time.perf_counter() - began
        first_day = pd.read_csv(out / "episodes.csv").query("stop_s < 86_000")
        size_mb = day.stat().st_size / 1e6
        day.unlink()
        _write(week, 7 * 24)
        weekly = partial(_peak_mb, "-m", "fogkit", "detect", week, "--out", out, "--overwrite")
        week_s, week_mb = (by_way["week"] for by_way in alternate({"week": weekly}, 1))
        again = pd.read_csv(out / "episodes.csv").query("stop_s < 86_000")
    if first_day.empty or not first_day[["start_s", "stop_s"]].equals(again[["start_s", "stop_s"]]):
        raise DisagreementError("the week's first day has other episodes than the day alone")
    return {
        "day_mb": round(size_mb),
        "day_s": round(seconds["ours"], 2),
        "pandas_s": round(seconds["pandas"], 2),
        "pandas_without_start_up_s": round(bare_s, 2),
        "day_with_rests_s": round(with_rests_s["ours"], 2),
        "pandas_with_rests_s": round(with_rests_s["pandas"], 2),
        "day_peak_mb": peaks["ours"],
        "week_s": round(week_s, 1),
        "week_peak_mb": week_mb,
        "episodes_compared": len(first_day),
    }


def detect_many() -> dict:
    """``fogkit detect`` on 2,000 SIMULATED files of 30 s, and on the same samples in one file."""
    with tempfile.TemporaryDirectory() as folder:
        one, many = Path(folder, "one.csv"), Path(folder, "many")
        _write_pieces(one, many)
        ways = {
            path.stem: partial(
                _peak_mb, "-m", "fogkit", "detect", path, "--out", f"{path}.out", "--overwrite"
            )
            for path in (one, many)
        }
        seconds, _ = alternate(ways, 2)
        whole, cut = (pd.read_csv(f"{path}.out/summary.csv") for path in (one, many))
    if len(cut) != _FILES or not np.isclose(whole.analysed_s.sum(), cut.analysed_s.sum()):
        raise DisagreementError("the short files and the long one were not analysed alike")
    return {
        "files": _FILES,
        "many_s": round(seconds["many"], 2),
        "one_s": round(seconds["one"], 2),
    }


def start_up() -> float:
    command = partial(
        subprocess.run, [sys.executable, "-m", "fogkit", "--help"], capture_output=True, check=True
    )
    return round(alternate({"help": command}, 5)[0]["help"], 3)


def _write(path: Path, hours: int, active_minutes: int = 60) -> None:
    hour = simulate(1, 1, trial_s=3600, rate_hz=100)[0].select(channel_names("lumbar"))
    signals = hour.signals.astype(float)
    rest = signals[active_minutes * _HOUR // 60 :]
    rest[:] = np.random.default_rng(0).normal(signals.mean(axis=0), 0.01, rest.shape)
    columns = dict(zip(("acc_x", "acc_y", "acc_z"), signals.T.round(4)))
    with path.open("wb") as file:
        for number in range(hours):
            rows = pa.table({"time_s": (number * _HOUR + np.arange(_HOUR)) / 100, **columns})
            csv.write_csv(rows, file, csv.WriteOptions(include_header=not number))
    os.sync()  # or the system would write the file to disk while a command is being timed


def _write_pieces(one: Path, many: Path, files: int = _FILES) -> None:
    """One long file, and its samples again as short files, of which each person has twenty."""
    _write(one, -(-files * _FILE_SAMPLES // _HOUR))
    rows = csv.read_csv(one)[: files * _FILE_SAMPLES]
    csv.write_csv(rows, one)
    many.mkdir()
    for number in range(files):
        name = f"S{number // 20:03d}_walk{number % 20:02d}.csv"
        csv.write_csv(rows.slice(number * _FILE_SAMPLES, _FILE_SAMPLES), many / name)
    os.sync()


def _peak_mb(*arguments: object) -> int:
    """Run Python, and return its largest resident size (Linux and macOS)."""
    # Through a small process, because a child's figure starts at the size of its parent.
    watcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=-3);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", watcher, sys.executable, *map(str, arguments)]
    peak = int(subprocess.run(command, check=True, capture_output=True).stdout)
    return round(peak * (1 if os.uname().sysname == "Darwin" else 1024) / 1e6)
