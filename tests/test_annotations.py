"""Every way of giving labels marks the same samples: here, from 2 s up to 3.5 s."""

import numpy as np
import pytest
from exports import TIME_S, UNIX_S, eaf, frame, load, stamps

from fogkit import Label
from fogkit.data import find_runs
from fogkit.data.survey import Survey
from fogkit.errors import DataError

FORMS = {
    "p1.eaf": eaf(),
    "p1.csv.eaf": eaf(tiers=("notes", "Freezing")),
    "p1_table.csv": "Start (s),End (s),Label\n2,3.5,Trembling\n",
    "p1_comma.csv": "Reviewed\nonset;duration;type\n2,0;1,5;trembling;\n;;\n",
    "p1_ms.csv": "start_ms,stop_ms,label\n2000,3500,trembling\n",
    "p1_clock.csv": "start,stop,label\n00:02.0,00:03.5,trembling\n",
    "p1_row.txt": '"#file:///v.mp4 -- offset: 0"\n'
    "FOG\t\t00:00:02.000\t2.0\t00:00:03.500\t3.5\ttrembling\n",
    "p1_all.txt": "FOG\t01\t00:00:02.000\t2.0\t2000\t00:00:03.500\t3.5\t3500"
    "\t00:00:01.500\t1.5\t1500\ttrembling\n",
    "p1_row_ms.txt": "FOG\t\t2000\t3500\t1500\ttrembling\n",
    "p1_tier.txt": "Anfangszeit - ss.msec\tEndzeit - ss.msec\tFOG\tTask\n"
    "2.0\t3.5\ttrembling\t\n0.0\t9.0\t\twalk\n\n",
    "all.csv": "file,start,stop,label\np1.csv,2,3.5,trembling\n",
}


def labelled_by(folder, name, text, rows=None, **keys):
    (folder / name).write_text(text)
    labels = {"file": name.replace("p1", "{stem}"), "elsewhere": "no_freeze"} | keys
    return load(folder, frame() if rows is None else rows, labels=labels)


@pytest.mark.parametrize("name", FORMS)
def test_each_form_marks_the_same_samples_by_manifest_and_by_guess(data, name):
    (found,) = labelled_by(data, name, FORMS[name])
    assert find_runs(found.labels == Label.TREMBLING).tolist() == [[200, 350]]
    assert (found.labels == Label.NO_FREEZE).sum() == 1050
    (data / "my.yml").unlink()
    with Survey(data) as survey:
        summary = survey.summary()
    assert (summary["labels"], summary["warnings"]) == ({"no_freeze": 1050, "trembling": 150}, [])


def test_time_origin_and_a_manual_offset_shift_every_annotation(data):
    (found,) = labelled_by(data, "p1.eaf", eaf([1000]), offset_s=-0.25, elsewhere="unlabelled")
    assert find_runs(found.frozen).tolist() == find_runs(found.labelled).tolist() == [[275, 425]]


def test_intervals_on_the_sensors_clock_stay_in_place_after_a_gap(data):
    times = stamps()
    for time, table in [
        (UNIX_S + TIME_S, f"start,stop,label\n{UNIX_S + 2},{UNIX_S + 3.5},fog\n"),
        (times, f"start,stop,label\n{times[200]},{times[350]},fog\n"),
    ]:
        _, later = labelled_by(data, "p1_a.csv", table, frame(time=time).drop(range(50, 150)))
        assert (later.start_s, find_runs(later.frozen).tolist()) == (1.5, [[50, 200]])


def test_a_label_column_keeps_empty_cells_unlabelled(data):
    words = np.select([TIME_S < 1, TIME_S < 2], ["", "No"], "YES")
    names = {"no": "no_freeze", "yes": "akinetic"}
    (found,) = load(data, frame(fog=words), labels={"column": "FOG", "names": names})
    assert list(found.labels[[99, 100, 200]]) == [Label.UNLABELLED, Label.NO_FREEZE, Label.AKINETIC]
    with pytest.raises(DataError, match="line 202.*'YES' is not one of.*labels.names"):
        load(data, labels={"column": "fog", "names": {"no": "no_freeze"}})


