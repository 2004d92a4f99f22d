"""Every way of giving labels marks the same samples: here, from 2 s up to 3.5 s."""

import json

import numpy as np
import pytest
from exports import TIME_S, UNIX_S, eaf, frame, guessed, inspected, load, stamps

from fogkit import Label
from fogkit.data import find_runs
from fogkit.errors import DataError
from fogkit.io.inspection import Survey

BORIS_EVENTS = (
    "Observation id\tMedia file\tSubject\tBehavior\tBehavior type\tStart (s)\tStop (s)\n"
    "first\tC:\\videos\\p1.mp4\tNo focal subject\ttrembling\tSTATE\t2.000\t3.500\n"
)
BORIS_TABLE = (
    "Observation id\tfirst\n\nTime offset (s)\t0.0\n\n"
    "Time\tMedia file path\tSubject\tBehavior\tStatus\n"
    "2.000\tp1.mp4\t\ttrembling\tSTART\n3.500\tp1.mp4\t\ttrembling\tSTOP\n"
)


def label_studio(start=2, end=3.5, raters=(1,), file="p1.csv"):
    region = {"start": start, "end": end, "instant": False, "timeserieslabels": ["trembling"]}
    result = [{"from_name": "label", "value": region}]
    annotations = [{"completed_by": rater, "result": result} for rater in raters]
    return {"id": file, "data": {"csv": f"/upload/1/0a1b2c3d-{file}"}, "annotations": annotations}


SHORT_REGIONS = [label_studio()["annotations"][0]["result"][0]["value"]]
FORMS = {
    "p1_events.tsv": BORIS_EVENTS,
    "observations.tsv": BORIS_TABLE,
    "project.json": json.dumps([label_studio()]),
    "p1.json": json.dumps([{"csv": "p1.csv", "label": SHORT_REGIONS, "annotator": 1}]),
    "project.csv": 'annotation_id,csv,label\n1,p1.csv,"{}"\n'.format(
        json.dumps(SHORT_REGIONS).replace('"', '""')
    ),
    "p1_minutes.csv": f"start (min),stop (min),label\n{2 / 60},{3.5 / 60},trembling\n",
    "p1.eaf": eaf(),
    "p1.csv.eaf": eaf(tiers=("notes", "Freezing")),
    "p1.floats.eaf": eaf().replace('"2000"', '"2000.0"').replace('"3500"', '"3499.999999"'),
    "p1_units.csv": "start,stop,label\n[ms],[ms],\n2000,3500,trembling\n",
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


@pytest.mark.parametrize("name", ["p1.csv", "p1.xlsx"])
def test_na_in_a_label_column_is_unlabelled(data, name):
    rows = frame(label=np.where(TIME_S < 1, "NA", "fog"))[:200]
    (rows.to_csv if name.endswith("csv") else rows.to_excel)(data / name, index=False)
    assert inspected(data / name)["labels"] == {"unlabelled": 100, "freeze": 100}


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
    dataset = labelled_by(data, "all.csv", FORMS["all.csv"] + "p9,1,2,fog\n")
    assert "1 row(s) match no recording, the first on line 3" in dataset.warnings[0]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("p1.eaf", eaf(value="unsure"), "'unsure' is not one of"),
        ("p1.eaf", eaf(tiers=("rater 1", "rater 2")), "set labels.tier"),
        ("p1.eaf", eaf(origins=(0, 500)), "different TIME_ORIGINs"),
        ("p1.eaf", eaf()[:-30], "not a readable ELAN file"),
        ("p1.json", json.dumps([label_studio(None)]), "a region of task p1.csv has no start or"),
        ("p1.json", json.dumps([label_studio(2, np.nan)]), "has no start or end"),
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
        ("p1_a.csv", "start,end,task\n0,9,doorway\n", 0, "['task'] could change"),
        ("p1_a.csv", "start,end,label\n2000,3500,fog\n", 0, "read without its labels"),
        ("p1.eaf", eaf(tiers=("No FOG",), value=""), 0, "[''] is unknown"),
        ("video/p1.eaf", eaf(), 150, None),
        ("all.csv", "subject,start,end,label\np9,2,3.5,fog\n", 0, "has no row for it"),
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


def frozen_spans(recording):
    return find_runs(recording.frozen).tolist()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "all.txt",
            "FOG\t\t2.0\t3.5\tfog\tp1.eaf\tC:/a/p1.eaf\nFOG\t\t5.0\t6.0\tfog\tp2.eaf\tC:/a/p2.eaf\n",
        ),
        (
            "all.txt",
            "Begin Time - ss.msec\tEnd Time - ss.msec\tFOG\tFile\tFile Path\n"
            "2.0\t3.5\tfog\tp1.eaf\t/a/p1.eaf\n5.0\t6.0\tfog\tp2.eaf\t/a/p2.eaf\n",
        ),
        ("all.tsv", BORIS_EVENTS + "second\tp2.mp4\tNo focal subject\tfog\tSTATE\t5\t6\n"),
        ("all.json", json.dumps([label_studio(), label_studio(5, 6, file="p2.csv")])),
    ],
    ids=["ELAN by row", "ELAN by tier", "BORIS", "Label Studio"],
)
def test_an_export_of_several_files_gives_each_recording_its_own(data, name, text):
    frame().to_csv(data / "p2.csv", index=False)
    for first, second in (labelled_by(data, name, text), guessed(data)):
        assert (frozen_spans(first), frozen_spans(second)) == ([[200, 350]], [[500, 600]])


