"""What the report says of people, of its own doubt, and how corrections move a threshold."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import fogkit, recording, sine
from reviews import Told
from scipy.special import expit

from fogkit import load_dataset
from fogkit.data import channel_names, subject_table
from fogkit.detection import (
    detect,
    examine,
    load_detector,
    moments_to_check,
    person_table,
    pool,
    retune,
    train_detector,
    write_report,
)
from fogkit.detection.recalibration import likeliest_shift
from fogkit.errors import DataError
from fogkit.io import Dataset, load_manifest


@pytest.fixture
def told():
    shipped = load_detector()
    rules = {"threshold": 0.5, "peak_threshold": 0.6, "doubt": (0.2, 0.8)}
    return replace(shipped, detector=Told(), about=shipped.about.model_copy(update=rules))


def walk(chances, seconds, size_g=0.3, rate_hz=50, **more):
    """Walking whose score is each of ``chances`` for so many ``seconds``."""
    scores = np.repeat(chances, np.array(seconds) * rate_hz)
    vertical = 1 + size_g * sine(2, rate_hz, sum(seconds))
    return recording(np.column_stack([vertical, 0 * scores, scores]), rate_hz, **more)


def test_a_persons_row_by_hand(told):
    first = walk(
        [0, 0.9, 0, 0.55, 0], [20, 10, 20, 4, 46], labels=[-1] * 5000, subject="a", name="1"
    )
    second = walk(
        [0, 0.7, 0, 0.9, 0.3], [20, 6, 20, 20, 34], labels=[-1] * 5000, subject="a", name="2"
    )
    (row,) = person_table([examine(first, told), examine(second, told)]).to_dict("records")
    # The 0.55 never reaches the peak, so three episodes remain: 10, 6 and 20 s of 200 s.
    assert (row["analysed_s"], row["active_s"], row["recordings"]) == (200, 200, 2)
    assert (row["doubt_low"], row["percent_frozen"], row["doubt_high"]) == (15, 18, 37)
    assert (row["episodes"], row["median_episode_s"], row["source"]) == (3, 10, "detector")


def test_a_detector_that_the_labels_show_to_be_far_off_is_the_reports_first_word(told, tmp_path):
    for score, is_far_off in [(0.9, True), (0.1, False)]:
        page = write_report(detect(walk([score], [60]), told), tmp_path / str(score)).read_text()
        assert ("is far off" in page.partition("Next:")[0]) == is_far_off


def test_every_link_in_a_report_leads_to_a_place_and_a_gap_is_drawn(told, tmp_path):
    whole = walk([0, 0.7, 0, 0.9, 0], [100, 10, 400, 10, 100])
    whole.signals.setflags(write=True)
    whole.signals[10_000:12_000] = np.nan
    page = write_report(detect(whole, told), tmp_path).read_text()
    links = set(re.findall('href="#([^"]+)"', page))
    assert {"moment-1", "cluster-1-2"} <= links <= set(re.findall(' id="([^"]+)"', page))
    assert re.search(r'<path d="M666.7 0H1000.0[^"]*" fill="url\(#gap\)"', page)


def test_a_short_file_is_warned_of_and_an_unused_sensor_is_not(told):
    notes = ("r: no signal from thigh in 3 rows", "r: lumbar_acc_v is stuck", "r: split at 1 gap")
    short = walk([0], [20])
    channels = (*short.channels, *channel_names("thigh_l"))
    both = replace(short, signals=np.hstack([short.signals] * 2), channels=channels)
    *kept, last = detect(Dataset(load_manifest("simulated"), (both,), notes), told).warnings
    assert kept == list(notes[1:]) and "last under 30 s" in last


@pytest.mark.parametrize(
    ("changes", "unlike"),
    [
        ({}, []),
        ({"size_g": 5}, ["vigour"]),
        ({"rate_hz": 10}, ["rate"]),
        ({"size_g": 0.001}, ["not worn"]),
    ],
)
def test_each_difference_from_training_is_named(told, changes, unlike):
    found = examine(walk([0], [60], **changes), told)
    assert found.unlike == unlike


def test_an_hour_without_movement_is_warned_of_and_a_short_rest_is_not(told):
    for rest_s, unlike in [(3700, ["not worn"]), (3000, [])]:
        parts = walk([0], [60]), walk([0], [rest_s], size_g=0.001)
        assert examine(recording(np.vstack([r.signals for r in parts]), 50), told).unlike == unlike


def test_a_detector_does_not_warn_of_what_it_was_trained_on(cohort):
    saved = train_detector(cohort, load_manifest("simulated"), "freeze_index")
    assert not any(examine(r, saved).unlike for r in cohort)


def test_the_moments_to_check_are_those_longest_in_doubt(told):
    found = examine(walk([0, 0.3, 0.9, 0, 0.7, 0], [22, 5, 30, 25, 12, 6]), told)
    moments = moments_to_check([found], each=3)
    assert moments[["start_s", "doubtful_s", "frozen_s"]].to_numpy().round(2).tolist() == [
        [80, 12, 12],
        [20, 5, 13],
        [40, 0, 17],
    ]


def test_the_shift_finds_a_known_offset_and_few_labels_move_it_less():
    rng = np.random.default_rng(0)
    log_odds = rng.normal(0, 2, 50_000)
    frozen = rng.random(len(log_odds)) < expit(log_odds - 1.5)
    assert likeliest_shift(log_odds, frozen, 36_000) == pytest.approx(-1.5, abs=0.05)
    assert -1 < likeliest_shift(log_odds, frozen, 30) < 0


def test_corrections_that_deny_every_episode_raise_all_the_thresholds(told):
    denied = walk([0, 0.7], [60, 60], labels=np.zeros(6000, int))
    tuned = retune(told, [examine(denied, told)], "mine")
    assert examine(denied, told).percent_frozen == 50 and examine(denied, tuned).episodes.empty
    about = tuned.about
    assert 0.2 < about.doubt[0] < about.threshold < about.peak_threshold < about.doubt[1]
    with pytest.raises(DataError, match="mine has 10 s of labelled signal"):
        retune(told, [examine(denied.cut(0, 500), told)], "mine")


def test_the_detector_is_chosen_by_site(data):
    for site, chosen in [(None, "lumbar"), ("ankle_l", "shank")]:
        found = detect("simulated", site=site)
        assert found.model.site == chosen
        assert not any("site" in own.unlike for own in found.findings)
    page = write_report(found, data / "out").read_text()
    assert page.index("<h2>People") < page.index("<h2>Moments") < page.index("<h2>Recordings")


def test_pooling_keeps_two_studies_people_apart_and_matches_their_sites(cohort):
    first = Dataset(load_manifest("simulated"), tuple(cohort[:2]))
    shins = [
        replace(r.select(channel_names("ankle_r")), channels=tuple(channel_names("shank")))
        for r in cohort[:2]
    ]
    second = Dataset(first.manifest.model_copy(update={"name": "other"}), tuple(shins))
    pooled = pool([first, second], "ankle_l")
    assert {r.subject for r in pooled} == {"sim01", "other sim01"}
    assert {r.channels for r in pooled} == {tuple(channel_names("ankle_l"))}
    with pytest.raises(DataError, match="other has no accelerometer at lumbar"):
        pool([first, second])


def test_the_example_agrees_with_its_labels_and_one_command_sets_a_threshold(tmp_path):
    assert fogkit("simulate", "--out", "example", cwd=tmp_path).returncode == 0
    ended = fogkit("detect", "example/manifest.yml", "--out", "out", cwd=tmp_path)
    assert (ended.returncode, ended.stderr) == (0, "")
    people = pd.read_csv(tmp_path / "out/people.csv", index_col="subject")
    labelled = load_dataset(tmp_path / "example/manifest.yml")
    percent = subject_table(labelled).percent_frozen
    assert percent.between(people.doubt_low, people.doubt_high).all()
    assert percent.corr(people.detector_percent_frozen) > 0.7

    calibrate = "calibrate", "example/manifest.yml", "--out", "mine.fogkit", "--subject"
    assert "has no subject nobody" in fogkit(*calibrate, "nobody", cwd=tmp_path).stderr
    ended = fogkit(*calibrate, people.index[0], cwd=tmp_path)
    assert ended.stdout.startswith("SIMULATED: wrote mine.fogkit")
    mine = load_detector(tmp_path / "mine.fogkit").about
    assert mine.threshold != load_detector().about.threshold
    assert people.index[0] not in mine.model_dump_json()
