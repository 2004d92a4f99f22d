import functools
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import zipfile

import nbformat
import psutil
import pytest
from helpers import fogkit, walk, write_daphnet

from fogkit.editions.checks import check_runs
from fogkit.editions.runner import resolve_parameters, run_chapter
from fogkit.editions.site import build_site
from fogkit.editions.sources import copy_book
from fogkit.editions.storing import record
from fogkit.errors import FogkitError
from fogkit.files import bundle_root
from fogkit.io import Dataset, load_manifest
from fogkit.outputs import Outputs
from fogkit.publishing import Chapter
from fogkit.publishing.results import Result, read_result

QUICK = ("--data", "simulated", "--profile", "quick")
SHUFFLE = """
from dataclasses import replace
rng = np.random.default_rng(0)
seconds = np.concatenate([r.labels for r in recordings])
seconds = rng.permutation(seconds.reshape(-1, 32)).reshape(len(recordings), -1)
recordings = [replace(r, labels=labels) for r, labels in zip(recordings, seconds)]
"""
TINY_CHAPTER = """
# %% tags=["parameters"]
data = "simulated"
profile = "book"
seed = 0

# %%
from fogkit.publishing import Chapter

chapter = Chapter("tiny", data, profile, seed)

# %% [markdown] tags=["our-data"]
# Our share is a half.

# %%
chapter.report(count=1, share=(0.5, 0.25, 0.75))
"""


@pytest.fixture
def book(tmp_path):
    copy_book(tmp_path / "mine")
    return tmp_path / "mine"


def edit(script, after, addition):
    text = script.read_text("utf-8")
    assert after in text
    script.write_text(text.replace(after, after + addition, 1), "utf-8")


def test_check_fails_when_labels_are_shuffled(book):
    """That the same chapter passes with its true labels is tested with the planted faults."""
    loading = "recordings = stretches(chapter.recordings, channels)\n"
    edit(book / "book/foundations/evaluation.py", loading, SHUFFLE)
    assert fogkit("run", "evaluation", *QUICK, cwd=book).returncode == 0
    ended = fogkit("check", cwd=book)
    assert ended.returncode == 1 and "auroc_pooled is 0." in ended.stdout


def test_a_failed_cell_is_named_and_leaves_the_notebook_but_no_result(book):
    edit(book / "book/foundations/recordings.py", "seed, subset)\n", "\n# %%\nratio = 1 / 0\n")
    earlier_run = {"recordings.json": (book / "book/results/recordings.json").read_bytes()}
    Outputs(book / "runs", owner="run-recordings").write(earlier_run)
    ended = fogkit("run", "recordings", *QUICK, cwd=book)
    assert ended.returncode == 1
    assert "recordings failed in code cell 4 (ratio = 1 / 0): ZeroDivisionError" in ended.stderr
    assert "SIMULATED" in (book / "runs/recordings.ipynb").read_text("utf-8")
    (verdict,) = check_runs(book, book / "runs")
    assert "no result" in verdict.faults[0]
    with pytest.raises(FogkitError, match="recordings.ipynb: code cell 4 failed"):
        build_site(book, book / "site", book / "runs")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"sede": "1"}, "no parameter 'sede'; it takes data, profile, seed"),
        ({"seed": "one"}, "seed must be of type int"),
        ({"profile": "fast"}, "unknown profile"),
        ({"data": "daphnet"}, "daphnet was not found"),
        ({}, "tdcsfog was not found"),
    ],
)
def test_bad_parameters_are_refused_before_anything_runs(given, cause):
    with pytest.raises(FogkitError, match=cause):
        resolve_parameters(bundle_root() / "book/foundations/recordings.py", given)


def test_the_command_refuses_an_unknown_parameter(tmp_path):
    ended = fogkit("run", "recordings", *QUICK, "-p", "sede", "1", cwd=tmp_path)
    assert ended.returncode == 1 and "no parameter 'sede'" in ended.stderr
    assert not (tmp_path / "runs").exists()


def result(**metrics):
    facts = {"chapter": "c", "dataset": "d", "simulated": False, "profile": "quick", "seed": 0}
    return Result(**facts, seconds=1, versions={}, metrics=metrics)


