"""Sensor exports read to the same signal whatever their layout, and faults are named."""

import gzip
import json
import re
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from exports import (
    ACC,
    CHANNELS,
    GYRO,
    TIME_S,
    UNIX_S,
    frame,
    guessed,
    inspected,
    load,
    manifest,
    stamps,
    write_axivity,
    write_opal,
    write_shimmer,
    write_xsens,
)
from helpers import G, fogkit
from hypothesis import given
from hypothesis import strategies as st
from test_readers import SAVED_AS

from fogkit import load_dataset
from fogkit.data import channel_names, stretches
from fogkit.errors import DataError
from fogkit.io import load_manifest
from fogkit.io.assembly.grid import bridged, on_grid
from fogkit.io.inspection import Survey
from fogkit.io.sources import SourceFile
from fogkit.io.text.dates import Dates
from fogkit.io.text.tables import Table, decode

LUMBAR = channel_names("lumbar")


def assert_is_the_walk(dataset):
    (found,) = dataset
    assert found.rate_hz == 100
    np.testing.assert_allclose(found.select(LUMBAR).signals, ACC, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "write", "gyro"),
    [
        ("p1.txt", write_xsens, True),
        ("p1.txt", lambda path: write_xsens(path, stamps=False, rate=True), True),
        ("p1.csv", write_shimmer, True),
        ("p1.h5", write_opal, True),
        ("p1.csv", write_axivity, False),
        ("p1.tsv", lambda path: frame().to_csv(path, sep="\t"), False),
        ("p1.txt", lambda path: frame().to_csv(path, sep=" ", index=False), False),
        ("p1.xlsx", lambda path: frame().to_excel(path, index=False, startrow=2), False),
        ("p1.parquet", lambda path: frame().to_parquet(path), False),
    ],
)
def test_every_layout_gives_the_same_signal(data, name, write, gyro):
    write(data / name)
    dataset = guessed(data / name)
    assert_is_the_walk(dataset)
    assert dataset.warnings == ()
    if gyro:
        found = dataset[0].select(channel_names("lumbar", "gyro")).signals
        np.testing.assert_allclose(found, GYRO, atol=1e-3)


def test_opal_sensors_take_their_sites_from_their_labels(data):
    write_opal(data / "p1.h5")
    assert guessed(data / "p1.h5")[0].sites == ["lumbar", "shank_l", "sensor_3"]


def test_one_manifest_reads_shimmers_with_different_names(data):
    write_shimmer(data / "p1.csv")
    write_shimmer(data / "p2.csv", "Back")
    assert [r.subject for r in guessed(data)] == ["p1", "p2"]


MORE_FORMS = {
    "unit row": lambda text: text.replace("\n", "\ns,g,g,g\n", 1).encode(),
    "blank units": lambda text: text.replace("\n", "\n-,-,-,-\n", 1).encode(),
    "lined up": lambda text: (" " + text.replace(",", "   ").replace("\n", " \n ")).encode(),
    "spaces and commas": lambda text: text.replace(",", " ").replace(".", ",").encode(),
    "unequal rows": lambda text: text.replace("\n", ",\n", 50).encode(),
    "old line ends": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "quoted": lambda text: ('"' + text.replace(",", '","').replace("\n", '"\n"')[:-1]).encode(),
}


@pytest.mark.parametrize("chunk_bytes", [777, 10**6])
@pytest.mark.parametrize("form", SAVED_AS | MORE_FORMS)
def test_files_as_people_save_them_read_the_same(data, form, chunk_bytes, monkeypatch):
    monkeypatch.setattr("fogkit.io.text.delimited.CHUNK_BYTES", chunk_bytes)
    (data / "p1.csv").write_bytes((SAVED_AS | MORE_FORMS)[form](frame().to_csv(index=False)))
    assert_is_the_walk(load(data))


