"""Who wore the sensor: one person's files stay together, and two people's are never joined."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml
from exports import frame, guessed, inspected, load, manifest
from typer.testing import CliRunner

from fogkit import load_dataset
from fogkit.cli import app
from fogkit.detection import detect
from fogkit.errors import DataError
from fogkit.io import Survey
from fogkit.io.assembly.patterns import match_files
from fogkit.io.drafting.draft import save_draft
from fogkit.io.drafting.guess import blank_draft
from fogkit.io.manifest import load_manifest
from fogkit.io.sources import FileTree

# In these tables, a bar divides one person's files from the next's, and ~ stands for a space.
PLAIN = {
    "P01_walk.csv | P02_walk.csv": "P01 P02",
    "P01/walk.csv P01/turn.csv | P02/walk.csv": "P01 P02",
    "p1.csv | p2.csv | p10.csv": "p1 p10 p2",
    "P01_kitchen.csv P01_garden.csv": "P01",
    "P01ON.csv P01OFF.csv | P02ON.csv": "P01 P02",
    "P01walk1.csv P01walk2.csv | P02turn.csv": "P01 P02",
    "walkP01.csv turnP01.csv | walkP02.csv": "P01 P02",
    "P01_1.csv P01_2.csv | P02_1.csv": "P01 P02",
    "P01_walk.csv p01_turn.csv | P02_walk.csv": "P01 P02",
    "OFF/P00/walk.csv ON/P00/walk.csv | ON/P01/walk.csv": "P00 P01",
    "visit1/P01.csv visit_2/P01.csv | visit1/P02.csv": "P01 P02",
    "2024-03-01_P00_OFF.csv 2024-03-09_P00_ON.csv | 2024-03-02_P01_ON.csv": "P00 P01",
    "2024-03-01/P01.csv 2024-03-09/P01.csv | 2024-03-09/P02.csv": "P01 P02",
    "doorway_P01.csv hall_P01.csv | hall_P02.csv": "P01 P02",
    "P01/walk.csv P01/day2/more/walk.csv P01_extra.csv | P02/walk.csv": "P01 P02",
    "P01/P01_walk.csv P01/P01_turn.csv | P02/P02_walk.csv": "P01 P02",
    "Patient_1/P01_walk.csv Patient_1/P01_turn.csv | Patient_2/P02.csv": "Patient_1 Patient_2",
    "P01/0012.csv P01/0013.csv | P02/0014.csv": "P01 P02",
    "P01.zip/walk.csv P01.zip/turn.csv | P02.zip/walk.csv": "P01 P02",
    "P01_back.csv P01_ankle.csv | P02_back.csv P02_ankle.csv": "P01 P02",
    "back/P01.csv ankle/P01.csv | back/P02.csv ankle/P02.csv": "P01 P02",
    "P2001_walk.csv P2001_turn.csv | P2002_walk.csv": "P2001 P2002",
    "PD/P01.csv | PD/P02.csv | HC/P03.csv": "P01 P02 P03",
    "PD_01_walk.csv PD_01_turn.csv | HC_01_walk.csv": "HC_01 PD_01",
    "P01_walk.csv P01_turn.csv | C01_walk.csv": "C01 P01",
    "Patient~3/walk~(1).csv Patient~3/walk~(2).csv | Patient~4/walk.csv": "Patient~3 Patient~4",
    "Leeds/raw/P01.csv | Leeds/raw/P02.csv": "P01 P02",
    "C01_20240305.csv C01_20240312.csv | C02_20240306.csv": "C01 C02",
    "XY01_doorway.csv XY01_hall.csv | XY02_doorway.csv": "XY01 XY02",
    "TUG_OFF_S0.csv TUG_ON_S0.csv | TUG_ON_S1.csv": "S0 S1",
    "FOG01_walk.csv FOG01_turn.csv | FOG02_walk.csv": "FOG01 FOG02",
    "S01.csv | S02.csv": "S01 S02",
    "sub-01_trial1.csv sub-01/trial2.csv | sub-02_trial1.csv": "sub-01 sub-02",
    # The simulator, the public datasets, and GENEActiv.
    "sim01/walk1.csv sim01/walk2.csv | sim02/walk1.csv": "sim01 sim02",
    "dataset/S01R01.txt dataset/S01R02.txt | dataset/S02R01.txt": "S01 S02",
    "IMU/SUB01_1.txt IMU/SUB01_standing.txt | IMU/SUB02_1.txt": "SUB01 SUB02",
    "acc_exp01_user01.txt acc_exp02_user01.txt | acc_exp03_user02.txt": "user01 user02",
    "Subject1/a1t1.csv Subject1/a12t2.csv | Subject10/a1t1.csv": "Subject1 Subject10",
    "pt5_visit_27.1_tbc_walklr_1_trial_1.csv pt5_visit_6_tbc_walklr_0_trial_2.csv | "
    "pt6_visit_6_tbc_walklr_0_trial_1.csv": "pt5 pt6",
    "sub-07/ses-a/motion/sub-07_ses-a_task-x.csv sub-07/ses-b/motion/sub-07_ses-b_task-x.csv | "
    "sub-ann/ses-a/motion/sub-ann_ses-a_task-x.csv": "sub-07 sub-ann",
    "Anna_back_012345_2024-04-30~15-13-30.csv Anna_back_012346_2024-05-30~15-13-30.csv | "
    "Ben_back_012345_2024-05-07~10-12-54.csv": "Anna Ben",
    # One recording is one person's.
    "walk.csv": "walk",
    "walk_back.csv walk_ankle.csv": "walk",
    "sub-07_walk.csv": "sub-07",
    "anna/data.csv": "anna",
}
DOUBTFUL = [
    "anna.csv | ben.csv",
    "kitchen.csv garden.csv",
    "walk.csv turn.csv",
    "trial1.csv | trial2.csv",
    "anna_walk.csv anna_turn.csv | ben_walk.csv",
    "anna_kitchen.csv anna_garden.csv | ben_kitchen.csv",
    "kitchen_anna.csv garden_anna.csv | kitchen_ben.csv",
    "AnnaWalk.csv AnnaTurn.csv | BenWalk.csv",
    "anna1.csv anna2.csv | ben1.csv",
    "Anna~Li/walk.csv Anna~Li/turn.csv | Anna~Ng/walk.csv | Ben~Li/walk.csv",
    "visit1/Müller/walk.csv visit2/Müller/walk.csv | visit2/Ng/walk.csv",
    "anna/0012.csv anna/0013.csv | ben/0014.csv",
    "anna/s1.csv anna/s2.csv | ben/s1.csv",
    "anna_S01.csv anna_S02.csv",
    "anna_back.csv anna_ankle.csv | ben_back.csv ben_ankle.csv",
    "anna/back/walk.csv anna/ankle/walk.csv anna/back/turn.csv | ben/back/walk.csv",
    "2024-03-14/anna.csv 2024-03-15/anna.csv | 2024-03-15/ben.csv",
    "2024-03-14_10-00-00/data.csv | 2024-03-15_10-00-00/data.csv",
    "Anna-2024-03-14.zip/data.csv Anna-2024-03-15.zip/data.csv | Ben-2024-03-14.zip/data.csv",
    "patient_2024-03-14_a.csv | patient_2024-03-15_b.csv",
    "PD_2024_anna.csv | PD_2024_ben.csv",
    "PD2024/anna.csv | PD2024/ben.csv",
    "controls/anna.csv | controls/ben.csv | patients/cy.csv",
    "101.csv | 102.csv",
    "001_walk.csv 001_turn.csv | 002_walk.csv",
    "walk_101_ON.csv walk_101_OFF.csv | walk_102_ON.csv",
    "1/1.csv 1/2.csv | 2/1.csv",
    "HC/001/walk.csv HC/001/turn.csv | HC/002/walk.csv | PD/001/walk.csv",
    "D01/U01_R01.csv D02/U01_R01.csv | D01/U02_R01.csv D02/U02_R01.csv",
    "D01/walk.csv D02/walk.csv",
    "IMU01_walk.csv IMU01_turn.csv | IMU02_walk.csv",
    "anna_pt1.csv anna_pt2.csv | ben_pt3.csv",
    "PD_1/anna.csv | PD_1/ben.csv | PD_2/cy.csv",
    "M06/walk.csv M12/walk.csv",
    "LOG001.csv LOG002.csv",
    "XY01/s1.csv XY01/s2.csv | XY02/s1.csv",
    "Anna_AX3.csv Anna_AX6.csv | Ben_AX3.csv",
    "kit3_Anna.csv kit4_Anna.csv | kit3_Ben.csv",
    "kit3/walk.csv kit3/turn.csv | kit4/walk.csv",
    "CWA12345_2024-03-14.csv | CWA12345_2024-03-21.csv | CWA12346_2024-03-14.csv",
    "003f117e14.csv | 009ee11563.csv | c0123abcd4.csv",
    "P1_walk.csv P01_turn.csv | P2_walk.csv",
    "P1_walk.csv P1_turn.csv | P01_turn.csv | P2_walk.csv",
    "P01_walk.csv P_01_turn.csv patient1_tug.csv | P02_walk.csv",
    "P01a.csv P01b.csv | P02a.csv",
    "P01a_walk.csv P01a_turn.csv | P01b_walk.csv",
    "P01-001_walk.csv P01-001_turn.csv | P01-002_walk.csv",
    "PD-01-01_walk.csv PD-01-01_turn.csv | PD-01-02_walk.csv",
    "centreA/P01/walk.csv centreA/P01/turn.csv | centreB/P01/walk.csv | centreB/P02/walk.csv",
    "centreA/P01/walk.csv centreB/P01/walk.csv | centreB/P02/walk.csv",
    "Leeds_P01_walk.csv Leeds_P01_turn.csv | York_P01_walk.csv",
    "P01_site1_walk.csv P01_site1_turn.csv | P01_site2_walk.csv",
    "2023/P01.csv | 2024/P01.csv | 2024/P02.csv",
    "FOG/P01.csv | nonFOG/P01.csv",
    "P1/S01.csv P2/S01.csv | P1/S02.csv",
    "P1/sub-01.csv P2/sub-01.csv | P1/sub-02.csv",
    "P01/P01_walk.csv | P01/P02_walk.csv P02/P02_turn.csv",
    "P01_walk.csv P01_turn.csv | anna_walk.csv anna_turn.csv",
    "P01_walk.csv P01_turn.csv | test.csv",
    "P01/S01R01.txt P01/S02R01.txt | P02/S01R01.txt",
    "sensorID01_anna.csv sensorID02_anna.csv | sensorID01_ben.csv",
    "trial_id_1.csv trial_id_2.csv",
    "clinic1/P01.csv | clinic2/P01.csv | clinic2/P02.csv",
    "a{b}/walk.csv a{b}/turn.csv | c/walk.csv",
]


def write(folder, layout, **columns):
    """Write each file with a signal of its own. Returns the set of each person's files."""
    rng, people = np.random.default_rng(0), set()
    rows = frame(**columns)[:120].copy()
    for person in layout.split("|"):
        paths = [path.replace("~", " ") for path in person.split()]
        people.add(frozenset(paths))
        for path in paths:
            rows["acc_y"] = rng.normal(0, 0.3, len(rows)).round(3)
            archive, zipped, member = path.partition(".zip/")
            if zipped:
                with zipfile.ZipFile(folder / f"{archive}.zip", "a") as file:
                    file.writestr(member, rows.to_csv(index=False))
            else:
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                rows.to_csv(folder / path, index=False)
    return people


