"""Many short recordings give the same results on several cores as on one."""

import os
from functools import partial

import pandas as pd
import pytest

from fogkit.data import channel_names
from fogkit.detection import batches, detect
from fogkit.detection.batches import Batches
from fogkit.models.blend import corrections


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(batches, "BATCH", 2)
    monkeypatch.setattr(batches, "FEWEST_TO_SHARE", 5)
    monkeypatch.setenv("FOGKIT_JOBS", "2")


def results_of(tasks):
    results = []
    with Batches(files=len(tasks)) as queue:
        for task in tasks:
            queue.add(task, results.append)
    return results


def test_results_keep_their_order_and_a_worker_has_this_programs_constants(
    small_batches, monkeypatch
):
    monkeypatch.setattr(corrections, "NEAR_S", 99)
    tasks = [partial(lambda n: (n, os.getpid(), corrections.NEAR_S), n) for n in range(11)]
    numbers, processes, constants = zip(*results_of(tasks))
    assert numbers == tuple(range(11))
    assert len(set(processes)) == 2 and set(constants) == {99}


def test_a_few_files_start_no_worker(small_batches):
    assert results_of([os.getpid] * 4) == [os.getpid()] * 4


def test_a_workers_error_is_raised(small_batches):
    with pytest.raises(ZeroDivisionError):
        results_of([lambda: 1 / 0, *[os.getpid] * 5])


def test_a_folder_gives_the_same_tables_with_a_worker(small_batches, cohort, data, monkeypatch):
    for number, recording in enumerate(cohort[:7]):
        signals = recording.select(channel_names("lumbar")).signals
        frame = pd.DataFrame(signals, recording.time_s, ["acc_x", "acc_y", "acc_z"])
        if number == 1:  # a gap, so that it is read in two pieces
            frame = frame.drop(frame.index[1000:1100])
        if number == 2:  # too short to be analysed
            frame = frame.iloc[:100]
        frame.to_csv(data / f"P{number:02d}_walk.csv", index_label="time_s")

    shared = detect(data)
    monkeypatch.setenv("FOGKIT_JOBS", "1")
    alone = detect(data)
    assert len(alone.findings) == 6 and len(alone.episodes) > 0
    pd.testing.assert_frame_equal(shared.episodes, alone.episodes, check_exact=True)
    pd.testing.assert_frame_equal(shared.summary, alone.summary, check_exact=True)
    assert shared.warnings == alone.warnings
