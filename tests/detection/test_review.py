"""Drawing a sample, reading a rater's answers, and the estimates that follow."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from helpers import fogkit, recording, sine
from pympi import Eaf
from scipy.stats import beta

from fogkit.detection import detect, estimate, load_detector, write_report
from fogkit.errors import DataError, FogkitError
from fogkit.evaluation import draw_stratified, estimate_share

RATE_HZ = 25


@dataclass
class Told:
    """Reads its score from the third axis."""

    def score(self, recording):
        return recording.signals[:, 2].astype(float)


def walk(scores, name="walk", subject="a", moving=True, **metadata):
    """A second of signal for each score."""
    vertical = 1 + 0.3 * np.repeat(moving, RATE_HZ * len(scores) // np.size(moving)) * sine(
        2, RATE_HZ, len(scores)
    )
    signals = np.column_stack([vertical, 0 * vertical, np.repeat(scores, RATE_HZ)])
    made = recording(signals, RATE_HZ, np.full(len(signals), -1), name, subject)
    return replace(made, metadata=metadata)


def results(folder, recordings, **options):
    found = detect(recordings, replace(load_detector(), detector=Told()))
    write_report(found, folder, **options)
    return pd.read_csv(folder / "to_review.csv", dtype={"recording": str})


def rate(table, frozen_until_s):
    """A perfect rater of a recording that is frozen from its start until then."""
    frozen_s = np.clip(frozen_until_s - table.start_s, 0, table.stop_s - table.start_s)
    return table.assign(frozen_s=frozen_s)


FALLING = np.linspace(0.4, 0, 1200)  # nothing is detected, but the order is right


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
    assert (begun.percent_frozen, begun.reviewed_s, begun.left_s) == (100, 40, 80)
    assert begun.why_withheld == "the review is unfinished"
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
    with pytest.raises(FogkitError, match="to_review.csv has been changed"):
        results(tmp_path, [walk(FALLING)], overwrite=True)


def test_rests_are_sampled_thinly_and_weighed_by_their_time(tmp_path):
    day = walk(np.append(FALLING, np.zeros(10_800)), moving=np.arange(10) == 0)
    table = rate(results(tmp_path, [day]), 600)
    assert (table.start_s > 1220).sum() == 6
    table.to_csv(tmp_path / "to_review.csv", index=False)
    row = estimate(tmp_path).people.iloc[0]
    assert row.percent_low < 5 < row.percent_high < 7 and row.percent_frozen == pytest.approx(
        5, abs=0.5
    )
    table[table.start_s <= 1220].to_csv(tmp_path / "to_review.csv", index=False)
    assert estimate(tmp_path).people.percent_high[0] > 90  # unreviewed rests could hold anything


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
    each = pd.read_csv(tmp_path / "estimates_by_condition.csv")
    assert each.percent_frozen.tolist() == [50, 0, 50, 0]
    assert pd.read_csv(tmp_path / "estimated_differences.csv").difference.tolist() == [50]
    page = (tmp_path / "report.html").read_text()
    assert ">unchecked<" not in page and page.count("<strong>25.0%</strong>") == 2
    assert "has no review.json" in fogkit("estimate", tmp_path / "review").stderr