def files_by_person(source, folder):
    people = {}
    with Survey(source) as survey:
        for trial in survey.trials():
            files = (stream.export.file.location for stream in trial.streams)
            people.setdefault(trial.subject, set()).update(
                str(f.relative_to(folder)) for f in files
            )
    return {name: frozenset(files) for name, files in people.items()}


def files_by_path(draft, folder):
    """As :func:`files_by_person`, from the paths alone, which is far quicker."""
    people, spellings = {}, {}
    with FileTree(folder) as tree:
        for matched in match_files(tree, load_manifest(draft)):
            name = matched.fields["subject"]
            files = people.setdefault(spellings.setdefault(name.casefold(), name), set())
            files.add(str(matched.file.location.relative_to(folder)))
    return {name: frozenset(files) for name, files in people.items()}


def drafted(folder):
    with Survey(folder) as survey:
        return survey.write_manifest(folder.parent / "draft.yml", overwrite=True)


def choose(draft, reading):
    chosen = draft.with_name("chosen.yml")
    chosen.write_text(
        draft.read_text("utf-8").replace("people: null", f"people: {reading}"), "utf-8"
    )
    return chosen


@pytest.mark.parametrize("layout", PLAIN)
def test_plain_paths_are_read_without_a_question(data, layout):
    people = write(data, layout)
    read = files_by_path(drafted(data), data)
    assert set(read.values()) == people
    assert sorted(read) == [name.replace("~", " ") for name in PLAIN[layout].split()]


