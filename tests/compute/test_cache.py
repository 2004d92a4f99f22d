import os
import pickle
import time
from functools import partial

import numpy as np
from helpers import fogkit

from fogkit.compute import cache, run_task, store

KEY = "ab" * 32


def make_old(path, days):
    then = time.time() - days * 24 * 3600
    os.utime(path, (then, then))


def test_an_entry_may_hold_a_function_that_no_module_has(tmp_path):
    store.save(tmp_path / "entry", KEY, {"mapping": lambda label: label + 1})
    assert store.load(tmp_path / "entry", KEY)["mapping"](1) == 2


def test_no_entry_with_one_changed_bit_loads(tmp_path):
    path = tmp_path / "entry"
    store.save(path, KEY, np.arange(4.0))
    assert store.load(path, KEY).tolist() == [0, 1, 2, 3]
    intact = path.read_bytes()
    for bit in range(8 * len(intact)):
        damaged = bytearray(intact)
        damaged[bit // 8] ^= 1 << bit % 8
        path.write_bytes(damaged)
        assert store.load(path, KEY) is None, bit


def test_an_entry_of_the_first_version_loads_under_its_own_key_only(tmp_path):
    path = tmp_path / "entry"
    path.write_bytes(f"{KEY}\n".encode() + pickle.dumps((8, 0.5), protocol=5))
    assert store.load(path, KEY) == (8, 0.5)
    assert store.load(path, "cd" * 32) is None
    assert store.is_entry(path)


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
    abandoned = "tasks/.old.0123abcd.part"
    spared = {"data/daphnet/daphnet.zip", "tasks/notes.txt", "tasks/.new.0123abcd.part"}
    for name in ["tasks/fold", "parsed/daphnet", "data/daphnet/daphnet.zip"]:
        store.save(folder / name, KEY, bytes(2_000_000))
    for name in [abandoned, "tasks/notes.txt", "tasks/.new.0123abcd.part"]:
        (folder / name).write_text("text")
    make_old(folder / abandoned, days=2)

    shown = " ".join(fogkit("cache").stdout.split())
    assert "tasks 4 file(s) 2.0 MB" in shown and "data 1 file(s) 2.0 MB" in shown
    assert "goes with --prune" in fogkit("cache", "--older-than", "0").stderr
    assert "Removed 3 file(s), 4.0 MB" in fogkit("cache", "--prune").stdout
    assert {p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file()} == spared
