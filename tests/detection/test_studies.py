"""What a study needs of train, calibrate and detect: several sensors, conditions and raters."""

import hashlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import fogkit, walk
from scipy import stats
from sklearn.metrics import cohen_kappa_score

from fogkit import load_dataset
from fogkit.data import Label, channel_names, simulate
from fogkit.detection import detect, examine, load_detector, pool, train_detector, write_report
from fogkit.detection.changes import after_calibrating, after_training
from fogkit.detection.conditions import Timed, condition_tables
from fogkit.detection.saved import SHIPPED
from fogkit.errors import DataError, FogkitError
from fogkit.io import Dataset, is_available, load_manifest

SITES = ["lumbar", "ankle_l", "ankle_r"]
LUMBAR = channel_names("lumbar")


def on_time(r):
    return r.frozen.astype(int)


def late(r):
    return np.roll(on_time(r), 32)


def write_study(folder, recordings, channels=LUMBAR, labels=None, **columns):
    for r in recordings:
        frame = pd.DataFrame(r.select(channels).signals, columns=channels).assign(time_s=r.time_s)
        frame = frame.assign(**{name: make(r) for name, make in columns.items()})
        frame.to_csv(folder / f"{r.subject}_{r.metadata['medication']}.csv", index=False)
    manifest = {
        "format_version": 5,
        "name": "mine",
        "root": ".",
        "files": "{subject}_{medication}.csv",
        "units": {"acc": "g", "gyro": "deg/s"},
        "channels": {channel: channel for channel in reversed(channels)},
        "labels": labels,
    }
    (folder / "my.yml").write_text(yaml.safe_dump(manifest, sort_keys=False))
    return folder / "my.yml"


def test_every_sensor_is_trained_on_saved_and_read_again(cohort, tmp_path):
    channels = channel_names(SITES, ["acc", "gyro"])
    words = ["--method", "hart", "--site", ",".join(SITES), "--gyroscopes", "--profile", "quick"]
    ended = fogkit("train", "--data", "simulated", *words, cwd=tmp_path)
    assert "the sites lumbar, ankle_l, ankle_r with gyroscopes" in ended.stdout
    assert "whom it did not learn from" in ended.stdout and "F1 goes from" in ended.stdout
    saved, new = load_detector(tmp_path / "hart.fogkit"), simulate(1, 2, seed=9)
    assert saved.about.channels == channels
    last_is_still = new[0].select(channels)
    last_is_still.signals[:, -3:] = 0
    assert not np.array_equal(saved.score(last_is_still), saved.score(new[0]))

    from_files = detect(write_study(tmp_path, new, channels), saved)
    assert len(from_files.episodes)
    times = ["start_s", "stop_s"]
    pd.testing.assert_frame_equal(from_files.episodes[times], detect(new, saved).episodes[times])
    partly = detect([new[0], new[1].select(channels[:-2])], saved)
    assert "lacks ankle_r_gyro_ml, ankle_r_gyro_ap" in partly.warnings[0]
    with pytest.raises(FogkitError, match="reads lumbar, ankle_l, ankle_r, and not lumbar"):
        detect(new, saved, site="lumbar")
    with pytest.raises(FogkitError, match="reads one site, and not lumbar, ankle_l"):
        detect(new, site="lumbar,ankle_l")


@pytest.mark.parametrize(
    ("site", "more", "cause"),
    [
        ("lumbar,ankle_l", {}, "context reads one accelerometer, and not lumbar, ankle_l"),
        ("lumbar,ankle_r", {}, "no accelerometer at ankle_r; it has lumbar, ankle_l"),
        ("ankle_r", {}, "no accelerometer at ankle_r"),
        ("lumbar", {"gyroscopes": True}, "has no lumbar_gyro_v"),
    ],
)
def test_sensors_that_the_method_or_the_data_lack_are_refused(cohort, site, more, cause):
    two = tuple(r.select(channel_names(SITES[:2])) for r in cohort)
    dataset = Dataset(load_manifest("simulated"), two)
    with pytest.raises(FogkitError, match=cause):
        train_detector(pool([dataset], site, **more), site=site, **more)


def test_calibrating_says_when_it_did_harm_and_when_it_cannot_tell():
    shipped, people = load_detector(), simulate(8, 1, lifelike=True)
    sound = [examine(r, shipped) for r in people]
    # One long recording, wrongly labelled as frozen throughout, drags everyone's threshold down.
    long = simulate(1, 1, trial_s=3000, seed=3)[0]
    odd = replace(long, id="odd", subject="odd", labels=np.full(len(long), Label.FREEZE))
    said = after_calibrating(shipped, [*sound, examine(odd, shipped)])
    assert said.startswith("On 9 people, each judged by") and "clearly WORSE" in said
    assert "cannot be told" in after_calibrating(shipped, sound[:1])
    one_person = [replace(own, subject="one") for own in sound]
    assert after_calibrating(shipped, one_person).startswith("On 8 trial(s)")
    assert "cannot be told" in after_training(shipped, shipped, "itself", [])


