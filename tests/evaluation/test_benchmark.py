"""The benchmark's protocol and scores, and the features of the book's own detector."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
import yaml
from helpers import bits, recording, sine
from scipy.spatial.transform import Rotation
from sklearn.metrics import average_precision_score, f1_score, roc_auc_score

from fogkit.data import channel_names, stretches
from fogkit.evaluation import (
    HeldOut,
    find_episodes,
    paired_differences,
    people_to_set_aside,
    run_folds,
    run_transfer,
    scorecard,
    smooth_scores,
    subject_folds,
)
from fogkit.evaluation.fitting import for_thresholds, look_ahead
from fogkit.evaluation.thresholds import best_width
from fogkit.features import body_axes, body_features
from fogkit.files import bundle_root
from fogkit.io import load_manifest
from fogkit.models import ClockDetector, ContextDetector, make_detector

LUMBAR = channel_names("lumbar")


@dataclass
class Spy:
    """Scores the truth, plus 10 for anyone whom it trained on."""

    seen: frozenset = frozenset()

    def fit(self, recordings):
        self.seen = frozenset(r.subject for r in recordings)
        return self

    def score(self, recording):
        return recording.frozen + 10.0 * (recording.subject in self.seen)


def test_neither_test_people_nor_threshold_people_are_trained_on(cohort):
    pieces = stretches(cohort, LUMBAR)
    found = run_folds({"spy": Spy()}, pieces, subject_folds(pieces, 3))["spy"]
    assert list(map(len, map(found.scores.get, (r.id for r in pieces)))) == list(map(len, pieces))
    assert max(map(max, found.scores.values())) == 1
    assert all(0 < threshold < 1 for threshold in found.thresholds.values())
    assert set(scorecard(pieces, found).summary.value.round(9)) == {0, 1}
    moved = run_transfer({"spy": Spy()}, {"a": pieces[:6], "b": pieces[6:]})
    assert list(moved) == [("spy", "a", "b"), ("spy", "b", "a")]
    assert people_to_set_aside(pieces[:2]) == []


def test_the_scorecard_agrees_with_scikit_learn(cohort):
    pieces, rng = stretches(cohort, LUMBAR), np.random.default_rng(0)
    noise = {
        r.id: np.repeat(rng.normal(size=len(r)), 64)[: len(r)] for r in pieces
    }  # by the second
    scores = {r.id: np.maximum(r.frozen + noise[r.id], 0).astype("f4") for r in pieces}
    card = scorecard(pieces, HeldOut(scores, dict.fromkeys(scores, 1.0), 0, 0, 0))
    y, score = np.hstack([r.frozen for r in pieces]), np.hstack(list(scores.values()))
    own = np.hstack([[r.subject == "sim01"] * len(r) for r in pieces])
    values = card.summary.value
    assert values["AUROC, pooled"] == pytest.approx(roc_auc_score(y, score), abs=2e-4)
    assert values["average precision"] == pytest.approx(average_precision_score(y, score), abs=1e-3)
    detected = np.hstack([find_episodes(scores[r.id], 1, 1, r.rate_hz) for r in pieces])
    assert values["F1"] == pytest.approx(f1_score(y, detected))
    assert card.people.auroc["sim01"] == pytest.approx(roc_auc_score(y[own], score[own]), abs=2e-4)
    assert (card.summary.low <= values).all() and (values <= card.summary.high).all()


@pytest.mark.parametrize("samples", [0, 32])
def test_look_ahead_is_measured(samples):
    class Peeks:
        def score(self, recording):
            return np.pad(recording.signals[samples:, 0], (0, samples))

    assert look_ahead(Peeks(), recording(sine(1, 64, 20))) == samples / 64


def test_forward_is_found_in_an_upside_down_pendulum():
    phase = 2 * np.pi * 2 * np.arange(32 * 30) / 32
    # The body is highest and slowest at phase 0, so height goes as cos and speed as -cos.
    worn = np.column_stack([1 - 0.2 * np.cos(phase), 0.1 * np.sin(phase / 2), 0.15 * np.sin(phase)])
    turn = Rotation.random(random_state=1).as_matrix()
    up, forward, _ = body_axes(worn @ turn)[30]
    np.testing.assert_allclose([up, forward], turn[[0, 2]], atol=0.02)


def test_features_ignore_rotation_and_mirroring_and_reach_under_70_s(cohort):
    x = np.vstack([r.select(LUMBAR).signals[::2] for r in cohort[:3]])
    found = body_features(x)
    mirrored = body_features(-x @ Rotation.random(random_state=0).as_matrix())
    assert np.mean(np.abs(mirrored - found) > 0.01) < 1e-3
    np.testing.assert_allclose(body_features(x[32 * 20 :])[140:], found[180:], atol=1e-3)


@pytest.mark.parametrize("samples", [1, 17, 400])
def test_features_of_a_short_or_flat_signal_are_finite(samples):
    assert np.isfinite(body_features(np.tile([0, 0, 1.0], (samples, 1)))).all()


def test_context_trees_find_simulated_freezes_in_new_people_but_not_shuffled_ones(cohort):
    test, small = stretches(cohort[:4], LUMBAR), ContextDetector(trees=30, speeds=(1, 1.2))
    rolled = [replace(r, labels=np.roll(r.labels, 1500)) for r in cohort[4:]]
    real, wrong = (
        roc_auc_score(np.hstack([r.frozen for r in test]), np.hstack(list(map(d.score, test))))
        for d in (replace(small).fit(cohort[4:]), replace(small).fit(rolled))
    )
    assert wrong < 0.7 and real > 0.8


@pytest.mark.parametrize("name", ["tdcsfog", "daphnet", "turning"])
def test_the_stored_folds_test_everyone_once(name):
    folds = yaml.safe_load((bundle_root() / "book/beyond/folds.yml").read_text())["folds"][name]
    people = sum(folds, [])
    assert len(people) == len(set(people)) == load_manifest(name).book_subset.counts["subjects"]


def test_smoothing_spreads_a_spike_into_a_triangle_of_its_width():
    spike = np.eye(9)[4]
    np.testing.assert_allclose(
        9 * smooth_scores(spike, 2, 1), [0, 0, 1, 2, 3, 2, 1, 0, 0], atol=1e-9
    )
    assert smooth_scores(spike, 0, 1) is spike


def test_noisy_scores_are_smoothed_and_exact_ones_are_not(cohort):
    pieces, rng = stretches(cohort[:4], LUMBAR), np.random.default_rng(0)
    assert best_width(pieces, [r.frozen.astype(float) for r in pieces]) == 0
    noisy = [r.frozen + rng.normal(0, 3, len(r)) for r in pieces]
    assert best_width(pieces, noisy) > 0


def test_smoothing_makes_a_causal_method_look_ahead(cohort):
    class Noisy(Spy):
        def score(self, recording):
            return recording.frozen + np.random.default_rng(0).normal(0, 3, len(recording))

    pieces = stretches(cohort, LUMBAR)
    plain = run_folds({"noisy": Noisy()}, pieces, subject_folds(pieces, 2))["noisy"]
    smoothed = plain.smoothed(pieces)
    assert plain.look_ahead_s == 0 < smoothed.look_ahead_s
    gains = paired_differences(scorecard(pieces, smoothed), scorecard(pieces, plain))
    assert gains.low["AUROC, per subject"] > 0.2 and gains.low["segment F1"] > 0


def test_paired_differences_by_hand():
    # Two people with 10 s each and one episode. The second method also raises one false alarm each.
    pieces = [recording(np.ones(10), 1, 10 * bits("##........"), subject=s, name=s) for s in "ab"]
    first, second = (
        scorecard(pieces, HeldOut(dict.fromkeys("ab", 1.0 * bits(said)), {"a": 1, "b": 1}, 0, 0, 0))
        for said in ("##........", "##...#....")
    )
    found = paired_differences(first, second)
    assert found.value["segment F1"] == pytest.approx(1 - 2 / 3)
    assert found.value["false alarms an hour"] == pytest.approx(-360)
    assert found.low.isna().all()  # two people who are alike show nothing of the spread


def test_the_clock_finds_a_freeze_at_a_fixed_time_from_the_end_whatever_the_signal():
    def trial(seconds):
        labels = np.zeros(2 * seconds, int)
        labels[-20:-10] = 10
        return recording(np.zeros(2 * seconds), 2, labels, name=str(seconds))

    clock, new = ClockDetector().fit([trial(seconds) for seconds in range(20, 60)]), trial(70)
    assert roc_auc_score(new.frozen, clock.score(new)) == 1
    np.testing.assert_array_equal(
        clock.score(replace(new, signals=new.signals + 1)), clock.score(new)
    )


def test_all_training_people_set_the_threshold_of_a_method_that_cannot_overfit(cohort):
    for method, people in [("freeze_index", 6), ("forest", 1)]:
        detector = make_detector(method, channel_names("lumbar"))
        assert len({r.subject for r in for_thresholds(detector, cohort, ["sim01"])}) == people
