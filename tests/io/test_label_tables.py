"""A table of intervals is read as it was meant, or refused with advice that works.

The recordings last 12 s at 100 Hz. p1 is frozen from 2 to 3.5 s, and p2 from 5 to 6 s.
"""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from exports import TIME_S, eaf, frame, inspected, load, manifest
from openpyxl import Workbook

from fogkit import load_dataset
from fogkit.data import find_runs
from fogkit.detection import detect, write_report
from fogkit.detection.raters import rater_agreement
from fogkit.errors import DataError
from fogkit.io.inspection import Survey
from fogkit.io.manifest import FORMAT_VERSION, load_manifest

P1, P2 = [[200, 350]], [[500, 600]]
HEADER = ["start", "stop", "label"]


def record(folder, *names):
    for i, name in enumerate(names):
        rows = frame()
        rows["acc_y"] = np.roll(rows.acc_y, 37 * i)  # so that none is a copy
        rows.to_csv(folder / f"{name}.csv", index=False)


def write_workbook(path, sheets, merged=()):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(path)


def spans(dataset):
    """Each recording's freezes, or None if it is unlabelled."""
    return [find_runs(r.frozen).tolist() if r.labelled.any() else None for r in dataset]


def by_draft(folder, **keys):
    """Read by the drafted manifest, to whose labels the user has added ``keys``."""
    with Survey(folder) as survey:
        path = survey.write_manifest(folder.parent / "draft.yml")
    content = yaml.safe_load(re.sub(r" (no|yes):", r' "\1":', path.read_text()))
    content["labels"] |= keys
    path.write_text(yaml.safe_dump(content, sort_keys=False))
    return load_dataset(path)


def by_manifest(folder, file, version=FORMAT_VERSION, **keys):
    labels = {"file": file, "elsewhere": "no_freeze"} | keys
    return load(
        folder, format_version=version, exclude=[file.replace("{stem}", "*")], labels=labels
    )


@pytest.mark.parametrize(
    "text",
    [
        "start,stop\n2,3.5\n",
        "start,stop,freezing\n0,2,0\n2,3.5,1\n3.5,12,0\n",
        "start,stop,FOG?\n0,2,no\n2,3.5,yes\n",
        "start,stop,duration,label\n2,3.5,1.5,FOG\nTotal,,1.5,\n",
        "start,stop,duration,label\n2,3.5,1.5,FOG\n,,1.5,\n",
        "start,duration\n2,1.5\nTotal time frozen:,1.5\n",
        "episode,start,stop,label,notes\n1,2,3.5,FOG,in the doorway\n",
        ",start,stop,label,confidence\n0,2,3.5,FOG,\n",
        "n,start,stop\n1,2,3\n2,3,3.5\nTotal,5,6.5\n",
        "video,start,stop\np1.mp4,2,3.5\n",
        "onset,duration,sample,trial_type,response_time\n2,1.5,200,fog,n/a\n",
    ],
)
def test_a_table_with_one_meaning_is_read_unasked(data, text):
    record(data, "p1")
    (data / "p1_labels.csv").write_text(text)
    assert inspected(data)["frozen_samples"] == 150
    assert spans(by_draft(data)) == [P1]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("start,end,FOG start,FOG end\n0,12,2,3.5\n", {"start": "FOG start", "stop": "FOG end"}),
        ("start_frame,end_frame,label\n60,105,FOG\n", {"frame_rate_hz": 30}),
        ("start,stop,label\nframes,frames,\n60,105,FOG\n", {"frame_rate_hz": 30}),
        (f"start,stop,label\n{2 / 86400},{3.5 / 86400},FOG\n", {"unit": "days"}),
        ("start,stop,label\n2,3.5,FOG\n50,60,FOG\n", {"unit": "s"}),
        ("start (ms),stop,label\n2000,3500,FOG\n", {"unit": "ms"}),
        ("start,stop,excluded\n2,3.5,0\n5,6,1\n", {"keep_rows": {"excluded": [0]}}),
        ("start,stop,sure\n2,3.5,yes\n5,6,no\n", {"keep_rows": {"sure": [True]}}),
        ("start,stop,label,p\n2,3.5,FOG,.9\n5,6,FOG,.1\n", {"keep_rows": {"p": [".9"]}}),
        ("start,stop,label,\n2,3.5,FOG,\n5,6,FOG,x\n", {"keep_rows": {"column_4": [""]}}),
        ("start,stop,label,note\n2,3.5,FOG,\n5,6,FOG,not sure\n", {"keep_rows": {"note": [""]}}),
        ("start,stop,label,side\n2,3.5,FOG,left\n", {"ignore": ["Side"]}),
        ("start,stop,label,x,x\n2,3.5,FOG,a,b\n", {"ignore": ["x"]}),
        ("trial,start,stop,label\n7,2,3.5,FOG\n", {"ignore": ["trial"]}),
        ("start,stop,episode\n5,6,0\n2,3.5,1\n", {"keep_rows": {"episode": 1}}),
        ("start,stop,duration,label\n2,3.5,45,FOG\n", {"ignore": "duration"}),
        ("start,stop,label\n2,3.5,FOG\n5,6,\n", {"names": {"fog": "freeze", "": "walk"}}),
        ("start,stop,type\n2,3.5,0\n5,6,1\n", {"names": {0: "freeze", 1: "walk"}}),
        ("start,stop,trigger\n2,3.5,turn\n", {"names": {"turn": "freeze"}}),
        ("start,stop,pre_fog\n2,3.5,0\n", {"ignore": ["pre_fog"]}),
        (
            "start,stop,activity,fog\n2,3.5,walk,1\n5,6,turn,0\n",
            {"value": "fog", "names": {0: "no_freeze", 1: "freeze"}},
        ),
    ],
)
def test_a_doubtful_table_is_refused_until_the_key_that_is_named_settles_it(data, text, keys):
    record(data, "p1")
    (data / "p1_labels.csv").write_text(text)
    summary = inspected(data)
    assert summary["labelled_samples"] == 0
    assert all(f"labels.{key}" in " ".join(summary["warnings"]) for key in keys)
    with pytest.raises(DataError, match="p1_labels.csv"):
        by_manifest(data, "{stem}_labels.csv", names={"fog": "freeze"})
    assert spans(by_draft(data, **keys)) == [P1]