@pytest.mark.parametrize("layout", DOUBTFUL)
def test_other_paths_are_asked_about_and_each_reading_works(data, layout):
    people = write(data, layout)
    with Survey(data) as survey:
        assert not survey.people_known
        readings, draft = survey.people_readings(), survey.write_manifest(data.parent / "draft.yml")
    groupings = []
    for reading, names in readings.items():
        read = files_by_path(choose(draft, reading), data)
        assert sorted(read) == names
        assert f": {', '.join(names)}\n  {reading}:" in draft.read_text("utf-8")
        groupings.append(frozenset(read.values()))
    assert people in groupings
    assert len(set(groupings)) == len(groupings) > 1


@pytest.mark.parametrize(
    "layout",
    [
        "P01_walk.csv p01_turn.csv | P02_walk.csv",
        "P01ON.csv P01OFF.csv | P02.zip/walk.csv",
        "back/P01.csv ankle/P01.csv | back/P02.csv ankle/P02.csv",
        "sub-01_trial1.csv sub-01/trial2.csv | sub-02_trial1.csv",
        "walk_back.csv walk_ankle.csv",
    ],
)
def test_the_recordings_get_the_people_that_their_paths_have(data, layout):
    people, draft = write(data, layout), drafted(data)
    assert files_by_person(data, data) == files_by_person(draft, data) == files_by_path(draft, data)
    assert load_dataset(draft).summary()["subjects"] == len(people)


