"""One movement gives the same signal on either kind of phone, whichever files an app kept."""

import numpy as np
import pytest
from devices import core_motion, sensor_logger
from exports import ACC, GYRO, guessed, inspected, load
from helpers import G

from fogkit.data import channel_names

BOTH = channel_names("lumbar", ["acc", "gyro"])
HEADER = "time,seconds_elapsed,z,y,x\n"


@pytest.mark.parametrize(
    "files",
    [
        {"android": False, "standardised": True},
        {"android": False, "AccelerometerUncalibrated": -ACC},
        {"android": False, "AccelerometerUncalibrated": -ACC, "Metadata": None},
        {"TotalAcceleration": None, "AccelerometerUncalibrated": ACC * G, "Metadata": None},
        {"TotalAcceleration": HEADER, "AccelerometerUncalibrated": "", "GyroscopeUncalibrated": ""},
        {"Gyroscope": None, "GyroscopeUncalibrated": np.radians(GYRO)},
    ],
    ids=["standardised", "iOS", "iOS by its unit", "Android by its unit", "empty", "uncalibrated"],
)
def test_sensor_logger_gives_the_same_signs_whatever_its_files(data, files):
    path = sensor_logger(data, **files)
    np.testing.assert_allclose(
        guessed(path)[0].select(BOTH).signals, np.hstack([ACC, GYRO]), atol=1e-4
    )
    assert not any("passed over" in warning for warning in inspected(path)["warnings"])


def test_an_unknown_kind_of_phone_is_a_guess(data):
    guesses = inspected(sensor_logger(data, android=False, Metadata=None))["guesses"]
    assert any("if this is one, the gyroscope's v is reversed" in guess for guess in guesses)


def test_notes_that_were_typed_in_the_app_are_not_passed_over_in_silence(data):
    path = sensor_logger(data, Annotation="time,seconds_elapsed,text\n1,2,freeze\n")
    (warning,) = inspected(path)["warnings"]
    assert "Annotation.csv" in warning


def test_an_iphone_does_not_take_the_signs_of_the_android_phones_beside_it(data):
    parts_only = {"TotalAcceleration": None, "AccelerometerUncalibrated": None}
    for name in ("P1", "P2", "P3"):
        sensor_logger(data, android=name != "P3", name=name, **parts_only)
    summary = inspected(data)
    assert summary["subjects"] == 3
    assert not any("upside down" in warning for warning in summary["warnings"])


def test_a_manifest_still_gets_an_iphones_columns_as_they_are_written(data):
    sensor_logger(data, android=False)
    channels = dict(zip(channel_names("lumbar"), ["-x", "-y", "-z"]))
    keys = {"files": ["{subject}.zip/Accelerometer.csv"], "units": {"acc": "m/s^2"}}
    np.testing.assert_allclose(load(data, channels=channels, **keys)[0].signals, ACC, atol=1e-5)


def test_an_iphone_is_known_even_if_its_columns_were_respelt(data):
    path = core_motion(data)
    path.write_text(path.read_text().replace("userAcceleration.", "user_acceleration_"))
    found = guessed(path)[0].select(BOTH).signals
    np.testing.assert_allclose(found, np.hstack([ACC, GYRO]), atol=1e-4)


def test_the_sum_of_free_acceleration_and_gravity_is_reported(data):
    (warning,) = inspected(core_motion(data))["warnings"]
    assert "acc_x is userAcceleration.x plus gravity.x" in warning
