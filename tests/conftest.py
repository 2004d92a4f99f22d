import os

import pytest
from hypothesis import settings

from fogkit.data import simulate
from fogkit.memory import spend_less_time_on_memory

spend_less_time_on_memory()

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

REAL_DATA = os.environ.get("FOGKIT_DATA", "")


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """No test sees the user's data or cache unless it asks to."""
    monkeypatch.setenv("FOGKIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("FOGKIT_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("FOGKIT_JOBS", "1")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    (tmp_path / "data").mkdir()


@pytest.fixture
def data(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def real_data(monkeypatch, tmp_path, tmp_path_factory):
    """These tests share the parsed copies of the datasets, but no finished folds."""
    monkeypatch.setenv("FOGKIT_DATA", REAL_DATA)
    monkeypatch.setenv("FOGKIT_CACHE", str(tmp_path_factory.getbasetemp() / "real_cache"))
    monkeypatch.setenv("FOGKIT_TASK_CACHE", str(tmp_path / "tasks"))


@pytest.fixture(scope="session")
def cohort():
    return simulate(subjects=6, trials=2)