@pytest.mark.parametrize(
    "layout",
    [
        "anna/back/walk.csv anna/ankle/walk.csv anna/back/turn.csv | ben/back/walk.csv",
        "P1_walk.csv P01_turn.csv | Müller.zip/walk.csv",
    ],
)
def test_the_recordings_get_the_people_of_the_chosen_reading(data, layout):
    write(data, layout)
    summary, draft = inspected(data), drafted(data)
    assert summary["subjects"] is None
    for reading, names in summary["people_readings"].items():
        read = files_by_person(choose(draft, reading), data)
        assert read == files_by_path(choose(draft, reading), data) and sorted(read) == names


def test_nothing_is_loaded_until_the_choice_is_made(data):
    write(data, "anna_walk.csv anna_turn.csv | ben_walk.csv")
    draft = drafted(data)
    with pytest.raises(
        DataError, match=r"draft.yml does not say yet who.*\(1, 2, 3\) after `people:`"
    ):
        load_dataset(draft)
    with Survey(draft) as survey, pytest.raises(DataError, match="does not say yet"):
        load_dataset(survey.manifest)
    with pytest.raises(DataError, match=r"people: 7 is not one of people_readings \(1, 2, 3\)"):
        load_dataset(choose(draft, 7))
    assert [r.subject for r in load_dataset(choose(draft, 1))] == ["anna", "anna", "ben"]


