"""Recordings made in Python, as a researcher with an array would make them."""

import subprocess
import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import G, walk

from fogkit import Label, Recording
from fogkit.data import channel_names
from fogkit.detection import detect
from fogkit.errors import DataError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LUMBAR = channel_names("lumbar")
SOURCE = walk(64, 60)
X = SOURCE.select(LUMBAR).signals
FRAME = pd.DataFrame(X, columns=["acc_x", "acc_y", "acc_z"])


def labelled(labels):
    return Recording("r", "s", np.ones((len(labels), 3)), LUMBAR, 64, labels)


@pytest.mark.parametrize(
    ("labels", "codes"),
    [
        ([True, False], [10, 0]),
        (np.array([False, True]), [0, 10]),
        (pd.array([True, None, False], "boolean"), [10, -1, 0]),
        ([1, 10, -1], [1, 10, -1]),
        ([0.0, np.nan, 14.0], [0, -1, 14]),
    ],
)
def test_true_is_frozen_and_whole_numbers_keep_their_codes(labels, codes):
    assert labelled(labels).labels.tolist() == codes


@pytest.mark.parametrize("kind", [int, float, np.int8])
def test_labels_of_only_zero_and_one_warn_once(kind):
    with pytest.warns(UserWarning, match="only 0 and 1.*nothing is frozen") as warned:
        recording = labelled(np.array([0, 1, 1], kind))
        replace(recording.cut(1, 3), subject="other")
    assert len(warned) == 1 and warned[0].filename == __file__ and not recording.frozen.any()


def test_a_piece_of_walking_does_not_warn_but_new_labels_do():
    recording = labelled([Label.WALK, Label.WALK, Label.FREEZE])
    assert recording.cut(0, 2).labels.tolist() == [1, 1]
    with pytest.warns(UserWarning, match="only 0 and 1"):
        replace(recording, labels=np.array([0, 0, 1]))


@pytest.mark.parametrize("labels", [[0.2, 0.9], ["no", "yes"], [0, 300], [[0], [10]]])
def test_other_labels_are_refused(labels):
    with pytest.raises(DataError, match="r: labels (must be|need one value)"):
        labelled(labels)


def test_an_array_is_converted_and_its_ones_are_frozen():
    given = G * X
    made = Recording.from_array(given, rate_hz=64, units="m/s2", frozen=SOURCE.frozen.astype(int))
    np.testing.assert_allclose(made.signals, X, atol=1e-6)
    np.testing.assert_array_equal(given, G * X)  # the caller's array is left alone
    assert made.channels == tuple(LUMBAR) and made.frozen.sum() == SOURCE.frozen.sum() > 0
    assert not Recording.from_array(X, 64, "g").labelled.any()
    both = SOURCE.select(channel_names("lumbar", ["acc", "gyro"])).signals
    in_radians = Recording.from_array(both * np.repeat([1, np.pi / 180], 3), 64, "g,rad/s")
    np.testing.assert_allclose(in_radians.signals, both, atol=1e-4)


def test_the_vertical_axis_is_found_and_said():
    with pytest.warns(UserWarning, match="v was found from gravity"):
        made = Recording.from_array(-X[:, [1, 2, 0]], 64, "g")
    np.testing.assert_allclose(made.channel("lumbar_acc_v"), X[:, 0])


@pytest.mark.parametrize(
    ("x", "more", "cause"),
    [
        (G * X, {}, "gravity at lumbar comes to 9"),
        (X - X.mean(axis=0), {}, "gravity at lumbar comes to 0"),
        (X.T, {}, "a row for each sample"),
        (X[:, :2], {}, "has 2 columns"),
        (np.hstack([X, X]), {}, "none for gyro"),
        (X, {"units": "furlongs"}, "not one of g, mg"),
        (X, {"rate_hz": 0}, "rate_hz must be a positive"),
        (X, {"rate_hz": 1 / 64}, "samples a second, at least 10"),
        (X, {"units": None}, "not one of g, mg"),
        (X, {"frozen": [1, 0]}, "frozen has the shape"),
        (X, {"frozen": np.full(len(X), 2)}, "frozen must hold"),
        (0 * X, {}, "holds no signal"),
    ],
)
def test_a_wrong_array_is_refused_with_its_cause(x, more, cause):
    with pytest.raises(DataError, match=cause):
        Recording.from_array(x, **{"rate_hz": 64, "units": "g"} | more)