@pytest.mark.parametrize(
    "time",
    [
        1000 * TIME_S,
        UNIX_S + TIME_S,
        (1000 * (UNIX_S + TIME_S)).round().astype("i8"),
        10**9 * UNIX_S + 10**7 * np.arange(len(ACC)),
        45_244 + TIME_S / 86_400,
        stamps(),
        stamps("%Y-%m-%dT%H:%M:%S.%f+02:00"),
        stamps("%d.%m.%Y %H:%M:%S,%f"),
        stamps("%m/%d/%Y %I:%M:%S.%f %p"),
        stamps("%H:%M:%S.%f"),
        stamps("%H:%M:%S.%f %d/%m/%Y"),
        stamps("%H:%M:%S.%f %Y-%m-%d"),
        stamps("%H:%M:%S.%f CET %d.%m.%Y"),
        stamps("%I:%M:%S.%f %p, %d-%b-%Y"),
        stamps("%H:%M:%S.%f %B %d, %Y"),
        stamps("%H:%M:%S:%f").str[:-3],
        stamps("%Y-%m-%dT%H.%M.%S.%f"),
        stamps("%d-%b-%Y %H:%M:%S.%f"),
        stamps("%B %d, %Y %I:%M:%S.%f %p"),
        stamps("%a %b %d %H:%M:%S.%f GMT+01:00 %Y"),
        stamps("%Y-%m-%d %H:%M:%S.%f UTC"),
        stamps("%Y-%m-%d %H:%M:%S.%f+0000 [Europe/London]"),
        [*stamps("%d.%m.%Y 01:59:%S.%f CET")[:500], *stamps("14.11.2023 03:00:%S.%f CEST")[500:]],
    ],
    ids=lambda time: str(time[0]),
)
def test_time_in_any_form_gives_the_same_signal(data, time):
    assert_is_the_walk(load(data, frame(time=time)))


def seconds_of(*cells):
    table = Table(SourceFile(Path("p1.csv")), pd.DataFrame({"time": cells}))
    return Dates().seconds(table, "time").tolist()


@pytest.mark.parametrize(
    ("stamp", "iso"),
    [
        ("14/03/2024 10:05", "2024-03-14 10:05:00"),
        ("3/14/24 1:00:00.5 pm", "2024-03-14 13:00:00.5"),
        ("10:00:00.25,04.03.2024", "2024-03-04 10:00:00.25"),
        ("2024/03/04 10:00:00", "2024-03-04 10:00:00"),
        ("Sat Oct 05 10:00:00 BST 2024", "2024-10-05 10:00:00"),
        ("Mo. 04.03.2024 10:00:00 MEZ", "2024-03-04 10:00:00"),
        ("lun. 2024-03-04 10:00:00", "2024-03-04 10:00:00"),
        ("20240304T10:00:00", "2024-03-04 10:00:00"),
        ("2024-03-04 10:00:00+01:00[Europe/Paris]", "2024-03-04 10:00:00"),
        ("10:05 PM", "1970-01-01 22:05:00"),
        ("75:10.5", "1970-01-01 01:15:10.5"),
        ("25:00:01", "1970-01-02 01:00:01"),
    ],
)
def test_a_stamp_is_the_time_on_its_own_clock(stamp, iso):
    assert seconds_of(stamp) == [datetime.fromisoformat(f"{iso}Z").timestamp()]


@pytest.mark.parametrize(
    "cells",
    [
        ["00:00:01:12"],
        ["10:00:00 14"],
        ["14 Mar 10:00:00"],
        ["March 2024 10:00:00"],
        ["14 Maa 10:00:00"],
        ["2024-03-14 10:00:75"],
        ["14/03/2024 10:00:00", "03/14/2024 10:00:01"],
    ],
    ids=str,
)
def test_a_date_is_never_filled_in_or_swapped(cells):
    with pytest.raises(DataError, match=f"p1.csv.*'{cells[-1]}' is not a"):
        seconds_of(*cells)


@given(
    st.text("abc,;\n 0.é²°µ€–ŠÅß", min_size=1),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
)
def test_text_is_decoded_as_it_was_saved(cells, encoding):
    text = f"José,{cells}"
    assert decode(text.encode(encoding)) == text