@pytest.mark.parametrize(
    ("name", "text", "rater"),
    [
        ("p1_a.csv", "start,stop,label,rater\n2,3.5,fog,A\n5,6,fog,B\n", "a"),
        (
            "p1_a.tsv",
            BORIS_EVENTS + "second\tp1.mp4\tNo focal subject\tfog\tSTATE\t5\t6\n",
            "first",
        ),
        ("p1.json", json.dumps([label_studio(), label_studio(5, 6, [2]) | {"id": 2}]), "1"),
        ("all.txt", "FOG\t\t2.0\t3.5\tfog\tp1_A.eaf\nFOG\t\t5.0\t6.0\tfog\tp1_B.eaf\n", "p1_A.eaf"),
    ],
    ids=["table", "BORIS", "Label Studio", "ELAN"],
)
def test_two_raters_are_merged_only_when_asked(data, name, text, rater):
    with pytest.raises(DataError, match=f"{name} has labels by .*set labels.rater"):
        labelled_by(data, name, text)
    assert inspected(data)["labelled_samples"] == 0
    chosen = labelled_by(data, name, text, rater=rater)
    assert frozen_spans(chosen[0]) == [[200, 350]]
    assert "1 interval(s) by raters other than" in chosen.warnings[-1]
    assert frozen_spans(labelled_by(data, name, text, rater="all")[0]) == [[200, 350], [500, 600]]
    with pytest.raises(DataError, match="none by labels.rater"):
        labelled_by(data, name, text, rater="nobody")


def test_label_studio_counts_in_the_sensors_own_time_column(data):
    text = json.dumps([label_studio(62_000, 63_500)])
    (found,) = labelled_by(data, "p1.json", text, frame(time=60_000 + 1000 * TIME_S))
    assert frozen_spans(found) == [[200, 350]]


def test_boris_refuses_a_start_without_a_stop_and_counts_point_events(data):
    with pytest.raises(DataError, match="line 8: 'fog' lacks its START or its STOP"):
        labelled_by(data, "p1.tsv", BORIS_TABLE + "9\tp1.mp4\t\tfog\tSTART\n")
    dataset = labelled_by(data, "p1.tsv", BORIS_TABLE + "9\tp1.mp4\t\tbeep\tPOINT\n")
    assert "1 point event(s), which have no length: ['beep']" in dataset.warnings[0]


def boris_playlist(folder, videos, *events, lengths="10.000;20.000", offset_s=0, **keys):
    """One observation of two videos. Each event is its video, its start and its stop."""
    names = "Observation id,Source,Time offset (s),Media duration (s),Behavior,Behavior type"
    lines = [f"{names},Media file name,Start (s),Stop (s)"]
    source = f"player #1:{videos}|player #2:side.mp4,{offset_s},{lengths}|30.000"
    lines += [f"visit,{source},fog,STATE,{video},{start},{stop}" for video, start, stop in events]
    return labelled_by(folder, "all.csv", "\n".join(lines), **keys)


BY_VIDEO = {"match": {"Media file name": "{stem}.mp4"}}


@pytest.mark.parametrize("keys", [{}, BY_VIDEO, BY_VIDEO | {"start": "Start (s)"}])
def test_each_video_of_an_observation_counts_from_its_own_start(data, keys):
    frame().to_csv(data / "p2.csv", index=False)
    events = [("p1.mp4", 2, 3.5), ("p2.mp4", 15, 16)]
    first, second = boris_playlist(data, "p1.mp4;p2.mp4", *events, **keys)
    assert (frozen_spans(first), frozen_spans(second)) == ([[200, 350]], [[500, 600]])


def test_a_video_that_is_no_other_recordings_continues_the_one_before(data):
    frame().to_csv(data / "p2.csv", index=False)
    events = [("p1.mp4", 9, 10.5), ("part2.mp4", 11, 11.5)]
    first, second = boris_playlist(data, "p1.mp4;part2.mp4", *events)
    assert (frozen_spans(first), frozen_spans(second)) == ([[900, 1050], [1100, 1150]], [])


