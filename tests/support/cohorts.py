"""Turns the simulated cohort of a running chapter into one from which nothing can be learnt."""

from dataclasses import replace

import numpy as np

from fogkit.data import find_runs, subject_table
from fogkit.publishing import chapter


def three_people():
    def choose(dataset):
        people = subject_table(list(dataset)).episodes.nlargest(3).index
        return [r for r in usual(dataset) if r.subject in people]

    usual, chapter.small_cohort = chapter.small_cohort, choose


def labels_of_no_use():
    """Each recording's labels are cut into pieces and shuffled. Episodes keep their lengths."""

    def shuffled(recording, rng):
        edges = np.union1d(find_runs(recording.frozen), rng.integers(len(recording), size=20))
        inside_an_episode = recording.frozen[edges - 1] & recording.frozen[edges % len(recording)]
        pieces = np.split(recording.labels, edges[~inside_an_episode])
        labels = np.concatenate([pieces[i] for i in rng.permutation(len(pieces))])
        return replace(recording, labels=labels)

    def choose(dataset):
        rng = np.random.default_rng(0)
        return [shuffled(r, rng) for r in usual(dataset)]

    usual, chapter.small_cohort = chapter.small_cohort, choose
