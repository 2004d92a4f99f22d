import inspect
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier

from fogkit.compute import digest, run_task, run_tasks
from fogkit.compute.digest import Digester
from fogkit.compute.modules import PACKAGE, Sources
from fogkit.data import channel_names, find_runs, stretches
from fogkit.errors import DataError
from fogkit.evaluation import Fold, auroc, cross_predict, cross_validate, run_folds, subject_folds
from fogkit.features import mazilu_features
from fogkit.models import FreezeIndexDetector
from fogkit.preprocessing import make_windows

PROGRAM = """
import os, sys
from functools import partial
from fogkit.compute import run_tasks
import helper
OFFSET = {offset}

def fold(n):
    if os.environ.get("DIE_AT") == str(n):
        os._exit(9)
    print("computed", n, flush=True)
    return helper.scale(n) {operator} OFFSET

print(list(run_tasks({{n: partial(fold, n) for n in range(3)}}).values()))
"""
HELPER = "import inner\ndef scale(n): return n * inner.FACTOR"


def launch(folder, offset=1, operator="+", factor=10, die_at="", helper=HELPER):
    (folder / "main.py").write_text(PROGRAM.format(offset=offset, operator=operator))
    (folder / "helper.py").write_text(helper)
    (folder / "inner.py").write_text(f"FACTOR = {factor}")
    environment = os.environ | {"DIE_AT": die_at}
    command = [sys.executable, "-B", folder / "main.py"]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_a_killed_run_resumes(tmp_path):
    assert launch(tmp_path, die_at="2").returncode == 9
    resumed = launch(tmp_path)
    assert resumed.stdout.splitlines() == ["computed 2", "[1, 11, 21]"]
    assert "2/3" in resumed.stderr  # the count starts where the last run ended


def test_a_change_of_variable_code_or_imported_module_is_never_stale(tmp_path):
    assert launch(tmp_path).stdout.endswith("[1, 11, 21]\n")
    assert launch(tmp_path, offset=2).stdout.endswith("[2, 12, 22]\n")
    assert launch(tmp_path, operator="-").stdout.endswith("[-1, 9, 19]\n")
    assert launch(tmp_path, factor=20).stdout.endswith("[1, 21, 41]\n")


def test_keys_tell_data_and_settings_apart():
    def values():
        x = np.arange(6.0)
        frames = [pd.DataFrame({name: list(text)}) for name in "ab" for text in ("xy", "xz")]
        forests = [RandomForestClassifier(trees) for trees in (5, 6)]
        closures = [partial(lambda n: lambda: n, n)() for n in (1, 2)]
        arrays = [x, x + 1e-12, x.reshape(2, 3), x.astype("f4"), x[::-1]]
        return [*arrays, *frames, *forests, *closures, 1, 1.0, "1", True, [1], (1,), {1: 2}]

    keys = [Digester().key(value) for value in values()]
    assert len(set(keys)) == len(keys)
    assert keys == [Digester().key(value) for value in values()]


def test_a_notebook_function_depends_on_the_variables_it_reads_and_no_others():
    cell = {"__name__": "__main__", "scale": 1, "scores": 1}
    exec("def fold(model): return [scale * s for s in model.scores]", cell)
    before = Digester().key(cell["fold"])
    cell["scores"] = 2  # only an attribute has that name
    assert Digester().key(cell["fold"]) == before
    cell["scale"] = 2
    assert Digester().key(cell["fold"]) != before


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


def test_a_fold_survives_an_edit_that_it_does_not_depend_on(tmp_path, monkeypatch):
    package = shutil.copytree(PACKAGE, tmp_path / "fogkit")

    def key_after(definition, old, new):
        path = package / Path(inspect.getfile(definition)).relative_to(PACKAGE)
        assert old in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        monkeypatch.setattr(digest, "_SOURCES", Sources(package))
        digest._code_digest.cache_clear()
        return Digester().key(partial(FreezeIndexDetector().fit, []))

    before = Digester().key(partial(FreezeIndexDetector().fit, []))
    try:
        assert key_after(find_runs, "padded", "framed") == before
        assert key_after(stretches, "freezers: int = 12", "freezers: int = 13") == before
        assert key_after(find_runs, "[1:] != ", "[1:] == ") != before
    finally:
        digest._code_digest.cache_clear()


def test_all_of_a_users_module_counts(tmp_path):
    """Nothing names `double`, yet the task reaches it."""
    assert launch(tmp_path).stdout.endswith("[1, 11, 21]\n")
    registering = "STEPS = []\n@STEPS.append\ndef double(n): return {} * n\n"
    for factor, expected in [(2, "[1, 3, 5]\n"), (3, "[1, 4, 7]\n")]:
        helper = registering.format(factor) + "def scale(n): return STEPS[0](n)"
        assert launch(tmp_path, helper=helper).stdout.endswith(expected)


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


def test_a_notebook_function_depends_on_the_members_of_fogkit_that_it_names(monkeypatch):
    from fogkit import models

    cell = {"__name__": "__main__", "models": models}
    exec("def named(): return models.EDGE_TRAINING", cell)
    before = Digester().key(cell["named"])
    monkeypatch.setattr(models, "TCN_TRAINING", None)
    assert Digester().key(cell["named"]) == before
    monkeypatch.setattr(models, "EDGE_TRAINING", None)
    assert Digester().key(cell["named"]) != before
