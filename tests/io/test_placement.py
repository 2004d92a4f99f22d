"""Where a sensor was worn, and which way up."""

import h5py
import numpy as np
import pandas as pd
import pytest
from exports import ACC, CHANNELS, GYRO, TIME_S, frame, guessed, inspected, load, write_opal

from fogkit.data import channel_names
from fogkit.detection.sites import place_of
from fogkit.errors import DataError


def sensors(**accelerations):
    columns = {
        f"{name}_acc_{axis}": values
        for name, acc in accelerations.items()
        for axis, values in zip("xyz", acc.T)
    }
    return pd.DataFrame({"time": TIME_S, **columns})


@pytest.mark.parametrize(
    ("name", "site"),
    [
        ("upper_back", "thoracic"),
        ("UpperTrunk", "thoracic"),
        ("back_mid", "thoracic"),
        ("back of neck", "neck"),
    ],
)
def test_only_the_lower_back_is_lumbar(data, name, site):
    sensors(**{name: ACC[::-1]}, lower_back=ACC).to_csv(data / "p1.csv", index=False)
    (found,) = guessed(data / "p1.csv")
    assert found.sites == [site, "lumbar"]
    assert place_of(name) == site  # a manifest may keep the name as it was written
    np.testing.assert_allclose(found.select(channel_names("lumbar")).signals, ACC, atol=1e-6)


def test_the_upper_back_may_be_named_by_a_file_or_an_option(data):
    frame().to_csv(data / "p1_upper_back.csv", index=False)
    frame(acc_y=ACC[::-1, 1]).to_csv(data / "p1_lower_back.csv", index=False)
    assert guessed(data)[0].sites == ["lumbar", "thoracic"]
    (data / "p1_lower_back.csv").rename(data / "p1.csv")
    assert guessed(data / "p1.csv", site="upper back")[0].sites == ["thoracic"]


def test_a_guess_names_the_second_sensor_at_one_site(data):
    sensors(sacrum=ACC, l5=ACC[::-1]).to_csv(data / "p1.csv", index=False)
    guess = "'sacrum' is not the only sensor at lumbar, so it is called lumbar_2"
    assert guess in inspected(data / "p1.csv")["guesses"]


@pytest.mark.parametrize("kind", ["opal", "columns", "files"])
def test_a_sensor_called_lumbar_is_lumbar_even_after_one_called_trunk(data, kind):
    if kind == "opal":
        write_opal(data / "p1.h5")
        with h5py.File(data / "p1.h5", "a") as file:
            for device, label, acc in (("1", "Trunk", ACC[::-1]), ("2", "Lumbar", ACC)):
                file[f"Sensors/{device}/Configuration"].attrs["Label 0"] = np.bytes_(label)
                file[f"Sensors/{device}/Accelerometer"][:] = acc * 9.80665
    elif kind == "columns":
        sensors(Trunk=ACC[::-1], Lumbar=ACC).to_csv(data / "p1.csv", index=False)
    else:
        frame().to_csv(data / "p1_lumbar.csv", index=False)
        frame(acc_y=ACC[::-1, 1]).to_csv(data / "p1_back.csv", index=False)
    (recording,) = guessed(data)
    assert {"lumbar", "lumbar_2"} <= set(recording.sites)
    np.testing.assert_allclose(recording.select(channel_names("lumbar")).signals, ACC, atol=1e-5)
    assert sum("is not the only sensor" in guess for guess in inspected(data)["guesses"]) == 1


def write_rotation(path, fastest):
    """A walk whose rotation, in no stated unit, reaches this size."""
    gyro = dict(zip(["gyro_x", "gyro_y", "gyro_z"], GYRO.T * fastest / np.abs(GYRO).max()))
    frame(acc_y=np.roll(ACC[:, 1], 17 * fastest), **gyro).to_csv(path, index=False)


def test_abbreviated_feet_are_feet_and_turn_fast_in_radians(data):
    for name, fastest in {"lb": 2, "lf": 17, "rf": 13}.items():
        write_rotation(data / f"P01_{name}.csv", fastest)
    (recording,) = guessed(data)
    assert recording.sites == ["lumbar", "foot_l", "foot_r"]
    for one in (recording, guessed(data / "P01_lf.csv")[0]):
        rotation = one.select(channel_names("foot_l", "gyro")).signals
        assert np.abs(rotation).max() == pytest.approx(np.degrees(17), rel=1e-4)