def test_the_tables_carry_metadata_and_labelled_time_and_the_report_its_methods(cohort, tmp_path):
    labels = {"column": "fog", "names": {0: "no_freeze", 1: "freeze"}}
    found = detect(write_study(tmp_path, cohort, labels=labels, fog=on_time))
    report = write_report(found, tmp_path / "out", by="medication").read_text("utf-8")
    summary, people = (pd.read_csv(tmp_path / f"out/{name}.csv") for name in ("summary", "people"))
    truth = {(r.subject, r.metadata["medication"]): 100 * r.frozen.mean() for r in cohort}
    by_labels = summary.set_index(["subject", "medication"]).labelled_percent_frozen
    assert by_labels.to_dict() == pytest.approx(truth, abs=1e-3)
    assert set(people.medication) == {"off; on"} and (people.labelled_s == 120).all()
    assert (people.detected_percent_frozen == people.detector_percent_frozen).all()

    paired = pd.Series(truth).unstack()
    row = (
        pd.read_csv(tmp_path / "out/condition_differences.csv").set_index("source").loc["labelled"]
    )
    interval = stats.ttest_rel(paired.off, paired.on).confidence_interval()
    assert (row.people, row.low, row.high) == pytest.approx((6, *interval), abs=1e-2)
    checksum = hashlib.sha256(SHIPPED.read_bytes()).hexdigest()[:12]
    assert checksum in report.partition("Methods, to copy")[2]
    with pytest.raises(DataError, match="no dose; they have medication"):
        found.by("dose")


def test_a_difference_is_over_the_people_with_both_conditions():
    seconds = {
        ("a", "off"): 30,
        ("a", "on"): 10,
        ("b", "off"): 50,
        ("b", "on"): 20,
        ("c", "off"): 99,
    }
    times = [Timed("labelled", s, {"drug": c}, 100, frozen) for (s, c), frozen in seconds.items()]
    people, differences = condition_tables(times, "drug")
    assert len(people) == 5
    assert list(differences.iloc[0])[:7] == ["labelled", "off", "on", 2, 40, 15, 25]


def test_tdcsfog_freezes_less_on_medication(real_data):
    if not is_available("tdcsfog"):
        pytest.skip("tdcsfog is not under FOGKIT_DATA")
    times = [
        Timed("labelled", r.subject, r.metadata, r.labelled.sum(), r.frozen.sum())
        for r in load_dataset("tdcsfog", "book")
    ]
    row = condition_tables(times, "medication")[1].iloc[0]
    assert (row.people, round(row.first_percent, 1), round(row.second_percent, 1)) == (
        36,
        20.7,
        12.2,
    )


def test_two_columns_of_labels_agree_as_scikit_learn_says(cohort, tmp_path):
    labels = {
        "column": "a",
        "names": {0: "no_freeze", 1: "freeze"},
        "second_rater": {"column": "b"},
    }
    found = detect(write_study(tmp_path, cohort, labels=labels, a=on_time, b=late))
    first, second = np.hstack(list(map(on_time, cohort))), np.hstack(list(map(late, cohort)))
    scores = found.agreement.scores.value
    assert scores["kappa"] == pytest.approx(cohen_kappa_score(first, second))
    assert scores["ICC of time frozen"] == pytest.approx(1)
    assert "a against b" in write_report(found, tmp_path / "out").read_text("utf-8")


@pytest.mark.parametrize("rater", ["A", "all"])
def test_the_other_rater_in_a_file_is_found_by_hand(tmp_path, rater):
    people = [replace(walk(64, 100), subject=name) for name in ("p1", "p2", "p3")]
    # Of p1's episodes one matches and one does not. Rater B never saw p3.
    rows = ["p1,A,10,20", "p1,A,50,60", "p1,B,12,20", "p2,A,0,10", "p2,B,0,10", "p3,A,5,9"]
    text = "subject,rater,start,stop,label\n" + "".join(f"{row},freeze\n" for row in rows)
    (tmp_path / "labels.txt").write_text(text)
    labels = {"file": "labels.txt", "rater": rater, "elsewhere": "no_freeze", "unit": "s"}
    labels["names"] = {"freeze": "freeze"}
    agreement = detect(write_study(tmp_path, people, labels=labels)).agreement
    assert (agreement.raters, agreement.people, agreement.left_out) == (("A", "B"), 2, ["p3"])
    assert agreement.scores.value["segment F1"] == pytest.approx(4 / 5)
    assert agreement.scores.value["F1"] == pytest.approx(2 * 18 / (30 + 18))


def test_recordings_that_share_a_trial_number_stay_apart(cohort):
    visits = [replace(r, metadata={**r.metadata, "trial": 1}) for r in cohort[:2]]
    summary = detect(visits).summary
    assert list(summary.recording) == [r.id for r in visits] and set(summary.trial) == {1}
    assert set(summary.medication) == {"on", "off"}
