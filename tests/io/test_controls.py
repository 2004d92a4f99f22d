"""The two datasets of people who do not freeze, hapt and uschad."""

import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from fogkit import Label, load_dataset
from fogkit.data import find_runs
from fogkit.errors import DataError
from fogkit.io import is_available, load_manifest

# Files, people, samples, labelled samples and hours, counted without fogkit.
COUNTS = {
    "hapt": (61, 30, 1_122_772, 815_614, 6.24),
    "uschad": (840, 14, 2_811_490, 2_811_490, 7.81),
}


def readings(seed=0, columns=3, gravity_axis=0):
    """Two hundred samples of noise, with gravity on one axis."""
    samples = np.random.default_rng(seed).normal(0, 0.05, (200, columns))
    samples[:, gravity_axis] += 1
    return samples


def write_hapt(folder, bouts="1 7 5 11 50\n"):
    """Experiment 1 of user 7. A bout is: experiment, user, activity, first and last sample."""
    raw = folder / "RawData"
    raw.mkdir(parents=True)
    np.savetxt(raw / "acc_exp01_user07.txt", readings())
    (raw / "labels.txt").write_text(bouts)
    return raw


def write_uschad(folder, name, samples, **fields):
    path = folder / "USC-HAD" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    savemat(path, {"title": "made up", "sensor_readings": samples, **fields})
    return path


def zip_beside(folder):
    shutil.make_archive(str(folder), "zip", folder.parent, folder.name)


@pytest.mark.parametrize("name", COUNTS)
def test_the_real_files_give_the_independent_counts(name, real_data):
    if not is_available(name):
        pytest.skip(f"{name} is not under FOGKIT_DATA")
    dataset = load_dataset(name, "book")
    summary = dataset.summary()
    samples = sum(len(recording) for recording in dataset)
    found = summary["files"], summary["subjects"], samples, summary["labelled_samples"]
    assert (*found, summary["hours"]) == COUNTS[name]
    assert summary["frozen_samples"] == 0
    assert dataset.count_mismatches() == []
    activity = pd.concat([pd.Series(recording.context["activity"]) for recording in dataset])
    assert activity.count() == summary["labelled_samples"]
    assert activity.nunique() == 12
    vertical = np.concatenate([recording.channel("lumbar_acc_v") for recording in dataset])
    assert vertical[activity == "stand"].mean() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("name", "licence_notes"),
    [("hapt", ["CC BY 4.0", "forbids commercial use"]), ("uschad", ["for testing only"])],
)
def test_the_licence_and_the_assumption_go_with_the_dataset(data, name, licence_notes):
    write_hapt(data)
    write_uschad(data, "Subject1/a1t1.mat", readings())
    manifest = load_manifest(name)
    assumption, licence = load_dataset(name).warnings
    assert "nobody annotated freezing" in assumption
    assert "Nobody annotated freezing: its absence is assumed" in manifest.notes
    for place in (licence, manifest.title, manifest.source.licence):
        assert all(note in place for note in licence_notes)


def test_hapt_counts_from_one_and_leaves_the_rest_unlabelled(data):
    write_hapt(data, "1 7 5 1 50\n1 7 7 51 60\n1 7 1 101 200\n2 7 4 61 100\n")
    (found,) = load_dataset("hapt")
    assert (found.subject, found.rate_hz, found.metadata["experiment"]) == ("user07", 50, 1)
    np.testing.assert_allclose(found.signals, readings(), atol=1e-6)
    labels = [Label.STOP, Label.TRANSITION, Label.UNLABELLED, Label.WALK]
    assert np.array_equal(found.labels, np.repeat(labels, [50, 10, 40, 100]))
    activity = found.context["activity"]
    assert list(activity[[49, 50, 100]]) == ["stand", "stand to sit", "walk"]
    assert find_runs(activity.isna()).tolist() == [[60, 100]]


def test_a_hapt_experiment_without_bouts_is_unlabelled(data):
    write_hapt(data, "2 7 5 1 50\n")
    dataset = load_dataset("hapt")
    assert (dataset[0].binary == -1).all()
    assert "acc_exp01_user07: no sample is labelled" in dataset.warnings


def test_the_full_hapt_archive_reads_like_the_accelerometer_alone(data):
    raw = write_hapt(data / "hapt")
    expected = load_dataset("hapt").summary()
    np.savetxt(raw / "gyro_exp01_user07.txt", readings(seed=1))
    (data / "hapt/Train").mkdir()
    np.savetxt(data / "hapt/Train/X_train.txt", readings(seed=2, columns=9))
    (data / "hapt/activity_labels.txt").write_text("1 WALKING\n")
    zip_beside(data / "hapt")
    assert load_dataset("hapt").summary() == expected
    shutil.rmtree(data / "hapt")
    assert load_dataset("hapt").summary() == expected


