"""`fogkit compare`, and the function behind it."""

import re
import shutil
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import fogkit
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.metrics import f1_score, roc_auc_score

from fogkit.comparison import advice, compare, write_comparison
from fogkit.comparison.recorded import find_recorded, read_scores
from fogkit.compute.tasks import STEPS
from fogkit.data import channel_names, simulate, stretches
from fogkit.detection import load_detector, train_detector
from fogkit.editions.checks import stored_result
from fogkit.editions.sources import edition_path
from fogkit.errors import DataError, FogkitError
from fogkit.files import bundle_root
from fogkit.io import Dataset, load_manifest
from fogkit.models import REGISTRY
from fogkit.publishing import read_result

MY_MODEL = """
from sklearn.tree import DecisionTreeClassifier

def make():
    return DecisionTreeClassifier(max_depth=3, random_state=0)
"""


class Noisy:
    """The truth with noise. It is useless on anyone whom it was fitted to, so a leak shows."""

    def __init__(self, noise):
        self.noise = noise

    def fit(self, recordings):
        self.people = {r.subject for r in recordings}
        return self

    def score(self, recording):
        if recording.subject in self.people:
            return np.zeros(len(recording))
        rng = np.random.default_rng([round(100 * self.noise), *recording.id.encode()])
        seconds = rng.normal(0, self.noise, len(recording) // 64 + 1)
        return recording.frozen + np.repeat(seconds, 64)[: len(recording)]


@pytest.fixture(scope="module")
def people():
    return simulate(subjects=12, trials=2)


def test_only_leaves_out_the_shipped_detector_when_no_method_is_named(people):
    found = compare(people[:8], folds=2, profile="quick", only=True)
    assert list(found.entrants) == ["freeze index", "context trees"]


def test_a_cohort_too_slow_for_the_shipped_detector_is_compared_without_it():
    found = compare(simulate(subjects=4, trials=1, rate_hz=20), ["freeze_index"], folds=2)
    assert list(found.entrants) == ["freeze index"] and "20 Hz" in found.warnings[0]


def test_each_persons_scores_and_the_paired_tests_agree_with_other_libraries(people):
    found = compare(people, {"good": Noisy(0.2), "poor": Noisy(1.5)}, only=True)
    theirs = [r for r in found.recordings if r.subject == "sim01"]
    y, held_out = np.hstack([r.frozen for r in theirs]), found.held_out["poor"]
    row = found.people.set_index(["method", "subject"]).loc["poor", "sim01"]
    scores = np.hstack([held_out.scores[r.id] for r in theirs])
    assert row.auroc == pytest.approx(roc_auc_score(y, scores), abs=1e-3)
    detected = np.hstack([held_out.detected(r.id) for r in theirs])
    assert row.f1 == pytest.approx(f1_score(y, detected))
    assert row.error_points == pytest.approx(100 * abs(detected.mean() - y.mean()))
    f1 = found.by_person("f1").dropna()
    test, ours = stats.ttest_rel(f1.good, f1.poor), found.differences().iloc[0]
    assert (ours.low, ours.high, ours.p) == pytest.approx(
        (*test.confidence_interval(), test.pvalue)
    )
    assert len(f1) == 10 and advice(found)[0].startswith("Use good.")


@pytest.mark.parametrize(
    ("noises", "count", "verdict"),
    [
        ((0.3, 0.31), 24, "No detector is clearly the best"),
        ((0.2, 1.5), 8, "The people are too few to tell which detector to use: 4 of them"),
        ((30, 40), 24, "Use none of these"),
    ],
)
def test_no_winner_is_named_without_evidence(people, noises, count, verdict):
    methods = {f"noise {noise}": Noisy(noise) for noise in noises}
    assert advice(compare(people[:count], methods, only=True))[0].startswith(verdict)


def test_a_detector_is_known_to_have_seen_people_under_any_names(people, tmp_path):
    saved = train_detector(people[:6], load_manifest("simulated"), "freeze_index")
    renamed = [replace(r, id=f"x{r.id}", subject=f"x{r.subject}", metadata={}) for r in people]
    found = compare(renamed, {"theirs": saved, "poor": Noisy(1)}, only=True)
    assert found.entrants["theirs"].seen == ["xsim01", "xsim02", "xsim03"]
    assert found.ranking == ["poor"] and "theirs (at least 3 of 12)" in " ".join(advice(found))
    assert "theirs †" in write_comparison(found, tmp_path).read_text("utf-8")
    assert pd.read_csv(tmp_path / "people.csv").trained_on_them.sum() == 3


@pytest.fixture
def recorded_benchmark(people, tmp_path, monkeypatch):
    dataset = Dataset(load_manifest("simulated"), tuple(people))
    first = compare(dataset, ["freeze_index", "clock"], folds=3, seed=1, only=True)
    first.store(tmp_path / "book/results/scores/simulated.json")
    shutil.copy(bundle_root() / "_toc.yml", tmp_path)
    (tmp_path / "data_manifests").mkdir()
    monkeypatch.chdir(tmp_path)
    return dataset, first


def test_rivals_of_an_earlier_rule_are_compared_by_auroc_alone(recorded_benchmark, tmp_path):
    dataset, _ = recorded_benchmark
    path = tmp_path / "book/results/scores/simulated.json"
    path.write_text(path.read_text().replace('"format_version": 2', '"format_version": 1'))
    assert read_scores(path)[1].cards["clock alone"].summary.value["F1"] > 0  # it opens whole

    found = compare(dataset, {"mine": Noisy(0.3), "freeze index": "freeze_index"}, seed=1)
    assert found.by_auroc_alone == ["clock alone"] and "freeze index" in found.ranking
    scores = found.scores.query("method == 'clock alone'").dropna(subset="value")
    assert set(scores.score) == {"AUROC, per subject", "AUROC, pooled", "average precision"}
    tests = found.differences().query("rival == 'clock alone'").dropna(subset="difference")
    assert list(tests.score) == ["auroc"]
    page = write_comparison(found, tmp_path / "out").read_text("utf-8")
    assert "compared by AUROC alone" in page and not re.search(r"\bnan\b", page)


def test_a_new_model_is_paired_with_recorded_rivals_without_training_them(
    people, recorded_benchmark
):
    dataset, first = recorded_benchmark
    del STEPS[:]
    found = compare(dataset, {"mine": Noisy(0.3)})
    assert [step.tasks for step in STEPS if step.label == "benchmark folds"] == [3]
    assert found.folds == first.folds
    assert list(found.differences().rival[:3]) == ["freeze index", "clock alone", "shipped"]
    pd.testing.assert_frame_equal(found.people[: len(first.people)], first.people, atol=1e-3)
    shifted = [replace(r, signals=np.roll(r.signals, 3, axis=0)) for r in people]
    assert find_recorded(stretches(shifted, channel_names("lumbar")), "simulated") is None


def test_the_stored_scores_are_those_of_the_benchmark():
    root = bundle_root()
    _, recorded = read_scores(root / "book/results/scores/tdcsfog.json")
    edition = stored_result(root, read_result(edition_path(root, "benchmark")))
    for name, method in REGISTRY.items():
        metric = f"{'ours' if name == 'blend' else name}_auroc_per_subject"
        auroc = recorded.cards[method.title].people.auroc
        assert len(auroc) == 62
        assert auroc.mean() == pytest.approx(edition.metrics[metric], abs=edition.tolerance(metric))


def test_the_command_writes_every_file_and_resumes(tmp_path):
    assert fogkit("simulate", "--out", "study", "--subjects", "4", cwd=tmp_path).returncode == 0
    (tmp_path / "my_model.py").write_text(MY_MODEL)
    command = ["compare", "--data", "study/manifest.yml", "--method", "my_model:make"]
    command += ["--profile", "quick", "--folds", "2", "--jobs", "2", "--by", "task"]
    ended = fogkit(*command, cwd=tmp_path)
    assert ended.stdout.startswith("SIMULATED: The people are too few"), ended.stderr
    assert re.search(r"Calibrating the shipped detector takes .* F1 from 0\.\d\d to", ended.stdout)
    out = tmp_path / "comparison"
    rows = pd.read_csv(out / "people.csv")
    assert list(rows.method.unique()) == ["shipped", "calibrated", "fine-tuned", "my_model:make"]
    assert set(pd.read_csv(out / "differences.csv").method) == {"my_model:make"}
    assert set(pd.read_csv(out / "conditions.csv").condition) == {"walk1", "walk2"}
    assert all((out / name).read_bytes()[1:4] == b"PNG" for name in ("paired.png", "forest.png"))
    paragraph = (out / "report.html").read_text("utf-8").partition("Methods, to copy")[2]
    for fact in ("fogkit 0.", load_detector().checksum, "tdcsfog + hapt", "Li 2008", "Salomon"):
        assert fact in paragraph

    assert "report.html exists" in fogkit(*command, cwd=tmp_path).stderr
    again = fogkit(*command, "--overwrite", cwd=tmp_path)
    assert again.stdout == ended.stdout and "folds: reusing 2 of 2" in again.stderr


@pytest.mark.parametrize(
    ("methods", "more", "cause"),
    [
        (["forrest"], {}, "unknown method 'forrest'; choose from shipped"),
        (["absent:make"], {}, "no module absent"),
        (["math:nothing"], {}, "has no nothing"),
        ("math:pi", {}, "is not a detector"),
        ([LinearRegression()], {}, "is not a detector"),
        (
            ["context"],
            {"site": "lumbar,ankle_l"},
            "reads one accelerometer, and not lumbar, ankle_l",
        ),
        (["hart"], {"site": "lumbar,nose"}, "no accelerometer at nose"),
        (["hart@chest"], {}, "chest is not among the sites"),
    ],
)
def test_a_wrong_request_is_refused_before_anything_trains(people, tmp_path, methods, more, cause):
    with pytest.raises(FogkitError, match=cause):
        compare(people, methods, **more)
    assert not (tmp_path / "cache/tasks").exists()


def test_one_person_who_freezes_is_too_few(people):
    with pytest.raises(DataError, match="at least two people with labelled freezing"):
        compare([r for r in people if r.subject in ("sim01", "sim05")])


class Rescaled(Noisy):
    """It has no score for the first half second, as a moving mean might not."""

    def __init__(self, scale, shift):
        super().__init__(0.2)
        self.scale, self.shift = scale, shift

    def score(self, recording):
        scores = super().score(recording) * self.scale + self.shift
        return np.where(recording.time_s < 0.5, np.nan, scores)


def test_a_score_may_have_any_scale(people):
    scales = {"plain": (1, 0), "high": (1, 10), "negative": (1, -10), "tiny": (1e-8, 0)}
    methods = {name: Rescaled(*line) for name, line in scales.items()}
    found = compare(people, methods | {"nothing": Rescaled(np.nan, 0)}, only=True)
    f1 = found.by_person("f1").mean()
    assert f1.plain > 0.9 and np.allclose(f1[list(scales)], f1.plain, atol=0.03)
    assert "nothing gave every sample of a recording the same score" in " ".join(advice(found))
    with pytest.raises(DataError, match="the same score, or NaN"):
        train_detector(people, method=Rescaled(np.nan, 0))


def test_two_files_of_one_name_are_not_taken_for_one(people, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.path", list(sys.path))
    for site in ("lumbar", "shank"):
        (tmp_path / site).mkdir()
        (tmp_path / site / "mine.fogkit").write_bytes(load_detector(site=site).to_bytes())
        (tmp_path / site / "twin.py").write_text("from sklearn.svm import SVC as make")
    for name, cause in {"mine.fogkit": "two methods", "twin.py:make": "another module"}.items():
        methods = [f"{tmp_path / site}/{name}" for site in ("lumbar", "shank")]
        with pytest.raises(FogkitError, match=cause):
            compare(people, methods, folds=2, only=True)
