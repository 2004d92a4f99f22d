"""`fogkit check` fails on each planted fault. `make faults` adds the slow cases."""

import os
import platform
import tempfile
from pathlib import Path

import pytest

from fogkit.editions.checks import check_runs
from fogkit.editions.runner import resolve_parameters, run_chapter
from fogkit.editions.sources import chapter_scripts, copy_book, expected_path
from fogkit.publishing.results import differences

slow = pytest.mark.skipif(not os.environ.get("FOGKIT_ALL_FAULTS"), reason="run `make faults`")
SUPPORT = Path(__file__).parents[1] / "support"
QUICK = {"data": "simulated", "profile": "quick"}
# Held to older instructions, the libraries round as they do on other processors.
OTHER_PROCESSORS = [
    {"TF_ENABLE_ONEDNN_OPTS": "0", "ONEDNN_MAX_CPU_ISA": "AVX", "OPENBLAS_CORETYPE": "Sandybridge"},
    {"TF_ENABLE_ONEDNN_OPTS": "0", "OPENBLAS_CORETYPE": "Nehalem"},
    {"ONEDNN_MAX_CPU_ISA": "AVX2", "OPENBLAS_CORETYPE": "Haswell"},
]
NETWORK_CHAPTER = """# %% tags=["parameters"]
data = "simulated"
profile = "book"
seed = 0

# %%
from functools import partial

from fogkit import evaluation, models
from fogkit.compute import run_task
from fogkit.data import channel_names, stretches
from fogkit.preprocessing import make_windows, resample
from fogkit.publishing import Chapter

chapter = Chapter("network", data, profile, seed)
recordings = [resample(r, 32) for r in stretches(chapter.recordings, channel_names("lumbar"))]
windows = make_windows(recordings, window_s=2, hop_s=1)
windows = windows.with_x(models.edge_input(windows.x))
split = evaluation.alternating_split(recordings)
train, test = windows.of(split.train), windows.of(split.test)
training = models.by_steps(200, 128, 8e-3)
fit = partial(models.fit_network, models.build_edge_cnn, train.xy, None, training, seed)
network = run_task(partial(fit, {"test": test.x}), "training")
chapter.pin(train=train, test=test, network=network)
chapter.report(auroc=evaluation.auroc(test.y, network.scores["test"]))
"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """A copy of the book, with one more chapter that trains a small network."""
    root = tmp_path_factory.mktemp("book")
    copy_book(root)
    (root / "book/methods/network.py").write_text(NETWORK_CHAPTER, "utf-8")
    with (root / "_toc.yml").open("a", encoding="utf-8") as contents:
        contents.write("\nadded:\n  file: book/methods/network\n")
    return root


def faults_found(book, chapter, fault=None):
    """Run a chapter with no finished folds. It must reach its end, so that the check decides."""
    script = chapter_scripts(book)[chapter]
    text = script.read_text("utf-8")
    if fault:
        after_parameters = text.index("\n# %%", text.index('tags=["parameters"]'))
        planting = f"\n# %%\nimport faults\nfaults.{fault}()\n"
        text = text[:after_parameters] + planting + text[after_parameters:]
    with tempfile.TemporaryDirectory() as folder:
        planted = Path(folder, script.relative_to(book))
        planted.parent.mkdir(parents=True)
        planted.write_text(text, "utf-8")
        search_path = os.pathsep.join([str(SUPPORT), os.getenv("PYTHONPATH", "")])
        environment = {"PYTHONPATH": search_path, "FOGKIT_TASK_CACHE": str(Path(folder, "tasks"))}
        out = Path(folder, "runs")
        run_chapter(planted, resolve_parameters(planted, QUICK), out, 1, environment)
        (verdict,) = check_runs(book, out, [chapter])
    print(chapter, fault, *verdict.faults, sep="\n  ")
    return verdict.faults


@pytest.mark.parametrize(
    ("chapter", "faults"),
    [
        ("evaluation", ["shifted_labels", "leaked_person", "swapped_axis", "wrong_band"]),
        pytest.param("episodes", ["shifted_labels", "leaked_person", "swapped_axis"], marks=slow),
        pytest.param("selection", ["shifted_labels", "leaked_person", "swapped_axis"], marks=slow),
        pytest.param(
            "borzi2025",
            ["shifted_labels", "leaked_person", "swapped_axis", "no_updates"],
            marks=slow,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_an_honest_run_passes_and_each_fault_fails(book, chapter, faults):
    assert faults_found(book, chapter) == []
    assert [fault for fault in faults if not faults_found(book, chapter, fault)] == []


def test_a_network_that_never_updates_fails_by_its_score_and_by_its_first_loss(book, tmp_path):
    script = chapter_scripts(book)["network"]
    honest = run_chapter(script, resolve_parameters(script, QUICK), tmp_path / "runs", 1)
    honest.write(expected_path(book, "network", "simulated"))
    score, loss = faults_found(book, "network", "no_updates")
    assert score.startswith("auroc is") and "first loss" in loss


@slow
@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="needs x86-64")
def test_a_network_passes_on_other_processors(book, tmp_path):
    script = chapter_scripts(book)["network"]
    parameters = resolve_parameters(script, QUICK)
    stored = run_chapter(script, parameters, tmp_path / "runs", 1)
    assert "network: first loss" in stored.pins
    for number, variables in enumerate(OTHER_PROCESSORS):
        environment = variables | {"FOGKIT_TASK_CACHE": str(tmp_path / f"tasks-{number}")}
        run = run_chapter(script, parameters, tmp_path / "runs", 1, environment)
        assert differences(run, stored) == []
