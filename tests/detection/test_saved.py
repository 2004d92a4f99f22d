"""Saved detectors score as they did before saving, in this release and every later one."""

import io
import json
import zipfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import fogkit
from typer.testing import CliRunner

from fogkit.cli import app
from fogkit.data import Label, channel_names, simulate
from fogkit.detection import SavedDetector, load_detector, make_detector, train_detector
from fogkit.errors import FogkitError
from fogkit.evaluation import auroc
from fogkit.evaluation.fitting import people_to_set_aside
from fogkit.io import load_manifest
from fogkit.models import Network, build_tcn
from fogkit.publishing import read_result

RELEASED = Path(__file__).parents[1] / "released"
SIMULATED = load_manifest("simulated")


def reloaded(saved, folder):
    (folder / "d.fogkit").write_bytes(saved.to_bytes())
    return load_detector(folder / "d.fogkit")


@pytest.mark.parametrize(
    "method", ["context", "blend", "freeze_index", "forest", "hart", "edge_cnn"]
)
def test_a_trained_detector_scores_the_same_once_loaded(cohort, tmp_path, method):
    saved = train_detector(cohort[2:], SIMULATED, method, profile="quick")
    loaded, scores = reloaded(saved, tmp_path), saved.score(cohort[0])
    np.testing.assert_allclose(loaded.score(cohort[0]), scores, atol=1e-6)
    assert (loaded.about.threshold, loaded.about.simulated) == (saved.about.threshold, True)
    assert np.ptp(scores) > 0