def test_codes_that_could_mean_anything_are_not_guessed(data):
    frame(label=np.arange(1200) // 400).to_csv(data / "p1.csv", index=False)
    with Survey(data / "p1.csv") as survey:
        summary = survey.summary()
        draft = survey.write_manifest(data / "draft.yml")
    assert summary["labelled_samples"] == 0 and "['0', '1', '2']" in summary["warnings"][0]
    assert '"2": null  # FILL IN' in draft.read_text()


def test_a_missing_label_file_is_unlabelled_and_stray_rows_are_reported(data):
    dataset = load(data, frame(), labels={"file": "{stem}.eaf", "elsewhere": "no_freeze"})
    assert not dataset[0].labelled.any() and "p1.eaf was not found" in dataset.warnings[-1]
    dataset = labelled_by(data, "all.csv", FORMS["all.csv"] + "p01,1,2,fog\n")
    assert "1 row(s) match no recording, the first on line 3" in dataset.warnings[0]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("p1.eaf", eaf(value="unsure"), "'unsure' is not one of"),
        ("p1.eaf", eaf(tiers=("rater 1", "rater 2")), "set labels.tier"),
        ("p1.eaf", eaf(origins=(0, 500)), "different TIME_ORIGINs"),
        ("p1.eaf", eaf()[:-30], "not a readable ELAN file"),
        ("p1_a.csv", "start,stop,label\n3,2,fog\n", "line 2: it lacks a time, or ends before"),
        ("p1_a.csv", "start,stop,label\n2000,3500,fog\n", "none of its intervals lies within"),
        ("p1_a.txt", FORMS["p1_row.txt"].replace("offset: 0", "offset: 40"), "labels.offset_s"),
    ],
)
def test_doubtful_labels_are_refused(data, name, text, cause):
    with pytest.raises(DataError, match=f"{name}.*{cause}"):
        labelled_by(data, name, text)


def test_two_possible_clocks_are_not_guessed_between(data):
    rows, table = frame(time=1 + TIME_S), FORMS["p1_table.csv"]
    with pytest.raises(DataError, match="set labels.clock"):
        labelled_by(data, "p1_a.csv", table, rows)
    (found,) = labelled_by(data, "p1_a.csv", table, rows, clock="sensor")
    assert find_runs(found.frozen).tolist() == [[100, 250]]


@pytest.mark.parametrize(
    ("name", "text", "frozen", "warning"),
    [
        ("p1_a.csv", "start,end,Behaviour\n0,9,walking\n2,3.5,FOG\n", 150, None),
        ("p1_a.csv", "start,end,task\n0,9,doorway\n", 0, "['doorway'] is unknown"),
        ("p1_a.csv", "start,end,label\n2000,3500,fog\n", 0, "read without its labels"),
        ("p1.eaf", eaf(tiers=("No FOG",), value=""), 0, "[''] is unknown"),
        ("video/p1.eaf", eaf(), 150, None),
        ("all.csv", "subject,start,end,label\np9,2,3.5,fog\n", 0, "none of its rows matches"),
    ],
)
def test_a_guess_takes_no_doubtful_label_and_loses_no_recording(data, name, text, frozen, warning):
    frame().to_csv(data / "p1.csv", index=False)
    (data / name).parent.mkdir(exist_ok=True)
    (data / name).write_text(text)
    with Survey(data) as survey:
        summary = survey.summary()
    assert (summary["samples"], summary["frozen_samples"]) == (1200, frozen)
    assert summary["labelled_samples"] == (0 if warning else 1200)
    assert warning in summary["warnings"][0] if warning else summary["warnings"] == []


def test_one_row_cannot_label_two_recordings(data):
    for name in ("p1_a.csv", "p1_b.csv"):
        frame().to_csv(data / name, index=False)
    (data / "all.csv").write_text("subject,start,end,label\np1,2,3.5,fog\n")
    labels = {"file": "all.csv", "elsewhere": "no_freeze"}
    with pytest.raises(DataError, match="line 2: it fits both p1_a and p1_b"):
        load(data, files=["{subject}_*.csv"], labels=labels)
