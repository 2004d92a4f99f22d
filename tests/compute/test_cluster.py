"""Tasks on a real Dask scheduler with two workers, all on loopback."""

import os
import random
import socket
import subprocess
import sys
import time
from functools import partial
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from helpers import fogkit

from fogkit.compute import run_task, run_tasks
from fogkit.errors import FogkitError
from fogkit.evaluation import auroc
from fogkit.features import VARIANTS, freeze_index
from fogkit.models import Training, build_edge_cnn, hyperband
from fogkit.publishing import read_result

PROGRAM = """
import os, pathlib, sys, time
from functools import partial
from fogkit.compute import run_tasks

def fold(folder, n):
    pathlib.Path(folder, f"began.{n}.{os.getpid()}.{time.time_ns()}").touch()
    while n >= 2 and not os.path.exists(f"{folder}/go"):
        time.sleep(0.05)
    return n * n

tasks = {n: partial(fold, sys.argv[1], n) for n in range(4)}
print(list(run_tasks(tasks, resume=True).values()))
"""


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The workers have a cache of their own, as on a computer that shares no disk."""
    folder, address = tmp_path_factory.mktemp("cluster"), free_address()
    environment = os.environ | {"FOGKIT_CACHE": str(folder)}
    common = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--host", "127.0.0.1", "--nthreads", "1", "--nworkers", "2"]
    started = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *words, *common], cwd=folder, env=environment
        )
        for words in (["scheduler", "--host", address], worker)
    ]
    try:
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield SimpleNamespace(address=address, cache=folder / "tasks", client=client)
    finally:
        for process in started:
            for one in (psutil.Process(process.pid), *psutil.Process(process.pid).children(True)):
                one.kill()
            process.wait()


def began(folder, fold):
    return sorted(folder.glob(f"began.{fold}.*"))


def wait_for(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("the cluster made no progress")


def launch(cluster, folder, **variables):
    cluster.client.wait_for_workers(2, timeout=60)
    command = [sys.executable, "-c", PROGRAM, folder]
    environment = os.environ | {"FOGKIT_SCHEDULER": cluster.address} | variables
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def test_a_chapter_gives_the_metrics_of_a_local_run(cluster, tmp_path, monkeypatch):
    results = []
    for name, more in {"local": (), "dask": ("--scheduler", cluster.address)}.items():
        monkeypatch.setenv("FOGKIT_CACHE", str(tmp_path / f"cache_{name}"))
        ended = fogkit(
            "run",
            "evaluation",
            "--data",
            "simulated",
            "--profile",
            "quick",
            "--out",
            name,
            *more,
            cwd=tmp_path,
        )
        assert ended.returncode == 0, ended.stderr
        results.append(read_result(tmp_path / name / "evaluation.json"))
    assert results[0].metrics == results[1].metrics
    local = {path.name for path in (tmp_path / "cache_local/tasks").iterdir()}
    assert len(local) == 15 and local <= {path.name for path in cluster.cache.iterdir()}


def test_a_workers_bookkeeping_uses_none_of_a_tasks_random_numbers(cluster, monkeypatch):
    def seeded_draw():
        from dask.sizeof import sizeof

        random.seed(0)
        sizeof(list(range(1000)))  # as a worker does to its messages, from a random sample
        return random.random()

    monkeypatch.setenv("FOGKIT_SCHEDULER", cluster.address)
    assert run_tasks({"draw": seeded_draw})["draw"] == random.Random(0).random()


def test_hyperband_trials_run_on_the_workers_and_equal_local_ones(cluster, tmp_path, monkeypatch):
    x = np.random.default_rng(0).normal(size=(64, 64, 4)).astype("f4")
    pair, before = (x, np.arange(64) % 2), set(cluster.cache.glob("*"))

    def configure(rate):
        return build_edge_cnn, Training(rate, batch_size=32)

    search = partial(hyperband, configure, {"rate": [1e-3, 1e-2, 3e-2]}, pair, pair, auroc, 2, 0)
    local = search()
    monkeypatch.setenv("FOGKIT_CACHE", str(tmp_path / "other"))
    monkeypatch.setenv("FOGKIT_SCHEDULER", cluster.address)
    assert search().equals(local)
    assert len(set(cluster.cache.glob("*")) - before) == len(local) > 1


def test_a_killed_worker_costs_only_the_fold_that_it_was_running(cluster, tmp_path):
    run = launch(cluster, tmp_path)
    wait_for(lambda: began(tmp_path, 2) and len(list(tmp_path.glob("cache/tasks/[!.]*"))) == 2)
    psutil.Process(int(began(tmp_path, 2)[0].name.split(".")[2])).kill()
    (tmp_path / "go").touch()
    assert run.communicate(timeout=120)[0] == "[0, 1, 4, 9]\n"
    assert [len(began(tmp_path, fold)) for fold in range(4)] == [1, 1, 2, 1]


def test_a_killed_run_keeps_even_the_folds_that_finish_after_it(cluster, tmp_path):
    shared_cache = {"FOGKIT_TASK_CACHE": str(cluster.cache)}
    run = launch(cluster, tmp_path, **shared_cache)
    wait_for(lambda: began(tmp_path, 2))
    run.kill()
    run.communicate()
    (tmp_path / "go").touch()
    tasks_held = partial(cluster.client.run, lambda dask_worker: len(dask_worker.state.tasks))
    wait_for(lambda: not any(tasks_held().values()))
    resumed = launch(cluster, tmp_path, **shared_cache)
    assert resumed.communicate(timeout=120)[0] == "[0, 1, 4, 9]\n"
    assert [len(began(tmp_path, fold)) for fold in range(4)] == [1, 1, 1, 1]


def test_a_worker_takes_on_a_changed_constant_and_reuses_no_fold_across_it(
    cluster, tmp_path, monkeypatch, capsys
):
    task = partial(freeze_index, np.random.default_rng(0).normal(size=640), 64, "bachlin")
    monkeypatch.setenv("FOGKIT_SCHEDULER", cluster.address)
    usual = run_task(task).index
    monkeypatch.setenv("FOGKIT_CACHE", str(tmp_path / "empty"))
    np.testing.assert_array_equal(run_task(task).index, usual)
    assert "reusing 1 of 1" in capsys.readouterr().err
    monkeypatch.setitem(VARIANTS, "bachlin", VARIANTS["moore"])
    assert run_task(task).index.tolist() == task().index.tolist() != usual.tolist()


def test_a_tasks_error_arrives_and_other_software_is_refused(cluster, monkeypatch):
    monkeypatch.setenv("FOGKIT_SCHEDULER", cluster.address)
    with pytest.raises(ZeroDivisionError):
        run_tasks({"one": partial(divmod, 1, 0)})
    monkeypatch.setattr("fogkit.compute.cluster._software", lambda: {"Python": "2.7"})
    with pytest.raises(FogkitError, match="a Dask worker has Python 3.* but this run has 2.7"):
        run_tasks({"one": partial(divmod, 1, 1)})


def test_a_worker_with_several_threads_is_warned_of_once(monkeypatch, recwarn):
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=4, processes=False, **loopback) as threaded:
        address = threaded.scheduler_address
        monkeypatch.setenv("FOGKIT_SCHEDULER", address)
        for power in (2, 3):
            assert run_tasks({"one": partial(pow, 2, power)}) == {"one": 2**power}
    (advice,) = [str(one.message) for one in recwarn if "one at a time" in str(one.message)]
    assert advice.endswith(f"dask worker {address} --nworkers 4 --nthreads 1")


def test_an_absent_scheduler_is_named(monkeypatch):
    monkeypatch.setattr("fogkit.compute.cluster._CONNECT_S", 1)
    monkeypatch.setenv("FOGKIT_SCHEDULER", free_address())
    with pytest.raises(FogkitError, match="no Dask scheduler answers at tcp://127.0.0.1"):
        run_tasks({"one": partial(divmod, 1, 1)})
