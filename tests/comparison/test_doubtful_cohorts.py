"""What would give a wrong comparison is refused, or left out."""

from dataclasses import replace

import pandas as pd
import pytest
import yaml

from fogkit import load_dataset
from fogkit.comparison import compare
from fogkit.data import channel_names, stretches
from fogkit.detection import detect, train_detector
from fogkit.errors import DataError
from fogkit.preprocessing import resample

CHANNELS = channel_names("lumbar")


def saved(folder, recordings, **keys):
    """A manifest for these recordings, each in a file that is named after its person."""
    for r in recordings:
        rows = pd.DataFrame({"time": r.time_s, "fog": r.binary})
        rows[["x", "y", "z"]] = r.select(CHANNELS).signals
        rows.to_csv(folder / f"{r.subject}.csv", index=False)
    content = {
        "format_version": 6,
        "name": "mine",
        "root": ".",
        "files": ["{subject}.csv"],
        "units": {"acc": "g"},
        "channels": dict(zip(CHANNELS, "xyz")),
        "labels": {"column": "fog", "names": {0: "no_freeze", 1: "freeze"}},
    }
    (folder / "mine.yml").write_text(yaml.safe_dump(content | keys))
    return folder / "mine.yml"


@pytest.fixture
def people(cohort):
    return list({r.subject: r for r in stretches(cohort, CHANNELS) if r.frozen.any()}.values())[:3]


def test_a_slow_file_beside_fast_ones_gets_no_figure_from_the_shipped_detector(people, tmp_path):
    dataset = load_dataset(saved(tmp_path, [resample(people[0], 30), *people[1:]]))
    assert [r.recorded_rate_hz < r.rate_hz for r in dataset] == [True, False, False]
    assert [bool(r.withheld) for r in detect(dataset).findings] == [True, False, False]
    compared = compare(dataset, ["freeze_index"], folds=2, profile="quick")
    assert list(compared.cards) == ["freeze index"] and "30 Hz" in compared.warnings[0]


def test_one_recording_under_two_people_is_refused(people):
    twice = [*people, replace(people[0], id="copy", subject="other")]
    with pytest.raises(DataError, match="copy of other hold the same samples"):
        compare(twice, ["freeze_index"], only=True)
    with pytest.raises(DataError, match="copy of other hold the same samples"):
        train_detector(twice, method="freeze_index")
    assert train_detector([*people, replace(people[0], id="copy")], method="freeze_index")


def test_two_spellings_of_one_code_are_refused(people, tmp_path):
    renamed = [replace(r, subject=name) for r, name in zip(people, ["P1", "P10", "P01"])]
    assert len(load_dataset(saved(tmp_path, renamed[:2]))) == 2
    with pytest.raises(DataError, match="P01 .* and P1 .* may be one person"):
        load_dataset(saved(tmp_path, renamed))


def test_minutes_are_not_taken_for_seconds(people, tmp_path):
    (tmp_path / "freezes.txt").write_text("start,stop,label\n0.1,0.2,fog\n0.5,0.55,fog\n")
    labels = {"file": "freezes.txt", "elsewhere": "no_freeze", "names": {"fog": "freeze"}}
    with pytest.raises(DataError, match="freezes.txt.*set labels.unit"):
        load_dataset(saved(tmp_path, people[:1], labels=labels))
    (recording,) = load_dataset(saved(tmp_path, people[:1], labels=labels | {"unit": "min"}))
    assert recording.frozen.sum() / recording.rate_hz == pytest.approx(9, abs=0.05)


def test_the_lower_leg_detector_says_how_it_fared_elsewhere(people):
    on_the_leg = replace(people[0].select(CHANNELS), channels=channel_names("shank"))
    assert "only new laboratory" in str(detect(on_the_leg).warnings)
    assert "only new laboratory" not in str(detect(people[0]).warnings)
