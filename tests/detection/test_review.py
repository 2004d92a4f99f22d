"""Drawing a sample, reading a rater's answers, and the estimates that follow."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import fogkit
from pympi import Eaf
from reviews import FALLING, detected, rate, read, results, walk
from scipy.stats import beta

from fogkit.detection import detect, draw_round, estimate, estimate_table, span_table, write_report
from fogkit.errors import DataError
from fogkit.evaluation import draw_stratified, estimate_share


@pytest.mark.parametrize(("spans", "count"), [(12, 3), (10, 7), (31, 4), (5, 1)])
def test_every_span_has_the_same_chance_and_each_part_gives_one(spans, count):
    rng = np.random.default_rng(0)
    draws = np.array([draw_stratified(spans, count, rng) for _ in range(4000)])
    assert (np.diff(draws) > 0).all()
    np.testing.assert_allclose(np.bincount(draws.ravel()) / 4000, count / spans, atol=0.03)
    edges = np.arange(count + 1) * spans / count
    assert (draws >= np.floor(edges[:-1])).all() and (draws < np.ceil(edges[1:])).all()


def test_an_interval_by_hand():
    # With no freeze, 10 spans of a time that is half reviewed are worth 20 answers.
    assert estimate_share([0] * 10, [4] * 10, 80) == pytest.approx(
        (0, 0, beta.ppf(0.975, 0.5, 20.5))
    )
    # Answers that alternate vary twice as much as a coin's, so 10 are worth 5.
    expected = 0.5, *beta.ppf([0.025, 0.975], 3, 3)
    assert estimate_share([0, 4] * 5, [4] * 10, 1e9) == pytest.approx(expected)
    assert estimate_share([1, 2], [4, 2], 6) == (0.5, 0.5, 0.5)
    assert np.isnan(estimate_share([], [], 6).value)


@pytest.mark.parametrize("order", ["right", "useless", "backwards"])
@pytest.mark.parametrize("share", [0.02, 0.3, 0.9])
def test_the_estimate_is_unbiased_and_its_interval_holds_whatever_the_detector(order, share):
    rng = np.random.default_rng(1)
    frozen_s = 4 * np.clip(rng.normal(share * 3 - 1, 1, 400), 0, 1) * (rng.random(400) < 5 * share)
    by_score = np.argsort(frozen_s + rng.normal(0, 1, 400))
    frozen_s = frozen_s[
        {"right": by_score, "useless": slice(None), "backwards": by_score[::-1]}[order]
    ]
    samples = (frozen_s[draw_stratified(400, 30, rng)] for _ in range(300))
    value, low, high = np.array([estimate_share(own, [4] * 30, 1600) for own in samples]).T
    truth = frozen_s.mean() / 4
    assert value.mean() == pytest.approx(truth, abs=0.012)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9


def test_the_forms_are_blind_repeatable_and_alike(tmp_path):
    cohort = [walk(FALLING), walk(FALLING[:50], "short", "b")]
    table = results(tmp_path / "one", cohort)
    assert list(table) == ["subject", "recording", "start_s", "stop_s", "frozen_s", "span"]
    assert (
        table.frozen_s.isna().all()
        and table.groupby("subject").start_s.is_monotonic_increasing.all()
    )
    assert (table.stop_s - table.start_s).groupby(table.subject).sum().tolist() == [120, 50]
    own = table[table.subject == "a"]
    assert (own.start_s // 40).tolist() == list(range(30))
    in_elan = Eaf(str(tmp_path / "one/review/walk.review.eaf")).get_annotation_data_for_tier(
        "to review"
    )
    assert [span[:2] for span in in_elan] == list(zip(1000 * own.start_s, 1000 * own.stop_s))
    assert results(tmp_path / "alone", cohort[:1]).equals(own)
    assert not results(tmp_path / "other", cohort, seed=1).equals(table)


@pytest.mark.parametrize("saved_as", ["csv", "semicolons", "xlsx", "five columns", "elan"])
def test_the_answers_are_read_as_they_were_saved(tmp_path, saved_as):
    table = rate(results(tmp_path, [walk(FALLING[:100], "007")]), 25.5)
    if saved_as == "elan":
        document = Eaf(str(path := tmp_path / "review/007.review.eaf"))
        document.add_annotation("FOG", 0, 25_500, "freeze")
        document.add_annotation("FOG", 30_000, 40_000, "no freeze")
        spans = document.tiers["to review"][0]
        spans.update({key: (*span[:2], "Done", None) for key, span in spans.items()})
        document.to_file(str(path))
    elif saved_as == "xlsx":
        table.assign(recording="7-Jan").to_excel(tmp_path / "to_review.xlsx", index=False)
    elif saved_as == "semicolons":
        shuffled = table.sample(frac=1, random_state=0).assign(notes="seen; twice")
        shuffled.to_csv(
            tmp_path / "to_review.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig"
        )
    else:
        table = table.drop(columns="span").assign(recording=7) if saved_as != "csv" else table
        table.to_csv(tmp_path / "to_review.csv", index=False)
    (row,) = estimate(tmp_path).people.itertuples()
    assert (row.percent_low, row.percent_frozen, row.percent_high) == pytest.approx((25.5,) * 3)
    assert (row.reviewed_s, row.left_s, row.more_s, row.severity) == (100, 0, 0, "moderate")


def test_an_empty_row_is_unreviewed_and_a_mark_alone_does_not_review_a_span(tmp_path):
    table = results(tmp_path, [walk(FALLING), walk(FALLING, "other", "b")])
    table.loc[:9, "frozen_s"] = 4
    table.to_csv(tmp_path / "to_review.csv", index=False)
    document = Eaf(str(path := tmp_path / "review/other.review.eaf"))
    document.add_annotation("FOG", 0, 40_000, "freeze")
    document.to_file(str(path))
    found = estimate(tmp_path)
    begun, untouched = found.people.itertuples()
    assert np.isnan(begun.percent_frozen) and (begun.reviewed_s, begun.left_s) == (40, 80)
    assert begun.why_withheld == "the review is unfinished"
    assert set(read(tmp_path / "people.csv").source) == {"detector"}
    assert np.isnan([untouched.percent_frozen, untouched.percent_high]).all()
    assert "does not say 'done'" in found.warnings[0]
    assert "finish the review. 0:03:20 of it is left" in (tmp_path / "report.html").read_text()


def test_a_raters_elan_file_is_held_to_the_limit_on_labels(tmp_path, monkeypatch):
    results(tmp_path, [walk(FALLING)])
    monkeypatch.setattr("fogkit.io.limits.MOST_ANNOTATION_BYTES", 10**6)
    path = tmp_path / "review/walk.review.eaf"
    path.write_bytes(path.read_bytes() + b" " * 10**6)  # it is still valid XML
    with pytest.raises(DataError, match="walk.review.eaf is larger than 1 MB"):
        estimate(tmp_path)


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("frozen_s", "yes", "is not a number"),
        ("frozen_s", "NA", "needs a value"),
        ("frozen_s", "4.5", "must lie between 0 and 4"),
        ("frozen_s", "-1", "must lie between 0 and 4"),
        ("start_s", "1", "no span from 1 to"),
    ],
)
def test_a_bad_cell_is_named_by_its_line_and_nothing_is_written(tmp_path, column, cell, cause):
    table = rate(results(tmp_path, [walk(FALLING)]), 0).astype(str)
    table.loc[5, column] = cell
    table.to_csv(tmp_path / "to_review.csv", index=False)
    with pytest.raises(DataError, match=f"to_review.csv, line 7.*{cause}"):
        estimate(tmp_path)
    assert not (tmp_path / "estimates.csv").exists()


def test_two_answers_for_one_span_must_agree(tmp_path):
    table = results(tmp_path, [walk(FALLING)])
    rate(table, 0).to_csv(tmp_path / "to_review.csv", index=False)
    rate(table, 100).to_csv(tmp_path / "to_review copy.csv", index=False)
    with pytest.raises(DataError, match="line 2: 0 s frozen, but .*copy.csv, line 2 gives 4 s"):
        estimate(tmp_path)


def test_as_much_more_as_is_advised_gives_about_the_width_that_was_asked(tmp_path):
    rate(results(tmp_path, [walk(FALLING)]), 300).to_csv(
        first := tmp_path / "to_review.csv", index=False
    )
    filled = first.read_bytes()
    before = estimate(tmp_path, width=12).people.iloc[0]
    assert before.percent_high - before.percent_low > 18
    second = estimate(tmp_path, more_s=before.more_s).new_table
    assert not set(pd.read_csv(second).start_s) & set(pd.read_csv(first).start_s)
    rate(pd.read_csv(second), 300).to_csv(second, index=False)
    after = estimate(tmp_path).people.iloc[0]
    assert after.percent_high - after.percent_low == pytest.approx(12, abs=1)
    assert after.percent_frozen == pytest.approx(25, abs=3) and first.read_bytes() == filled


def test_a_new_round_counts_as_left_and_changes_no_figure_until_it_is_finished(tmp_path):
    rate(results(tmp_path, [walk(FALLING)]), 300).to_csv(tmp_path / "to_review.csv", index=False)
    figures = ["percent_frozen", "percent_low", "percent_high", "severity"]
    before = estimate(tmp_path).people
    drawn = estimate(tmp_path, more_s=60)
    assert (drawn.people.left_s[0], drawn.people.more_s[0]) == (60, before.more_s[0] - 60)
    second = rate(read(drawn.new_table), 300)
    second[second.frozen_s > 0].to_csv(drawn.new_table, index=False)
    pd.testing.assert_frame_equal(estimate(tmp_path).people[figures], before[figures])


def test_rests_are_sampled_thinly_and_weighed_by_their_time(tmp_path):
    day = walk(np.append(FALLING, np.zeros(10_800)), moving=np.arange(10) == 0)
    table = rate(results(tmp_path, [day]), 600)
    assert (table.start_s > 1220).sum() == 6
    table.to_csv(tmp_path / "to_review.csv", index=False)
    row = estimate(tmp_path).people.iloc[0]
    assert row.percent_frozen == pytest.approx(5, abs=0.5)
    # Six spans without a freeze leave room for a third of the rests to be frozen.
    assert row.percent_high == pytest.approx(5 + 90 * beta.ppf(0.975, 0.5, 6.5), abs=0.5)
    episodes = read(tmp_path / "episodes.csv")
    assert episodes.stop_s.max() < 700


@pytest.mark.parametrize("minutes", [20, 60, 240])
def test_the_interval_holds_when_freezes_hide_among_rests(minutes):
    # Five minutes of walking, and then five akinetic freezes of 90 s while nothing moves.
    moving = np.arange(minutes) < 5
    spans = span_table(detected([walk(np.zeros(60 * minutes), moving=moving)]).findings)
    starts_s = np.linspace(400, 60 * minutes - 120, 5)[:, None]
    inside = np.clip([spans.start_s, spans.stop_s], starts_s[:, None], starts_s[:, None] + 90)
    frozen_s = pd.Series(np.diff(inside, axis=1).sum(axis=(0, 1)))
    rows = []
    for seed in range(60):
        drawn = draw_round(spans, 120, seed)
        rated = drawn.assign(frozen_s=frozen_s.where(drawn["round"] > 0))
        rows.append(estimate_table(rated, width=100))
    rows, truth = pd.concat(rows), 100 * 450 / (60 * minutes)
    assert ((rows.percent_low <= truth) & (truth <= rows.percent_high)).mean() >= 0.9


def test_tables_of_conditions_do_not_outlast_the_answers_behind_them(tmp_path):
    cohort = [
        walk(FALLING, f"{p} {state}", p, medication=state) for p in "ab" for state in ("on", "off")
    ]
    results(tmp_path, cohort).assign(frozen_s=1).to_csv(tmp_path / "to_review.csv", index=False)
    estimate(tmp_path, by="medication")
    assert (tmp_path / "estimates_by_condition.csv").exists()
    (tmp_path / "estimated_differences.csv").write_text("with my notes")
    estimate(tmp_path)
    assert not (tmp_path / "estimates_by_condition.csv").exists()
    assert not (tmp_path / "conditions.csv").exists()
    assert (tmp_path / "estimated_differences.csv").read_text() == "with my notes"


def test_each_condition_is_estimated_by_the_command_without_the_signals(tmp_path):
    cohort = [
        walk(FALLING, f"{p} {state}", p, medication=state) for p in "ab" for state in ("on", "off")
    ]
    table = results(tmp_path, cohort, by="medication")
    assert table.groupby("recording").size().tolist() == [15] * 4
    assert (
        "severity" in (people := pd.read_csv(tmp_path / "people.csv"))
        and (people.severity == "withheld").all()
    )
    page = (tmp_path / "report.html").read_text()
    assert len(re.findall(">unchecked<", page)) == 2 and "95% interval</span>" not in page
    table.assign(frozen_s=np.where(table.recording.str.endswith("off"), 2, 0)).to_csv(
        tmp_path / "to_review.csv", index=False
    )
    ended = fogkit("estimate", tmp_path)
    assert ended.stdout.startswith("a: 25.0% frozen (95% interval") and not ended.stderr
    assert "50.0% is frozen with medication off and 0.0% with on" in ended.stdout
    each = pd.read_csv(tmp_path / "estimates_by_condition.csv")
    assert each.percent_frozen.tolist() == [50, 0, 50, 0]
    assert pd.read_csv(tmp_path / "estimated_differences.csv").difference.tolist() == [50]
    conditions = pd.read_csv(tmp_path / "conditions.csv")
    assert set(conditions.source) == {"reviewed"}
    assert conditions.percent_frozen.tolist() == [50, 0, 50, 0]
    page = (tmp_path / "report.html").read_text()
    assert "As reviewed:" in page and "As detected:" not in page
    assert ">unchecked<" not in page and page.count("<strong>25.0%</strong>") == 2
    assert "has no review.json" in fogkit("estimate", tmp_path / "review").stderr


def test_results_of_wholly_other_recordings_replace_a_sample_that_nobody_began(cohort, tmp_path):
    write_report(detect(cohort[:1]), tmp_path)
    write_report(detect(cohort[-1:]), tmp_path, overwrite=True)
    assert set(read(tmp_path / "to_review.csv").subject) == {cohort[-1].subject}
