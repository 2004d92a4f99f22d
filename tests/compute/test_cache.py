import os
import stat
import time
from functools import partial

import numpy as np
import pytest
from helpers import fogkit

from fogkit.compute import cache, run_task, store
from fogkit.errors import DataError
from fogkit.io import load_dataset, load_manifest
from fogkit.io.download import fetch

KEY = "ab" * 32
MANIFEST = """
format_version: 5
name: study
root: study
files: ["{subject}.txt"]
rate_hz: 50
units: {acc: g}
channels: {lumbar_acc_v: x, lumbar_acc_ml: y, lumbar_acc_ap: z}
labels: {file: PLACE, elsewhere: no_freeze}
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs Unix permissions")


def make_old(path, days):
    then = time.time() - days * 24 * 3600
    os.utime(path, (then, then))


def test_an_entry_may_hold_a_function_that_no_module_has(tmp_path):
    store.save(tmp_path / "entry", KEY, {"mapping": lambda label: label + 1})
    assert store.load(tmp_path / "entry", KEY)["mapping"](1) == 2


def test_an_entry_with_one_changed_bit_gives_no_wrong_value(tmp_path):
    path = tmp_path / "entry"
    store.save(path, KEY, np.arange(4.0))
    assert store.load(path, KEY).tolist() == [0, 1, 2, 3]
    intact = path.read_bytes()
    for bit in range(8 * len(intact)):
        damaged = bytearray(intact)
        damaged[bit // 8] ^= 1 << bit % 8
        path.write_bytes(damaged)
        assert store.load(path, KEY) is None, bit


def test_pruning_by_age_keeps_what_was_used_since(tmp_path):
    for power in (2, 3):
        run_task(partial(pow, 2, power))
    for path in (tmp_path / "cache/tasks").iterdir():
        make_old(path, days=40)
    run_task(partial(pow, 2, 3))
    assert cache.prune(unused_days=30).files == 1
    (kept,) = (tmp_path / "cache/tasks").iterdir()
    assert store.load(kept, kept.name)[0] == 8


def test_the_command_prunes_entries_and_spares_everything_else(tmp_path):
    folder = tmp_path / "cache"
    abandoned = f"tasks/.{KEY}.0123abcd.part"
    young = f"tasks/.{KEY}.4567abcd.part"
    spared = {"data/daphnet/daphnet.zip", "tasks/notes.txt", young}
    for name in [f"tasks/{KEY}", "parsed/daphnet.daphnet.book", "data/daphnet/daphnet.zip"]:
        store.save(folder / name, KEY, bytes(2_000_000))
    for name in [abandoned, "tasks/notes.txt", young]:
        (folder / name).write_text("text")
    make_old(folder / abandoned, days=2)

    shown = " ".join(fogkit("cache").stdout.split())
    assert "tasks 4 file(s) 2.0 MB" in shown and "data 1 file(s) 2.0 MB" in shown
    assert "goes with --prune" in fogkit("cache", "--older-than", "0").stderr
    assert "Removed 3 file(s), 4.0 MB" in fogkit("cache", "--prune").stdout
    assert {p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file()} == spared


def open_to_others(root):
    """The files that another user can reach and read, by the permissions on the way to each."""
    readable = set()
    for path in root.rglob("*"):
        folders = [folder for folder in path.parents if folder.is_relative_to(root)]
        is_reached = all(folder.stat().st_mode & 0o011 for folder in folders)
        if path.is_file() and is_reached and path.stat().st_mode & 0o044:
            readable.add(path.relative_to(root).as_posix())
    return readable


@pytest.fixture
def loose_umask():
    before = os.umask(0)
    yield
    os.umask(before)


def plant(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("text")


@posix_only
@pytest.mark.parametrize("is_new", [True, False])
def test_only_its_owner_can_open_a_cache(tmp_path, loose_umask, is_new):
    folder = tmp_path / "cache"
    if not is_new:
        plant(folder, [f"tasks/{KEY}", "parsed/mine.exports.all", "data/daphnet/daphnet.zip"])
        assert len(open_to_others(folder)) == 3
    run_task(partial(pow, 2, 3))
    assert {stat.S_IMODE(path.stat().st_mode) for path in [folder, *folder.iterdir()]} == {0o700}


@posix_only
def test_other_things_in_the_caches_folder_stay_as_they_were(tmp_path, loose_umask):
    folder = tmp_path / "cache"
    others = {"paper.txt", "tasks/to_do.txt", "data/survey/answers.csv"}
    plant(folder, [*others, f"tasks/{KEY}", "parsed/mine.exports.all", "data/daphnet/daphnet.zip"])
    run_task(partial(pow, 2, 3))
    assert open_to_others(folder) == others


@posix_only
def test_the_usual_cache_is_closed_whatever_it_holds(tmp_path, loose_umask, monkeypatch):
    monkeypatch.delenv("FOGKIT_CACHE")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / name)
    plant(tmp_path / "fogkit", ["data/my_clinic/walks.zip"])
    run_task(partial(pow, 2, 3))
    assert open_to_others(tmp_path / "fogkit") == set()


@posix_only
def test_someone_elses_cache_is_neither_loaded_nor_changed(tmp_path, monkeypatch, capsys):
    folder = tmp_path / "cache"
    run_task(partial(pow, 2, 3))
    (folder / "data").mkdir()
    (folder / "tasks").chmod(0o777)
    before = {path: path.stat().st_ctime_ns for path in folder.rglob("*")}
    monkeypatch.setattr(os, "geteuid", lambda: folder.stat().st_uid + 1)
    with pytest.warns(UserWarning, match="tasks belongs to another user; set FOGKIT_CACHE"):
        assert run_task(partial(pow, 2, 3)) == 8
    assert "reusing" not in capsys.readouterr().err
    manifest = load_manifest("daphnet").model_copy(deep=True)
    object.__setattr__(manifest.source.downloads[0], "url", "http://127.0.0.1:0/unused.zip")
    with pytest.raises(DataError, match="data belongs to another user"):
        fetch(manifest)
    assert cache.prune().files == 0
    assert {path: path.stat().st_ctime_ns for path in folder.rglob("*")} == before


@pytest.mark.parametrize("place", [".labels/walk.csv", ".walk_labels.csv", "labels/walk.csv"])
def test_an_edit_to_labels_is_read_wherever_they_lie(tmp_path, monkeypatch, place):
    monkeypatch.setattr("fogkit.io.dataset._WORTH_CACHING_BYTES", 0)
    folder = tmp_path / "study"
    plant(folder, [place])
    signals = np.random.default_rng(0).normal([1, 0, 0], 0.1, (1000, 3))
    np.savetxt(folder / "P1.txt", signals, delimiter=",", header="x,y,z", comments="")
    (tmp_path / "manifest.yml").write_text(MANIFEST.replace("PLACE", place))
    for end_s in (3, 5):
        (folder / place).write_text(f"start,end,label\n1,{end_s},freeze\n")
        (recording,) = load_dataset(tmp_path / "manifest.yml")
        assert recording.frozen.sum() == 50 * (end_s - 1)
