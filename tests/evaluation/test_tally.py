"""The one rule for episodes, the one for thresholds, and the one scorer."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import bits, recording
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import f1_score, precision_score, recall_score

from fogkit.data.intervals import find_runs
from fogkit.detection.findings import Findings
from fogkit.detection.measuring import detected_with, gather
from fogkit.evaluation import HeldOut, false_episodes, find_episodes, fit_thresholds, scorecard
from fogkit.evaluation.tally import pooled_scores, tally, tally_samples
from fogkit.io.assembly.trials import Piece

LEVELS = {".": 0.0, "o": 0.55, "#": 0.9}


def by_pattern(text):
    """The rule for a shortest episode of three samples, worked out on text."""
    joined = re.sub(r"(?<=[o#])\.{1,2}(?=[o#])", lambda gap: "o" * len(gap[0]), text)
    runs = re.finditer(r"[o#]{3,}", joined)
    return [list(run.span()) for run in runs if "#" in run[0]]


@given(st.text("..o#", min_size=1, max_size=60), st.sets(st.integers(1, 59), max_size=4))
def test_episodes_are_the_same_in_one_array_and_in_blocks(text, cuts):
    scores = np.array([LEVELS[letter] for letter in text])
    assert find_runs(find_episodes(scores, 0.5, 0.6, rate_hz=6)).tolist() == by_pattern(text)
    edges = sorted({0, len(text), *(cut for cut in cuts if cut < len(text))})
    blocks = [
        (Piece(a, np.ones((b - a, 3)), np.zeros(b - a, np.int8)), scores[a:b])
        for a, b in zip(edges, edges[1:])
    ]
    findings = Findings("", "", "", **gather(blocks, 6, 0.5, 0.5, 0.6))
    assert np.round(6 * findings.detected).tolist() == by_pattern(text)
    np.testing.assert_array_equal(detected_with(findings, 0.5, 0.6, 0.5), findings.detected)


def test_no_episode_is_joined_across_a_gap():
    blocks = [(Piece(first, np.ones((2, 3)), np.zeros(2, np.int8)), np.ones(2)) for first in (0, 3)]
    assert gather(blocks, 6, 0.5, 0.5)["episodes"].empty


@given(st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=80))
def test_the_scorer_agrees_with_scikit_learn(samples):
    frozen, detected = np.array(samples).T
    counts = tally_samples(frozen, detected, rate_hz=60)
    scores = pooled_scores(pd.DataFrame([counts]))
    peers = {"F1": f1_score, "precision": precision_score, "sensitivity": recall_score}
    for name, peer in peers.items():
        expected = peer(frozen, detected, zero_division=np.nan)
        assert scores[name] == pytest.approx(expected, nan_ok=True)
    assert counts["false_alarms"] == len(false_episodes(frozen, detected, 1))


def test_only_labelled_time_is_scored():
    labelled, frozen = np.array([[0, 10], [20, 30]]), np.array([[6, 10]])
    counts = tally(labelled, frozen, detected=np.array([[7, 15], [16, 17], [28, 40]]))
    assert 3600 * counts["detected_hours"] == pytest.approx(3 + 2)
    assert (counts["hits"], counts["segments"], counts["false_alarms"]) == (1, 3, 1)


@pytest.mark.parametrize("rescale", [np.exp, np.tanh, lambda x: 1e-8 * x, lambda x: x - 1e3])
def test_a_weak_score_of_any_scale_calls_as_much_frozen_as_the_labels_do(rescale):
    rng = np.random.default_rng(0)
    frozen = rng.random(20_000) < 0.05
    scores = rescale(rng.normal(size=len(frozen)) + frozen)  # a freeze is never the likelier
    found = fit_thresholds([recording(np.ones(len(frozen)), 4, 10 * frozen)], [scores])
    assert (scores >= found.stay).sum() == frozen.sum()
    assert found.loose <= found.stay < found.peak <= found.strict


def card_of(said, people="abcd"):
    """Each person has a quarter of an hour, of which the first fifth is frozen."""
    labels = np.repeat(10 * bits("#...."), 180)
    pieces = [recording(np.ones(900), 1, labels, subject=name, name=name) for name in people]
    scores = dict.fromkeys(people, np.repeat(1.0 * bits(said), 180))
    return scorecard(pieces, HeldOut(scores, dict.fromkeys(people, 0.5), 0, 0, 0)).summary


@pytest.mark.parametrize(("said", "count"), [("#....", 0), ("#..#.", 4)])
def test_false_alarms_get_at_least_the_exact_poisson_interval(said, count):
    value, low, high = card_of(said).loc["false alarms an hour"]
    assert value == pytest.approx(count)
    assert stats.poisson.cdf(count, high) == pytest.approx(0.025)
    assert stats.poisson.sf(count - 1, low) == pytest.approx(0.025 if count else 1)


@pytest.mark.parametrize("said", ["#....", ".....", "#####"])
def test_people_who_all_score_alike_give_no_certainty(said):
    summary = card_of(said)
    assert not (summary.high - summary.low < 0.1).any()
    exact = stats.binomtest(4 * said.startswith("#"), 4).proportion_ci()
    assert list(summary.loc["sensitivity", ["low", "high"]]) == pytest.approx(list(exact))
