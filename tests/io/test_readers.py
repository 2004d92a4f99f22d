import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from exports import guessed
from helpers import (
    G,
    axes,
    fogstar_frame,
    mjff_frame,
    stanford_frame,
    walk,
    write_daphnet,
    write_tdcsfog,
    write_turning,
)
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fogkit import Label, load_dataset
from fogkit.data import channel_names, find_runs, stretches
from fogkit.errors import DataError, DatasetNotFoundError
from fogkit.io import is_available

LUMBAR = channel_names("lumbar")


def test_tdcsfog_units_signs_kinds_and_metadata(data):
    source = walk(128)
    write_tdcsfog(data, source)
    (found,) = load_dataset("tdcsfog")
    np.testing.assert_allclose(found.signals, source.select(LUMBAR).signals, atol=1e-5)
    assert (found.id, found.subject) == ("00123e4567", "012345")
    assert (found.metadata["medication"], found.metadata["test_level"]) == ("off", 3)
    assert find_runs(found.labels == Label.KINETIC).tolist() == [[128, 256]]
    assert find_runs(found.labels == Label.AKINETIC).tolist() == [[384, 448]]
    assert list(found.context["trigger"][[200, 400]]) == ["turn", "walking"]


def test_a_public_dataset_loads_neither_the_drafting_nor_the_vendors_formats(data):
    write_tdcsfog(data, walk(128))
    program = "import sys, fogkit; fogkit.load_dataset('tdcsfog'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "fogkit.io.publishers" in loaded
    for name in ("drafting", "annotations", "formats", "inspection", "assembly.trials"):
        assert f"fogkit.io.{name}" not in loaded


def test_published_rows_are_kept_and_split_where_time_jumps_or_stands_still(data):
    path = write_tdcsfog(data, walk(128))
    rows = pd.read_csv(path)
    rows.loc[100:, "Time"] += 64
    rows.loc[300:, "Time"] -= 1
    rows.to_csv(path, index=False)
    dataset = load_dataset("tdcsfog")
    assert [len(r) for r in dataset] == [100, 200, len(rows) - 300]
    assert [r.start_s * 128 for r in dataset] == [0, 164, 363]
    assert "split at 1 gap(s) in time, 0.50 s in all, the first at 0.77 s" in dataset.warnings[0]
    assert "split at 1 row(s) where time does not advance" in dataset.warnings[1]


def test_defog_is_labelled_only_where_valid_and_in_a_task(data):
    frame = mjff_frame(walk(100), 1).assign(Valid="true", Task="true")
    frame.loc[50:149, "Turn"] = 1
    frame.loc[:99, "Valid"] = "false"
    frame.loc[300:, "Task"] = "false"
    untyped = frame.drop(columns=["StartHesitation", "Walking"]).rename(columns={"Turn": "Event"})
    for folder, name, rows in [("defog", "a", frame), ("notype", "b", untyped)]:
        (data / "train" / folder).mkdir(parents=True)
        rows.to_csv(data / "train" / folder / f"{name}.csv", index=False)
    (data / "defog_metadata.csv").write_text("Id,Subject,Visit,Medication\na,p,1,on\nb,q,1,on\n")
    dataset = load_dataset("defog")
    assert [find_runs(r.labelled).tolist() for r in dataset] == [[[100, 300]]] * 2
    assert [find_runs(r.frozen).tolist() for r in dataset] == [[[100, 150]]] * 2
    assert "events.csv is missing" in dataset.warnings[0]
    np.testing.assert_allclose(dataset[0].channel("lumbar_acc_ap"), frame.AccAP, atol=1e-6)


def test_notype_labels_come_from_the_events_and_not_from_the_misplaced_column(data):
    frame = mjff_frame(walk(100), 1).drop(columns=["StartHesitation", "Turn", "Walking"])
    frame = frame.assign(Event=0, Valid=True, Task=frame.Time < 250)
    frame.loc[1:2, "Event"] = 1  # the seconds, taken for row numbers
    (data / "train/notype").mkdir(parents=True)
    frame.to_csv(data / "train/notype/b.csv", index=False)
    (data / "defog_metadata.csv").write_text("Id,Subject,Visit,Medication\nb,q,1,on\n")
    (data / "events.csv").write_text("Id,Init,Completion,Type,Kinetic\nb,1,3,,\n")
    dataset = load_dataset("defog")
    assert find_runs(dataset[0].frozen).tolist() == [[100, 250]]
    assert "from events.csv, since its column Event differs in 152 rows" in dataset.warnings[0]


