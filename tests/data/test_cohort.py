"""Dividing people into groups."""

from dataclasses import replace

import numpy as np
import pytest

from fogkit.data import Recording, hold_out, small_cohort
from fogkit.errors import DataError
from fogkit.evaluation import alternating_split, subject_folds


def cohort(frozen_samples):
    """One recording for each person, frozen for that many of its ten samples."""
    signals, channels = np.zeros((10, 1)), ["lumbar_acc_v"]
    return [
        Recording(f"trial{n:02}", f"P{n:02}", signals, channels, 1, np.arange(10) < frozen)
        for n, frozen in enumerate(frozen_samples)
    ]


def trials_of_every_group(recordings, seed):
    groups = [
        *(fold.test for fold in subject_folds(recordings, 4, seed)),
        *hold_out(recordings, 0.2, seed),
        *hold_out(recordings, 0.7, seed),
        *alternating_split(recordings),
    ]
    trials = [{r.id for r in recordings if r.subject in group} for group in groups]
    return trials, [r.id for r in small_cohort(recordings, freezers=3, non_freezers=2)]


@pytest.mark.parametrize("seed", range(10))
def test_no_split_depends_on_peoples_names_or_on_the_order_of_recordings(seed):
    rng = np.random.default_rng(seed)
    recordings = cohort(rng.integers(0, 3, rng.integers(12, 30)))  # many people tie
    names = rng.permutation(len(recordings))
    renamed = [replace(r, subject=f"Q{name}") for r, name in zip(recordings, names)]
    rng.shuffle(renamed)
    assert trials_of_every_group(renamed, seed) == trials_of_every_group(recordings, seed)


@pytest.mark.parametrize("seed", range(10))
def test_a_hold_out_takes_any_share_to_within_one_person(seed):
    rng = np.random.default_rng(seed)
    for share in [0.01, 0.2, 1 / 3, 0.4, 0.5, 0.7, 0.8, 0.99, *rng.uniform(size=8)]:
        people, freezing = rng.integers(2, 50), rng.choice([0, 1, 2, 20])
        recordings = cohort(rng.permutation(people) < freezing)
        freezers = {r.subject for r in recordings if r.frozen.any()}
        train, validation = hold_out(recordings, share, seed)
        assert train and validation
        assert sorted(train + validation) == [r.subject for r in recordings]
        assert abs(len(validation) - share * people) < 1
        assert bool(freezers & set(train)) == (len(freezers) > 0)
        assert bool(freezers & set(validation)) == (len(freezers) > 1)


def test_a_fifth_is_held_out_as_the_first_of_five_folds():
    recordings = cohort(np.arange(23) % 7)
    assert hold_out(recordings, 0.2, seed=3) == subject_folds(recordings, 5, seed=3)[0]


@pytest.mark.parametrize("share", [0, 1, -0.2, 20, float("nan")])
def test_a_share_outside_0_to_1_is_refused(share):
    with pytest.raises(DataError, match="between 0 and 1"):
        hold_out(cohort([1, 2, 3]), share)