def test_a_stray_quotation_mark_does_not_swallow_the_rows_below_it(data):
    rows = frame().assign(note="").to_csv(index=False).splitlines()
    rows[600] += '"slow'
    (data / "p1.csv").write_text("\n".join(rows))
    with pytest.raises(DataError, match="p1.csv.*stray quotation mark"):
        load(data)


@pytest.mark.parametrize("name", ["p1.csv", "p1.xlsx"])
@pytest.mark.parametrize(
    "title",
    [
        "Recording frequency: 50 Hz",
        "Sampling rate (Hz): 50",
        "Sampled at 50Hz",
        "Fs = 50 Hz",
        "Video frame rate: 25 Hz; sample rate: 50 Hz",
    ],
)
def test_a_title_may_state_the_rate(data, name, title):
    rows = pd.DataFrame([[title, None, None], list(CHANNELS.values()), *ACC[:200].tolist()])
    save = rows.to_csv if name.endswith("csv") else rows.to_excel
    save(data / name, index=False, header=False)
    summary = inspected(data / name)
    assert (summary["rate_hz"], summary["samples"]) == (50, 200)


@pytest.mark.parametrize("form", ["%H:%M:%S.%f %d/%m/%Y", "%d-%b-%Y %H:%M:%S.%f"])
def test_a_spoilt_first_sample_is_not_taken_for_a_heading(data, form):
    rows = frame(time=stamps(form)).astype(object)
    rows.loc[0, list(CHANNELS.values())] = ["about 1", -0.1, -0.2]
    with pytest.raises(DataError, match="line 2.*'about 1' is not a number"):
        load(data, rows)


def test_a_filters_frequency_is_not_taken_for_the_rate(data):
    rows = frame().drop(columns="time").to_csv(index=False)
    (data / "p1.csv").write_text("Cut-off frequency: 20 Hz\n" + rows)
    with pytest.raises(DataError, match="does not state its sampling rate"):
        inspected(data / "p1.csv")


def test_stamps_rounded_to_milliseconds_leave_the_samples_untouched(data):
    (found,) = load(data, frame(time=(np.arange(len(ACC)) * 1000 / 128).round()))
    assert found.rate_hz == 128
    np.testing.assert_array_equal(found.signals, ACC.astype("f4"))


@pytest.mark.parametrize(("true_hz", "jitter_s"), [(100, 0.003), (99.1, 0)])
def test_jitter_and_drift_are_resampled_onto_true_time(data, true_hz, jitter_s):
    def wave(time_s):
        return np.column_stack([1 + 0.3 * np.sin(2 * np.pi * 2 * time_s + k) for k in range(3)]) / 2

    time_s = np.arange(6000) / true_hz + np.random.default_rng(0).uniform(0, jitter_s, 6000)
    dataset = load(data, pd.DataFrame(wave(time_s), columns=CHANNELS.values()).assign(t=time_s))
    (found,) = dataset
    np.testing.assert_allclose(found.signals, wave(time_s[0] + found.time_s), atol=1e-3)
    assert "resampled to 100 Hz" in dataset.warnings[-1]


@given(
    st.lists(st.sampled_from([1, 1, 1, 0.8, 1.3, 2, 7.5]), min_size=1, max_size=40),
    st.lists(st.integers(1, 40), max_size=4),
)
def test_the_grid_never_enters_a_gap_and_does_not_depend_on_the_parts(steps, cuts):
    times = np.cumsum([0, *steps])
    values = np.column_stack([3 * times])

    def gridded(edges):
        parts = [p for p in zip(np.split(times, edges), np.split(values, edges)) if len(p[0])]
        return {
            r.first + i: v for r in on_grid(parts, 1.75, 1e-6) for i, v in enumerate(r.values[:, 0])
        }

    spans = [(a, b) if b - a < 1.75 else (a, a) for a, b in zip(times, [*times[1:], 1e9])]
    inside = [k for k in range(400) if any(a - 1e-6 <= k <= b + 1e-6 for a, b in spans)]
    assert gridded(sorted(cuts)) == pytest.approx({k: 3 * k for k in inside})