def test_a_result_from_a_later_release_is_refused(tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(result().model_dump() | {"format_version": 99}))
    with pytest.raises(FogkitError, match="format_version 99"):
        read_result(tmp_path / "c.json")


def test_nothing_to_check_is_a_failure(book):
    with pytest.raises(FogkitError, match="no runs"):
        list(check_runs(book, book / "runs"))


def test_a_warning_fails_the_site_build(book):
    (book / "_toc.yml").write_text("format: jb-book\nroot: book/index\n")
    (book / "book/index.md").write_text("# Front\n\nA [broken link](nowhere.md).\n")
    with pytest.raises(FogkitError, match="book/index.md:3: WARNING.*nowhere"):
        build_site(book, book / "site")
    assert not (book / "site").exists()


def test_init_and_build_overwrite_nothing(book):
    with pytest.raises(FogkitError, match="already has"):
        copy_book(book)
    with pytest.raises(FogkitError, match="not a site"):
        build_site(book, book / "book")


def test_a_wheel_carries_the_book_and_runs_outside_the_checkout(tmp_path, monkeypatch):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=bundle_root(), check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "installed")
    for pattern in ("*.c", "*.jinja"):  # what `fogkit export` and the emulator need
        wanted = {path.name for path in (bundle_root() / "fogkit/device").glob(pattern)}
        packed = {path.name for path in (tmp_path / "installed/fogkit/device").glob(pattern)}
        assert packed and packed == wanted
    script = tmp_path / "installed/fogkit/bundle/book/foundations/recordings.py"
    edit(script, "# # Recordings of freezing", " from the wheel")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "installed"), prepend=os.pathsep)
    assert fogkit("run", "recordings", *QUICK, cwd=tmp_path).returncode == 0
    assert "from the wheel" in nbformat.read(tmp_path / "runs/recordings.ipynb", 4).cells[0].source
    assert fogkit("check", cwd=tmp_path).returncode == 0
    assert fogkit("init", "copy", cwd=tmp_path).returncode == 0
    for name in ("_toc.yml", "data_manifests/daphnet.yml", "book/studies/borzi2025.ipynb"):
        assert (tmp_path / "copy" / name).is_file()


def test_our_conclusions_stay_only_in_a_run_like_the_edition(book):
    script = book / "book/foundations/tiny.py"
    script.write_text(TINY_CHAPTER, "utf-8")

    def concludes(**given):
        run_chapter(script, resolve_parameters(script, given), book / "runs", 1)
        return "Our share" in (book / "runs/tiny.ipynb").read_text("utf-8")

    result = record(book, script, resolve_parameters(script, {}), book / "runs", 1)
    assert (result.metrics["share"], result.intervals) == (0.5, {"share": (0.25, 0.75)})
    assert "Our share" in script.with_suffix(".ipynb").read_text("utf-8")
    assert concludes() and not concludes(seed=1)
    edit(script, "count=1", "0")
    assert not concludes()