@pytest.mark.parametrize(
    ("bouts", "cause"),
    [
        ("1 7 13 1 50\n", "line 1, column 'activity': '13' is not an activity from 1 to 12"),
        ("1 7 5 0 50\n", "'first sample': '0' is not a whole number from 1 up"),
        ("1 7 5 1.5 50\n", "'first sample': '1.5' is not a whole number"),
        ("1 7 5 50 49\n", "'49' comes before the first sample"),
        ("1 7 5 1 201\n", "'201' is past the end of .*acc_exp01_user07.txt, which has 200"),
        ("1 7 5 1 50\n1 7 4 50 60\n", "line 2: its samples overlap"),
        ("1 8 5 1 50\n", "'8' is not the user of acc_exp01_user07.txt"),
        ("1 7 5 1 50\n1 7 sit 51 60\n", "line 2, column 'activity': 'sit' is not a number"),
        ("1 7 5 1\n", "has 4 columns, and needs 5"),
        ("", "has no rows"),
    ],
)
def test_a_bad_hapt_list_names_the_file_and_the_cause(data, bouts, cause):
    write_hapt(data, bouts)
    with pytest.raises(DataError, match=f"labels.txt.*{cause}"):
        load_dataset("hapt")


def test_hapt_takes_no_list_from_another_folder(data):
    raw = write_hapt(data)
    shutil.move(raw / "labels.txt", data)
    with pytest.raises(DataError, match="labels.txt is missing from the folder of .*acc_exp01"):
        load_dataset("hapt")


def test_hapt_refuses_signals_of_another_width(data):
    raw = write_hapt(data)
    np.savetxt(raw / "acc_exp01_user07.txt", readings(columns=4))
    with pytest.raises(DataError, match="acc_exp01_user07.txt has 4 columns, and needs 3"):
        load_dataset("hapt")


@pytest.mark.parametrize("columns", [3, 6])
def test_uschad_reads_the_accelerometer_and_trusts_the_file_name(data, columns):
    samples = readings(columns=columns)
    write_uschad(data, "Subject12/a8t3.mat", samples, activity="run", activity_number="6")
    (found,) = load_dataset("uschad")
    assert (found.id, found.subject, found.rate_hz) == ("Subject12_a8t3", "Subject12", 100)
    assert found.channels == ("lumbar_acc_v", "lumbar_acc_ml", "lumbar_acc_ap")
    np.testing.assert_allclose(found.signals, samples[:, [0, 2, 1]], atol=1e-6)
    assert set(found.labels) == {Label.SIT}
    assert set(found.context["activity"]) == {"sit"}


def test_uschad_keeps_files_of_one_name_apart_and_counts_a_copy_once(data):
    write_uschad(data, "Subject1/a1t1.mat", readings(seed=1))
    write_uschad(data, "Subject2/a1t1.mat", readings(seed=2))
    zip_beside(data / "USC-HAD")
    dataset = load_dataset("uschad")
    assert [recording.subject for recording in dataset] == ["Subject1", "Subject2"]
    assert dataset.summary()["files"] == 2


def test_a_tilted_uschad_sensor_is_reported_unless_the_wearer_sleeps(data):
    write_uschad(data, "Subject1/a9t1.mat", readings(seed=1, gravity_axis=1))
    write_uschad(data, "Subject1/a10t1.mat", readings(seed=2, gravity_axis=1))
    (tilted,) = [note for note in load_dataset("uschad").warnings if "upright" in note]
    assert tilted.startswith("Subject1_a9t1")


def test_a_uschad_jump_is_not_mistaken_for_a_wrong_unit(data):
    samples = readings()
    samples[:140, 0] -= 1  # in the air
    samples[140:, 0] += 2  # landing and pushing off
    write_uschad(data, "Subject1/a7t1.mat", samples)
    (found,) = load_dataset("uschad")
    np.testing.assert_allclose(found.channel("lumbar_acc_v"), samples[:, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "samples", "cause"),
    [
        ("a13t1.mat", readings(), "13 is not an activity from 1 to 12"),
        ("a0t1.mat", readings(), "0 is not an activity from 1 to 12"),
        ("a1t1 copy.mat", readings(), "the path must end in"),
        ("a1t1.mat", readings(columns=4), "needs a field sensor_readings with 3 or 6 columns"),
        ("a7t1.mat", readings() - [1, 0, 0], "rather than about 1 g"),
        ("a1t1.mat", 9.8 * readings(), "rather than about 1 g"),
    ],
)
def test_a_bad_uschad_file_is_named_with_the_cause(data, name, samples, cause):
    write_uschad(data, f"Subject1/{name}", samples)
    with pytest.raises(DataError, match=f"{name}.*{cause}"):
        load_dataset("uschad")


def test_a_uschad_file_that_is_cut_short_is_named(data):
    path = write_uschad(data, "Subject1/a1t1.mat", readings())
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(DataError, match="a1t1.mat .* damaged or cut short"):
        load_dataset("uschad")