def test_one_lost_sample_splits_the_recording(data):
    dataset = load(data, frame().drop([300, *range(700, 900)]))
    assert [(r.start_s, len(r)) for r in dataset] == [(0, 300), (3.01, 399), (9, 300)]
    assert "2 gap(s) in time, 2.01 s in all, the first at 2.99 s" in dataset.warnings[-1]


def test_dead_stuck_and_clipped_channels_are_reported(data):
    long = pd.concat([frame()] * 3).assign(time=np.arange(3600) / 100).reset_index(drop=True)
    long.loc[1000:2499, "acc_y"] = 0.25
    long["acc_x"] = (1 + 9 * (long.acc_x - 1)).clip(upper=2)
    dataset = load(
        data,
        long.assign(gyro=0),
        units={"acc": "g", "gyro": "deg/s"},
        channels=CHANNELS | {"lumbar_gyro_v": "gyro"},
    )
    notes = " ".join(dataset.warnings)
    assert "empty or constant: lumbar_gyro_v" in notes and "lumbar_acc_y" not in notes
    assert f"lumbar_acc_v ({(long.acc_x == 2).sum()} samples)" in notes
    assert [len(r) for r in stretches_of(dataset)] == [1000, 1100]


def stretches_of(dataset):
    dataset[0].labels[:] = 0
    return stretches(dataset, LUMBAR)


def test_files_of_one_sensor_each_are_joined_on_time(data):
    (data / "P01").mkdir()
    frame(time=UNIX_S + TIME_S).to_csv(data / "P01/walk_back.csv", index=False)
    frame(time=UNIX_S + 2 + TIME_S).to_csv(data / "P01/walk_left_ankle.csv", index=False)
    (found,) = guessed(data)
    assert (found.id, found.subject, found.sites) == ("P01/walk", "P01", ["lumbar", "ankle_l"])
    np.testing.assert_allclose(found.signals[200:, 3:], ACC, atol=1e-6)
    assert np.isnan(found.signals[:200, 3:]).all() and np.isnan(found.signals[1200:, :3]).all()
    frame(time=UNIX_S + 99 + TIME_S).to_csv(data / "P01/walk_left_ankle.csv", index=False)
    with pytest.raises(DataError, match="never overlap"):
        guessed(data)


def test_subjects_from_a_column_with_signs_units_and_metadata(data):
    rows = frame().assign(acc_x=-G * ACC[:, 0], acc_y=G * ACC[:, 1], acc_z=G * ACC[:, 2])
    (data / "people.csv").write_text("Cohort\nID;Medication\n7;OFF\n8;On\n")
    first, second = load(
        data,
        pd.concat([rows.assign(who="007"), rows.assign(who="008")]),
        files=["*.csv"],
        subject_column="who",
        units={"acc": "m/s^2"},
        channels=CHANNELS | {"lumbar_acc_v": "-acc_x"},
        metadata_file="people.csv",
        metadata_match={"ID": "{subject}"},
    )
    assert_is_the_walk([second])
    assert [(r.subject, r.metadata["medication"]) for r in (first, second)] == [
        ("007", "off"),
        ("008", "on"),
    ]


def test_files_with_one_name_in_different_folders_and_a_zip_beside_them(data, tmp_path):
    for subject in ("a", "b"):
        (data / "set" / subject).mkdir(parents=True)
        frame().to_csv(data / "set" / subject / "walk.csv", index=False)
    shutil.move(shutil.make_archive(str(tmp_path / "set"), "zip", data / "set"), data)
    assert [r.id for r in load(data, files=["{subject}/walk.csv"])] == ["a/walk", "b/walk"]


