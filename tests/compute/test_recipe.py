"""The manual's SLURM script, run as it stands on loopback, and the workers of ``--jobs``."""

import json
import os
import re
import shutil
import signal
import stat
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
import requests
from distributed import Client, Security

from fogkit.commands.options import use_scheduler
from fogkit.compute import run_tasks
from fogkit.errors import FogkitError
from fogkit.files import bundle_root

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("openssl"), reason="SLURM runs on Linux"
)

# In place of hours of training, this sends one task to the cluster and waits to be let go.
STAND_IN_FOR_FOGKIT = f"""#!{sys.executable}
import json, os, pathlib, sys, time
from fogkit.commands.options import use_scheduler
from fogkit.compute import run_task

use_scheduler(sys.argv[-1])
workers_job = run_task(lambda: os.environ["SLURM_JOB_ID"])
pathlib.Path("part").write_text(json.dumps([workers_job, sys.argv[-1]]))
os.rename("part", "answer")
while not os.path.exists("go"):
    time.sleep(0.1)
"""
STAND_INS = {
    "activate": 'export PATH="$PWD/.venv/bin:$PATH"',
    "hostname": "#!/bin/bash\necho 127.0.0.1",
    "srun": '#!/bin/bash\nwhile [[ $1 == --* ]]; do shift; done\nexec "$@"',
    "dask": f'#!/bin/bash\nexec "{sys.executable}" -m dask "$@"',
    "fogkit": STAND_IN_FOR_FOGKIT,
}


def submit(folder, home):
    page = (bundle_root() / "book/manual/profiles.md").read_text("utf-8")
    (script,) = re.findall(r"```bash\n(#!/bin/bash\n#SBATCH.*?)```", page, re.DOTALL)
    (folder / ".venv/bin").mkdir(parents=True)
    for name, text in STAND_INS.items():
        (folder / ".venv/bin" / name).write_text(text)
        (folder / ".venv/bin" / name).chmod(0o755)
    environment = os.environ | {"HOME": str(home), "SLURM_JOB_ID": folder.name}
    return subprocess.Popen(
        ["bash", "-c", script], cwd=folder, env=environment, umask=0, start_new_session=True
    )


def answer_of(job, folder):
    deadline = time.monotonic() + 180
    while not (folder / "answer").exists():
        assert job.poll() is None and time.monotonic() < deadline
        time.sleep(0.1)
    workers_job, scheduler_file = json.loads((folder / "answer").read_text())
    return workers_job, Path(scheduler_file)


def listening(processes):
    connections = [one for process in processes for one in process.net_connections("inet")]
    return [one.laddr for one in connections if one.status == psutil.CONN_LISTEN]


def keys_in(folder, trusting):
    return Security(
        tls_ca_file=str(trusting / "cert.pem"),
        tls_client_cert=str(folder / "cert.pem"),
        tls_client_key=str(folder / "key.pem"),
        require_encryption=True,
    )


@pytest.fixture(scope="module")
def two_jobs(tmp_path_factory):
    """One user's two jobs, running at once on one node."""
    home = tmp_path_factory.mktemp("my home", numbered=False)
    jobs = {home / name: submit(home / name, home) for name in ("first", "second")}
    yield home, jobs
    for job in jobs.values():
        if job.poll() is None:
            os.killpg(job.pid, signal.SIGKILL)
            job.wait()


def test_two_jobs_never_meet_admit_no_stranger_and_leave_nothing(two_jobs):
    home, jobs = two_jobs
    workers_jobs, files = zip(*(answer_of(job, folder) for folder, job in jobs.items()))
    assert workers_jobs == ("first", "second")
    addresses = [json.loads(file.read_text())["address"] for file in files]
    assert addresses[0] != addresses[1]
    assert all(address.startswith("tls://127.0.0.1:") for address in addresses)
    assert [stat.S_IMODE(file.parent.stat().st_mode) for file in files] == [0o700, 0o700]

    mine, other = (file.parent for file in files)
    connect = partial(Client, timeout=3, set_as_default=False)
    with connect(addresses[0], security=keys_in(mine, trusting=mine), timeout=60) as client:
        (worker,) = client.scheduler_info()["workers"].values()
        web_ports = [client.scheduler_info()["services"], worker["services"]]
        assert worker["nanny"].startswith("tls://")
    with pytest.raises(OSError):
        connect(addresses[0], security=keys_in(other, trusting=mine))
    with pytest.raises(FogkitError, match="no Dask scheduler answers"):
        use_scheduler(str(files[0]))  # with no keys at all
    with pytest.raises(OSError):
        connect(addresses[0].replace("tls", "tcp"))
    for services in web_ports:
        for page in ("json/identity.json", "metrics", "info/main/logs.html"):
            url = f"http://127.0.0.1:{services['dashboard']}/{page}"
            assert requests.get(url, timeout=30).status_code == 404

    started = [one for job in jobs.values() for one in psutil.Process(job.pid).children(True)]
    assert {address.ip for address in listening(started)} == {"127.0.0.1"}
    (first_folder, first), (_, second) = jobs.items()
    (first_folder / "go").touch()
    assert first.wait(60) == 0 and not mine.exists() and other.exists()
    os.killpg(second.pid, signal.SIGTERM)  # as scancel does
    second.wait(60)
    psutil.wait_procs(started, timeout=5)
    assert all(map(has_ended, started))
    assert list(home.glob("fogkit-job.*")) == []


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_local_workers_open_no_port_and_share_arrays_through_private_files():
    def look_around(array):
        return os.getpid(), stat.S_IMODE(os.stat(array.filename).st_mode)

    ports_before = listening([psutil.Process()])
    tasks = {n: partial(look_around, np.full(500_000, n)) for n in range(2)}
    workers, modes = zip(*run_tasks(tasks, jobs=2).values())
    assert modes == (0o600, 0o600) and os.getpid() not in workers
    assert listening([psutil.Process(), *map(psutil.Process, workers)]) == ports_before