@pytest.mark.parametrize(
    ("event", "lengths", "cause"),
    [
        (("p1.mp4", 9, 11), "10;20", "line 2: it runs on into p2.mp4"),
        (("p2.mp4", 11, 12), "NA", "does not say how long each is"),
    ],
)
def test_an_interval_that_cannot_be_placed_in_one_video_is_refused(data, event, lengths, cause):
    frame().to_csv(data / "p2.csv", index=False)
    with pytest.raises(DataError, match=f"all.csv.*{cause}"):
        boris_playlist(data, "p1.mp4;p2.mp4", event, lengths=lengths)


def test_boriss_offset_is_reported_and_removed_only_when_asked(data):
    text = BORIS_TABLE.replace("(s)\t0.0", "(s)\t1.5")
    dataset = labelled_by(data, "p1.tsv", text)
    assert frozen_spans(dataset[0]) == [[200, 350]]
    assert "time offset of 1.5 s" in dataset.warnings[-1] and "to -1.5" in dataset.warnings[-1]
    assert frozen_spans(labelled_by(data, "p1.tsv", text, offset_s=-1.5)[0]) == [[50, 200]]


def test_boriss_offset_does_not_move_an_interval_into_the_next_video(data):
    frame().to_csv(data / "p2.csv", index=False)
    dataset = boris_playlist(data, "p1.mp4;p2.mp4", ("p1.mp4", 10.5, 11), offset_s=2)
    assert [frozen_spans(recording) for recording in dataset] == [[[1050, 1100]], []]
    assert "time offset of 2 s" in " ".join(dataset.warnings)


def test_the_linked_sensors_own_origin_wins_over_the_videos(data):
    links = "".join(
        f'<LINKED_FILE_DESCRIPTOR LINK_URL="file:///C:/{name}" TIME_ORIGIN="{ms}"/>'
        for name, ms in [("p1.csv", 7000), ("force.csv", 300), ("p1_tsconf.xml", 0)]
    )
    dataset = labelled_by(data, "p1.eaf", eaf([1000]).replace("</HEADER>", links + "</HEADER>"))
    assert frozen_spans(dataset[0]) == [[900, 1050]]
    assert "moved by 7 s" in dataset.warnings[-1]


@pytest.mark.parametrize(("unit", "span"), [("PAL", [240, 420]), ("NTSC", [201, 351])])
def test_frames_are_turned_into_seconds(data, unit, span):
    text = eaf().replace("milliseconds", f"{unit}-frames").replace("2000", "60")
    assert frozen_spans(labelled_by(data, "p1.eaf", text.replace("3500", "105"))[0]) == [span]


def tier(name, parent, *annotations):
    """Each annotation is its kind, its attributes and its value."""
    body = "".join(
        f"<ANNOTATION><{kind}_ANNOTATION {attributes}><ANNOTATION_VALUE>{value}</ANNOTATION_VALUE>"
        f"</{kind}_ANNOTATION></ANNOTATION>"
        for kind, attributes, value in annotations
    )
    return f'<TIER TIER_ID="{name}" PARENT_REF="{parent}">{body}</TIER>'


@pytest.mark.parametrize(
    "parts",
    [
        [
            ("ALIGNABLE", 'ANNOTATION_ID="b" TIME_SLOT_REF1="ts1" TIME_SLOT_REF2="x"', "trembling"),
            ("ALIGNABLE", 'ANNOTATION_ID="c" TIME_SLOT_REF1="x" TIME_SLOT_REF2="ts2"', "akinesia"),
        ],
        [
            ("REF", 'ANNOTATION_ID="c" ANNOTATION_REF="a0" PREVIOUS_ANNOTATION="b"', "akinesia"),
            ("REF", 'ANNOTATION_ID="b" ANNOTATION_REF="a0"', "trembling"),
        ],
    ],
    ids=["unaligned slot", "symbolic subdivision"],
)
def test_parts_without_times_share_their_parent_and_a_broken_tier_harms_no_other(data, parts):
    broken = tier("notes", "FOG", ("REF", 'ANNOTATION_ID="d" ANNOTATION_REF="gone"', "?"))
    text = eaf(tiers=["Event"]).replace("<TIER ", tier("FOG", "Event", *parts) + broken + "<TIER ")
    (found,) = labelled_by(data, "p1.eaf", text)
    assert find_runs(found.labels == Label.TREMBLING).tolist() == [[200, 275]]
    assert find_runs(found.labels == Label.AKINETIC).tolist() == [[275, 350]]


def test_label_columns_and_files_that_are_not_read_are_named(data):
    rows = frame(fog=TIME_S > 9, fog_b=TIME_S > 8, cue=1 * (TIME_S > 2), temperature=TIME_S)
    rows.to_csv(data / "p1.csv", index=False)
    (data / "p1.eaf").write_text(eaf())
    summary = inspected(data)
    assert summary["frozen_samples"] == 299
    assert summary["unused_columns"] == ["fog_b", "cue", "temperature"]
    assert "p1.eaf holds 1 interval(s)" in summary["warnings"][0]
    assert "2 column(s) in 1 file(s), ['fog_b', 'cue']" in summary["warnings"][1]