def test_a_row_that_is_not_kept_is_unlabelled_and_so_is_a_gap_between_flags(data):
    record(data, "p1")
    (data / "p1_labels.csv").write_text("start,stop,fog,ok\n0,2,0,1\n2,3.5,1,1\n3.5,5,1,0\n")
    (recording,) = by_draft(data, keep_rows={"ok": [1]})
    assert find_runs(recording.labelled).tolist() == [[0, 350]]


@pytest.mark.parametrize(
    "name", ["p1_turns.csv", "p1_pre_fog.csv", "p1_fog_free.csv", "p1_turn_labels.csv"]
)
def test_bare_times_are_freezes_only_in_a_file_that_is_named_so(data, name):
    record(data, "p1")
    (data / name).write_text("start,stop\n5,6\n")
    assert inspected(data)["labelled_samples"] == 0
    (data / "p1_labels.csv").write_text("start,stop\n2,3.5\n")
    assert inspected(data)["frozen_samples"] == 150


def test_a_file_belongs_to_the_longest_name_that_it_starts_with(data):
    record(data, "p1_walk", "p1_walk_2")
    (data / "p1_walk_2_labels.csv").write_text("start,stop,label\n2,3.5,fog\n")
    assert spans(by_draft(data)) == [None, P1]


def test_neither_of_two_raters_files_is_taken(data):
    record(data, "p1")
    for rater, start in [("ab", 2), ("cd", 3)]:
        (data / f"p1_{rater}.csv").write_text(f"start,stop,label\n{start},3.5,fog\n")
    summary = inspected(data)
    assert summary["labelled_samples"] == 0
    assert sum("labels.file" in warning for warning in summary["warnings"]) == 2


@pytest.mark.parametrize("column", ["Id", "Proband", "video", "subject"])
def test_a_column_of_any_name_says_whose_a_row_is(data, column):
    record(data, "p1", "p2", "p3")
    (data / "events.csv").write_text(f"{column},start,stop\nP01,2,3.5\np2.mp4,5,6\np4,7,8\n")
    assert spans(by_draft(data)) == [P1, P2, None]


