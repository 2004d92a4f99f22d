"""Where a sensor was worn, and which way up."""

import numpy as np
import pandas as pd
import pytest
from exports import ACC, CHANNELS, TIME_S, frame, guessed, inspected, load

from fogkit.data import channel_names
from fogkit.detection.sites import place_of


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
    assert guessed(data / "p1_lower_back.csv", site="upper back")[0].sites == ["thoracic"]


def test_a_guess_names_the_second_sensor_at_one_site(data):
    sensors(sacrum=ACC, l5=ACC[::-1]).to_csv(data / "p1.csv", index=False)
    guess = "'l5' is not the first sensor at lumbar, so it is called lumbar_2"
    assert guess in inspected(data / "p1.csv")["guesses"]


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