def test_braces_in_the_folders_name_are_no_template(book):
    script = book / "book/foundations/tiny.py"
    script.write_text(TINY_CHAPTER, "utf-8")
    out = book / "runs {old} {seed}"
    run_chapter(script, resolve_parameters(script, {"profile": "quick"}), out, 1)
    assert {path.name for path in out.glob("[!.]*")} == {"tiny.ipynb", "tiny.json", "tiny.log"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs Unix sockets")
def test_the_kernel_talks_through_a_folder_that_only_its_user_can_open(book):
    script = book / "book/foundations/tiny.py"
    asking = """
import os, ipykernel
connection = ipykernel.get_connection_info(unpack=True)
assert connection["transport"] == "ipc"
chapter.report(mode=os.stat(os.path.dirname(connection["ip"])).st_mode & 0o777)
"""
    script.write_text(TINY_CHAPTER + asking, "utf-8")
    run = run_chapter(script, resolve_parameters(script, {"profile": "quick"}), book / "runs", 1)
    assert run.metrics["mode"] == 0o700


def test_a_quick_recording_keeps_the_tolerances_of_the_scores_that_remain(book):
    script = book / "book/foundations/tiny.py"
    script.write_text(TINY_CHAPTER.replace("count=1,", "count=1, rate=20.0,"), "utf-8")
    path = book / "book/results/expected/tiny.simulated.json"
    pin = "recordings (simulated): values"
    earlier = {"tolerances": {"share": 0.02, "gone": 0.1}, "pins": {pin: 0, "renamed: values": 1}}
    earlier["unsteady_pins"] = ["recordings (simulated): signals"]
    result().model_copy(update=earlier).write(path)
    record(book, script, resolve_parameters(script, {"profile": "quick"}), book / "runs", 1)
    assert read_result(path).tolerances == {"share": 0.02}
    assert read_result(path).tolerance("rate") == pytest.approx(0.6)
    assert read_result(path).unsteady_pins == earlier["unsteady_pins"]
    run = read_result(book / "runs/tiny.json")
    kept = [pin, "recordings (simulated): labels"]
    assert read_result(path).pins == {name: run.pins[name] for name in kept}


def test_a_run_that_lacks_a_dataset_is_not_recorded(book, data):
    write_daphnet(data / "S02R01.txt", walk(64))
    script = book / "book/foundations/tiny.py"
    script.write_text(TINY_CHAPTER + "chapter.second_dataset('auto', 'hapt')\nchapter.report()")
    parameters = resolve_parameters(script, {"data": "daphnet", "profile": "quick"})
    with pytest.raises(FogkitError, match="not recorded, because it ran without hapt"):
        record(book, script, parameters, book / "runs", 1)


def test_rewording_a_caption_trains_nothing_again(book):
    script = book / "book/foundations/evaluation.py"
    assert fogkit("run", "evaluation", *QUICK, cwd=book).stderr.count("folds: 0/")
    edit(script, 'chapter.show(fig, "', "Now: ")
    said = fogkit("run", "evaluation", *QUICK, cwd=book).stderr
    assert said.count("folds") == said.count("folds: reusing 5 of 5") > 0


def test_the_banner_gives_the_licence(monkeypatch, cohort):
    dataset = Dataset(load_manifest("daphnet"), tuple(cohort))
    said = []
    monkeypatch.setattr("fogkit.publishing.chapter.load_dataset", lambda *_: dataset)
    monkeypatch.setattr("fogkit.publishing.display.say", said.append)
    monkeypatch.setattr("fogkit.publishing.chapter.use_style", lambda: None)
    Chapter("tiny", "daphnet", "book", 0)
    assert "licence: CC BY 4.0" in said[0]


def test_a_site_of_a_users_runs_alone_judges_their_figures_beside_ours(book):
    runs = book / "runs"
    assert fogkit("run", "recordings", *QUICK, cwd=book).returncode == 0
    # A study takes minutes, so its recorded page stands in, with figures from another cohort.
    shutil.copy(book / "book/studies/borzi2025.ipynb", runs)
    ours = read_result(book / "book/results/borzi2025.json")
    yours = ours.model_copy(deep=True, update={"dataset": "my_cohort"})
    yours.metrics["auroc_pooled"], yours.intervals = 0.3, {"auroc_pooled": (0.1, 0.5)}
    yours.write(runs / "borzi2025.json")
    assert fogkit("build", "--runs", "runs", "--only-runs", cwd=book).returncode == 0

    site = book / "_build/html/book"
    built = {path.stem for path in site.rglob("*.html")}
    assert built == {"index", "recordings", "borzi2025", "glossary", "bibliography"}
    words = " ".join(re.sub("<[^>]*>", " ", (site / "index.html").read_text("utf-8")).split())
    assert f"0.966 0.300 (0.100 to 0.500) 0.300 lower {ours.metrics['auroc_pooled']:.3f}" in words
    assert "no label: it has no interval" in words and "Your data are SIMULATED" in words


def test_a_run_replaces_its_own_notebook_but_not_a_learners(book):
    assert fogkit("run", "recordings", *QUICK, cwd=book).returncode == 0
    notebook = book / "runs/recordings.ipynb"
    notebook.write_text(
        answers := notebook.read_text("utf-8").replace("Exercises", "Answers"), "utf-8"
    )
    ended = fogkit("run", "recordings", *QUICK, cwd=book)
    assert "recordings.ipynb has been changed" in ended.stderr
    assert notebook.read_text("utf-8") == answers


SLEEPER = """# %% tags=["parameters"]
data = "simulated"
profile = "quick"
seed = 0

# %%
import pathlib, time
from functools import partial
from fogkit.compute import run_tasks

def sleep(name):
    pathlib.Path(name).touch()
    time.sleep(300)

run_tasks({name: partial(sleep, name) for name in ("one", "two")}, jobs=2)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGTERM", "SIGINT"])
def test_when_a_run_is_stopped_its_workers_end_and_later_edits_are_safe(book, how):
    (book / "book/methods/sleeper.py").write_text(SLEEPER, "utf-8")
    with (book / "_toc.yml").open("a", encoding="utf-8") as contents:
        contents.write("\nadded:\n  file: book/methods/sleeper\n")
    command = [sys.executable, "-m", "fogkit", "run", "sleeper"]
    # A test runner in the background ignores Ctrl-C, and its children would too.
    listen = functools.partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    with (book / "errors").open("w") as errors:
        run = psutil.Popen(command, cwd=book, stderr=errors, preexec_fn=listen)
    while not ((book / "one").exists() and (book / "two").exists()):
        assert run.poll() is None, (book / "errors").read_text()
        time.sleep(0.2)
    helpers = run.children(recursive=True)
    run.send_signal(getattr(signal, how))
    run.wait(60)
    _, left = psutil.wait_procs(helpers, timeout=20)
    assert [p.cmdline() for p in left if p.status() != psutil.STATUS_ZOMBIE] == []
    said = [line for line in (book / "errors").read_text().splitlines() if "tasks:" not in line]
    assert how != "SIGINT" or said == [
        "Stopped. Finished folds are kept, so the same command goes on."
    ]

    notebook = book / "runs/sleeper.ipynb"
    assert Outputs(book / "runs", owner="run-sleeper").is_as_written(notebook.name)
    notebook.write_text("my answers")
    script = book / "book/methods/sleeper.py"
    with pytest.raises(FogkitError, match="sleeper.ipynb has been changed"):
        run_chapter(script, resolve_parameters(script, {}), book / "runs")
    assert notebook.read_text() == "my answers"


MEETING = """
# %%
import time
from pathlib import Path

Path(meeting, chapter.name).touch()
while len(list(Path(meeting).iterdir())) < 2:  # alone, a chapter would wait here for ever
    time.sleep(0.1)
"""


def test_quick_chapters_run_side_by_side_and_a_failure_is_named(tmp_path):
    (tmp_path / "book/part").mkdir(parents=True)
    (tmp_path / "meeting").mkdir()
    (tmp_path / "data_manifests").mkdir()
    (tmp_path / "_toc.yml").write_text("chapters: [{file: book/part/one}, {file: book/part/two}]")
    for name in ("one", "two"):
        script = TINY_CHAPTER.replace("tiny", name).replace("seed = 0", 'seed = 0\nmeeting = ""')
        (tmp_path / f"book/part/{name}.py").write_text(script + MEETING)
    command = [sys.executable, "-m", "fogkit", "run", *QUICK, "--jobs", "2"]
    command += ["-p", "meeting", str(tmp_path / "meeting")]
    run = functools.partial(subprocess.run, cwd=tmp_path, capture_output=True, text=True)

    ended = run(command, timeout=600)
    assert ended.returncode == 0, ended.stderr
    for name in ("one", "two"):
        assert read_result(tmp_path / f"runs/{name}.json").chapter == name

    edit(tmp_path / "book/part/two.py", "import time\n", "1 / 0\n")
    ended = run(command, timeout=600)
    assert ended.returncode == 1 and ended.stderr.startswith("error: two failed in code cell")
    assert "Traceback" not in ended.stderr
