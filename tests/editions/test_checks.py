"""What a run may differ by, in the quick profile and in an edition."""

from functools import partial

import numpy as np
import pytest
from helpers import fogkit

from fogkit.editions import storing
from fogkit.editions.checks import stored_result
from fogkit.editions.page_tables import stale_pages
from fogkit.editions.sources import chapter_scripts, copy_book, edition_path, expected_path
from fogkit.editions.tolerances import edition_tolerances
from fogkit.files import bundle_root
from fogkit.publishing.pins import input_pins
from fogkit.publishing.results import (
    PIN_TOLERANCE,
    Result,
    differences,
    measure_tolerances,
    read_result,
)

ROOT = bundle_root()


def result(pins=(), **metrics):
    facts = {"chapter": "c", "dataset": "d", "simulated": False, "profile": "quick", "seed": 0}
    return Result(**facts, seconds=1, versions={}, metrics=metrics, pins=dict(pins))


def with_metrics(stored, **metrics):
    return stored.model_copy(update={"metrics": stored.metrics | metrics})


def test_counts_are_exact_and_scores_have_their_measured_tolerance():
    runs = [result(n=1000, score=score) for score in (0.9, 0.91, 0.89)]
    stored = runs[0].model_copy(update={"tolerances": measure_tolerances(runs)})
    assert stored.tolerances == {"score": 0.06}
    assert differences(result(n=1000, score=0.95), stored) == []
    for wrong in ({"n": 1001}, {"score": 0.83}, {"score": None}, {"extra": 1}):
        assert len(differences(with_metrics(stored, **wrong), stored)) == 1
    assert differences(result(n=1000), stored) == ["score is missing"]


@pytest.mark.parametrize(("found", "runs"), [(["X86_V3", "X86_V4"], 4), (["X86_V3"], 3)])
def test_a_measurement_keeps_the_steady_pins_and_names_what_no_tolerance_covers(
    tmp_path, monkeypatch, found, runs
):
    caches = []

    def run_chapter(script, parameters, out, jobs, environment):
        caches.append(environment["FOGKIT_TASK_CACHE"])
        drift = 0.07 if environment.get("OPENBLAS_CORETYPE") == "Nehalem" else 0.0
        return result({"steady": 1.0, "drifting": drift}, auroc=0.9 - drift, f1=0.8 - drift)

    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    monkeypatch.setattr("numpy.show_config", lambda mode: {"SIMD Extensions": {"found": found}})
    monkeypatch.setattr(storing, "run_chapter", run_chapter)
    _, unsteady = storing.record_with_tolerances(tmp_path, tmp_path / "c.py", {}, tmp_path, 1)
    assert unsteady == ["c (no oneDNN): auroc is 0.83, expected 0.9 ± 0.05"]
    assert read_result(expected_path(tmp_path, "c", "d")).pins == {"steady": 1.0}
    assert len(set(caches)) == runs


def test_runs_that_agree_by_luck_do_not_undo_an_earlier_measurement(tmp_path, monkeypatch):
    def run_chapter(script, parameters, out, jobs, environment):
        drift = 0.02 if environment.get("OPENBLAS_CORETYPE") == "Nehalem" else 0.0
        return result({"steady": 1.0, "drifting": 0.0}, f1=0.8, icc=0.7 + drift)

    path = expected_path(tmp_path, "c", "d")
    known = {"tolerances": {"f1": 0.05, "icc": 0.02}, "unsteady_pins": ["drifting"]}
    result(f1=0.8, icc=0.7).model_copy(update=known).write(path)
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    monkeypatch.setattr(storing, "run_chapter", run_chapter)
    storing.record_with_tolerances(tmp_path, tmp_path / "c.py", {}, tmp_path, 1)
    stored = read_result(path)
    assert stored.tolerances == {"f1": 0.05, "icc": 0.06}
    assert stored.pins == {"steady": 1.0}


def test_tolerances_are_measured_only_for_a_quick_recording(tmp_path):
    ended = fogkit("run", "evaluation", "--data", "simulated", "--measure-tolerances", cwd=tmp_path)
    assert ended.returncode == 1 and "needs --record and --profile quick" in ended.stderr


def test_pins_ignore_rounding_and_settings_but_not_order_or_people():
    x = np.random.default_rng(1).normal(size=(500, 3))
    y = (x[:, 0] > 0).astype(int)

    def pins(x=x, y=y, train=("a", "b"), setting="relu"):
        return input_pins({0: partial(print, (x, y), train, setting=setting)}, {"a", "b", "c"})

    def moved(**change):
        honest, changed = pins(), pins(**change)
        return [name for name in honest if abs(honest[name] - changed[name]) > PIN_TOLERANCE]

    assert moved(x=x.astype(np.float32), setting="tanh") == []
    assert moved(x=x[:, [0, 2, 1]]) == ["signals"]
    assert moved(y=np.roll(y, 1)) == ["labels"]
    assert "values" in moved(train=("a", "b", "c"))


