"""Every device's file gives the signal that was written into it, and says what it left out."""

import functools
import gzip
import shutil
import sqlite3

import actfast
import devices
import edfio
import numpy as np
import pytest
import scipy.io
from devices import DEVICES, csv, saved
from exports import ACC, GYRO, TIME_S, UNIX_S, frame, guessed, inspected, load

from fogkit.data import channel_names, find_runs
from fogkit.errors import DataError

LUMBAR = channel_names("lumbar")
BINARY = list(DEVICES)[: list(DEVICES).index("gzip")]


@pytest.mark.parametrize("name", DEVICES)
def test_every_device_gives_the_walk_by_a_drafted_manifest(data, name):
    write, error_g, has_rotation = DEVICES[name]
    (found,) = guessed(write(data))
    assert found.rate_hz == 100
    np.testing.assert_allclose(found.select(LUMBAR).signals, ACC, atol=error_g)
    assert ("lumbar_gyro_v" in found.channels) == has_rotation
    if has_rotation:
        rotation = found.select(channel_names("lumbar", "gyro")).signals
        np.testing.assert_allclose(rotation, GYRO, atol=0.04)


@pytest.mark.parametrize("name", BINARY)
def test_a_format_is_known_by_its_content_and_read_the_same_in_parts(data, name, monkeypatch):
    path = DEVICES[name][0](data)
    whole = guessed(path)[0].signals
    monkeypatch.setattr("fogkit.io.formats.export.PART_ROWS", 250)
    (found,) = guessed(saved(data / "walk.dat", gzip.compress(path.read_bytes(), 1)))
    np.testing.assert_array_equal(found.signals, whole)


@pytest.mark.parametrize(
    "name", ["AX3", "GENEActiv", "gt3x of 16 bits", "oldest gt3x", "EDF+", "ActiGraph CSV"]
)
def test_a_device_keeps_the_time_on_its_own_clock(data, name):
    assert inspected(DEVICES[name][0](data))["start_time"] == "2023-11-14T22:13:20.000"


@pytest.mark.parametrize("write", [devices.gt3x, devices.cwa])
def test_another_library_reads_the_same_samples(data, write):
    path = write(data)
    tables = actfast.read(path)["timeseries"].values()
    theirs = next(table["acceleration"] for table in tables if "acceleration" in table)
    np.testing.assert_array_equal(guessed(path)[0].signals, theirs)


@pytest.mark.parametrize(
    ("name", "sites"),
    [
        ("Noraxon", ["lumbar", "shank_l", "shank_r"]),
        ("Trigno Discover", ["lumbar", "shank_l"]),
        ("EMGworks workbook", ["lumbar", "shank_l"]),
        ("Opal CSV", ["lumbar", "foot_l"]),
        ("two header rows", ["lumbar", "foot_l"]),
    ],
)
def test_sensors_and_sides_are_kept_apart(data, name, sites):
    (found,) = guessed(DEVICES[name][0](data))
    assert found.sites == sites
    np.testing.assert_allclose(found.select(channel_names(sites[1])).signals, ACC[::-1], atol=1e-5)


def test_each_of_two_devices_gets_its_own_gyroscope(data):
    devices.metamotion(data, "left_ankle_AA00")
    summary = inspected(devices.metamotion(data, "right_ankle_BB11", ACC[::-1]))
    assert {"ankle_l_gyro_v", "ankle_r_gyro_v"} <= set(summary["channels"])
    assert (summary["files"], summary["recordings"], summary["samples"]) == (4, 2, 2400)


def test_a_manifest_that_names_columns_by_place_still_finds_them(data):
    devices.geneactiv_csv(data)
    channels = dict(zip(LUMBAR, ["column_2", "column_3", "column_4"]))
    np.testing.assert_allclose(load(data, channels=channels)[0].signals, ACC, atol=1e-6)


def test_a_manifest_may_use_a_delsys_files_own_names(data):
    devices.emgworks(data)
    channels = dict(zip(LUMBAR, [f"Back: ACC.{axis} 1" for axis in "XYZ"]))
    np.testing.assert_allclose(load(data, channels=channels)[0].signals, ACC, atol=1e-6)