def test_a_loose_file_of_a_public_dataset_reads_as_it_does_in_the_dataset(data):
    contest = write_tdcsfog(data, walk(128))
    rows = pd.read_csv(contest)
    rows.assign(Valid=rows.Time >= 10, Task=rows.Time < 200).to_csv(contest, index=False)
    write_daphnet(data / "S02R01.txt", walk(64), np.repeat([0, 1, 2, 1], 64))
    for name, path, rate_hz, frozen in [
        ("tdcsfog", contest, 128, [[128, 200]]),
        ("daphnet", data / "S02R01.txt", None, [[128, 192]]),
    ]:
        (published,), (loose,) = load_dataset(name), guessed(path, rate_hz=rate_hz)
        assert find_runs(loose.frozen).tolist() == frozen
        np.testing.assert_array_equal(loose.binary, published.binary)
        np.testing.assert_array_equal(loose.select(published.channels).signals, published.signals)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 2), st.integers(20, 60)), max_size=6))
def test_daphnet_gives_the_same_stretches_with_or_without_unlabelled_rows(data, bouts):
    annotation = np.repeat(*zip((1, 70), *bouts))
    source = walk(64, 8).cut(0, len(annotation))
    found = []
    for keep in (slice(None), annotation > 0):
        write_daphnet(data / "S02R01.txt", source, annotation, keep)
        found.append(stretches(load_dataset("daphnet"), LUMBAR))
    assert len(found[0]) == len(found[1]) == len(find_runs(annotation > 0))
    for full, trimmed, (start, stop) in zip(*found, find_runs(annotation > 0)):
        np.testing.assert_array_equal(full.signals, trimmed.signals)
        np.testing.assert_allclose(full.signals.T, axes(source, "lumbar")[:, start:stop], atol=6e-4)
        np.testing.assert_array_equal(trimmed.frozen, annotation[start:stop] == 2)
        assert trimmed.start_s == pytest.approx(start / 64, abs=0.002)


