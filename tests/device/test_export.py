"""The exported C is the detector that Python runs live, on this computer and on the emulator."""

import io
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import fogkit, recording, walk

from fogkit import models
from fogkit.data import channel_names, find_runs, stretches
from fogkit.detection import load_detector, train_detector
from fogkit.device import emulate, export_c, missing_tools
from fogkit.errors import DataError, FogkitError
from fogkit.io import is_available, load_dataset

LUMBAR = channel_names("lumbar")
STRICT = ["cc", "-std=c99", "-pedantic", "-O1", "-Wall", "-Wextra", "-Werror"]
SANITISED = [*STRICT, "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
ROUNDING = 2e-5
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
needs_emulator = pytest.mark.skipif(bool(missing_tools()), reason="needs an Arm compiler and QEMU")

# It reads rows of three floats. A row that starts with 999 stands for a call of fog_reset.
FIRMWARE = """
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "fog.h"

int main(void) {
    fog_detector *detector = malloc(sizeof *detector);
    memset(detector, 0xFF, sizeof *detector); /* NaN, wherever it reads what it never wrote */
    fog_reset(detector);
    for (float x[3]; fread(x, sizeof x, 1, stdin);) {
        fog_decision decision = {0, false, false};
        if (x[0] == 999) fog_reset(detector);
        else decision = fog_push(detector, x[0], x[1], x[2]);
        fwrite((float[]){decision.probability, decision.cue, decision.is_new}, 4, 3, stdout);
    }
    free(detector);
}
"""


@pytest.fixture(scope="module")
def saved(cohort):
    return train_detector(cohort, method="edge_cnn", site="lumbar", profile="quick")


@pytest.fixture(scope="module")
def folder(saved, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    export_c(saved, folder, 64, threshold=0.4)
    return folder


@pytest.fixture(scope="module")
def signals(cohort):
    return max(cohort, key=lambda r: r.frozen.sum()).select(LUMBAR).signals


@pytest.fixture(scope="module")
def firmware(folder):
    return compiled(folder)


@pytest.fixture(scope="module")
def replay(folder, tmp_path_factory):
    program = tmp_path_factory.mktemp("replay") / "replay"
    subprocess.run([*SANITISED, "fog.c", "replay.c", "-lm", "-o", program], cwd=folder, check=True)

    def run(text, *columns):
        program.with_name("walk.csv").write_text(text, "utf-8", newline="")
        command = [program, "walk.csv", *columns]
        return subprocess.run(command, cwd=program.parent, capture_output=True, text=True)

    return run


def compiled(folder):
    """A function that pushes samples through the C, and gives its answer to each."""
    (folder / "main.c").write_text(FIRMWARE)
    subprocess.run([*SANITISED, "fog.c", "main.c", "-lm", "-o", "main"], cwd=folder, check=True)

    def push(signals):
        given = np.asarray(signals, np.float32).tobytes()
        taken = subprocess.run([folder / "main"], input=given, stdout=subprocess.PIPE, check=True)
        rows = np.frombuffer(taken.stdout, np.float32).reshape(-1, 3)
        return pd.DataFrame(rows, columns=["probability", "cue", "is_new"])

    return push


def live_in_python(saved, signals, rate_hz):
    """Each sample's score, starting afresh after every sample that is not finite."""
    detector = replace(saved.detector, spread="causal")
    detector.network_ = saved.detector.network_
    scores = np.zeros(len(signals))
    for start, stop in find_runs(np.isfinite(signals).all(axis=1)):
        scores[start:stop] = np.nan_to_num(detector.score(recording(signals[start:stop], rate_hz)))
    return scores


def assert_same(answers, scores, threshold):
    assert np.ptp(scores[scores > 0]) > 1000 * ROUNDING  # or a constant would pass
    np.testing.assert_allclose(answers.probability, scores, rtol=0, atol=ROUNDING)
    is_clear = np.abs(scores - threshold) > ROUNDING
    np.testing.assert_array_equal(answers.cue[is_clear], scores[is_clear] >= threshold)


def with_gaps(signals):
    signals = signals.copy()
    signals[0] = np.nan
    signals[701, 1] = np.inf
    signals[750:760] = np.nan  # too soon after the last for a whole window
    signals[1503, 2] = -np.inf
    signals[2222, 0] = np.nan
    return signals


def as_csv(signals):
    return pd.DataFrame(signals, columns=["up", "right", "forward"]).to_csv(index=False)


@needs_cc
def test_the_c_decides_as_python_on_real_recordings_or_else_simulated_ones(
    real_data, cohort, tmp_path
):
    recordings = load_dataset("tdcsfog") if is_available("tdcsfog") else cohort
    frozen = [r for r in stretches(recordings, LUMBAR) if r.frozen.any()]
    chosen = frozen[:: 1 + len(frozen) // 30]
    saved = train_detector(chosen, method="edge_cnn", profile="quick")
    rate_hz, gap = chosen[0].rate_hz, np.full((1, 3), np.nan)
    signals = np.vstack([part for r in chosen for part in (r.signals, gap)])
    export_c(saved, tmp_path, rate_hz)
    answers = compiled(tmp_path)(signals)
    assert_same(answers, live_in_python(saved, signals, rate_hz), saved.about.threshold)
    assert 0.02 < answers.cue.mean() < 0.98


@needs_cc
@pytest.mark.parametrize("rate_hz", [16, 25, 32, 50, 100, 102.4, 104, 200, 833])
def test_at_any_rate_it_decides_on_the_same_sample_as_python(saved, rate_hz, tmp_path):
    signals = walk(rate_hz, 40.5).select(LUMBAR).signals
    export_c(saved, tmp_path, rate_hz, threshold=0.4)
    answers = compiled(tmp_path)(signals)
    assert_same(answers, live_in_python(saved, signals, rate_hz), 0.4)
    ended_s = (np.flatnonzero(answers.is_new) + 1) / rate_hz
    np.testing.assert_allclose(ended_s, np.arange(2, 41), rtol=0, atol=1 / rate_hz)


@needs_cc
@pytest.mark.parametrize(
    ("filters", "kernels", "dense", "settings"),
    [
        ((8, 8, 8), (5, 5, 5), 8, {}),  # the smallest of the search
        ((32, 32, 32), (9, 7, 9), 128, {}),  # the widest, with two time steps left
        ((12, 28, 20), (13, 11, 5), 32, {}),
        ((24, 8, 16), (5, 13, 7), 64, {}),
        ((16, 12, 24), (5, 5, 11), 16, {"hop_s": 0.25}),
        ((5, 7, 3), (4, 3, 2), 5, {"window_s": 2.22}),  # no multiples of four, and 71 samples
        ((20, 16, 12), (13, 7, 13), 16, {"window_s": 1, "hop_s": 1.5, "padding": "same"}),
    ],
)
def test_any_size_is_saved_and_exported(
    saved, signals, filters, kernels, dense, settings, tmp_path
):
    sizes = {f"filters{i}": size for i, size in enumerate(filters, 1)}
    sizes |= {f"kernel{i}": size for i, size in enumerate(kernels, 1)}
    detector = models.EdgeCnnDetector(dense=dense, **sizes, **settings)
    shapes = [w.shape for w in detector.builder((round(32 * detector.window_s), 4))().weights]
    # Random weights at this scale make every filter count, which a short training would not.
    rng = np.random.default_rng(0)
    scales = [2 / np.sqrt(np.prod(shape[:-1])) if len(shape) > 1 else 0.1 for shape in shapes]
    weights = [np.float32(rng.normal(0, scale, shape)) for scale, shape in zip(scales, shapes)]
    detector.network_ = replace(saved.detector.network_, weights=weights)
    (tmp_path / "edge.fogkit").write_bytes(replace(saved, detector=detector).to_bytes())
    reopened = load_detector(tmp_path / "edge.fogkit")
    export_c(reopened, tmp_path, 64, threshold=0.5)
    assert_same(compiled(tmp_path)(signals), live_in_python(reopened, signals, 64), 0.5)


def test_a_network_of_another_size_trains_into_a_file(cohort, tmp_path):
    small = models.EdgeCnnDetector(training=models.by_steps(20, 32, 8e-3), filters1=8, kernel3=5)
    saved = train_detector(cohort, method=small, site="lumbar")
    (tmp_path / "small.fogkit").write_bytes(saved.to_bytes())
    reopened = load_detector(tmp_path / "small.fogkit")
    assert reopened.about.method == "edge_cnn"
    assert reopened.detector.count_parameters() == 168 + 912 + 972 + 208 + 17


@needs_cc
def test_a_sample_that_is_not_finite_ends_the_cue_and_starts_afresh(saved, firmware, signals):
    damaged = with_gaps(signals)
    answers = firmware(damaged)
    assert_same(answers, live_in_python(saved, damaged, 64), 0.4)
    assert not answers[701 : 760 + 127].any(axis=None)
    assert answers.is_new[760 + 127]


@needs_cc
def test_after_a_restart_nothing_of_the_past_is_left(firmware, signals):
    violent = np.random.default_rng(0).normal(0, 8, (333, 3))
    answers = firmware(np.vstack([violent, [999, 0, 0], signals]))
    np.testing.assert_array_equal(answers[334:], firmware(signals))


@needs_cc
def test_no_finite_sample_makes_the_probability_anything_else(firmware, signals):
    wild = signals.copy()
    wild[300::400, 0] = np.resize([16, 1e6, 1e18, 3e38, 1e-44], len(wild[300::400]))
    assert firmware(wild).probability.between(0, 1).all()


@needs_cc
def test_it_needs_only_math_h_and_its_page_shows_code_that_compiles(folder, tmp_path):
    page = (folder / "README.md").read_text("utf-8")
    assert "SIMULATED" in page and "not a medical" in page
    (tmp_path / "wiring.c").write_text(re.search(r"```c\n(.*?)```", page, re.DOTALL)[1])
    subprocess.run(
        [*STRICT, f"-I{folder}", "-c", "wiring.c", folder / "fog.c"], cwd=tmp_path, check=True
    )
    needed = subprocess.check_output(["nm", "-u", tmp_path / "fog.o"], text=True)
    functions = {line.split()[-1].lstrip("_") for line in needed.splitlines()}
    assert functions - {"stack_chk_fail", "stack_chk_guard", "GLOBAL_OFFSET_TABLE_"} <= {
        "expf",
        "sqrtf",
    }


@needs_cc
def test_replay_prints_each_decision_and_where_a_gap_ends_one(saved, replay, signals):
    damaged = with_gaps(signals)
    ended = replay(as_csv(damaged))
    assert (ended.returncode, ended.stderr) == (0, "")
    rows = pd.read_csv(io.StringIO(ended.stdout))
    samples = (rows.time_s * 64).round().astype(int) - 1
    held = rows.set_index(samples).reindex(range(len(signals))).ffill().fillna(0)
    assert_same(held, live_in_python(saved, damaged, 64), 0.4)


@needs_cc
def test_replay_reads_chosen_columns_of_a_spreadsheets_file(replay, signals):
    up, right, forward = signals.T
    table = pd.DataFrame({"time": "12:00", "y": right, "z": -forward, "x": up})
    text = "\ufeff" + table.to_csv(index=False, header=False, lineterminator="\r\n")
    assert replay(text, "4", "2", "-3").stdout == replay(as_csv(signals)).stdout


@needs_cc
def test_replay_passes_over_a_remark_above_the_headings_as_simulate_writes(replay, signals):
    plain = as_csv(signals)
    assert replay("# SIMULATED by fogkit\n" + plain).stdout == replay(plain).stdout


@needs_cc
@pytest.mark.parametrize(
    ("text", "columns", "code", "words"),
    [
        ("", [], 1, "no line with numbers"),
        ("1,0,0\n" * 127, [], 1, "no whole window"),
        ("1,0,0\n1,0,0\n1,zero,0\n", [], 1, "line 3: expected three numbers"),
        ("a;b;c\n1;0;0\n", [], 1, "commas between them"),
        ("0.01,1,0,0\n", [], 1, "say which to read"),
        ("1,0,0\n" * 2, ["1", "2", "9"], 1, "in those columns"),
        ("1,0,0\n", ["up", "2", "3"], 2, "usage"),
        ("1" * 70_000, [], 1, "too long"),
        ("9.81,0,0\n" * 200, [], 0, "that they are in g"),
    ],
    ids=range(9),
)
def test_replay_says_what_is_wrong_with_a_file(replay, text, columns, code, words):
    ended = replay(text, *columns)
    assert ended.returncode == code and words in ended.stderr


@needs_emulator
def test_the_emulated_chip_decides_as_python_within_the_papers_memory(saved, folder, signals):
    damaged = with_gaps(signals)
    chip = emulate(folder, damaged)
    assert_same(chip.samples, live_in_python(saved, damaged, 64), 0.4)
    assert 4 * 4641 < chip.flash_bytes < 37_800  # a weight takes four bytes
    assert 4 * 64 * 4 < chip.ram_bytes < 6_300  # and so does each value of a window
    # Each multiplication takes an instruction. The upper bound leaves room for another compiler.
    assert 131_536 < chip.instructions_per_window < 330_000


@needs_emulator
def test_the_emulator_counts_instructions_and_the_stack_of_a_known_program(folder, tmp_path):
    shutil.copy(folder / "fog.h", tmp_path)
    known = """
    #include "fog.h"
    void fog_reset(fog_detector *d) {}
    fog_decision fog_push(fog_detector *d, float x, float y, float z) {
        volatile char room[BYTES];
        room[0] = 0;
        __asm__ volatile(".rept NOPS\\n nop\\n .endr");
        return (fog_decision){0, false, true};
    }
    """
    chips = []
    for nops, stack_bytes in [("100", "1000"), ("400", "3000")]:
        (tmp_path / "fog.c").write_text(known.replace("NOPS", nops).replace("BYTES", stack_bytes))
        chips.append(emulate(tmp_path, np.zeros((50, 3))))
    small, large = chips
    assert large.instructions_per_window - small.instructions_per_window == pytest.approx(
        300, abs=15
    )
    assert large.ram_bytes - small.ram_bytes == pytest.approx(2000, abs=8)
    assert large.flash_bytes - small.flash_bytes == pytest.approx(600, abs=16)


def test_without_its_tools_the_emulator_says_how_to_get_them(folder, signals, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(FogkitError, match="apt install gcc-arm-none-eabi"):
        emulate(folder, signals)
    with pytest.raises(DataError, match="shape"):
        emulate(folder, signals.T)


@pytest.mark.parametrize(
    ("rate_hz", "threshold", "words"),
    [
        (0, None, "from 16 Hz"),
        (np.nan, None, "from 16 Hz"),
        (99.997, None, "nominal rate"),
        (100, 1, "between 0 and 1"),
        (100, 50, "between 0 and 1"),
        (100, np.nan, "between 0 and 1"),
    ],
)
def test_what_cannot_work_is_refused(saved, tmp_path, rate_hz, threshold, words):
    with pytest.raises(FogkitError, match=words):
        export_c(saved, tmp_path / "c", rate_hz, threshold)
    assert not (tmp_path / "c").exists()


def test_another_method_is_refused_with_the_reason(tmp_path):
    with pytest.raises(FogkitError, match="only an edge_cnn.*blend.*only past samples"):
        export_c(load_detector(), tmp_path, 100)


def test_the_command_writes_five_files_and_spares_one_that_was_edited(saved, tmp_path):
    (tmp_path / "edge.fogkit").write_bytes(saved.to_bytes())
    command = ["export", "edge.fogkit", "--out", "c", "--rate-hz", 100, "--threshold", 0.7]
    assert "SIMULATED" in fogkit(*command, cwd=tmp_path).stdout
    names = {path.name for path in (tmp_path / "c").glob("[!.]*")}
    assert names == {"fog.c", "fog.h", "fog_weights.h", "replay.c", "README.md"}
    assert "FOG_THRESHOLD 0.7f" in (tmp_path / "c/fog.h").read_text()
    (tmp_path / "c/fog.c").write_text("mine")
    with pytest.raises(FogkitError, match="fog.c"):
        export_c(saved, tmp_path / "c", 100, overwrite=True)
    assert (tmp_path / "c/fog.c").read_text() == "mine"