def test_a_manifest_is_asked_for_a_column_of_ids_in_any_version(data):
    record(data, "101")
    (data / "events.csv").write_text("Id,start,stop\n101,2,3.5\n102,5,6\n")
    assert inspected(data)["frozen_samples"] == 150
    names = {"": "freeze"}
    for version in (5, FORMAT_VERSION):
        with pytest.raises(DataError, match=r"\['id'\].*labels.match"):
            by_manifest(data, "events.csv", version, names=names)
    assert spans(by_manifest(data, "events.csv", names=names, match={"id": "{stem}"})) == [P1]


def test_a_row_without_an_owner_is_refused_unless_its_cell_is_merged(data):
    record(data, "p1", "p2")
    rows = [["subject", *HEADER], ["p1", 2, 3, "fog"], [None, 3, 3.5, "fog"], ["p2", 5, 6, "fog"]]
    write_workbook(data / "labels.xlsx", {"all": rows})
    with pytest.raises(DataError, match="line 3, column 'subject': an empty cell"):
        by_manifest(data, "labels.xlsx")
    write_workbook(data / "labels.xlsx", {"all": rows}, merged=["A2:A3"])
    assert spans(by_draft(data)) == [P1, P2]


def test_each_person_may_have_a_sheet(data):
    record(data, "p1", "p2", "p3")
    sheets = {"P2": [HEADER, [5, 6, "fog"]], "P1": [HEADER, [2, 3.5, "fog"]]}
    write_workbook(data / "labels.xlsx", sheets)
    assert spans(by_draft(data)) == [P1, P2, None]
    with pytest.raises(DataError, match=r"sheets \['P2', 'P1'\].*labels.sheet.*\{subject\}"):
        by_manifest(data, "labels.xlsx")
    assert spans(by_manifest(data, "labels.xlsx", sheet="{subject}")) == [P1, P2, None]
    write_workbook(data / "labels.xlsx", sheets | {"P1 (2)": [HEADER, [8, 9, "fog"]]})
    with pytest.raises(DataError, match=r"sheet 'P1 \(2\)' may label p1"):
        by_manifest(data, "labels.xlsx", sheet="{subject}")


def test_each_persons_folder_may_have_a_table_and_its_copy(data):
    record(data, "p1", "p2")
    for name, times in [("p1", [2, 3.5]), ("p2", [5, 6])]:
        (data / name).mkdir()
        (data / f"{name}.csv").rename(data / name / "walk.csv")
        rows = pd.DataFrame([[name, *times, "fog"]], columns=["subject", *HEADER])
        rows.to_csv(data / name / "labels.csv", index=False)
        rows.to_excel(data / name / "labels.xlsx", index=False)
    assert spans(by_draft(data)) == [P1, P2]


def test_rival_sheets_and_sheets_of_another_kind_are_named(data):
    record(data, "p1")
    sheets = {"A": [HEADER, [2, 3.5, "fog"]], "B": [HEADER, [5, 6, "fog"]], "Key": [["in s"]]}
    write_workbook(data / "labels.xlsx", sheets)
    assert "['Key'] have no header" in inspected(data)["warnings"][0]
    with pytest.raises(DataError, match=r"\['A', 'B'\] could all label p1"):
        by_manifest(data, "labels.xlsx", ignore=["key"])
    assert spans(by_manifest(data, "labels.xlsx", sheet="b")) == [P2]
    assert spans(by_manifest(data, "labels.xlsx", sheet="all", ignore=["Key"])) == [P1 + P2]
    assert spans(by_manifest(data, "labels.xlsx", version=5)) == [P1]


def test_milliseconds_from_the_very_start_are_not_taken_for_seconds(data):
    record(data, "p1")
    (data / "p1_labels.csv").write_text("start,stop,label\n0,3500,fog\n")
    summary = inspected(data)
    assert summary["labelled_samples"] == 0 and "set labels.unit" in summary["warnings"][0]