def test_one_person_with_odd_labels_cannot_silence_a_fine_tuned_detector():
    people = list(simulate(5, 2, trial_s=60))
    (aside,) = people_to_set_aside(people)
    # This person's labels lie half a trial off, so a calibration on them would flatten every score.
    odd = [replace(r, labels=np.roll(r.labels, len(r) // 2 * (r.subject == aside))) for r in people]
    tuned = train_detector(odd, SIMULATED, "blend", profile="quick", start_from=load_detector())
    about = tuned.about
    sound = [r for r in people if r.subject != aside]
    found = [about.episodes_in(tuned.score(r), r.rate_hz) for r in sound]
    assert np.hstack(found)[np.hstack([r.frozen for r in sound])].mean() > 0.5
    assert "too few people" in about.threshold_from


def test_one_person_with_odd_labels_cannot_choose_an_untrained_network(monkeypatch):
    people = list(simulate(5, 2, trial_s=60))
    aside = people[0].subject
    monkeypatch.setattr("fogkit.detection.train.people_to_set_aside", lambda *_: [aside])
    # With the labels reversed, this person's loss is lowest before the network has learnt anything.
    reversed_labels = [np.where(r.frozen, Label.WALK, Label.FREEZE).astype(np.int8) for r in people]
    odd = [
        replace(r, labels=labels) if r.subject == aside else r
        for r, labels in zip(people, reversed_labels)
    ]
    from_odd = train_detector(odd, SIMULATED, "edge_cnn", profile="quick")
    from_sound = train_detector(people, SIMULATED, "edge_cnn", profile="quick")
    np.testing.assert_allclose(from_odd.score(people[0]), from_sound.score(people[0]), atol=1e-6)


@pytest.mark.parametrize("method", ["transformer", "tcn", "mct_net"])
def test_the_train_command_saves_the_network_that_it_trained(cohort, tmp_path, monkeypatch, method):
    trained = []

    def remembering(*arguments, **options):
        trained.append(train_detector(*arguments, **options))
        return trained[0]

    monkeypatch.setattr("fogkit.detection.train_detector", remembering)
    path = tmp_path / "d.fogkit"
    command = ["train", "--data", "simulated", "--method", method, "--profile", "quick"]
    assert CliRunner().invoke(app, [*command, "--out", str(path)]).exit_code == 0
    loaded = load_detector(path)
    np.testing.assert_allclose(loaded.score(cohort[0]), trained[0].score(cohort[0]), atol=1e-6)
    assert loaded.about.validation["auroc"] > 0.6


@pytest.mark.parametrize(
    ("method", "version", "setting"), [("mct_net", 1, "centred"), ("tcn", 2, "log_input")]
)
def test_an_older_network_opens_without_later_layers(cohort, tmp_path, method, version, setting):
    detector = replace(make_detector(method, channel_names("lumbar")), **{setting: False})
    if method == "tcn":
        build = partial(build_tcn, 3, 2)
        detector.model_ = Network(build, build().get_weights(), None)
    else:
        build = detector.builder((128, 3))
        detector.network_ = Network(build, build().get_weights(), None)
    about = load_detector().about.model_copy(update={"method": method})
    saved = SavedDetector(detector, about)
    with (
        zipfile.ZipFile(io.BytesIO(saved.to_bytes())) as new,
        zipfile.ZipFile(tmp_path / "old.fogkit", "w") as old,
    ):
        description = json.loads(new.read("detector.json")) | {"format_version": version}
        del description["settings"][setting]
        for name in new.namelist():
            old.writestr(name, json.dumps(description) if name.endswith("json") else new.read(name))
    loaded = load_detector(tmp_path / "old.fogkit")
    np.testing.assert_allclose(loaded.score(cohort[0]), saved.score(cohort[0]), atol=1e-6)


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.fogkit")), ids=lambda path: path.name)
def test_files_of_released_formats_give_their_recorded_scores(cohort, path):
    expected = json.loads((RELEASED / "scores.json").read_text())[path.name]
    np.testing.assert_allclose(load_detector(path).score(cohort[0])[::192], expected, atol=0.02)


def test_a_released_result_opens_whole():
    stored = json.loads((RELEASED / "result.1.json").read_text())
    assert read_result(RELEASED / "result.1.json").model_dump(exclude_unset=True) == stored


def test_fine_tuning_adds_trees_and_learns_what_the_shipped_detector_cannot_know(cohort):
    flipped = [replace(r, labels=np.where(r.frozen, 0, 10)) for r in cohort]
    shipped = load_detector()
    tuned = train_detector(flipped[2:], SIMULATED, start_from=shipped)
    assert tuned.detector.model().num_boosted_rounds() == 400
    before, after = (auroc(flipped[0].binary, d.score(flipped[0])) for d in (shipped, tuned))
    assert before < 0.5 < 0.7 < after


def test_fine_tuning_the_blend_keeps_its_network(cohort, tmp_path):
    shipped = load_detector()
    tuned = reloaded(
        train_detector(cohort, SIMULATED, "blend", "auto", "quick", 0, shipped), tmp_path
    )
    assert tuned.detector.model().num_boosted_rounds() == 340
    for before, after in zip(shipped.detector.network_.weights_, tuned.detector.network_.weights_):
        np.testing.assert_array_equal(before, after)
    with pytest.raises(FogkitError, match="this is forest from blend"):
        train_detector(cohort, SIMULATED, "forest", start_from=shipped)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize(
    ("member", "cause"),
    [("roots.npy", "allow_pickle"), ("children.npy", "not trees"), ("detector.json", "version 9")],
)
def test_a_tampered_file_is_refused_and_runs_nothing(tmp_path, member, cause):
    packed = io.BytesIO()
    if member == "detector.json":
        packed.write(b'{"format_version": 9}')
    else:
        np.save(
            packed, [Trap(tmp_path / "ran")] if member == "roots.npy" else np.zeros((9, 2), int)
        )
    with (
        zipfile.ZipFile(RELEASED / "forest.1.fogkit") as old,
        zipfile.ZipFile(tmp_path / "d.fogkit", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, packed.getvalue() if name == member else old.read(name))
    with pytest.raises(FogkitError, match=f"d.fogkit.*{cause}"):
        load_detector(tmp_path / "d.fogkit")
    assert not (tmp_path / "ran").exists()


def test_train_then_detect_on_the_command_line(tmp_path):
    train = ("train", "--data", "simulated", "--method", "freeze_index", "--site", "ankle_l")
    assert fogkit(*train, cwd=tmp_path).stdout.startswith("SIMULATED: wrote freeze_index.fogkit")
    ended = fogkit(
        "detect", "simulated", "--model", "freeze_index.fogkit", "--out", "out", cwd=tmp_path
    )
    (warning,) = ended.stderr.splitlines()
    assert ended.returncode == 0 and "was trained or calibrated on 16 of these people" in warning
    assert ",ankle_l," in (tmp_path / "out/summary.csv").read_text()


def test_a_file_whose_member_is_cut_short_is_named(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "cut.fogkit", "w") as archive:
        archive.writestr("detector.json", "{}")
        member = archive.getinfo("detector.json")
        member.compress_size = member.file_size = 10_000  # more than the whole file holds
    with pytest.raises(FogkitError, match=r"cut.fogkit is not a saved detector: \w"):
        load_detector(path)
