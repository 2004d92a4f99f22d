"""One account of each person, in every table and in the report."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pympi import Eaf
from reviews import FALLING, detected, rate, read, results, walk

from fogkit.data import simulate
from fogkit.detection import detect, estimate, write_report
from fogkit.detection.summaries import cluster_spans
from fogkit.errors import DataError
from fogkit.evaluation.spans import covered_s

FREEZE, NO_FREEZE, UNLABELLED = 10, 0, -1


@pytest.mark.parametrize(
    ("labelled_s", "source", "percent", "severity"),
    [
        (0, "detector", 100, "withheld"),
        (20, "detector", 100, "withheld"),
        (80, "labels", 5, "mild"),
    ],
)
def test_a_grade_is_of_the_figure_beside_it(tmp_path, labelled_s, source, percent, severity):
    labels = np.repeat([FREEZE, NO_FREEZE], [4, 96])
    labels[labelled_s:] = UNLABELLED
    found = detected([walk(np.full(100, 0.9), labels=labels)])
    for row in (found.people.iloc[0], found.summary.iloc[0]):
        assert (row.source, row.percent_frozen, row.severity) == (source, percent, severity)
        assert row.detector_percent_frozen == 100 and np.isnan(row.percent_low)
        assert ("no labels" in row.why_withheld) == (labelled_s == 0)
        assert ("only 20 of 100 s" in row.why_withheld) == (labelled_s == 20)
    page = write_report(found, tmp_path).read_text()
    assert ("labels cover" in page) == (labelled_s > 0)


def test_after_a_review_every_file_gives_each_persons_best_figure(tmp_path):
    labels = np.repeat([FREEZE, NO_FREEZE], [60, 40])
    cohort = [
        walk(FALLING, "reviewed", "a"),
        walk(FALLING[:100], "labelled", "b", labels=labels),
        walk(np.repeat([0.9, 0], 50), "neither", "c"),
    ]
    table = rate(results(tmp_path, cohort), 300).query("subject != 'c'")
    table.to_csv(tmp_path / "to_review.csv", index=False)
    estimated = estimate(tmp_path).people.iloc[0]

    people, summary = read(tmp_path / "people.csv"), read(tmp_path / "summary.csv")
    for rows in (people, summary):
        assert rows.source.tolist() == ["review", "labels", "detector"]
        assert rows.percent_frozen.tolist() == pytest.approx(
            [estimated.percent_frozen, 60, 50], abs=0.001
        )
    assert people.severity.tolist() == ["moderate", "severe", "withheld"]
    assert people.percent_low.notna().tolist() == [True, False, False]
    assert people.percent_low[0] < 25 < people.percent_high[0]

    episodes = read(tmp_path / "episodes.csv").query("source == 'review'")
    assert episodes.duration_s.sum() == pytest.approx(12 * estimated.percent_frozen, abs=0.01)
    (tier,) = (document := Eaf(str(tmp_path / "elan/reviewed.episodes.eaf"))).get_tier_names()
    assert "model-labelled" in tier
    assert len(document.get_annotation_data_for_tier(tier)) == len(episodes) == people.episodes[0]
    methods = (tmp_path / "report.html").read_text().partition("Methods, to copy")[2]
    assert all(words in methods for words in ("reviewed 2.0 min", "labels mark", "nobody has"))

    table.assign(frozen_s="").to_csv(tmp_path / "to_review.csv", index=False)
    estimate(tmp_path)
    assert set(read(tmp_path / "episodes.csv").source) == {"detector"}


@pytest.mark.parametrize("seed", range(4))
def test_redrawn_episodes_add_up_to_the_estimate_and_agree_with_each_answer(tmp_path, seed):
    rng = np.random.default_rng(seed)
    cohort = [walk(rng.random(rng.integers(30, 200)), f"walk{i}", "ab"[i % 2]) for i in range(4)]
    cohort[0].signals.setflags(write=True)
    cohort[0].signals[610:700] = np.nan
    table = results(tmp_path, cohort, review_s=40, seed=seed)
    shares = np.clip(rng.normal(0.3, 0.6, len(table)), 0, 1)
    table["frozen_s"] = (shares * (table.stop_s - table.start_s)).round(3)
    table.to_csv(tmp_path / "to_review.csv", index=False)
    people = estimate(tmp_path).people.set_index("subject")

    episodes = read(tmp_path / "episodes.csv")
    frozen_s = episodes.groupby("subject").duration_s.sum()
    expected_s = people.percent_frozen / 100 * people.analysed_s
    np.testing.assert_allclose(frozen_s, expected_s, atol=0.05)
    times = {
        name: rows[["start_s", "stop_s"]].values for name, rows in episodes.groupby("recording")
    }
    for span in table.itertuples():
        (inside_s,) = covered_s(times.get(span.recording, []), [span.start_s, span.stop_s])
        assert inside_s == pytest.approx(span.frozen_s, abs=0.01)
    assert covered_s(times["walk0"], [12.2, 14]) == 0  # the gap


def test_the_unreviewed_time_goes_to_the_highest_scores(tmp_path):
    scores = np.repeat([0.1, 0.3, 0.1], [400, 400, 400])  # all below the threshold
    table = results(tmp_path, [walk(scores)])
    table["frozen_s"] = 4 * table.start_s.between(400, 799)
    table.to_csv(tmp_path / "to_review.csv", index=False)
    estimate(tmp_path)
    times = read(tmp_path / "episodes.csv")[["start_s", "stop_s"]]
    np.testing.assert_allclose(times, [[400, 800]], atol=1)


def test_episodes_that_someone_corrected_are_left_alone_and_named(tmp_path):
    rate(results(tmp_path, [walk(FALLING)]), 300).to_csv(tmp_path / "to_review.csv", index=False)
    (path := tmp_path / "elan/walk.episodes.eaf").write_text("corrected")
    (warning,) = estimate(tmp_path).warnings
    assert "walk.episodes.eaf" in warning and path.read_text() == "corrected"
    assert "it was left alone" in (tmp_path / "report.html").read_text()


def test_a_recording_that_is_too_slow_for_the_detector_can_still_be_reviewed(tmp_path):
    slow = simulate(1, 1, trial_s=100, rate_hz=25)[0]
    slow = replace(slow, labels=np.where(slow.time_s < 20, slow.labels, UNLABELLED))
    page = write_report(detect(slow), tmp_path).read_text()
    row = read(tmp_path / "people.csv").iloc[0]
    assert row[["percent_frozen", "frozen_s", "episodes", "doubt_high"]].isna().all()
    assert "only 20 of 100 s" in row.why_withheld and "no figure" in page
    assert "nan" not in page and "against your labels" not in page
    rate(read(tmp_path / "to_review.csv"), 30).to_csv(tmp_path / "to_review.csv", index=False)
    estimate(tmp_path)
    row = read(tmp_path / "people.csv").iloc[0]
    assert (row.source, row.percent_frozen, row.frozen_s) == ("review", 30, 30)
    assert read(tmp_path / "summary.csv").percent_frozen[0] == 30


def test_conditions_are_one_in_any_letter_case():
    states = {"a": ("ON", "OFF"), "b": ("on", "off "), "c": ("On", "Off")}
    cohort = [
        walk(np.full(40, score), person + state, person, medication=state)
        for person, pair in states.items()
        for state, score in zip(pair, (0, 0.9))
    ]
    (row,) = detected(cohort).by("medication")[1].itertuples()
    assert (row.first, row.second, row.people, row.difference) == ("OFF", "ON", 3, 100)


def test_recordings_of_unknown_people_are_called_so_and_are_not_paired(tmp_path):
    found = detected([walk(FALLING[:40], name, name, medication=name) for name in ("on", "off")])
    found.people_known = False
    page = write_report(found, tmp_path).read_text()
    assert "by recording, and not by person" in page and "from 2 recordings" in page
    with pytest.raises(DataError, match="first say who wore the sensor"):
        estimate(tmp_path, by="medication")


def test_the_time_that_gaps_took_is_in_the_tables_and_the_report(tmp_path):
    broken = walk(FALLING[:100])
    broken.signals.setflags(write=True)
    broken.signals[1000:1500] = broken.signals[1600:2000] = np.nan  # 2 s lie between them
    page = write_report(detected([broken]), tmp_path).read_text()
    for name in ("people", "summary"):
        row = read(tmp_path / f"{name}.csv").iloc[0]
        assert (row.analysed_s, row.not_analysed_s) == (80, 20)
    assert "Gaps kept a further 0:00:20" in page


@pytest.fixture(scope="module")
def quiet():
    return detected([walk(np.zeros(600))]).findings[0]


@given(st.lists(st.tuples(st.integers(1, 100), st.sampled_from([0.6, 0.8, 3])), max_size=5))
def test_a_cluster_runs_from_an_episodes_start_to_an_episodes_end(quiet, steps):
    # The first two are too short to be a cluster alone, and their envelopes meet between them.
    edges_s = 40 + np.cumsum([(20, 0.8), (60, 0.8), *steps]).reshape(-1, 2)
    edges_s = edges_s[edges_s[:, 1] < 600]
    episodes = pd.DataFrame(edges_s, columns=["start_s", "stop_s"])
    for start_s, stop_s in cluster_spans(replace(quiet, episodes=episodes)):
        assert start_s < stop_s and start_s in edges_s[:, 0] and stop_s in edges_s[:, 1]