def test_a_recording_without_a_row_is_unlabelled_unless_it_was_rated(data):
    record(data, "p1", "p2", "p3")
    (data / "labels.csv").write_text("recording,start,stop,label\np1,2,3.5,fog\n")
    summary = inspected(data)
    assert summary["labelled_samples"] == 1200 and "rated: all" in " ".join(summary["guesses"])
    assert summary["warnings"][0].startswith("p2, p3: unlabelled")
    assert spans(by_draft(data)) == [P1, None, None]
    assert spans(by_manifest(data, "labels.csv", rated=["p3"])) == [P1, None, []]
    assert spans(by_manifest(data, "labels.csv", rated="all")) == [P1, [], []]


def test_a_recording_that_only_the_other_rater_saw_is_unlabelled(data):
    record(data, "p1", "p2")
    text = "file,rater,start,stop,label\np1,A,2,3.5,fog\np2,B,5,6,fog\n"
    (data / "labels.csv").write_text(text)
    assert spans(by_manifest(data, "labels.csv", rater="A")) == [P1, None]
    labels = {"file": "labels.csv", "elsewhere": "no_freeze", "rater": "A"}
    (data / "labels.csv").write_text(text + "p1,B,2,3.5,fog\n")
    path = manifest(data, format_version=FORMAT_VERSION, labels=labels)
    agreement = rater_agreement(load_manifest(path))
    assert (agreement.people, agreement.left_out) == (1, ["p2"])


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_a_stored_manifest_keeps_its_meaning(data, version):
    record(data, "p1", "p2")
    text = "recording,start,stop,label,severity,start_frame\np1,2,3.5,fog,2,50\np1,50,60,fog,1,9\n"
    (data / "labels.csv").write_text(text)
    dataset = by_manifest(data, "labels.csv", version)
    assert spans(dataset) == [P1, []]
    assert "passed over the column(s) ['severity', 'start_frame']" in " ".join(dataset.warnings)


def test_boris_is_asked_about_its_offset_and_its_modifiers(data):
    record(data, "p1")
    names = "Observation id,Time offset (s),Behavior,Modifier #1,Behavior type,Start (s),Stop (s)"
    (data / "p1_b.csv").write_text(f"{names}\np1,5,fog,,STATE,7,8.5\np1,5,fog,unsure,STATE,10,11\n")
    with pytest.raises(DataError, match="modifier #1.*labels.keep_rows"):
        by_manifest(data, "{stem}_b.csv")
    kept = {"Modifier #1": [""]}
    with pytest.raises(DataError, match="set labels.offset_s to -5"):
        by_manifest(data, "{stem}_b.csv", keep_rows=kept)
    assert spans(by_manifest(data, "{stem}_b.csv", keep_rows=kept, offset_s=-5)) == [P1]


@pytest.mark.parametrize(
    ("columns", "frozen"),
    [
        (["pre_fog", "fog"], 100),
        (["fog_predicted", "label"], 100),
        (["fog_type", "FOG"], 100),
        (["fog_a", "fog_b"], 0),
        (["cue", "pre_fog"], 0),
        (["cue", "event"], 0),
        (["cue", "freezer"], 0),
        (["cue", "fog_free"], 0),
        (["fog_provoking", "FoG rater 1"], 100),
    ],
)
def test_a_column_of_samples_is_the_labels_only_if_no_other_is_as_likely(data, columns, frozen):
    flags = dict(zip(columns, [1 * (TIME_S < 3), 1 * (TIME_S < 1)]))
    frame(**flags).to_csv(data / "p1.csv", index=False)
    summary = inspected(data)
    assert (summary["frozen_samples"], summary["labelled_samples"]) == (frozen, 12 * frozen)
    assert frozen or columns[1] in " ".join(summary["warnings"])


@pytest.mark.parametrize(
    ("column", "first", "second"), [("fog", np.where(TIME_S < 1, 1, -1), -1), ("class", 1, 0)]
)
def test_numbers_that_may_not_be_flags_of_freezing_are_asked_about(data, column, first, second):
    frame(**{column: first}).to_csv(data / "p1.csv", index=False)
    frame(**{column: second})[100:].to_csv(data / "p2.csv", index=False)
    summary = inspected(data)
    assert summary["labelled_samples"] == 0 and "labels.names" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("recordings", "label_files"),
    [
        (["P01_walk", "P02_walk", "P02_turn"], ["P01.eaf", "P02.eaf"]),
        (["P01_walk", "P02_walk", "ON/P02_walk"], ["P01_walk.eaf", "P02_walk.eaf"]),
    ],
)
def test_one_elan_file_does_not_label_two_recordings(data, recordings, label_files):
    (data / "ON").mkdir()
    record(data, *recordings)
    (data / "P02_walk.csv").write_text(frame()[::-1].assign(time=TIME_S).to_csv(index=False))
    for name in label_files:
        (data / name).write_text(eaf())
    summary = inspected(data)
    assert summary["labelled_samples"] == 0 and "it fits both" in " ".join(summary["warnings"])


