from itertools import groupby

import numpy as np
import pytest
from helpers import bits
from hypothesis import given
from hypothesis import strategies as st

from fogkit import evaluation
from fogkit.data import find_runs

TRUTH = bits("..###...##...###..##..##......")
FOUND = bits(".###....#......#####........##")
PAIRS = st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=40)


def test_outcomes_by_hand():
    found = evaluation.match_episodes(TRUTH, FOUND, step_s=0.5)
    assert list(found.outcome) == ["predicted", "timely", "late", "predicted", "missed"]
    np.testing.assert_array_equal(found.lag_s, [-0.5, 0, 1, -1.5, np.nan])
    assert list(found.carried_over) == [False, False, False, True, False]
    assert list(found.covered) == pytest.approx([2 / 3, 1 / 2, 1 / 3, 1, 0])


def test_false_alarms_by_hand():
    assert evaluation.false_episodes(TRUTH, FOUND, 0.5).values.tolist() == [[14, 1, 2]]
    assert evaluation.episode_summary([(TRUTH, FOUND)], 0.5)["false_alarms_per_hour"] == 240


def test_an_episode_does_not_run_on_into_the_next_recording():
    found = evaluation.episode_summary([(bits(".#"), bits(".#")), (bits("#."), bits(".."))], 1)
    assert (found["episodes"], found["timely"], found["missed"]) == (2, 1, 1)


def test_segment_f1_punishes_fragments():
    truth = bits("########..")
    assert evaluation.segment_f1([(truth, bits("####......"))]) == 1
    assert evaluation.segment_f1([(truth, bits("####.###.."))]) == pytest.approx(2 / 3)
    assert evaluation.segment_f1([(truth, bits("##.##.##.."))]) == 0


def test_votes_and_percent_frozen_by_hand():
    assert list(evaluation.consecutive_votes(bits("#.###.##"))) == list(bits("...##..#"))
    assert evaluation.percent_time_frozen(bits("#...????")) == 25
    with pytest.raises(ValueError, match="unlabelled"):
        evaluation.match_episodes(bits("#?"), bits("##"), 1)


@given(st.lists(st.booleans(), max_size=40))
def test_runs_are_half_open_and_complete(mask):
    runs = find_runs(mask)
    assert [i for start, stop in runs for i in range(start, stop)] == list(np.flatnonzero(mask))
    assert len(runs) == sum(value for value, _ in groupby(mask))


@given(PAIRS)
def test_a_miss_is_a_false_alarm_with_the_roles_swapped(steps):
    truth, found = np.array(steps).T
    forward = evaluation.episode_summary([(truth, found)], 1)
    assert forward["missed"] == evaluation.episode_summary([(found, truth)], 1)["false_alarms"]
    assert forward["missed"] == sum(not found[a:b].any() for a, b in find_runs(truth))
    assert evaluation.episode_summary([(truth, truth)], 1)["timely"] == forward["episodes"]