@pytest.mark.parametrize(
    ("heading", "rate"),
    [("Application:, Trigno Discover (1.4.2)\nLumbar (1),,,\n", "148Hz"), ("", "148.148")],
)
def test_a_delsys_heading_gives_the_exact_rate_and_padding_is_no_loss(data, heading, rate):
    path = devices.delsys_with_rates_in_names(data, heading, rate)
    summary = inspected(path)
    assert (summary["samples"], round(summary["rate_hz"], 3)) == (1200, 148.148)
    assert summary["warnings"] == ["p1: passed over 1 other channel(s): EMG 1 (1259Hz)"]
    with pytest.raises(DataError, match="says that its rate is 148.148 Hz"):
        inspected(path, rate_hz=1259)


def test_a_lone_delsys_sensor_in_a_workbook_keeps_its_samples_and_its_rate(data):
    rows = devices.emgworks_columns("Back", time_s=0.00675 * np.arange(len(ACC)))
    rows.to_excel(data / "p1.xlsx", index=False)
    (found,) = guessed(data / "p1.xlsx")
    np.testing.assert_allclose(found.select(LUMBAR).signals, ACC, atol=1e-6)
    with pytest.raises(DataError, match="stamps come at 148.15 Hz, but the rate is given as 100"):
        inspected(data / "p1.xlsx", rate_hz=100)


def test_a_page_stamped_before_the_last_is_left_out(data):
    path = devices.geneactiv_bin(data)
    summary = inspected(saved(path, path.read_bytes().replace(b"22:13:29", b"21:13:29")))
    assert summary["samples"] == 900
    assert "300 sample(s) for which the device's clock went back" in summary["warnings"][0]


def test_stamps_that_a_spreadsheet_rounded_give_way_to_the_stated_rate(data):
    names = "Timestamp,Accelerometer X,Accelerometer Y,Accelerometer Z\n"
    rows = csv(["11/14/2023 22:13"] * len(ACC), ACC)
    path = saved(data / "p1.csv", devices.actigraph_heading() + names + rows)
    assert "its stamps are rounded" in " ".join(inspected(path)["guesses"])
    np.testing.assert_allclose(guessed(path)[0].signals, ACC, atol=1e-6)


def test_each_mobilise_d_trial_is_a_recording_of_the_folders_subject(data):
    (data / "anna").mkdir()
    first, second = guessed(devices.mobilise_d(data / "anna", ["Trial1", "Trial2"]))
    assert (first.subject, second.id) == ("anna", "data_TimeMeasure1_Test5_Trial2")


def test_a_mobilise_d_trial_without_acceleration_is_named(data):
    back = {"Acc": ACC, "Fs": 100.0}
    trials = {"Trial1": {"SU": {"LowerBack": back, "LeftFoot": {"Acc": np.empty((0, 3))}}}}
    trials["Trial2"] = {"StartDateTime": "2023-11-14T22:13:20", "SU": {}}
    scipy.io.savemat(data / "p1.mat", {"data": {"TimeMeasure1": {"Test5": trials}}})
    (warning,) = inspected(data / "p1.mat")["warnings"]
    assert warning.endswith("TimeMeasure1.Test5.Trial2, TimeMeasure1.Test5.Trial1.LeftFoot")


def test_any_other_matlab_variable_is_read_by_its_name(data):
    scipy.io.savemat(data / "p1.mat", {"readings": np.column_stack([TIME_S, ACC]), "b": GYRO[:50]})
    with pytest.raises(DataError, match="p1.mat.*readings.*--variable"):
        inspected(data / "p1.mat")
    (found,) = guessed(data / "p1.mat", variable="readings")
    np.testing.assert_allclose(found.signals, ACC, atol=1e-6)


def test_bids_events_label_the_folder_and_the_lone_file(data):
    study = devices.bids(data)
    for path in (study, next(study.rglob("*_motion.tsv"))):
        dataset = guessed(path)
        assert find_runs(dataset[0].frozen).tolist() == [[200, 350]]
        assert "1 labelled event(s) of no length: ['beep']" in dataset.warnings[-1]


def test_idle_sleep_is_a_gap_and_a_second_recorded_twice_counts_once(data):
    summary = inspected(devices.gt3x(data, seconds=[0, 1, 2, 2, 3, 9, 10, 11]))
    assert (summary["samples"], summary["recordings"]) == (700, 2)
    notes = " ".join(summary["warnings"])
    assert "1 second(s) that the device recorded twice" in notes and "5.00 s in all" in notes


