"""What a reader takes from a report: who froze most, agreement, groups, and commands to run."""

import html
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pingouin
import pytest
from reviews import FALLING, detected, rate, read, results, walk
from scipy import stats

from fogkit.cli import app
from fogkit.detection import estimate, write_report
from fogkit.detection.axis import Axis
from fogkit.detection.conditions import Timed, condition_tables, shown_differences
from fogkit.notes import as_typed

FREEZE, NO_FREEZE = 10, 0
AWKWARD = """Ann's  "new" $HOME; <b> & co"""
needs_a_posix_shell = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")


def person(name, detected_percent, labelled_percent=None, **metadata):
    scores = np.where(np.arange(100) < detected_percent, 0.9, 0)
    labels = -1
    if labelled_percent is not None:
        labels = np.where(np.arange(100) < labelled_percent, FREEZE, NO_FREEZE)
    return walk(scores, f"{name} walk", name, labels=labels, **metadata)


def page_of(recordings, folder, **options):
    return write_report(detected(recordings), folder, **options).read_text("utf-8")


def text_of(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", page)).split())


@pytest.mark.parametrize(
    ("percents", "sentence"),
    [
        ([(10,), (40,)], "By the detector alone, which nobody has checked, p1 froze most: 40.0%"),
        ([(10, 30), (40, 20)], "By the labels, p0 froze most: 30.0% of the time. The highest"),
        ([(10, 30), (20,)], "p0 froze most: 30.0% of the time. The unchecked figures could"),
        ([(10,), (10,), (5,)], "2 people share the highest figure, 10.0% of the time: p0, p1."),
        ([(0,), (0,)], "None of these figures has any time frozen."),
    ],
)
def test_who_froze_most_is_said_with_its_source(tmp_path, percents, sentence):
    cohort = [person(f"p{i}", *pair) for i, pair in enumerate(percents)]
    assert sentence in text_of(page_of(cohort, tmp_path))


@pytest.mark.parametrize(("until_s", "is_in_doubt"), [(260, True), (0, False)])
def test_a_review_says_whether_its_intervals_settle_who_froze_most(tmp_path, until_s, is_in_doubt):
    table = results(tmp_path, [walk(FALLING, "one", "a"), walk(FALLING, "two", "b")])
    table = rate(table, table.subject.map({"a": until_s, "b": 400}))
    table.to_csv(tmp_path / "to_review.csv", index=False)
    estimate(tmp_path)
    text = text_of((tmp_path / "report.html").read_text("utf-8"))
    assert "By the review, b froze most" in text
    assert ("another could have frozen more" in text) == is_in_doubt


def test_each_name_leads_to_that_persons_recordings_even_if_few_are_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr("fogkit.detection.sections._MOST_CHARTS", 2)
    page = page_of([person("a", 10), person("b", 50), person("c", 30)], tmp_path)
    links = re.findall('<tr><td><a href="#(recording-.)">(.)</a>', page)
    assert [name for _, name in links] == ["b", "c", "a"]
    for anchor, name in links:
        assert re.findall(f'id="{anchor}">([^<]*)', page) == [f"{name} walk"]


def test_each_kind_of_warning_comes_before_the_figures_unfolded(tmp_path):
    found = detected([person("a", 10)])
    found.warnings += ["passed over: x is no table", "passed over: y is empty", "a: it is clipped"]
    top = write_report(found, tmp_path).read_text("utf-8").partition("Next:")[0]
    in_view = re.sub("<details>.*?</details>", "", top)
    assert "x is no table" in in_view and "it is clipped" in in_view
    assert "y is empty" in top and "y is empty" not in in_view


def test_agreement_is_of_the_detectors_own_figure_and_outlasts_a_review(tmp_path):
    found, labelled = np.array([5, 30, 35, 70]), np.array([10, 20, 50, 60])
    cohort = [person(f"p{i}", *pair) for i, pair in enumerate(zip(found, labelled))]
    page_of([*cohort, person("unlabelled", 90)], tmp_path)
    rate(read(tmp_path / "to_review.csv"), 40).to_csv(tmp_path / "to_review.csv", index=False)
    estimate(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")

    ratings = {"who": [0, 1, 2, 3] * 2, "by": [0] * 4 + [1] * 4, "percent": [*found, *labelled]}
    icc = pingouin.intraclass_corr(pd.DataFrame(ratings), "who", "by", "percent").ICC[1]
    limit = 1.96 * np.std(labelled - found, ddof=1)
    text = text_of(page)
    assert f"ICC of percent time frozen is {icc:.2f} (" in text and "over 4 people" in text
    assert f"limits of agreement are {-limit:+.1f} (" in text and "With so few people" in text
    dots = re.findall(r'<circle cx="[^"]*" cy="(.*?)%".*?<title>(.*?) points', page)
    highest_first = [title for _, title in sorted(dots, key=lambda dot: float(dot[0]))]
    assert highest_first == ["p2: +15.0", "p0: +5.0", "p1: -10.0", "p3: -10.0"]


@pytest.mark.parametrize(
    ("labelled", "words"), [([10, 30], "there are those of 2"), ([0, 0, 0], "would mean nothing")]
)
def test_no_icc_is_given_that_would_mean_nothing(tmp_path, labelled, words):
    cohort = [person(f"p{i}", 10 * i, percent) for i, percent in enumerate(labelled)]
    text = text_of(page_of(cohort, tmp_path))
    assert words in text and "The ICC of" not in text and "nan" not in text.split()


@pytest.mark.parametrize("values", [[0.913, 0.999], [-31, 7], [0, 0], [1, 1], [0, 100], [3e-4, 0]])
def test_an_axis_holds_its_values_with_few_ticks(values):
    axis = Axis(values, np.nan)
    assert all(0 <= axis.at(value) <= 100 for value in values) and 2 <= len(axis.ticks) <= 6


def difference(first, second):
    """The row for two conditions, each given as the percent frozen of each person."""
    times = [
        Timed("labelled", subject, {"group": group}, 100, percent)
        for group, percents in {"A": first, "B": second}.items()
        for subject, percent in percents.items()
    ]
    (row,) = shown_differences(condition_tables(times, "group")[1]).itertuples()
    return row


def test_groups_of_different_people_are_compared_as_scipy_does():
    first, second = {"a": 30, "b": 55, "c": 41, "d": 12}, {"e": 3, "f": 9, "g": 0}
    row = difference(first, second)
    test = stats.ttest_ind(list(first.values()), list(second.values()), equal_var=False)
    assert (row.low, row.high, row.p) == pytest.approx((*test.confidence_interval(), test.pvalue))
    assert (row.design, row.people, row.difference) == ("groups", 7, 30.5)
    assert row.note == "Two groups, of 4 and 3 people."


@pytest.mark.parametrize(
    ("first", "second", "design", "has_interval", "words"),
    [
        ("abc", "de", "groups", False, "A group of 2 is too small"),
        ("abcx", "defx", "groups", True, "mixed: this leaves out 1 who had both"),
        ("abxy", "cyx", "paired", True, "mixed: this leaves out 3 who had only one"),
        ("x", "x", "paired", False, "One person is too few"),
    ],
)
def test_a_small_group_and_a_mixed_design_are_named(first, second, design, has_interval, words):
    row = difference(dict(zip(first, [5, 20, 31, 47])), dict(zip(second, [1, 4, 9, 16])))
    assert (row.design, pd.notna(row.low)) == (design, has_interval) and words in row.note


def test_groups_are_compared_again_by_a_review(tmp_path):
    cohort = [person(name, 10, ward="<i>" if name < "d" else "west") for name in "abcdef"]
    page = page_of(cohort, tmp_path, by="ward")
    assert "As detected: &lt;i&gt; minus west" in page and "do not vary" in page
    table = read(tmp_path / "to_review.csv")
    table = rate(table, table.subject.map(dict(zip("abcdef", [40, 50, 60, 0, 10, 20]))))
    table.to_csv(tmp_path / "to_review.csv", index=False)
    (row,) = estimate(tmp_path).differences.itertuples()
    assert (row.design, row.difference) == ("groups", 40) and row.low < 40 < row.high
    assert "Two groups, of 3 and 3 people" in (tmp_path / "report.html").read_text("utf-8")


def run(command):
    """Let a real shell split a command into words, and give those to fogkit."""
    script = f"fogkit() {{ printf '%s\\0' \"$@\"; }}; {command}"
    words = subprocess.run(["sh", "-c", script], capture_output=True, text=True, check=True).stdout
    assert not app(words.split("\0")[:-1], standalone_mode=False)


def commands_in(report):
    page = report.read_text("utf-8")
    quoted = re.findall("<code>(.*?)</code>", page) + re.findall("`(fogkit .*?)`", page)
    return [html.unescape(command) for command in quoted]


@needs_a_posix_shell
def test_the_command_of_each_step_of_a_review_runs_from_another_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cohort = [walk(FALLING, f"{p}{dose}", p, **{"my dose": dose}) for p in "ab" for dose in "12"]
    results(Path(AWKWARD), cohort, review_s=0)
    monkeypatch.chdir(tmp_path / "data")
    folder = tmp_path / AWKWARD

    def take_the_next_step():
        first, *others = commands_in(folder / "report.html")
        for command in [*others, first]:
            run(command)

    take_the_next_step()  # it draws the first sample
    table = rate(read(folder / "to_review.csv"), 300)
    table[:5].to_csv(folder / "to_review.csv", index=False)
    take_the_next_step()
    assert read(folder / "estimates.csv").reviewed_s.sum() == 20
    estimate(folder, by="my dose")
    table.to_csv(folder / "to_review.csv", index=False)
    take_the_next_step()
    assert read(folder / "estimates_by_condition.csv").percent_frozen.count() == 4
    take_the_next_step()  # it draws more
    assert (folder / "to_review_2.csv").exists()
    results(folder, cohort, overwrite=True)
    take_the_next_step()
    assert set(read(folder / "people.csv").source) == {"review"}


@needs_a_posix_shell
def test_the_commands_in_the_terminal_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run(as_typed("simulate", "--subjects", "1", "--out", AWKWARD))
    run(capsys.readouterr().out.partition("Try: ")[2])

    (files := Path(f"{AWKWARD} 2")).mkdir()
    for number, name in enumerate(["1_1", "1_2", "2_1", "2_2"]):  # either could be the person
        signals = walk(FALLING[100 * number :][:40]).signals
        table = pd.DataFrame(signals + [0, 0.01, 0] * signals[:, :1], columns=list("xyz"))
        table.add_prefix("acc_").to_csv(files / f"{name}.csv", index=False)
    run(f"fogkit detect {shlex.quote(str(files))} --rate-hz 50 --site lumbar --out ./-o\\'ut")
    out, err = capsys.readouterr()
    run(out.partition("then run: ")[2])
    (drafting,) = re.findall("`(fogkit inspect .*?)`", err)
    assert drafting in commands_in(Path("-o'ut/report.html"))
    run(drafting)
    assert Path("-o'ut/estimates.csv").exists() and len(list(tmp_path.glob("*.yml"))) == 1
