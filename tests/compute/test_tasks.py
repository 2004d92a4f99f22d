import os
import subprocess
import sys
import threading
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import fogkit
from sklearn.ensemble import RandomForestClassifier

from fogkit.compute import constants, resuming, run_task, run_tasks
from fogkit.compute.keys import key_of
from fogkit.data import channel_names, stretches
from fogkit.errors import DataError
from fogkit.evaluation import Fold, auroc, cross_predict, cross_validate, run_folds, subject_folds
from fogkit.features import VARIANTS, freeze_index, mazilu_features
from fogkit.models import REGISTRY, FreezeIndexDetector, make_detector
from fogkit.preprocessing import make_windows

PROGRAM = """
import dataclasses, os, sys
from functools import partial
from fogkit.compute import run_tasks
from folder import helper

@dataclasses.dataclass
class Shift:
    by: int = {offset}
    kinds: frozenset = frozenset("abcdef")

def fold(n):
    if os.environ.get("DIE_AT") == str(n):
        os._exit(9)
    print("computed", n, flush=True)
    return helper.scale(n) {operator} Shift().by

print(list(run_tasks({{n: partial(fold, n) for n in range(3)}}).values()))
"""
HELPER = """
import pathlib, inner
def scale(n): return n * inner.FACTOR * int(pathlib.Path("setting").read_text())
"""
OWN_MODEL = """
import json, pathlib
import numpy as np
from scipy.ndimage import uniform_filter1d

class Jerk:
    def fit(self, recordings):
        return self

    def score(self, recording):
        sign = json.loads(pathlib.Path("settings.json").read_text())["sign"]
        return sign * uniform_filter1d(np.abs(np.gradient(recording.channel("lumbar_acc_v"))), 50)
"""


def launch(folder, offset=1, operator="+", factor=10, setting=1, **variables):
    """Run a script that uses a module in a folder without __init__.py, and a file."""
    (folder / "main.py").write_text(PROGRAM.format(offset=offset, operator=operator))
    (folder / "folder").mkdir(exist_ok=True)
    (folder / "folder/helper.py").write_text(HELPER)
    (folder / "inner.py").write_text(f"FACTOR = {factor}")
    (folder / "setting").write_text(str(setting))
    command = [sys.executable, "-B", "main.py"]
    environment = os.environ | variables
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_a_users_code_is_computed_afresh_and_a_killed_run_resumes_from_its_own_folds(tmp_path):
    assert launch(tmp_path).stdout.endswith("[1, 11, 21]\n")
    killed = launch(tmp_path, setting=2, DIE_AT="2")
    assert killed.returncode == 9 and "reusing" not in killed.stderr
    resumed = launch(tmp_path, setting=2, FOGKIT_RESUME="1")
    assert resumed.stdout.splitlines() == ["computed 2", "[1, 21, 41]"]
    assert "tasks: reusing 2 of 3 from the cache" in resumed.stderr


def test_a_change_of_variable_code_or_module_is_seen_even_when_resuming(tmp_path):
    resume = partial(launch, tmp_path, FOGKIT_RESUME="1")
    assert resume().stdout.endswith("[1, 11, 21]\n")
    assert resume(offset=2).stdout.endswith("[2, 12, 22]\n")
    assert resume(operator="-").stdout.endswith("[-1, 9, 19]\n")
    assert resume(factor=20).stdout.endswith("[1, 21, 41]\n")


def test_compare_follows_an_edit_to_a_models_settings(tmp_path):
    fogkit("simulate", "--out", "study", "--subjects", 4, cwd=tmp_path)
    (tmp_path / "models").mkdir()
    (tmp_path / "models/net.py").write_text(OWN_MODEL)
    command = "compare --data study/manifest.yml --only --folds 2 --method models.net:Jerk --out"
    scores = []
    for sign in (1, -1):
        (tmp_path / "settings.json").write_text(f'{{"sign": {sign}}}')
        ended = fogkit(*command.split(), f"sign{sign}", cwd=tmp_path)
        assert ended.returncode == 0, ended.stderr
        scores.append((tmp_path / f"sign{sign}/scores.csv").read_text())
    assert scores[0] != scores[1] and "reusing" not in ended.stderr
    resumed = fogkit(*command.split(), "resumed", "--resume", cwd=tmp_path)
    assert "folds: reusing 2 of 2" in resumed.stderr


