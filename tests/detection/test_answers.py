"""Whose answer a row is, what a rater's words mean, and that no sample of theirs is redrawn."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from pympi import Eaf
from reviews import FALLING, rate, read, results, walk

from fogkit.detection import estimate
from fogkit.errors import DataError, FogkitError

FROZEN_S = {"P01": 10, "P02": 20, "P03": 30}  # of 100 s each


def cohort(*people, seconds=100):
    return [walk(FALLING[:seconds], f"{person}_walk", person) for person in people]


def rated(table):
    return rate(table, table.subject.map(FROZEN_S))


def figures(folder):
    people = estimate(folder).people.dropna(subset="percent_frozen")
    return dict(zip(people.subject, people.percent_frozen.round(3)))


@pytest.mark.parametrize("name", ["to_review.csv", "to_review_a.csv", "Copy of To_Review AB.csv"])
def test_each_person_keeps_their_answers_when_another_joins(tmp_path, name):
    rated(results(tmp_path, cohort("P02", "P03"))).to_csv(tmp_path / name, index=False)
    saved = (tmp_path / name).read_bytes()
    results(tmp_path, cohort("P01", "P02", "P03"), overwrite=True, seed=1)
    assert figures(tmp_path) == {"P02": 20, "P03": 30} and (tmp_path / name).read_bytes() == saved
    second = read(tmp_path / "to_review_2.csv")
    assert set(second.subject) == {"P01"}
    rated(second).to_csv(tmp_path / "to_review_2.csv", index=False)
    assert figures(tmp_path) == FROZEN_S


def test_a_list_that_is_away_with_the_rater_still_fits_after_another_detector_ran(tmp_path):
    away = rated(results(tmp_path, cohort("P02", seconds=1000)))
    reversed_order = walk(FALLING[:1000][::-1], "P02_walk", "P02")
    again = results(tmp_path, [*cohort("P01"), reversed_order], overwrite=True)
    assert again.subject.value_counts().to_dict() == {"P02": 30, "P01": 25}
    away.to_csv(tmp_path / "to_review_back.csv", index=False)
    assert list(figures(tmp_path)) == ["P02"]


@pytest.mark.parametrize("work", ["a workbook", "a file that is not read", "a second round"])
def test_another_seed_redraws_only_a_sample_that_nobody_has_begun(tmp_path, work):
    people = cohort("P01", seconds=1000)
    first = results(tmp_path, people, seed=2)
    table = results(tmp_path, people, overwrite=True)
    assert not table.equals(first)
    if work == "a second round":
        estimate(tmp_path, more_s=20)
    else:
        name = "to_review.xlsx" if work == "a workbook" else "my answers.xlsx"
        rated(table).to_excel(tmp_path / name, index=False)
    forms = {path: path.read_bytes() for path in tmp_path.rglob("*review*.*")}
    del forms[tmp_path / "review.json"]
    assert results(tmp_path, people, overwrite=True, seed=1).equals(table)
    assert {path: path.read_bytes() for path in forms} == forms
    rated(table).to_csv(tmp_path / "to_review.csv", index=False)
    assert list(figures(tmp_path)) == ["P01"]


@pytest.mark.parametrize("now", [cohort("P02"), cohort("P01", "P02", seconds=90)])
def test_a_reviewed_recording_cannot_vanish_or_change_under_its_answers(tmp_path, now):
    rated(results(tmp_path, cohort("P01", "P02"))).to_csv(tmp_path / "to_review.csv", index=False)
    with pytest.raises(FogkitError, match="P01_walk, which is now absent or has other times"):
        results(tmp_path, now, overwrite=True)
    assert figures(tmp_path) == {"P01": 10, "P02": 20}


def test_recordings_that_were_reviewed_apart_weigh_by_their_time_once_they_are_one_person(tmp_path):
    apart = [walk(FALLING[:100], "short", "one"), walk(FALLING[:900], "long", "two")]
    table = results(tmp_path, apart)
    table["frozen_s"] = 4 * (table.recording == "short")
    table.to_csv(tmp_path / "to_review.csv", index=False)
    results(tmp_path, [walk(FALLING[:100], "short"), walk(FALLING[:900], "long")], overwrite=True)
    assert figures(tmp_path) == {"a": 10}


def test_a_row_of_a_recording_that_is_not_here_is_refused_whatever_its_number(tmp_path):
    table = rated(results(tmp_path, cohort("P01")))
    table.assign(recording="P09_walk").to_csv(tmp_path / "to_review.csv", index=False)
    with pytest.raises(DataError, match="line 2: no span was drawn in .* 'P09_walk'"):
        estimate(tmp_path)


def test_every_sheet_is_read_or_named_and_so_is_every_file(tmp_path):
    table = rated(results(tmp_path, cohort("P01", "P02")))
    with pd.ExcelWriter(tmp_path / "To_Review_AB.xlsx") as workbook:
        pd.DataFrame({"Read me": ["Rated by AB"]}).to_excel(workbook, sheet_name="About")
        for person, rows in table.groupby("subject"):
            rows.assign(span=rows.span.to_numpy()[::-1]).to_excel(workbook, sheet_name=person)
    table.to_csv(tmp_path / "answers.csv")
    shutil.copy(tmp_path / "review/P01_walk.review.eaf", tmp_path / "review/AB.eaf")
    assert figures(tmp_path) == {"P01": 10, "P02": 20}
    warnings = "\n".join(estimate(tmp_path).warnings)
    assert all(name in warnings for name in ("sheet 'About'", "answers.csv", "AB.eaf"))


def marked(folder, word="freeze", tier="FOG", origin_ms=0):
    """A form on which every span is done, and 20 s to 50 s are marked."""
    results(folder, cohort("P01"))
    document = Eaf(str(path := folder / "review/P01_walk.review.eaf"))
    if tier not in document.tiers:
        document.add_tier(tier)
    document.add_annotation(tier, 20_000, 50_500, word)
    spans = document.tiers["to review"][0]
    spans.update({key: (*span[:2], "done", None) for key, span in spans.items()})
    if origin_ms:
        document.add_secondary_linked_file("P01_walk.csv", mimetype="text/plain")
        document.linked_file_descriptors[0]["TIME_ORIGIN"] = origin_ms
        document.timeslots = {slot: ms - origin_ms for slot, ms in document.timeslots.items()}
    document.to_file(str(path))


@pytest.mark.parametrize(
    ("word", "percent"), [("walking", 0), ("No freezing", 0), ("trembling", 30.5), ("", 30.5)]
)
def test_a_mark_counts_by_its_word(tmp_path, word, percent):
    marked(tmp_path, word)
    assert figures(tmp_path) == {"P01": percent}


@pytest.mark.parametrize(
    ("how", "cause"), [({"word": "unsure"}, "'unsure' is not"), ({"tier": "FOG-a"}, "tier 'FOG-a'")]
)
def test_a_word_or_a_tier_that_is_not_understood_is_named(tmp_path, how, cause):
    marked(tmp_path, **how)
    with pytest.raises(DataError, match=cause):
        estimate(tmp_path)


def test_spans_that_moved_with_the_sensor_file_are_moved_back_and_keep_their_marks(tmp_path):
    marked(tmp_path, origin_ms=-2500)
    assert figures(tmp_path) == {"P01": 30.5}
    assert read(tmp_path / "episodes.csv")[["start_s", "stop_s"]].values.tolist() == [[20, 50.5]]


def test_two_draws_at_once_are_both_kept(tmp_path):
    results(tmp_path, cohort("P01", seconds=1000))
    with ThreadPoolExecutor(2) as pool:
        tables = list(pool.map(lambda _: estimate(tmp_path, more_s=60).new_table, range(2)))
    assert {path.name for path in tables} == {"to_review_2.csv", "to_review_3.csv"}
    assert estimate(tmp_path).people.left_s[0] == 240


@pytest.mark.parametrize("renames", range(8))
def test_a_draw_that_is_killed_leaves_no_form_without_its_sample(tmp_path, monkeypatch, renames):
    results(tmp_path, cohort("P01", seconds=1000))
    replace, done = os.replace, []

    def dying(source, target):
        if len(done) >= renames:
            raise KeyboardInterrupt
        done.append(replace(source, target))

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "replace", dying)
        estimate(tmp_path, more_s=60)
    estimate(tmp_path, more_s=60)
    for path in tmp_path.glob("to_review*.csv"):
        rated(read(path)).to_csv(path, index=False)
    done = estimate(tmp_path)
    assert (done.people.left_s[0], done.warnings) == (0, [])


def test_results_of_version_1_get_their_estimates_and_can_be_detected_again(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "released/review.1", tmp_path, dirs_exist_ok=True)
    table = read(tmp_path / "to_review.csv")
    # A spreadsheet took the second name for a date.
    table = rate(table, table.subject.map({"a": 10, "b": 6})).replace("1-2", "02-Jan")
    table.to_csv(tmp_path / "to_review.csv", index=False)
    for _ in range(2):
        assert figures(tmp_path) == {"a": 50, "b": 30}
        people = read(tmp_path / "people.csv")
        assert people.percent_frozen.tolist() == people.percent_high.tolist() == [50, 30]
        assert set(people.source) == {"review"} and set(people.doubt_high) == {40}
    assert "a rater reviewed" in (tmp_path / "report.html").read_text().partition("to copy")[2]

    again = [walk(FALLING[:20], "walk", "a"), walk(FALLING[:20], "1-2", "b")]
    results(tmp_path, again, overwrite=True)
    assert figures(tmp_path) == {"a": 50, "b": 30}
    assert read(tmp_path / "episodes.csv").duration_s.tolist() == [10, 6]


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_releases_elan_files_stay_beside_its_report(tmp_path, version):
    released = Path(__file__).parents[1] / f"released/review.{version}"
    shutil.copytree(released, tmp_path, dirs_exist_ok=True)
    names = set(tmp_path.rglob("*.episodes.eaf"))
    (corrected := tmp_path / "walk.episodes.eaf").write_text("corrected")
    rate(read(tmp_path / "to_review.csv"), 10).to_csv(tmp_path / "to_review.csv", index=False)
    for _ in range(2):
        assert figures(tmp_path) == {"a": 50, "b": 50}
    assert set(tmp_path.rglob("*.episodes.eaf")) == names
    if version == 2:
        assert "fitted to a review" in (tmp_path / "turn.episodes.eaf").read_text()
    page = (tmp_path / "report.html").read_text()
    assert "beside this report" in page and page.count("prefers-color-scheme") == 1
    assert '"notes" open><summary><strong>Warnings' in page
    assert all(f'href="#recording-{n}"' in page and f'id="recording-{n}"' in page for n in (1, 2))

    other = {1: "1-2", 2: "turn"}[version]
    again = [walk(FALLING[:20], "walk", "a"), walk(FALLING[:20], other, "b")]
    with pytest.raises(FogkitError, match="walk.episodes.eaf has been changed"):
        results(tmp_path, again, overwrite=True)
    assert corrected.read_text() == "corrected"
    corrected.rename(tmp_path / "walk.eaf")
    results(tmp_path, again, overwrite=True)
    assert {path.parent.name for path in tmp_path.rglob("*.episodes.eaf")} == {"elan"}
    assert (tmp_path / "walk.eaf").read_text() == "corrected"
    assert figures(tmp_path) == {"a": 50, "b": 50}


def test_a_first_sample_can_be_drawn_later(tmp_path):
    assert results(tmp_path, [walk(FALLING)], review_s=0).empty
    assert len(read(estimate(tmp_path, more_s=40).new_table)) == 10


def test_detecting_again_fills_an_empty_list(tmp_path):
    results(tmp_path, [walk(FALLING)], review_s=0)
    (tmp_path / "notes.txt").write_text("The video is on the shared drive.")
    assert len(results(tmp_path, [walk(FALLING)], review_s=40, overwrite=True)) == 10


def test_a_raters_copy_is_not_taken_for_the_next_list(tmp_path):
    table = results(tmp_path, [walk(FALLING)])
    rate(table, 100).to_csv(tmp_path / "to_review_2.csv", index=False)
    with pytest.raises(FogkitError, match="to_review_2.csv exists"):
        estimate(tmp_path, more_s=40)
    (tmp_path / "to_review_2.csv").rename(tmp_path / "to_review_anna.csv")
    assert len(read(estimate(tmp_path, more_s=40).new_table)) == 10


def test_a_name_that_a_spreadsheet_turns_into_another_keeps_its_answers(tmp_path):
    table = results(tmp_path, [walk(FALLING[:40], "3.1", "a"), walk(FALLING[:40], "3.10", "b")])
    answered = rate(table[table.subject == "b"], 20).assign(recording="3.1")
    answered.to_csv(tmp_path / "to_review.csv", index=False)
    percent = estimate(tmp_path).people.set_index("subject").percent_frozen
    assert percent.dropna().to_dict() == {"b": 50}
    # Without the spans' numbers, names that have survived are enough.
    rate(table, 10).drop(columns="span").to_csv(tmp_path / "to_review.csv", index=False)
    assert estimate(tmp_path).people.percent_frozen.tolist() == [25, 25]


def test_metadata_may_hold_a_list(tmp_path):
    results(tmp_path, [walk(FALLING[:40], tasks=["turn", "door"])])
    assert read(tmp_path / "people.csv").tasks[0] == "['turn', 'door']"
