"""What ``detect`` does with a signal: its site, its rate, its turns and its gaps."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from exports import manifest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from fogkit import load_dataset
from fogkit.comparison import compare
from fogkit.data import channel_names, simulate
from fogkit.data.turns import find_turns
from fogkit.detection import detect, examine, load_detector, train_detector
from fogkit.detection.sites import has_shipped_detector
from fogkit.errors import DataError, FogkitError
from fogkit.io import load_manifest
from fogkit.preprocessing import resample

RATE_HZ = 50
COLUMNS = ["acc_x", "acc_y", "acc_z"]
WALK = simulate(1, 1, trial_s=60, rate_hz=RATE_HZ)[0].select(channel_names("lumbar"))
OTHER_SITE = "not analysed, since the shipped detectors were trained at the lower back"


def table(signals=WALK.signals, rate_hz=RATE_HZ):
    return pd.DataFrame(signals, columns=COLUMNS).assign(time=np.arange(len(signals)) / rate_hz)


def at(site, name="walk"):
    return replace(WALK, id=name, channels=tuple(channel_names(site)))


def rotated(signals, degrees, from_s, to_s=None):
    """With the sensor turned about its forward axis for a while."""
    rows = slice(round(from_s * RATE_HZ), to_s and round(to_s * RATE_HZ))
    signals = signals.copy()
    signals[rows] = Rotation.from_euler("z", degrees, degrees=True).apply(signals[rows])
    return signals


def steps(seconds):
    time_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    return [1, 0, 0] + np.outer(np.sin(4 * np.pi * time_s), [0.25, 0, 0.1])


def rest(seconds, gravity):
    return np.random.default_rng(0).normal(gravity, 0.005, (seconds * RATE_HZ, 3))


@dataclass
class Steadiness:
    """Scores 1 throughout if the vertical axis points both up and down in what it is given."""

    def score(self, recording):
        vertical = recording.signals[:, 0]
        return np.full(len(recording), float(vertical.min() < -0.5 and vertical.max() > 0.5))


@pytest.fixture
def steadiness():
    return replace(load_detector(), detector=Steadiness())


def test_the_sites_that_have_a_shipped_detector():
    assert all(map(has_shipped_detector, ["lumbar", "Waist", "hip_l", "left ankle", "shank_2"]))
    assert not any(map(has_shipped_detector, ["wrist", "upper back", "thigh_r", "foot", "imu_1"]))


@pytest.mark.parametrize("way", ["name", "columns", "option", "manifest", "frame", "recording"])
def test_a_wrist_gets_a_figure_only_from_a_detector_that_is_named(data, way):
    wrist_columns = table().rename(columns=lambda name: name.replace("acc", "wrist_acc"))
    path = data / ("p1_wrist.csv" if way == "name" else "p1.csv")
    (wrist_columns if way == "columns" else table()).to_csv(path, index=False)
    source = {"frame": wrist_columns, "recording": at("wrist")}.get(way, path)
    if way == "manifest":
        source = manifest(data, channels=dict(zip(channel_names("wrist"), COLUMNS)))
    site = "wrist" if way == "option" else None
    with pytest.raises(DataError, match=f"{OTHER_SITE}.*not at wrist.*--model"):
        detect(source, site=site)
    assert "recordings are from wrist" in detect(source, load_detector(), site=site).warnings[0]


def test_no_shipped_detector_enters_a_comparison_at_another_site():
    with pytest.raises(FogkitError, match="no shipped detector was trained at wrist_l"):
        load_detector(site="wrist_l")
    compared = compare(simulate(4, 1), ["freeze_index"], site="wrist_l", folds=2)
    assert list(compared.cards) == ["freeze index"] and "is left out" in compared.warnings[0]


def test_one_site_for_a_folder_does_not_overrule_a_files_own(data):
    for name in ("p1_wrist", "p2_walk", "p3_forearm"):
        table().to_csv(data / f"{name}.csv", index=False)
    for site in (None, "lumbar"):
        detection = detect(data, site=site)
        assert [one.id for one in detection.findings] == ["p2_walk"]
        assert all(name in "\n".join(detection.warnings) for name in ("p1_wrist", "p3_forearm"))


def test_the_other_recordings_are_analysed_and_those_left_out_are_named(data):
    table().to_csv(data / "p1_wrist.csv", index=False)
    table().to_csv(data / "p2_lumbar.csv", index=False)
    table(resample(WALK, 25).signals, 25).to_csv(data / "p3_lumbar.csv", index=False)
    detection = detect(data)
    assert [one.id for one in detection.findings if not one.withheld] == ["p2_lumbar"]
    warnings = "\n".join(detection.warnings)
    assert f"p1_wrist: {OTHER_SITE}" in warnings
    assert "p3_lumbar: the detector gives no figure, since it is sampled at 25 Hz" in warnings

    detection = detect([at("chest", "a"), at("ankle_l", "b"), at("chest", "c")])
    assert list(detection.models) == ["ankle_l"] and detection.model.site == "shank"
    assert f"a, c: each is {OTHER_SITE}" in "\n".join(detection.warnings)


@pytest.mark.parametrize("site", ["lumbar", "shank"])
@pytest.mark.parametrize("rate_hz", [20, 25, 30, 32])
def test_the_shipped_detectors_give_no_figure_under_40_hz(site, rate_hz):
    slow = resample(at(site), rate_hz)
    cause = f"walk: the detector gives no figure, since it is sampled at {rate_hz} Hz.*needs 40 Hz"
    found = detect(slow)
    assert re.match(cause, found.warnings[-1]) and found.episodes.empty
    assert found.people.filter(like="detect").isna().all(axis=None)
    with pytest.raises(DataError, match=cause):
        examine(slow, load_detector(site=site))


def test_a_clock_that_runs_a_little_under_40_hz_will_do():
    (slower,), (whole,) = detect(resample(WALK, 39.5)).findings, detect(WALK).findings
    assert slower.percent_frozen == pytest.approx(whole.percent_frozen, abs=5)


def test_a_detector_works_at_the_low_rate_that_it_was_trained_at():
    people = simulate(4, 1, trial_s=60, rate_hz=25)
    saved = train_detector(people, load_manifest("simulated"), "context", profile="quick")
    assert detect(people[0], saved).findings[0].unlike == []
    assert "needs 25 Hz" in detect(resample(people[0], 20), saved).findings[0].withheld


@given(st.integers(0, 1000), st.integers(12 * RATE_HZ, 48 * RATE_HZ), st.sampled_from([90, 180]))
def test_a_turn_is_found_to_the_sample_however_the_sensor_was_worn(seed, sample, degrees):
    signals = Rotation.random(random_state=seed).apply(rotated(steps(60), degrees, sample / 50))
    assert find_turns(signals, RATE_HZ, 5) == [sample]


def test_a_turn_is_found_while_the_wearer_stands_and_so_is_the_turn_back():
    signals = np.vstack([steps(30), rest(20, [1, 0, 0]), steps(30)])
    assert find_turns(rotated(signals, 180, 33.5, 45), RATE_HZ, 5) == [1675, 2250]


@pytest.mark.parametrize(
    "between",
    [
        np.vstack([rest(60, [0, 1, 0]), rest(60, [0, -1, 0])]),
        np.vstack([rest(60, [0, 0, 1]), rest(60, [0, 0, -1])]),
        rotated(rest(30, [1, 0, 0]), 110, 0),
        rotated(steps(5), 90, 0),
        rotated(steps(60), 50, 0),
    ],
    ids=["side to side", "back to front", "touching toes", "picking up", "walking stooped"],
)
def test_lying_and_bending_are_no_turn(between):
    assert find_turns(np.vstack([steps(20), between, steps(20)]), RATE_HZ, 5) == []


def test_each_side_of_a_turn_gets_the_scores_that_it_gets_alone(data):
    turned = replace(WALK, signals=rotated(WALK.signals, 180, 30))
    table(turned.signals).to_csv(data / "p1.csv", index=False)
    sides = turned.cut(0, 1500), turned.cut(1500, 3000)
    expected = np.concatenate([load_detector().score(side) for side in sides])[::RATE_HZ]
    for source in (turned, data / "p1.csv"):
        detection = detect(source)
        np.testing.assert_allclose(detection.findings[0].scores, expected, atol=0.01)
        assert "each side of the turn was scored by itself" in detection.warnings[-1]
        assert detection.not_analysed_s == {}


@pytest.mark.parametrize("turn_s", [100, 239, 240, 250, 480.5])
def test_a_turn_is_found_wherever_the_blocks_fall(steadiness, monkeypatch, turn_s):
    monkeypatch.setattr("fogkit.detection.scan.BLOCK_S", 240)
    signals = rotated(steps(900), 180, turn_s)
    long = replace(WALK, signals=signals, labels=np.zeros(len(signals), int), context={})
    assert examine(long, steadiness).percent_frozen == 0


def test_a_raised_hand_is_no_turn(steadiness):
    wrist = replace(at("wrist"), signals=rotated(steps(60), 180, 30))
    assert examine(wrist, steadiness, "wrist").unlike.count("turned") == 0


@pytest.mark.parametrize("way", ["file", "recording"])
def test_lost_signal_and_short_stretches_are_counted_from_start_to_end(data, steadiness, way):
    signals = WALK.signals.copy()
    # The stretches from 2 to 5 s and from 54 to 57 s are too short, so 40 s of the 60 are left.
    for from_s, to_s in [(0, 2), (5, 8), (30, 34), (52, 54), (57, 60)]:
        signals[from_s * RATE_HZ : to_s * RATE_HZ] = np.nan
    table(signals).to_csv(data / "p1.csv", index=False)
    source = data / "p1.csv" if way == "file" else replace(WALK, signals=signals)
    detection = detect(source, steadiness)
    (kept,) = detection.findings
    assert detection.not_analysed_s == {(kept.subject, kept.id): pytest.approx(20, abs=0.03)}
    assert any(" s (33.3% of the time) was not analysed" in line for line in detection.warnings)


def test_missing_rows_and_recordings_that_are_dropped_whole_are_counted(data, steadiness):
    table().drop(range(1000, 1350)).to_csv(data / "p1.csv", index=False)
    table()[:200].to_csv(data / "p2.csv", index=False)
    path = manifest(data)
    for source in (path, load_dataset(path)):
        lost_s = detect(source, steadiness).not_analysed_s
        assert {name: seconds for (_, name), seconds in lost_s.items()} == {"p1": 7, "p2": 4}


def test_a_part_that_its_user_cut_out_has_lost_nothing(steadiness):
    assert detect(WALK.cut(500, 2500), steadiness).not_analysed_s == {}