def test_idle_sleep_is_counted_up_to_the_end_of_the_recording(data):
    end_ticks = (UNIX_S + 72 + 62_135_596_800) * 10**7
    path = devices.gt3x(
        data,
        seconds=[0, 1, 2, 9, 10, 11],
        events={3: b"\x08", 9: b"\x09", 12: b"\x08"},
        facts=f"Serial Number: MOS1\r\nLast Sample Time: {end_ticks}",
    )
    summary = inspected(path)
    assert summary["samples"] == 600 and "66 s of idle sleep" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("facts", "stored"),
    [
        ("Serial Number: MOS2\r\nFirmware: 1.6.0", ACC[:, [1, 0, 2]] * [-1, 1, 1]),
        ("Serial Number: MOS2\r\nFirmware: 1.6.1", ACC),
        ("Serial Number: TAS1\r\nFirmware: 1.6.0", ACC),
        ("Serial Number: MRA1", ACC * 341 / 256),
    ],
    ids=["turned by its firmware", "later firmware", "another model", "341 counts a g"],
)
def test_an_actigraphs_model_and_firmware_set_its_scale_and_axes(data, facts, stored):
    devices.gt3x(data, acc=stored, facts=facts)
    np.testing.assert_allclose(load(data, files=["{subject}.gt3x"])[0].signals, ACC, atol=0.002)


@pytest.mark.parametrize("chunk_bytes", [777, 10**6])
def test_a_long_sleep_at_the_start_hides_no_decimal_comma_and_no_axis(
    data, chunk_bytes, monkeypatch
):
    monkeypatch.setattr("fogkit.io.text.delimited.CHUNK_BYTES", chunk_bytes)
    names = "Accelerometer X,Accelerometer Y,Accelerometer Z\n"
    commas = np.char.replace(np.roll(ACC, 1, axis=1).astype(str), ".", ",")
    text = devices.actigraph_heading() + names + "0,0,0\n" * 5000 + csv(commas)
    dataset = guessed(saved(data / "p1.csv", text))
    np.testing.assert_allclose(dataset[0].signals, ACC, atol=1e-6)
    assert "left out 50.00 s (5,000 rows) that are zero" in dataset.warnings[-1]


@pytest.mark.parametrize(
    ("write", "place", "samples", "note"),
    [
        (devices.cwa, 1024 + 512 * 4 + 99, 1080, "1 damaged packet(s)"),
        (functools.partial(devices.cwa, gyroscope=True), 5000, 1160, "1 damaged packet(s)"),
        (devices.geneactiv_bin, 6000, 900, "1 damaged page(s)"),
    ],
)
def test_a_damaged_part_is_left_out_and_the_rest_keeps_its_time(data, write, place, samples, note):
    path = write(data)
    content = bytearray(path.read_bytes())
    content[place] ^= 0x80
    dataset = guessed(saved(path, content))
    assert sum(map(len, dataset)) == samples and note in dataset.warnings[0]
    last = dataset[-1].select(LUMBAR)
    np.testing.assert_allclose(last.signals, ACC[round(100 * last.start_s) :], atol=0.006)


def test_edf_keeps_its_gaps_and_names_what_it_passes_over(data):
    path = devices.edf(data, [edfio.EdfAnnotation(2, 1.5, "FOG")])
    dataset = guessed(saved(path, path.read_bytes().replace(b"+11\x14\x14", b"+41\x14\x14")))
    assert [(r.start_s, len(r)) for r in dataset] == [(0, 1100), (41, 100)]
    notes = " ".join(dataset.warnings)
    assert "other rates: Temperature" in notes and "1 EDF+ annotation(s)" in notes


def database(path):
    with sqlite3.connect(path) as connection:
        connection.execute("create table data (axis1)")
    connection.close()
    return path.read_bytes()