def test_a_file_that_the_chosen_reading_does_not_cover_is_refused(data):
    write(data, "anna.csv | ben.csv")
    readings = {"mine": {"anna*": "Anna"}}
    with pytest.raises(DataError, match="ben.csv: no pattern of people_readings.mine says whose"):
        load(data, files=["*.csv"], people="mine", people_readings=readings)
    with pytest.raises(DataError, match="people: it does not go with"):
        load(data, people="mine", people_readings=readings)


def test_a_draft_may_be_settled_by_a_table_of_people(data):
    write(data, "003f117e14.csv 009ee11563.csv | c0123abcd4.csv")
    draft = drafted(data)
    (data / "who.tsv").write_text("Id\tWho\n003f117e14\ta\n009ee11563\ta\nc0123abcd4\tb\n")
    keys = {"metadata_file": "who.tsv", "metadata_match": {"Id": "{stem}"}, "subject_column": "Who"}
    draft.write_text(draft.read_text() + yaml.safe_dump(keys))
    assert [r.subject for r in load_dataset(draft)] == ["a", "a", "b"]


@pytest.mark.parametrize("in_one_table", [False, True])
def test_labels_that_are_named_after_people_wait_for_the_choice(data, in_one_table):
    for name, rows, stop_s in (("anna", frame(), 3), ("ben", frame()[137:], 4)):
        (data / name).mkdir()
        rows.assign(time=rows.time - rows.time.min()).to_csv(data / name / "walk.csv", index=False)
        if not in_one_table:
            (data / "labels" / name).mkdir(parents=True)
            (data / "labels" / name / "walk.csv").write_text(f"start,stop,label\n2,{stop_s},fog\n")
    if in_one_table:
        (data / "fog.csv").write_text("subject,start,stop,label\nanna,2,3,fog\nben,2,4,fog\n")
    draft = drafted(data)
    assert inspected(draft)["recordings"] == 2
    frozen = {r.subject: r.frozen.sum() for r in load_dataset(choose(draft, 1))}
    assert frozen == {"anna": 100, "ben": 200}


def test_detect_runs_by_recording_while_the_choice_is_open(data):
    for path, rows in {
        "a/walk.csv": frame(),
        "b/walk.csv": frame()[::-1].assign(time=frame().time.to_numpy()),
        "c/walk.txt": frame()[137:].rename(columns={"time": "elapsed (s)"}),
    }.items():
        (data / path).parent.mkdir(exist_ok=True)
        rows.to_csv(data / path, index=False)
    for source, count in ((data, 3), (drafted(data), 2)):
        detection = detect(source)
        assert len({one.subject for one in detection.findings}) == count
        assert any("each recording stands as its own" in note for note in detection.warnings)


@pytest.mark.parametrize(
    ("layout", "doubt"),
    [
        ("P1_walk.csv P01_turn.csv", "P01 and P1 may be one person"),
        ("centreA/P01.csv centreB/P01.csv", "P01 is in both centreA/P01 and centreB/P01"),
    ],
)
def test_inspect_names_the_doubt_and_claims_no_count(data, layout, doubt):
    write(data, layout)
    printed = CliRunner().invoke(app, ["inspect", str(data)]).stdout
    assert doubt in printed and "subjects          unknown" in printed
    assert "would make 1 person: P01" in printed
    assert inspected(data)["subjects"] is None