@pytest.mark.parametrize(
    ("rows", "keys", "cause"),
    [
        (frame().drop(columns="time"), {}, "does not state its sampling rate.*--rate-hz"),
        (frame(time=np.arange(1200)), {}, "only counts its samples"),
        (frame(), {"rate_hz": 128}, "stamps come at 100 Hz, but the rate is given as 128"),
        (frame(time=TIME_S.round()), {}, "stamps do not advance"),
        (frame()[::-1], {}, "its rows are newest first"),
        (frame(time=stamps())[::-1], {"rate_hz": 100}, "its rows are newest first"),
        (frame(time=TIME_S % 7), {}, "line 702.*earlier than the row before"),
        (frame(time=TIME_S * 20), {"time": {"unit": "s"}}, "5 Hz, and fogkit reads rates from"),
        (frame(time=TIME_S + 1e8 * (TIME_S > 5)), {}, "over 100 days"),
        (frame(time=stamps("%d/%m/%Y %H:%M:%S.%f", "2023-02-03 23:59:55")), {}, "day_first"),
        (frame(), {"units": {"acc": "m/s^2"}}, "gravity at lumbar comes to 0.1"),
        (frame(), {"units": {}}, "set units.acc"),
        (frame(acc_y=[*ACC[:-1, 1], "oops"]), {}, "line 1201.*'oops' is not a number"),
        (
            frame().astype(str).replace("$", "?", regex=True)[:1].combine_first(frame()),
            {},
            "line 2",
        ),
        (frame().rename(columns={"acc_z": "z"}), {}, r"no column 'acc_z' \(channels.lumbar_acc_ap"),
    ],
)
def test_a_fault_is_named_with_its_file(data, rows, keys, cause):
    with pytest.raises(DataError, match=f"p1.csv.*{cause}"):
        load(data, rows, **keys)


def test_limits_refuse_before_reading(data, monkeypatch):
    monkeypatch.setattr("fogkit.io.limits.MOST_VALUES_IN_MEMORY", 3000)
    with pytest.raises(DataError, match="limit for loading a dataset"):
        load(data, frame())
    monkeypatch.setattr("fogkit.io.limits.MOST_FILE_BYTES", 1000)
    with pytest.raises(DataError, match="p1.csv holds .* limit"):
        load(data)


def test_a_gzip_of_several_members_cannot_hide_its_size(data, monkeypatch):
    """Such a file ends with the size of its last member only."""
    monkeypatch.setattr("fogkit.io.limits.MOST_ANNOTATION_BYTES", 10**6)
    pd.DataFrame({"start": [2], "stop": [3], "label": ["fog"]}).to_excel(data / "labels.xlsx")
    members = [(data / "labels.xlsx").read_bytes(), *[bytes(10**5)] * 11]
    (data / "labels.xlsx").write_bytes(b"".join(map(gzip.compress, members)))
    with pytest.raises(DataError, match="labels.xlsx is larger than 1 MB"):
        load(data, frame(), labels={"file": "labels.xlsx", "elsewhere": "no_freeze"})


def test_inspect_prints_like_warnings_once_and_keeps_them_all_in_json(data):
    for number in (1, 2, 3):
        frame().drop(range(300, 300 + 10 * number)).to_csv(data / f"p{number}.csv", index=False)
    lines = fogkit("inspect", data).stdout.splitlines()
    (warning,) = [line for line in lines if line.startswith("warning")]
    assert "p1: split at 1 gap(s)" in warning and warning.endswith("(and 2 more like it)")
    assert lines[-1] == "With --json, each of the 3 warnings is listed."
    assert len(json.loads(fogkit("inspect", data, "--json").stdout)["warnings"]) == 3


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"format_version": 99}, "format_version: this fogkit reads versions 1 to 6"),
        ({"files": ["*.csv"]}, "files: mark the {subject}"),
        ({"time": {"colum": "t"}}, "time.colum: unknown key"),
        ({"labels": {"column": "a", "names": {2: "frozen"}}}, "labels.names: '2' must be one of"),
        ({"labels": {"file": "a.eaf"}}, "labels: elsewhere is needed"),
        ({"reader": "daphnet"}, "rate_hz: needed"),
    ],
)
def test_a_manifest_error_names_its_key(data, keys, cause):
    with pytest.raises(DataError, match=f"my.yml: {cause}"):
        load_manifest(manifest(data, **keys))