FREE = "PacketCounter,SampleTimeFine,FreeAcc_X,FreeAcc_Y,FreeAcc_Z\n"
COUNTS = devices.actigraph_heading(epoch="00:01:00") + "753,156,76,8\n" * 50
EPOCHS = "Device Type,GENEActiv\n" + ("2023-11-14 22:13:20:000" + ",0.5" * 11 + "\n") * 50
ANGLES = "// Update Rate: 100Hz\nPacketCounter,Roll,Pitch,Yaw\n" + csv(range(1200), GYRO)
E4 = f"{UNIX_S}.000000, " * 2 + f"{UNIX_S}.000000\n32.000, 32.000, 32.000\n" + "64,0,14\n" * 50


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", COUNTS, "counts in epochs of 60 s.*raw export"),
        ("a.csv", EPOCHS, "summaries of epochs.*.bin file"),
        ("a.csv", FREE + csv(range(1200), 10**6 * TIME_S, ACC), "lacks gravity.*Acc_X to Acc_Z"),
        ("a.txt", ANGLES, "Xsens export without acceleration.*Acc_X to Acc_Z"),
        ("a.csv", E4, "Empatica E4.*divide the values by 64"),
        ("a.avro", b'Obj\1\4avro.schema{"type":"record"}' + b" " * 999, "Avro.*EmbracePlus"),
        ("a.mat", "version https://git-lfs.github.com/spec/v1\nsize 9\n", "Git LFS pointer"),
        ("a.wav", b"RIFF\0\0\0\0WAVEfmt Channel-1: Accel-X" + bytes(99), "Axivity.*.cwa"),
        ("a.wav", b"RIFF\0\0\0\0WAVEfmt " + bytes(99), "sound recording"),
        ("a.agd", database, "counts in epochs.*.gt3x"),
        ("a.log", b"\xfa\xff\x30\x00\xd1" * 99, "Xsens MT Manager log.*export it"),
        ("a.dat", b"\x02\x50" + bytes(range(200)), "C3D.*CSV"),
        ("a.csv", b"\0\0\0\x18ftypmp42" + bytes(99), "video"),
        ("a.json", '{"x": [1, 2, 3]}', "JSON.*CSV"),
        ("a.csv", bytes(range(256)) * 9, "nor a binary format.*export it"),
        ("a.zip", b"PK\3\4 half a download", "not a readable zip.*again"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_a_refusal_names_the_file_what_it_is_and_what_to_do(data, name, content, message):
    path = saved(data / name, content(data / name) if callable(content) else content)
    with pytest.raises(DataError, match=f"{name}.*{message}"):
        inspected(path)


@pytest.mark.parametrize(
    ("name", "option", "message"),
    [
        ("ActiGraph CSV", {"rate_hz": 30}, "says that its rate is 100 Hz"),
        ("AX3", {"rate_hz": 50}, "stamps come at 100 Hz"),
        ("EMGworks workbook", {"rate_hz": 50}, "stamps come at 100 Hz"),
        ("EDF", {"units": "g"}, "is in mg, but --units is g"),
        ("older Opal", {"units": "deg/s"}, "is in rad/s, but --units is deg/s"),
        ("older Opal", {"site": "wrist"}, "was at lumbar, but --site is wrist"),
        ("Noraxon", {"site": "wrist"}, "choose one of lumbar, shank_l, shank_r"),
        ("gzip", {"variable": "acc"}, "omit --variable"),
    ],
)
def test_an_option_that_contradicts_the_file_is_refused(data, name, option, message):
    with pytest.raises(DataError, match=message):
        inspected(DEVICES[name][0](data), **option)


def test_a_devices_file_and_its_export_count_once(data):
    devices.cwa(data)
    saved(data / "csv/p1.csv", csv(UNIX_S + TIME_S, guessed(data / "p1.cwa")[0].signals))
    shutil.copy(data / "p1.cwa", data / "p1 (1).cwa")
    summary = inspected(data)
    assert (summary["recordings"], summary["samples"]) == (1, 1200)
    assert sum("is the same recording as p1.cwa" in note for note in summary["warnings"]) == 2


@pytest.mark.parametrize("header", [True, False])
def test_a_recording_beside_a_lone_file_is_not_taken_for_its_labels(data, header):
    frame().to_parquet(data / "p1.parquet")
    frame().to_csv(data / "p1.csv", index=False, header=header)
    assert inspected(data / "p1.parquet")["warnings"] == []


def test_the_same_samples_under_another_persons_name_are_kept_and_reported(data):
    for name in ("p1.csv", "p10.csv"):
        frame().to_csv(data / name, index=False)
    summary = inspected(data)
    assert summary["subjects"] == 2
    assert summary["warnings"] == ["p10: it holds the same samples as p1, and both are counted"]