def test_paths_are_read_together_across_layouts_of_columns(data):
    write(data, "C01_20240305.csv C01_20240312.csv")
    write(data, "C02_20240306.csv C01_20240313.csv", fog=0)
    assert inspected(data)["subjects"] == 2
    write(data, "C002_20240307.csv", freeze=0)
    assert inspected(data)["subjects"] is None


def test_a_form_for_unknown_columns_asks_about_people_too(data):
    for name in ("anna_walk", "anna_turn", "ben_walk"):
        frame().set_axis(["t", "p", "q", "r"], axis=1).to_csv(data / f"{name}.csv", index=False)
    form = save_draft(blank_draft(data), data.parent / "form.yml", overwrite=False).read_text()
    assert "people: null" in form and "# 2 people: anna, ben" in form


def test_a_persons_own_folder_names_them(data):
    write(data, "P07/walk.csv P07/turn.csv")
    assert [r.subject for r in load_dataset(drafted(data / "P07"))] == ["P07", "P07"]
    write(data, "P08/S01.csv P08/S02.csv")  # these may be sessions
    assert ["P08"] in inspected(data / "P08")["people_readings"].values()


def test_a_column_of_subjects_comes_before_one_of_users(data):
    write(data, "a.csv", user="nurse", subject="anna")
    write(data, "b.csv", user="doctor", subject="anna")
    assert inspected(data)["subjects"] == 1


@pytest.mark.parametrize(
    ("stated", "subjects"),
    [
        ({"first.csv": "anna", "second.csv": "anna", "third.csv": "ben"}, 2),
        ({"P01_walk.csv": 1, "P01_turn.csv": 1, "P02_walk.csv": 2}, 2),
        ({"a.csv": "P01", "P01_turn.csv": None, "P02_walk.csv": None}, 2),
        ({"a.csv": "P1", "b.csv": "P01"}, None),
        ({"Leeds/a.csv": 1, "York/b.csv": 1}, None),
        ({"P01.csv": "default", "P02.csv": "default"}, None),
        ({"P01_walk.csv": "anna", "P01_turn.csv": None}, None),
        ({"a.csv": "anna", "b.csv": None}, None),
    ],
)
def test_a_column_names_the_person_unless_the_paths_speak_against_it(data, stated, subjects):
    for path, name in stated.items():
        write(data, path, **({} if name is None else {"subject": name}))
    summary = inspected(data)
    assert summary["subjects"] == subjects
    if subjects is None:
        assert {len(names) for names in summary["people_readings"].values()} == {1, 2}


def test_two_spellings_under_a_manifest_are_named(data):
    write(data, "P1.csv P01.csv")
    assert "P01 and P1 may be one person, but count as two" in inspected(manifest(data))["warnings"]


def test_random_layouts_are_never_settled_wrongly(tmp_path):
    rng = np.random.default_rng(32)
    kinds_of_name = ["P01 P02", "anna ben", "101 102", "sub-1 sub-2", "XY01 XY02", "S1 S2"]
    kinds_of_occasion = [
        "walk turn",
        "ON OFF",
        "1 2",
        "D01 D02",
        "kitchen garden",
        "20240101 20240202",
    ]
    for number in range(12):
        names, occasions = (
            rng.choice(kinds).split() for kinds in (kinds_of_name, kinds_of_occasion)
        )
        form = rng.choice(["{0}_{1}", "{1}_{0}", "{0}/{1}", "{1}/{0}", "x/{0}/{1}/data"]) + ".csv"
        layout = "|".join(" ".join(form.format(n, o) for o in occasions) for n in names)
        (folder := tmp_path / f"study{number}").mkdir()
        people, draft = write(folder, layout), drafted(folder)
        readings = load_manifest(draft, people_needed=False).people_readings or ["none"]
        read = [set(files_by_path(choose(draft, key), folder).values()) for key in readings]
        assert people in read, layout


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
