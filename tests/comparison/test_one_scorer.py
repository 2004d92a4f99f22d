"""`compare`, `detect`, `train` and `calibrate` give the same figures for the same detector."""

from dataclasses import replace

import numpy as np
import pytest

from fogkit.comparison import compare, score_saved
from fogkit.data import Label, channel_names, stretches
from fogkit.detection import SavedDetector, detect, label_scores, load_detector, train_detector
from fogkit.detection.changes import after_calibrating, after_training
from fogkit.evaluation import merge_held_out, scorecard


class Blips:
    """It fires for ``seconds`` in every ten."""

    def __init__(self, seconds):
        self.seconds = seconds

    def fit(self, recordings):
        return self

    def score(self, recording):
        return 1.0 * (recording.time_s % 10 < self.seconds)


def saved_blips(seconds):
    return SavedDetector(Blips(seconds), load_detector().about)


def with_holes(recording):
    """Two parts have no labels, and one has no signal."""
    time_s = recording.time_s
    is_unlabelled = (time_s < 10.8) | ((time_s > 30.2) & (time_s < 30.6))
    labels = np.where(is_unlabelled, Label.UNLABELLED, recording.labels)
    signals = np.where((abs(time_s - 45) < 0.1)[:, None], np.nan, recording.signals)
    return replace(recording, labels=labels, signals=signals)


@pytest.mark.parametrize(
    ("name", "has_holes"),
    [("short", False), ("long", False), ("shipped", False), ("shipped", True), ("long", True)],
)
def test_compare_and_detect_agree(cohort, name, has_holes):
    saved = {"short": saved_blips(0.3), "long": saved_blips(1), "shipped": load_detector()}[name]
    recordings = list(map(with_holes, cohort)) if has_holes else cohort
    compared = compare(recordings, {name: saved}, folds=2, only=True)
    pieces = stretches(recordings, channel_names("lumbar"))  # stored scores go by these ids
    assert [r.id for r in compared.recordings] == [r.id for r in pieces]
    findings = detect(recordings, saved).findings
    pooled, by_detect = compared.scores.set_index("score").value, label_scores(findings)
    assert pooled["F1, pooled"] == pytest.approx(by_detect["F1"])
    assert pooled["false alarms an hour"] == pytest.approx(by_detect["false alarms an hour"])
    one_person = label_scores([own for own in findings if own.subject == "sim01"])
    assert compared.by_person("f1")[name]["sim01"] == pytest.approx(one_person["F1"])
    assert (by_detect["F1"] > 0) == (name != "short")


def test_a_saved_detectors_scorecard_is_that_of_detect(cohort):
    pieces, saved = stretches(cohort, channel_names("lumbar")), load_detector()
    each = [score_saved(saved, [piece]) for piece in pieces]
    scores = scorecard(pieces, merge_held_out(each)).summary.value
    by_detect = label_scores(detect(pieces, saved).findings)
    for name in ("F1", "sensitivity", "false alarms an hour"):
        assert scores[name] == pytest.approx(by_detect[name])
    assert scores["F1"] > 0


def test_a_method_that_is_trained_afresh_meets_the_same_rule(cohort):
    compared = compare(cohort, {"blips": Blips(0.3)}, folds=2, only=True)
    assert not any(compared.unsmoothed["blips"].detected(r.id).any() for r in compared.recordings)


def test_no_false_alarm_is_no_certainty(cohort):
    scores = compare(cohort, [saved_blips(0.3)], folds=2, only=True).scores.set_index("score")
    hours = sum(r.labelled.sum() / r.rate_hz for r in cohort) / 3600
    for name in ("false alarms an hour", "false alarms an hour, per subject"):
        expected = [0, 0, -np.log(0.025) / hours]
        assert list(scores.loc[name, ["value", "low", "high"]]) == pytest.approx(expected)
    assert not (scores.low == scores.high).any()


def test_train_and_calibrate_start_from_the_figures_of_detect(cohort):
    shipped = load_detector()
    findings = detect(cohort[:6], shipped).findings
    scores = label_scores(findings)
    trained = train_detector(cohort[6:], method="freeze_index")
    for text in (
        after_calibrating(shipped, findings),
        after_training(trained, shipped, "", cohort[:6]),
    ):
        assert f"the pooled F1 goes from {scores['F1']:.2f} to" in text
        assert f"false alarms an hour from {scores['false alarms an hour']:.0f} to" in text
