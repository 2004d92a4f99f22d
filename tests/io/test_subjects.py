"""Who wore the sensor: one person's files stay together, and two people's are never joined."""

import pandas as pd
import pytest
from exports import frame, guessed, inspected, load

from fogkit.errors import DataError
from fogkit.io.drafting.paths import guess_patterns, subjects_by


def subjects_of(text):
    paths = text.split()
    found = subjects_by(guess_patterns(dict.fromkeys(paths, False)), paths)
    return [found[path] for path in paths]


@pytest.mark.parametrize(
    ("paths", "subjects"),
    [
        ("OFF/P00/walk.csv ON/P00/walk.csv ON/P01/walk.csv", "P00 P00 P01"),
        ("OFF/P00.csv ON/P01.csv", "P00 P01"),
        ("visit1/Müller/walk.csv visit2/Ng/walk.csv", "Müller Ng"),
        ("2024-03-01_P00_OFF.csv 2024-03-02_P01_ON.csv", "P00 P01"),
        ("TUG_OFF_S0.csv TUG_ON_S0.csv", "S0 S0"),
        ("IMU/sub-01_trial2.txt IMU/sub-02_trial1.txt", "01 02"),
        ("01_walk1.csv anna.csv", "01 anna"),
        ("doorway_P01.csv hall_P01.csv", "P01 P01"),
        ("P2001_walk.csv P2001_turn.csv", "P2001 P2001"),
        ("XY01_doorway.csv XY01_hall.csv XY02_doorway.csv", "XY01 XY01 XY02"),
        ("XY01/s1.csv XY01/s2.csv XY02/s1.csv", "XY01 XY01 XY02"),
        ("PD_01_walk.csv PD_01_turn.csv HC_01_walk.csv", "PD_01 PD_01 HC_01"),
        ("site1/P01.csv site1/P02.csv site2/P01.csv", "P01 P02 P01"),
        ("anna/doorway.csv anna/hall.csv ben/doorway.csv", "anna anna ben"),
        ("anna/0012.cwa anna/0013.cwa ben/0014.cwa", "anna anna ben"),
        ("2024-03-14/anna.csv 2024-03-15/anna.csv 2024-03-15/ben.csv", "anna anna ben"),
        ("001_back_012345.csv 001_back_012346.csv 002_back_012345.csv", "001 001 002"),
    ],
)
def test_the_subject_is_found_in_the_usual_places(paths, subjects):
    assert subjects_of(paths) == subjects.split()


@pytest.mark.parametrize(
    "paths",
    [
        "Anna_back_012345_2024-04-30.csv Ben_back_012345_2024-05-07.csv",
        "CWA12345_2024-03-14.cwa CWA12345_2024-03-21.cwa CWA12346_2024-03-14.cwa",
        "Anna_AX3.csv Ben_AX3.csv Cy_AX6.csv",
        "Anna_kit3.csv Ben_kit3.csv Anna_kit4.csv Ben_kit4.csv",
        "kit3_Anna.csv kit3_Ben.csv kit4_Cy.csv",
        "kit3_001.csv kit3_002.csv",
        "Anna_2024-03-14.csv Ben_2024-03-14.csv",
        "patient_2024-03-14_a.csv patient_2024-03-15_b.csv",
        "14-03-2024_Anna.csv 14-03-2024_Ben.csv",
        "Anna-2024-03-14.zip/Accelerometer.csv Ben-2024-03-14.zip/Accelerometer.csv",
        "2024-03-14_10-00-00/Accelerometer.csv 2024-03-15_10-00-00/Accelerometer.csv",
        "study1/anna.csv study1/ben.csv",
        "controls/anna.csv controls/ben.csv patients/cy.csv",
        "walk_P01.csv Anna_walk.csv Ben_walk.csv",
    ],
)
def test_a_device_a_date_or_a_group_joins_nobody(paths):
    assert len(set(subjects_of(paths))) == len(paths.split())


def test_the_guess_says_how_many_people_it_makes(data):
    for name in ("Anna", "Ben"):
        frame().to_csv(data / f"{name}_back_012345_2024-04-30 15-13-30.csv", index=False)
    summary = inspected(data)
    assert summary["subjects"] == 2 and "makes 2 subject(s) of 2 files" in summary["guesses"][0]


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("names", [["NA"], ["NA", "MB"]])
def test_na_may_be_someones_initials(data, names, separator):
    rows = pd.concat([frame(subject=name) for name in names], ignore_index=True)
    rows.loc[300:319, ["acc_x", "acc_y", "acc_z"]] = None
    rows.to_csv(data / "all.csv", index=False, sep=separator, na_rep="NA")
    dataset = guessed(data / "all.csv")
    assert list(dict.fromkeys(recording.subject for recording in dataset)) == names
    assert sum(map(len, dataset)) == 1200 * len(names) - 20


@pytest.mark.parametrize("cell", ["", "#N/A"])
def test_a_row_without_a_subject_is_refused(data, cell):
    with pytest.raises(DataError, match="line 3, column 'who'.*needs a value"):
        load(data, frame(who=["a", cell, *"a" * 1198]), subject_column="who")


def test_letter_case_does_not_make_two_people_of_one(data):
    frame(subject=["Anna", *["anna"] * 1199]).to_csv(data / "first.csv", index=False)
    frame(subject="ANNA")[:600].to_csv(data / "second.csv", index=False)
    dataset = guessed(data)
    assert [(r.subject, len(r)) for r in dataset] == [("Anna", 1200), ("Anna", 600)]
    assert "['Anna', 'anna', 'ANNA'] differ only in letter case" in dataset.warnings[0]
