import numpy as np
import pytest
from helpers import bits

from fogkit import evaluation


def test_a_threshold_sweep_by_hand():
    sweep = evaluation.threshold_sweep([0, 0, 1, 1, -1], [0.1, 0.6, 0.4, 0.9, 0.9], [0.3, 0.7])
    assert list(sweep.f1) == pytest.approx([0.8, 2 / 3])
    assert list(sweep.geometric_mean) == pytest.approx([0.5**0.5] * 2)


def test_short_episodes_are_erased_and_the_input_is_not():
    detected = bits("#.##.###").astype(bool)
    assert list(evaluation.remove_short_episodes(detected, 2)) == list(bits(".....###"))
    assert detected.sum() == 6


def test_the_envelope_by_hand():
    expected = np.sqrt([1 / 2, 1 / 3, 1 / 3, 2 / 3, 1])
    np.testing.assert_allclose(evaluation.rms_envelope(bits("#..##"), 3), expected)


def test_clusters_by_hand():
    detected, truth = bits("..#.#......##.."), bits("...#...........")
    found = evaluation.clusters(detected, truth, step_s=2, steps=3)
    assert found.values.tolist() == [[2, 10, 2 / 5, True, 3 / 5], [20, 8, 1 / 2, False, 0]]
    assert list(evaluation.clusters(detected, truth, 2, 3, level=0.6).start_s) == [6, 22]


def test_warnings_by_hand():
    frozen = bits("......###......##.....#...")
    warned = bits("#...####....#.............")  # false; 2 steps early, held; 3 steps early
    found = evaluation.warning_summary([(frozen, warned)], step_s=1, horizon_s=3)
    assert found == {"episodes": 3, "warned": 2 / 3, "lead_s": 2.5, "false_alarms_per_hour": 180}


def test_chance_warns_in_proportion_to_the_horizon():
    frozen, warned = np.arange(100) == 50, np.arange(100) == 45
    assert evaluation.warning_summary([(frozen, warned)], 1, 10)["warned"] == 1
    chance = evaluation.warned_by_chance([(frozen, warned)], 1, 10, shifts=600)
    assert chance.mean() == pytest.approx(0.1, abs=0.03)