def test_turning_with_its_standing_trial_and_latin_1_metadata(data):
    source = walk(128)
    write_turning(data / "IMU/SUB07_2.txt", source, np.arange(len(source)) // 400)
    write_turning(data / "IMU/SUB07_standing.txt", source, 0)
    info = 'ID;"Dose\n(mg·day)";Age;Gender\nPDFE07;800;56;F\n'
    (data / "PDFEinfo.csv").write_bytes(info.encode("latin-1"))
    turning, standing = load_dataset("turning")
    np.testing.assert_allclose(turning.signals.T[3:], axes(source, "ankle_l", "gyro"), atol=1e-4)
    assert (turning.subject, turning.metadata["age"], turning.frozen.sum()) == ("SUB07", "56", 112)
    assert not standing.labelled.any()
    assert len(load_dataset("turning", "book")) == 1


def test_stanford_converts_units_and_passes_over_absent_sensors(data):
    source = walk(128, 2)
    (data / "imus6_subjects7").mkdir()
    frame = stanford_frame(source, 3).assign(freeze_label=(source.time_s >= 1.5).astype(int))
    frame.to_excel(data / "imus6_subjects7/pt3_trial_1.xlsx", index=False)
    dataset = load_dataset("stanford")
    (found,) = dataset
    np.testing.assert_allclose(found.signals, source.select(found.channels).signals, atol=1e-4)
    assert (len(found.channels), found.subject, found.frozen.sum()) == (36, "pt3", 64)
    assert dataset.warnings == ()


@pytest.mark.parametrize("time_unit", [1, 1000])
def test_fogstar_splits_trials_finds_up_and_keeps_healthy_sensors(data, time_unit):
    source = walk(60, 8)
    frame = fogstar_frame(source, time_unit)
    frame["subjectID"] = np.repeat([1, 2], 240)
    frame.loc[10:19, ["fog", "fog_severity"]] = [1, 2]
    frame.loc[100:119, frame.columns.str.startswith("wrist")] = np.nan
    frame.to_csv(data / "sensor_data.csv", index=False)
    first, second = load_dataset("fogstar")
    assert (first.subject, second.subject) == ("S01", "S02")
    assert list(first.labels[9:11]) == [Label.STOP, Label.TREMBLING]
    np.testing.assert_allclose(first.select(LUMBAR).signals.T, axes(source, "lumbar")[:, :240])
    assert [len(r) for r in stretches([first], LUMBAR)] == [240]
    assert [len(r) for r in stretches([first], channel_names("wrist"))] == [100, 120]


SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "upper case": lambda text: text.upper().encode(),
    "title": lambda text: ("Exported by the café\n\n" + text).encode("cp1252"),
    "empty rows": lambda text: text.replace("\n", "\n\n", 5).encode() + b",,,,,,\n",
    "trailing separators": lambda text: text.replace("\n", ",\n").encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them_read_the_same(data, form):
    write_tdcsfog(data, walk(128))
    (clean,) = load_dataset("tdcsfog")
    for path in data.rglob("*.csv"):
        path.write_bytes(SAVED_AS[form](path.read_text()))
    (found,) = load_dataset("tdcsfog")
    np.testing.assert_array_equal(found.signals, clean.signals)
    np.testing.assert_array_equal(found.labels, clean.labels)
    assert found.metadata == clean.metadata


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda f: f.drop(columns="AccML"), "no column 'AccML'"),
        (lambda f: f.assign(AccV=["broken", *f.AccV[1:]]), "line 2.*'broken' is not a number"),
        (lambda f: f.assign(Turn=[0, 7, *f.Turn[2:]]), "line 3.*'7' is not one of"),
        (lambda f: f.assign(AccV=f.AccV / G, AccML=f.AccML / G), "gravity"),
        (lambda f: f.assign(Time=2 * f.Time), "rate_hz"),
        (lambda f: f.iloc[:0], "no rows"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(data, spoil, cause):
    path = write_tdcsfog(data, walk(128))
    spoil(pd.read_csv(path)).to_csv(path, index=False)
    with pytest.raises(DataError, match=f"{path.name}.*{cause}"):
        load_dataset("tdcsfog")


def test_a_dead_sensor_is_reported_and_the_others_load(data):
    source = walk(64)
    source.signals[:, [source.channels.index(c) for c in channel_names("thigh_l")]] = 0
    write_daphnet(data / "S01R01.txt", source)
    dataset = load_dataset("daphnet")
    assert dataset[0].sites == ["lumbar", "ankle"]
    assert "thigh_acc_v" in dataset.warnings[0]
    with pytest.raises(DataError, match="no recording has thigh_acc_v"):
        stretches(dataset, ["thigh_acc_v"])


def test_a_sensor_that_falls_silent_is_cut_out_not_read_as_zero(data):
    source = walk(64)
    source.signals[150:, [source.channels.index(c) for c in channel_names("thigh_l")]] = 0
    write_daphnet(data / "S01R01.txt", source, np.ones(256))
    dataset = load_dataset("daphnet")
    assert "no signal from thigh in 106 of 256 rows" in dataset.warnings[0]
    assert [len(stretches(dataset, [c])[0]) for c in ("thigh_acc_v", "ankle_acc_v")] == [150, 256]


def test_a_zip_reads_like_its_folder_and_both_count_once(data, tmp_path):
    write_tdcsfog(data / "contest", walk(128))
    expected = load_dataset("tdcsfog").summary()
    shutil.move(shutil.make_archive(str(tmp_path / "contest"), "zip", data), data)
    assert load_dataset("tdcsfog").summary() == expected
    shutil.rmtree(data / "contest")
    assert load_dataset("tdcsfog").summary() == expected


def test_an_absent_dataset_is_an_error_that_says_what_to_do(data):
    (data / "daphnet.zip").write_text("half a download")
    assert not is_available("daphnet")
    with pytest.raises(DatasetNotFoundError, match="not a readable zip.*fogkit fetch daphnet"):
        load_dataset("daphnet")


def test_the_parsed_copy_is_not_used_once_a_file_changes(data, tmp_path, monkeypatch):
    monkeypatch.setattr("fogkit.io.dataset._WORTH_CACHING_BYTES", 0)
    write_tdcsfog(data, walk(128))
    assert load_dataset("tdcsfog")[0].subject == load_dataset("tdcsfog")[0].subject == "012345"
    assert list((tmp_path / "cache/parsed").iterdir())
    listing = data / "tdcsfog_metadata.csv"
    listing.write_text(listing.read_text().replace(",012345", ",renamed"))
    assert load_dataset("tdcsfog")[0].subject == "renamed"