@pytest.mark.parametrize("seed", range(5))
def test_any_shared_table_gives_each_recording_just_its_own_rows(data, seed):
    rng = np.random.default_rng(seed)
    record(data, "p1", "p2", "p3")
    rows = pd.DataFrame({"who": rng.choice(["p1", "p2", "p4"], 12), "start": np.arange(12)})
    rows = rows.assign(stop=rows.start + 1, freezing=rng.integers(0, 2, 12))
    shuffled = rows.sample(frac=1, random_state=seed)[rng.permutation(rows.columns)]
    shuffled.to_csv(data / "labels.csv", index=False)
    for recording in by_draft(data):
        rated = rows[rows.who == recording.subject]
        assert recording.frozen.sum() == 100 * rated.freezing.sum()
        assert recording.labelled.sum() == 100 * len(rated)


@pytest.fixture
def detected(data):
    """Two recordings, with detect's results among them and without their hidden list."""
    record(data, "p1", "p2")
    write_report(detect(data), data)
    (data / ".fogkit-detect.json").unlink()
    return data


def test_results_are_neither_recordings_nor_labels(detected):
    # As earlier releases wrote them.
    older = detected / "older"
    older.mkdir()
    (older / "episodes.csv").write_text("recording,start_s,stop_s,peak_score\np1,2,3.5,0.9\n")
    (older / "scores.csv").write_text("method,score,value,low,high\nours,F1,0.5,0.4,0.6\n")
    (older / "review.json").write_text(json.dumps({"format_version": 1}))
    summary = inspected(detected)
    assert (summary["recordings"], summary["labelled_samples"]) == (2, 0)
    assert summary["warnings"] == []
    assert len(load(detected, files=["**/{subject}.*"], exclude=["*.yml"])) == 2


def test_a_corrected_elan_file_among_the_results_is_labels_only_by_a_manifest(detected):
    text = eaf(tiers=["FOG"]).replace(" FORMAT=", ' AUTHOR="fogkit 1" FORMAT=')
    (detected / "elan/p1.episodes.eaf").write_text(text)
    summary = inspected(detected)
    assert (summary["recordings"], summary["labelled_samples"]) == (2, 0)
    assert "p1.episodes.eaf" in summary["warnings"][0]


@pytest.mark.parametrize(
    "name", ["episodes.csv", "to_review.csv", "elan/p1.episodes.eaf", "review/p1.review.eaf"]
)
def test_a_result_under_another_name_is_no_labels_either(detected, name):
    copy = f"p1_labels.{name[-3:]}"
    shutil.copy(detected / name, detected / copy)
    summary = inspected(detected)
    assert summary["labelled_samples"] == 0 and copy in summary["warnings"][0]
    with pytest.raises(DataError, match="own results|model-labelled|form for reviewing"):
        by_manifest(detected, copy.replace("p1", "{stem}"), 5, names={"": "freeze"})


def test_a_raters_tier_counts_beside_a_models_and_only_by_a_manifest(data):
    record(data, "p1")
    text = eaf(tiers=["FOG (model-labelled, reviewed)", "FOG"])
    (data / "p1.episodes.eaf").write_text(text.replace(" FORMAT=", ' AUTHOR="fogkit 1" FORMAT='))
    summary = inspected(data)
    assert summary["labelled_samples"] == 0 and "labels.file" in summary["warnings"][0]
    assert spans(by_manifest(data, "{stem}.episodes.eaf")) == [P1]
    with pytest.raises(DataError, match="never labels"):
        by_manifest(data, "{stem}.episodes.eaf", tier="FOG (model-labelled, reviewed)")