def test_a_notebooks_function_that_reads_a_file_is_reused_only_on_request(tmp_path):
    cell = {"__name__": "__main__", "path": tmp_path / "setting"}
    exec("def read(): return path.read_text()", cell)
    for text in ("one", "two"):
        cell["path"].write_text(text)
        assert run_task(cell["read"]) == text
    cell["path"].write_text("three")
    assert run_task(cell["read"], resume=True) == "two"
    with resuming():
        assert run_task(cell["read"]) == "two"
    assert run_task(cell["read"]) == "three"


def test_a_task_that_is_given_a_files_name_is_computed_afresh(tmp_path):
    for number in (1, 2):
        (tmp_path / "number").write_text(str(number))
        assert run_task(partial(np.loadtxt, tmp_path / "number")) == number


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_value_changed_at_run_time_reaches_the_task(tmp_path, monkeypatch, jobs):
    (tmp_path / f"mine{jobs}.py").write_text("SIGN = 1\ndef signed(n): return SIGN * n")
    monkeypatch.syspath_prepend(tmp_path)
    mine = __import__(f"mine{jobs}")
    for mine.SIGN in (1, -1):
        assert run_tasks({0: partial(mine.signed, 3)}, jobs=jobs, resume=True)[0] == 3 * mine.SIGN

    task = partial(freeze_index, np.random.default_rng(0).normal(size=640), 64, "bachlin")
    lengths = []
    for variant in (VARIANTS["bachlin"], VARIANTS["moore"], VARIANTS["bachlin"]):
        monkeypatch.setitem(VARIANTS, "bachlin", variant)
        index = run_tasks({0: task}, jobs=jobs)[0].index
        np.testing.assert_allclose(index, task().index)
        lengths.append(len(index))
    assert lengths[0] != lengths[1]


def test_a_class_still_follows_its_module_after_a_worker_has_returned_one(tmp_path, monkeypatch):
    (tmp_path / "returned.py").write_text("SIGN = 1\nclass Model:\n def sign(self): return SIGN")
    monkeypatch.syspath_prepend(tmp_path)
    mine = __import__("returned")
    for mine.SIGN in (1, -1):
        fitted = run_tasks({0: mine.Model}, jobs=2)[0]
        assert run_task(fitted.sign) == mine.SIGN


def test_a_users_method_put_into_one_of_fogkits_classes_counts(cohort, monkeypatch):
    run = partial(cross_validate, FreezeIndexDetector(), cohort, subject_folds(cohort, 2))
    assert run()[cohort[0].id].any()
    with monkeypatch.context() as patches:
        patches.setattr(FreezeIndexDetector, "score", lambda self, piece: np.zeros(len(piece)))
        assert not run()[cohort[0].id].any()
    assert run()[cohort[0].id].any()


def test_fogkits_own_folds_are_reused_and_the_run_says_so(cohort, capsys):
    detectors = [make_detector(name, channel_names("lumbar")) for name in REGISTRY]
    assert not key_of([detectors, cohort, constants.current()]).has_users_code
    for is_reused in (False, True):
        cross_validate(FreezeIndexDetector(), cohort, subject_folds(cohort, 2))
        assert ("reusing 2 of 2" in capsys.readouterr().err) == is_reused


def test_a_task_that_cannot_be_pickled_still_runs():
    with pytest.warns(UserWarning, match="cannot be pickled.*lock"):
        assert run_tasks({"locked": threading.Lock().locked}, jobs=2) == {"locked": False}


