"""A saved detector recognises its people by their recordings, and holds nobody's name."""

import hashlib
import io
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from typer.testing import CliRunner

from fogkit import detection, load_dataset
from fogkit.cli import app
from fogkit.comparison import advice, compare
from fogkit.data import channel_names, simulate
from fogkit.detection import detect, examine, load_detector, retune, train_detector
from fogkit.io import is_available, load_manifest

RELEASED = Path(__file__).parents[1] / "released"
# Trained on sim01 to sim03 of a cohort called Jane_Doe, and calibrated on sim05, who never freezes.
WITH_NAMES = RELEASED / "freeze_index.5.fogkit"


def described(saved):
    with zipfile.ZipFile(io.BytesIO(saved.to_bytes())) as archive:
        return archive.read("detector.json").decode()


def name_hash(dataset, person):
    return hashlib.sha256(f"{dataset}: {person}".encode()).hexdigest()[:12]


def disguised(recording):
    """Another name, a turned sensor, rounded values, a trimmed start, and no freeze."""
    lumbar = recording.select(channel_names("lumbar")).cut(101, len(recording))
    signals = (lumbar.signals @ Rotation.random(random_state=0).as_matrix()).round(4)
    no_freeze = np.zeros(len(lumbar), bool)
    return replace(lumbar, subject=f"x{lumbar.subject}", signals=signals, labels=no_freeze)


def test_people_are_known_by_their_signals_and_not_by_their_names(cohort):
    saved = train_detector(cohort[:6], load_manifest("simulated"), "freeze_index")
    assert saved.has_seen(list(map(disguised, cohort)), "") == ["xsim01", "xsim02", "xsim03"]
    assert saved.has_seen(simulate(subjects=6, trials=2, seed=9), "simulated") == []


@pytest.mark.parametrize("path", [None, RELEASED / "freeze_index.1.fogkit", WITH_NAMES])
def test_whoever_calibrated_it_is_seen_even_if_they_never_freeze(cohort, tmp_path, path):
    before = load_detector(path)
    theirs = [r for r in cohort if r.subject == "sim05"]
    assert not any(r.frozen.any() for r in theirs)
    calibrated = retune(before, [examine(r, before) for r in theirs], "mine")
    (tmp_path / "d.fogkit").write_bytes(calibrated.to_bytes())
    after = load_detector(tmp_path / "d.fogkit")
    assert "on 1 of these people" in " ".join(detect(cohort, after).warnings)
    compared = compare(cohort, {"mine": after}, folds=2, only=True)
    assert compared.entrants["mine"].seen == ["sim05"]
    assert ("cannot recognise everyone" in " ".join(advice(compared))) == (path is not None)


def test_a_file_of_version_5_still_knows_its_people(cohort):
    others = simulate(subjects=6, trials=1, seed=9)
    old = load_detector(WITH_NAMES)
    assert old.has_seen(others, "Jane_Doe") == ["sim01", "sim02", "sim03", "sim05"]
    assert old.has_seen(cohort, "another name") == ["sim01", "sim02", "sim03"]


def test_nothing_that_is_saved_from_an_older_file_holds_a_name(cohort):
    old = load_detector(WITH_NAMES)
    assert name_hash("Jane_Doe", "sim01") in old.about.seen
    old_trees = load_detector(RELEASED / "context.2.fogkit")
    old_trees = replace(old_trees, about=old.about.model_copy(update={"method": "context"}))
    private = load_manifest("simulated").model_copy(update={"name": "Jane_Doe"})
    for saved in (
        old,
        retune(old, [examine(r, old) for r in cohort[:2]], "Jane_Doe, subject sim01"),
        train_detector(cohort, private, profile="quick", start_from=old_trees),
    ):
        text = described(saved)
        assert '"format_version": 6' in text and "Jane" not in text and "sim0" not in text
        assert not any(name_hash("Jane_Doe", r.subject) in text for r in cohort)


def test_calibrate_stores_no_name_and_needs_known_people(tmp_path, monkeypatch):
    def run(*words):
        return CliRunner().invoke(app, words)

    monkeypatch.chdir(tmp_path)
    run("simulate", "--out", "Jane_Doe", "--subjects", "2")
    calibrate = "calibrate", "Jane_Doe/manifest.yml", "--subject", "sim02", "--out"
    assert run(*calibrate, "d.fogkit").exit_code == 0
    saved = load_detector("d.fogkit")
    assert "Jane" not in described(saved) and "sim0" not in described(saved)
    assert saved.has_seen(load_dataset("Jane_Doe/manifest.yml"), "") == ["sim02"]

    monkeypatch.setattr(detection, "detect", lambda *a: replace(detect(*a), people_known=False))
    assert "not known who wore the sensor" in str(run(*calibrate, "e.fogkit").exception)
    assert not Path("e.fogkit").exists()


@pytest.mark.parametrize(
    ("name", "site", "was_seen"),
    [
        ("tdcsfog", "lumbar", True),
        ("hapt", "lumbar", True),
        ("turning_exports", "shank", True),
        ("daphnet", "ankle", True),
        ("daphnet", "lumbar", False),
        ("stanford", "lumbar", False),
    ],
)
def test_the_shipped_detectors_know_their_people_under_any_ids(real_data, name, site, was_seen):
    if not is_available(name):
        pytest.skip(f"{name} is not under FOGKIT_DATA")
    dataset, detector = load_dataset(name, "book"), load_detector(site=site)
    rng, renamed = np.random.default_rng(0), []
    for r in dataset:  # the noise stands for the digits that rounding takes away
        signals = r.signals + rng.uniform(-1e-5, 1e-5, r.signals.shape)
        renamed.append(replace(r, subject=f"x{r.subject}", signals=signals, metadata={}))
    everyone = {r.subject for r in renamed}
    assert set(detector.has_seen(renamed, "my study")) == (everyone if was_seen else set())
    assert not {name_hash(dataset.name, r.subject) for r in dataset} & set(detector.about.seen)