def test_only_real_signals_may_move_as_far_as_another_copy_moves_them():
    stored = result({"folds: signals": 0.0, "folds: labels": 0.0}, n=1)
    run = result({"folds: signals": 0.02, "folds: labels": 0.02}, n=1)
    assert differences(run, stored) == ["the pin 'folds: labels' is 0.02, expected 0.0"]
    assert len(differences(run, stored.model_copy(update={"simulated": True}))) == 2


def test_nothing_that_is_missing_counts_as_agreement():
    stored = result({"folds (a): values": 5}, auroc=0.9, f1=0.5)
    stored.intervals = {"auroc": (0.8, 0.95)}

    def faults_with(**changes):
        return differences(stored.model_copy(update=changes), stored)

    assert faults_with() == []
    assert faults_with(pins={}) == ["the pin 'folds (a): values' is missing"]
    assert faults_with(pins={"rounds (a): values": 5}) == ["the pin 'folds (a): values' is missing"]
    assert faults_with(pins={"folds (a): values": np.nan})
    assert faults_with(intervals={}) == ["auroc has lost its interval"]
    assert "f1 was not measured, though no dataset" in faults_with(skipped={"f1": "why"})[0]
    assert differences(result(f1=None), result(f1=None))
    assert differences(result(), result())


def test_only_what_needs_an_absent_dataset_is_excused():
    pins = {"on b (a, b): values": 7, "later (a, b, c): values": 9, "later (a, b, c): labels": 1.0}
    stored = result(pins | {"first (a): values": 5}, auroc=0.9, on_b=0.8)
    stored.datasets = ["a", "b", "c"]
    run = result({"first (a): values": 5, "later (a, c): values": 9, "later (a, c): labels": 1.0})
    run.metrics, run.skipped = {"auroc": 0.9, "on_b": None}, {"on_b": "no b"}
    run.datasets = ["a", "c"]
    assert len(differences(run, stored)) == 4  # b went missing without a reason
    assert differences(run.model_copy(update={"parameters": {"external": "none"}}), stored) == []
    run.absent = ["b"]
    assert differences(run, stored) == []
    run.pins["later (a, c): labels"] = 2.0  # this step never used b
    assert differences(run, stored) == ["the pin 'later (a, b, c): labels' is 2.0, expected 1.0"]


def test_a_table_whose_metric_has_vanished_is_stale(tmp_path):
    copy_book(tmp_path)
    assert list(stale_pages(tmp_path)) == []
    for chapter, metric, page in [
        ("detector", "akinetic_recall", "model_card.md"),
        ("wang2024", "mctnet_f1_subjects", "scoreboard.md"),
    ]:
        edition = read_result(edition_path(tmp_path, chapter))
        del edition.metrics[metric]
        edition.write(edition_path(tmp_path, chapter))
        texts = {path.name: text for path, text in stale_pages(tmp_path)}
        assert f"the results lack '{metric}'" in texts[page]


def test_an_edition_takes_its_tolerances_from_its_own_intervals():
    edition = result(auroc=0.9, f1=0.832, recall=0.7)
    edition.intervals = {"auroc": (0.85, 0.93), "f1": (0.543, 0.942), "recall": (0.69, 0.71)}
    expected = {"auroc": 0.04, "f1": 0.1, "recall": 0.05}
    assert edition_tolerances(edition, has_network=True) == pytest.approx(expected)
    assert set(edition_tolerances(edition, has_network=False).values()) == {0.02}


@pytest.mark.parametrize("name", chapter_scripts(ROOT))
def test_no_edition_accepts_a_guess_or_a_large_fall(name):
    edition = read_result(edition_path(ROOT, name))
    stored = stored_result(ROOT, edition)
    assert differences(edition, stored) == []
    for metric, value in edition.scores.items():
        fallen = value - 0.11 * max(1, abs(value))
        for wrong in (fallen, 0.5) if "auroc" in metric else (fallen,):
            assert differences(with_metrics(edition, **{metric: wrong}), stored), metric


def test_a_study_that_drifted_passes_and_is_shown_beside_the_edition(tmp_path):
    edition = read_result(edition_path(ROOT, "borzi2025"))
    ours = edition.metrics["f1_leak_free"]
    with_metrics(edition, f1_leak_free=ours - 0.046).write(tmp_path / "runs/borzi2025.json")
    ended = fogkit("check", cwd=tmp_path)
    rows = [line.split()[:3] for line in ended.stdout.splitlines()]
    assert ended.returncode == 0
    assert ["f1_leak_free", f"{ours - 0.046:.3f}", f"{ours:.3f}"] in rows
