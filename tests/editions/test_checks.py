"""What a run may differ by, in the quick profile and in an edition."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import fogkit

from fogkit.editions.checks import stored_result
from fogkit.editions.page_tables import stale_pages
from fogkit.editions.sources import chapter_scripts, copy_book, edition_path
from fogkit.files import bundle_root
from fogkit.preprocessing import make_windows
from fogkit.publishing.pins import pins_of
from fogkit.publishing.results import (
    PIN_TOLERANCE,
    Result,
    differences,
    read_result,
)

ROOT = bundle_root()


def result(pins=(), **metrics):
    facts = {"chapter": "c", "dataset": "d", "simulated": False, "profile": "quick", "seed": 0}
    return Result(**facts, seconds=1, versions={}, metrics=metrics, pins=dict(pins))


def with_metrics(stored, **metrics):
    return stored.model_copy(update={"metrics": stored.metrics | metrics})


def test_counts_are_exact_and_scores_have_their_stored_tolerance():
    stored = result(n=1000, score=0.9)
    stored.tolerances = {"score": 0.06}
    assert differences(result(n=1000, score=0.95), stored) == []
    for wrong in ({"n": 1001}, {"score": 0.83}, {"score": None}, {"extra": 1}):
        assert len(differences(with_metrics(stored, **wrong), stored)) == 1
    assert differences(result(n=1000), stored) == ["score is missing"]


def test_what_depends_on_a_compiler_is_compared_only_if_that_is_the_same():
    stored = result(score=0.9, flash_kb=20.0)
    stored.programs = {"flash_kb": "gcc 12"}
    larger = with_metrics(stored, flash_kb=30.0)
    assert len(differences(larger, stored)) == 1
    larger.programs = {"flash_kb": "gcc 13"}
    assert differences(larger, stored) == []
    assert len(differences(with_metrics(larger, score=0.5), stored)) == 1

    without = result(score=0.9, flash_kb=None)
    without.skipped = {"flash_kb": "it needs a compiler"}
    assert len(differences(without, stored)) == 1
    without.programs = {"flash_kb": "none"}
    assert differences(without, stored) == []


@pytest.mark.parametrize(
    ("profile", "metric", "value", "in_file", "expected"),
    [
        ("quick", "f1", 0.8, None, 0.03),
        ("quick", "auroc", 0.9, None, 0.03),
        ("quick", "alarms_per_hour", 20.0, None, 0.6),
        ("book", "f1", 0.8, None, 0.1),
        ("book", "auroc", 0.9, None, 0.05),
        ("book", "auroc", 0.55, None, 0.04),  # a guess must not pass
        ("book", "auroc", 0.9, 0.08, 0.08),
        ("quick", "f1", 0.8, 0.0, 0.01),
        ("quick", "f1", 0.8, 0.4, 0.15),
        ("quick", "auroc", 0.9, 0.4, 0.05),
    ],
)
def test_each_kind_of_score_has_one_tolerance_which_its_file_may_override_within_limits(
    profile, metric, value, in_file, expected
):
    stored = result(**{metric: value})
    stored.profile = profile
    if in_file is not None:
        stored.tolerances = {metric: in_file}
    assert stored.tolerance(metric) == pytest.approx(expected)


def moved_pins(honest, changed):
    honest, changed = pins_of(honest), pins_of(changed)
    return [name for name in honest if abs(honest[name] - changed[name]) > PIN_TOLERANCE]


def test_pins_ignore_rounding_but_not_order_labels_or_people(cohort):
    windows = make_windows(cohort, 2, 1)
    late = replace(windows, table=windows.table.assign(y=np.roll(windows.y, 1)))
    assert moved_pins(windows, windows.with_x(windows.x * (1 + 1e-6))) == []
    assert moved_pins(windows, windows.with_x(windows.x[:, :, ::-1])) == ["signals"]
    assert moved_pins(windows, late) == ["labels"]
    folds = [(["a", "b"], ["c"]), (["a", "c"], ["b"])]
    assert "values" in moved_pins(folds, [(["a", "b", "c"], ["c"]), folds[1]])
    assert moved_pins(folds, [(["b", "c"], ["a"]), folds[1]]) == ["labels"]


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
    stored = result({"windows: values": 5, "recordings (hapt): values": 7}, auroc=0.9, on_hapt=0.8)
    stored.datasets = ["daphnet", "hapt"]
    run = result({"windows: values": 5}, auroc=0.9, on_hapt=None)
    run.datasets, run.skipped = ["daphnet"], {"on_hapt": "no hapt"}
    assert len(differences(run, stored)) == 2  # hapt went missing without a reason
    assert differences(run.model_copy(update={"parameters": {"external": "none"}}), stored) == []
    run.absent = ["hapt"]
    assert differences(run, stored) == []
    run.pins["windows: values"] = 6
    assert differences(run, stored) == ["the pin 'windows: values' is 6, expected 5"]


def test_a_table_whose_metric_has_vanished_is_stale(tmp_path):
    copy_book(tmp_path)
    assert list(stale_pages(tmp_path)) == []
    for chapter, metric, page in [
        ("detector", "akinetic_recall", "model_card.md"),
        ("borzi2025", "f1_leak_free", "scoreboard.md"),
    ]:
        edition = read_result(edition_path(tmp_path, chapter))
        del edition.metrics[metric]
        edition.write(edition_path(tmp_path, chapter))
        texts = {path.name: text for path, text in stale_pages(tmp_path)}
        assert f"the results lack '{metric}'" in texts[page]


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