def test_lost_and_clipped_samples_are_reported():
    spoilt = np.clip(8 * X - [7, 0, 0], -2, 2)
    spoilt[100:164] = 0
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        made = Recording.from_array(spoilt, 64, "g", channels=LUMBAR)
    said = " ".join(str(warning.message) for warning in warned)
    assert "64 rows are empty, zero or stuck" in said and "clipped" in said
    assert np.isnan(made.signals).all(axis=1).sum() == 64


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.assign(time=SOURCE.time_s, battery=90),
        FRAME.set_axis(pd.to_timedelta(SOURCE.time_s, "s")),
        FRAME.assign(timestamp=pd.Timestamp("2024-05-01") + pd.to_timedelta(SOURCE.time_s, "s")),
    ],
)
def test_a_frame_gives_its_rate_and_labels_and_the_same_episodes(frame):
    frame = frame.assign(fog=SOURCE.frozen.astype(int))
    made = Recording.from_frame(frame, units="g", frozen="fog")
    assert made.rate_hz == 64 and np.array_equal(made.frozen, SOURCE.frozen)
    np.testing.assert_array_equal(made.signals, X)
    times = ["start_s", "stop_s"]
    expected = detect(SOURCE).episodes[times]
    assert len(expected)
    for source in (made, [made], frame):
        pd.testing.assert_frame_equal(detect(source).episodes[times], expected, atol=0.05)


@pytest.mark.parametrize(
    ("frame", "more", "cause"),
    [
        (FRAME, {}, "no time stamps; give rate_hz"),
        (FRAME.assign(time=SOURCE.time_s).drop(range(50, 60)), {}, "time jumps.* at row 50"),
        (FRAME.assign(time=1000 * SOURCE.time_s), {}, "Convert them to seconds"),
        (FRAME.assign(time=SOURCE.time_s), {"rate_hz": 100}, "64 Hz, and not the rate_hz of 100"),
        (FRAME, {"rate_hz": 64, "frozen": "fog"}, "no column 'fog'"),
        (pd.DataFrame(np.hstack([X, X])), {"rate_hz": 64}, "name the signals in columns"),
    ],
)
def test_a_wrong_frame_is_refused_with_its_cause(frame, more, cause):
    with pytest.raises(DataError, match=cause):
        Recording.from_frame(frame, units="g", **more)


def test_detect_speaks_of_the_frame_and_advises_on_an_array():
    with pytest.raises(DataError, match="^the data frame"):
        detect(FRAME)
    with pytest.raises(DataError, match="Recording.from_array"):
        detect(X)


def test_importing_a_recording_loads_the_core_alone():
    program = "import sys; from fogkit import Recording; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    rooms = {name.split(".")[1] for name in loaded.stdout.split() if name.startswith("fogkit.")}
    assert rooms == {"data", "errors"}


def test_an_array_is_turned_upright_even_if_one_axis_of_its_gyroscope_is_dead():
    x = np.random.default_rng(0).normal(0, 0.05, (500, 6))
    x[:, 1] += 1
    x[:, 5] = 0
    with pytest.warns(UserWarning):
        recording = Recording.from_array(x, 50, "g,deg/s")
    np.testing.assert_allclose(recording.channel("lumbar_acc_v"), x[:, 1], atol=1e-6)
    np.testing.assert_allclose(recording.channel("lumbar_gyro_v"), x[:, 4], atol=1e-6)


def test_a_condition_matches_in_any_letter_case():
    walk = Recording("r", "s", [[0]], ["lumbar_acc_v"], 1, [True], metadata={"Medication": " ON"})
    assert (walk.condition("medication"), walk.condition("task")) == ("on", "")