def test_a_repeated_key_is_refused(data):
    path = manifest(data)
    path.write_text(path.read_text() + "name: other\n")
    with pytest.raises(DataError, match="name is repeated"):
        load_manifest(path)


def test_a_folder_is_read_past_a_broken_file_with_its_guesses_marked(data):
    frame(acc_x=ACC[:, 2], acc_z=-ACC[:, 0]).to_csv(data / "sub_01_walk.csv", index=False)
    (data / "sub_02_walk.csv").write_text("time,acc_x,acc_y,acc_z\n")
    with Survey(data) as survey:
        summary = survey.summary()
        draft = survey.write_manifest(data / "draft.yml")
    assert (summary["files"], summary["rate_hz"], summary["units"]) == (1, 100, ["g"])
    assert "sub_02_walk.csv" in summary["warnings"][0]
    assert "# GUESS: lumbar: v is -z, where gravity is" in draft.read_text()
    np.testing.assert_allclose(load_dataset(draft)[0].signals[:, 0], ACC[:, 0], atol=1e-6)


def test_hints_supply_what_the_file_does_not_say(data):
    np.savetxt(data / "p1.txt", 1000 * ACC, "%.1f")
    with pytest.raises(DataError, match="--rate-hz"):
        Survey(data / "p1.txt")
    (found,) = guessed(data / "p1.txt", rate_hz=50, units="mg", site="Left ankle")
    assert (found.rate_hz, found.sites) == (50, ["ankle_l"])
    np.testing.assert_allclose(found.signals, ACC, atol=1e-6)


def test_acceleration_without_gravity_is_refused_even_if_it_is_about_1_in_size(data):
    moving = ACC - ACC.mean(axis=0)
    moving /= np.median(np.linalg.norm(moving, axis=1))
    with pytest.raises(DataError, match="with gravity in it"):
        load(data, frame(**dict(zip(CHANNELS.values(), moving.T))))


def test_a_file_that_cannot_be_guessed_gets_a_form_to_fill_in(data):
    frame().set_axis(["Zeit", "hoch", "quer", "vor"], axis=1).to_csv(data / "p1.csv", index=False)
    ended = fogkit("inspect", "p1.csv", "--write-manifest", cwd=data)
    assert ended.returncode == 1 and "Wrote p1.yml, for you to fill in" in ended.stderr
    assert "Zeit, hoch, quer, vor" in (data / "p1.yml").read_text()


@pytest.mark.parametrize("name", ["time", "Time (min)"])
@pytest.mark.parametrize("rate_hz", [50, 100])
def test_time_in_minutes(data, name, rate_hz):
    rows = frame(time=np.arange(1200) / rate_hz / 60).rename(columns={"time": name})
    (found,) = load(data, rows)
    assert (found.rate_hz, len(found)) == (rate_hz, 1200)


@pytest.mark.parametrize("chunk_bytes", [777, 10**6])
@pytest.mark.parametrize(
    ("footer", "note"),
    [
        ("\nMean,1.0,0.1,0.2\nEnd of export\n", "2 line(s) below the samples, the first 'Mean 1.0"),
        ("1200 samples\n", "1 line(s) below the samples"),
        ("12.0,1.0", "its last line, which is cut short"),
    ],
)
def test_a_footer_is_passed_over_and_named(data, footer, note, chunk_bytes, monkeypatch):
    monkeypatch.setattr("fogkit.io.text.delimited.CHUNK_BYTES", chunk_bytes)
    (data / "p1.csv").write_text(frame().to_csv(index=False) + footer)
    dataset = load(data)
    assert_is_the_walk(dataset)
    assert note in dataset.warnings[-1]


@pytest.mark.parametrize(
    ("cell", "columns", "note"),
    [
        (0, ["acc_x", "acc_y", "acc_z"], "0.20 s (20 rows) that are zero on all axes"),
        ("#DIV/0!", ["acc_x", "acc_y", "acc_z"], "0.20 s (20 rows) whose cells are empty or mark"),
        ("#REF!", ["time"], "20 row(s) without a time"),
    ],
)
def test_rows_that_are_left_out_are_counted(data, cell, columns, note):
    rows = frame().astype(object)
    rows.loc[300:319, columns] = cell
    dataset = load(data, rows)
    assert [(r.start_s, len(r)) for r in dataset] == [(0, 300), (3.2, 880)]
    assert note in dataset.warnings[-1]