def test_keys_tell_data_and_settings_apart():
    def values():
        x = np.arange(6.0)
        frames = [pd.DataFrame({name: list(text)}) for name in "ab" for text in ("xy", "xz")]
        forests = [RandomForestClassifier(trees) for trees in (5, 6)]
        closures = [partial(lambda n: lambda: n, n)() for n in (1, 2)]
        arrays = [x, x + 1e-12, x.reshape(2, 3), x.astype("f4"), x[::-1]]
        return [*arrays, *frames, *forests, *closures, 1, 1.0, "1", True, [1], (1,), {1: 2}]

    keys = [key_of(value) for value in values()]
    assert len(set(keys)) == len(keys)
    assert keys == [key_of(value) for value in values()]


def test_a_notebook_function_depends_on_the_variables_it_reads_and_no_others():
    cell = {"__name__": "__main__", "scale": 1, "scores": 1}
    exec("def fold(model): return [scale * s for s in model.scores]", cell)
    before = key_of(cell["fold"])
    cell["scores"] = 2  # only an attribute has that name
    assert key_of(cell["fold"]) == before
    cell["scale"] = 2
    assert key_of(cell["fold"]) != before


def test_a_damaged_entry_is_computed_again(tmp_path):
    run_task(partial(pow, 2, 3))
    (entry,) = (tmp_path / "cache/tasks").iterdir()
    entry.write_bytes(entry.read_bytes()[:-5])
    assert run_tasks({"again": partial(pow, 2, 3)}) == {"again": 8}


@dataclass
class Remembers:
    seen: frozenset = frozenset()

    def fit(self, recordings):
        self.seen |= {r.subject for r in recordings}
        return self

    def score(self, recording):
        return np.full(len(recording), float(recording.subject in self.seen))


def test_no_fold_scores_a_subject_it_has_seen(cohort):
    scores = cross_validate(Remembers(), cohort, subject_folds(cohort, 3))
    assert list(scores) == [r.id for r in cohort]
    assert not np.concatenate(list(scores.values())).any()
    with pytest.raises(DataError, match="sim01 would be both"):
        cross_validate(Remembers(), cohort, [Fold(["sim01"], ["sim01"])])


@pytest.mark.parametrize(
    "run", [partial(cross_validate, Remembers()), partial(run_folds, {"mine": Remembers()})]
)
def test_no_recording_is_lost_among_the_folds(cohort, run):
    folds = subject_folds(cohort, 3)
    with pytest.raises(DataError, match="share an id, 'walk'"):
        run([replace(r, id="walk") for r in cohort], folds)
    with pytest.raises(DataError, match="would be tested twice"):
        run(cohort, [*folds, folds[0]])
    with pytest.raises(DataError, match="test nobody"):
        run(cohort, [Fold(["sim01"], ["someone else"])])


def test_the_freeze_index_finds_simulated_freezes_imperfectly(cohort):
    scores = cross_validate(FreezeIndexDetector(), cohort, subject_folds(cohort, 2))
    truth = np.concatenate([r.binary for r in cohort])
    assert 0.65 < auroc(truth, np.concatenate(list(scores.values()))) < 0.95


def test_the_same_seed_gives_the_same_scores_with_any_number_of_jobs(cohort, tmp_path, monkeypatch):
    channels = channel_names("lumbar")
    windows = make_windows(stretches(cohort, channels), 2, 1)
    windows = windows.with_x(mazilu_features(windows.x, 64, channels))
    found = []
    for jobs in "12":
        monkeypatch.setenv("FOGKIT_JOBS", jobs)
        monkeypatch.setenv("FOGKIT_CACHE", str(tmp_path / jobs))
        forest = RandomForestClassifier(5, random_state=0)
        found.append(cross_predict(forest, windows, subject_folds(cohort, 3)))
    np.testing.assert_array_equal(*found)
    assert auroc(windows.y, found[0]) > 0.6