def test_two_letters_that_may_be_part_of_a_name_are_a_site_only_beside_another(data):
    write_rotation(data / "P01_la.csv", 100)
    assert guessed(data)[0].sites == ["lumbar"]
    write_rotation(data / "P01_ra.csv", 110)
    assert guessed(data)[0].sites == ["ankle_l", "ankle_r"]


@pytest.mark.parametrize(("sizes", "unit"), [((2, 17), "rad/s"), ((12, 90), "deg/s")])
def test_files_of_one_kind_have_one_unit_of_rotation(data, sizes, unit):
    for person, fastest in enumerate(sizes):
        write_rotation(data / f"P0{person}.csv", fastest)
    assert set(inspected(data)["units"]) == {"g", unit}


@pytest.mark.parametrize("interleaved", [False, True])
def test_a_table_of_several_sensors_is_refused_with_advice_that_works(data, interleaved):
    parts = [frame(sensor_id=0), frame(sensor_id=1, time=TIME_S + 0.005, acc_y=ACC[::-1, 1])]
    rows = pd.concat(parts)
    (rows.sort_values("time") if interleaved else rows).to_csv(data / "walk.csv", index=False)
    with pytest.raises(DataError, match=r"walk.csv.*\(sensor_id\), save a file for each sensor"):
        inspected(data)
    (data / "walk.csv").unlink()
    for name, part in zip(["P01_back_acc.csv", "P01_ankle_acc.csv"], parts):
        part.to_csv(data / name, index=False)
    rotation = pd.DataFrame(GYRO, columns=["x", "y", "z"]).assign(time=TIME_S)
    for site in ("back", "ankle"):
        rotation.to_csv(data / f"P01_{site}_gyro.csv", index=False)
    (recording,) = guessed(data)
    assert {"lumbar_acc_v", "lumbar_gyro_v", "ankle_acc_v"} <= set(recording.channels)


@pytest.mark.parametrize("columns", ["AcX AcY AcZ", "ac_x ac_y ac_z", "ACX ACY ACZ"])
def test_a_chips_counts_are_refused_as_counts(data, columns):
    counts = pd.DataFrame((ACC * 16384).astype(int), columns=columns.split())
    counts.to_csv(data / "walk.csv", index=False)
    with pytest.raises(DataError, match="export calibrated values .* and not counts"):
        inspected(data, rate_hz=50)


@pytest.mark.parametrize("nothing", [np.nan, 0, 1])
def test_files_without_a_sensors_signal_have_no_say_in_its_axes(data, nothing):
    heads = [np.full_like(ACC, nothing), np.full_like(ACC, nothing), ACC[::-1] * [-1, -1, 1]]
    for number, head in enumerate(heads, 1):
        sensors(back=ACC + number / 100, head=head).to_csv(data / f"p{number}.csv", index=False)
    dataset = guessed(data)
    np.testing.assert_allclose(dataset[2].select(channel_names("head")).signals, ACC[::-1], 1e-6)
    assert not any("upside down" in warning for warning in dataset.warnings)


def turned(folder, from_s, to_s, site="lumbar", lying=False):
    """The warnings about two minutes of walking, with the sensor turned for some of them."""
    acc = np.tile(ACC, (10, 1))
    rows = slice(100 * from_s, 100 * to_s)
    acc[rows] = np.roll(acc[rows], 1, axis=1) if lying else acc[rows] * [-1, -1, 1]
    table = pd.DataFrame(acc, columns=list(CHANNELS.values()))
    channels = dict(zip(channel_names(site), CHANNELS.values()))
    return load(folder, table, rate_hz=100, channels=channels).warnings


@pytest.mark.parametrize("block", [1000, 2**16])
@pytest.mark.parametrize(("from_s", "to_s"), [(90, 120), (15, 120), (0, 12)])
def test_a_sensor_that_is_turned_over_midway_is_reported(data, from_s, to_s, block, monkeypatch):
    monkeypatch.setattr("fogkit.io.assembly.grid.BLOCK", block)
    (warning,) = turned(data, from_s, to_s)
    assert f"upside down for {to_s - from_s} s, first from {from_s} to {to_s} s" in warning


def test_a_moment_upside_down_lying_and_a_raised_hand_are_no_fault(data):
    assert turned(data, 50, 55) == ()
    assert turned(data, 90, 120, lying=True) == ()
    assert turned(data, 90, 120, site="wrist_l") == ()