def test_without_stamps_a_row_of_nan_keeps_its_place_in_time(data):
    rows = frame().drop(columns="time")
    rows.loc[300:319] = np.nan
    rows.to_csv(data / "p1.csv", index=False, na_rep="NaN")
    assert [(r.start_s, len(r)) for r in load(data, rate_hz=100)] == [(0, 300), (3.2, 880)]


def test_a_draft_bridges_a_few_lost_samples_and_no_more(data):
    rows = frame()
    rows.loc[500:501, list(CHANNELS.values())] = np.nan
    rows.drop([*range(10, 400, 3), *range(600, 605), *range(700, 706)]).to_csv(data / "p1.csv")
    dataset = guessed(data / "p1.csv")
    assert [(r.start_s, len(r), r.rate_hz) for r in dataset] == [(0, 700, 100), (7.06, 494, 100)]
    np.testing.assert_allclose(dataset[0].signals[10], (ACC[9] + ACC[11]) / 2, atol=1e-6)
    np.testing.assert_allclose(dataset[0].signals[500], (2 * ACC[499] + ACC[502]) / 3, atol=1e-6)
    assert "bridged 137 lost sample(s)" in dataset.warnings[-1]


@pytest.mark.parametrize(("late", "lost"), [(0.15, 0), (0, 0.15)])
def test_late_and_lost_samples_both_leave_the_true_rate(data, late, lost):
    chance = np.random.default_rng(0)
    delay_s = chance.uniform(0, 0.002, 1200) + 0.0075 * (chance.random(1200) < late)
    frame(time=TIME_S + delay_s)[chance.random(1200) >= lost].to_csv(data / "p1.csv", index=False)
    (found,) = guessed(data / "p1.csv")
    assert found.rate_hz == 100


def test_stamps_that_come_in_bursts_give_the_true_rate(data):
    arrival_s = np.arange(1200) // 3 * 0.03 + np.arange(1200) % 3 * 0.001
    frame(time=arrival_s).to_csv(data / "p1.csv", index=False)
    (found,) = guessed(data / "p1.csv")
    assert (found.rate_hz, len(found)) == (100, 1198)


@given(st.lists(st.booleans(), min_size=1, max_size=30), st.lists(st.integers(1, 29), max_size=4))
def test_bridging_fills_the_short_holes_however_the_parts_fall(known, cuts):
    time_s, edges = np.arange(len(known), dtype=float), sorted(cuts)
    values = np.where(known, 3 * time_s, np.nan)[:, None]
    expected = values.copy()
    for hole in re.finditer("(?<=1)0{1,2}(?=1)", "".join(str(int(k)) for k in known)):
        expected[slice(*hole.span()), 0] = 3 * time_s[slice(*hole.span())]
    parts = zip(np.split(time_s, edges), np.split(values.copy(), edges))
    _, filled, counts = zip(*bridged(parts, 1, 2, 99))
    np.testing.assert_allclose(np.concatenate(filled), expected)
    assert sum(counts) == np.isnan(values).sum() - np.isnan(expected).sum()


def test_a_copied_and_an_upside_down_sensor_are_reported(data):
    channels = CHANNELS | dict(zip(channel_names("chest"), ["x", "y", "z"]))
    copy = dict(zip("xyz", ACC.T))
    assert (
        "chest is an exact copy of lumbar"
        in load(data, frame(**copy), channels=channels).warnings[-1]
    )
    turned = dict(zip("xyz", (ACC[::-1] * [-1, -1, 1]).T))
    (*_, note) = load(data, frame(**turned), channels=channels).warnings
    assert note.startswith("p1: chest_acc_v averages -1.0 g") and "upside down" in note
