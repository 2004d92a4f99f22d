"""A command replaces only what it wrote itself and nobody has changed since."""

import errno
import hashlib
import itertools
import json
import os
import shutil
from pathlib import Path

import pytest

from fogkit.editions.sources import copy_book
from fogkit.errors import FogkitError
from fogkit.notes import grouped, in_one_line
from fogkit.outputs import Outputs


def names_in(folder):
    return sorted(path.name for path in folder.glob("[!.]*") if path.is_file())


def write_list_of_version_1(folder, files):
    checksums = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in files.items()}
    listed = {"format_version": 1, "files": checksums}
    (folder / ".fogkit-files.json").write_text(json.dumps(listed))


def test_its_own_files_are_replaced_if_asked_and_its_stale_ones_go(tmp_path):
    Outputs(tmp_path, owner="detect").write({"a": "1", "old": "1"})
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(FogkitError, match="--overwrite"):
        Outputs(tmp_path, owner="detect").write({"a": "2"})
    Outputs(tmp_path, True, owner="detect").write({"a": "2"}, is_whole=True)
    assert names_in(tmp_path) == ["a", "notes"] and (tmp_path / "a").read_text() == "2"


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("harm", ["changed", "changed and stale", "another's", "a user's"])
def test_nothing_else_is_replaced_and_the_flag_is_not_advised(tmp_path, harm, overwrite):
    if harm != "a user's":
        Outputs(tmp_path, owner="simulate" if harm == "another's" else "detect").write(
            {"a": "work"}
        )
    if harm != "another's":
        (tmp_path / "a").write_text("hours of work")
    files = {"b": "new"} | ({} if harm == "changed and stale" else {"a": "new"})
    with pytest.raises(FogkitError, match="a .*never replaced") as refusal:
        Outputs(tmp_path, overwrite, owner="detect").write(files, is_whole=True)
    assert "--overwrite" not in str(refusal.value)
    assert names_in(tmp_path) == ["a"] and "work" in (tmp_path / "a").read_text()


@pytest.mark.parametrize("earlier", ["nothing", "a list", "a list of version 1"])
def test_killed_at_any_step_the_next_run_replaces_its_own_files_and_no_others(
    tmp_path, monkeypatch, earlier
):
    def outputs(folder):
        return Outputs(folder, overwrite=True)

    (folder := tmp_path / "out").mkdir()
    old = {} if earlier == "nothing" else {"a": "1", "stale": "1", "last": "1"}
    Outputs(folder, owner="files" if earlier == "a list" else None).write(old)
    if earlier == "a list of version 1":
        write_list_of_version_1(folder, old)

    # A kill leaves the folder as it is at that moment, so copy it at every rename and removal.
    moments, numbers = [], itertools.count()

    def after_a_copy(step):
        def take(*paths):
            moments.append(shutil.copytree(folder, tmp_path / str(next(numbers))))
            return step(*paths)

        return take

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", after_a_copy(os.replace))
        patch.setattr(Path, "unlink", lambda path, missing_ok: after_a_copy(remove)(path))
        run = outputs(folder)
        run.check(old)
        run.write({"a": "2", "new": "2", "last": "2"}, is_whole=True)

    assert len(moments) > 5
    for moment in [*moments, folder]:
        for name in names_in(moment):
            edited = shutil.copytree(moment, tmp_path / str(next(numbers)))
            (edited / name).write_text("hours of work")
            with pytest.raises(FogkitError, match=f"{name} .*never replaced"):
                outputs(edited).write({name: "3"})
        run = outputs(moment)
        run.check(old)
        run.write({"a": "3", "last": "3"}, is_whole=True)
        assert names_in(moment) == ["a", "last"] and (moment / "a").read_text() == "3"


def remove(path):
    if path.exists():
        os.remove(path)


def test_amended_files_are_renamed_first_and_a_users_changes_stay_theirs(tmp_path, monkeypatch):
    outputs = Outputs(tmp_path, overwrite=True)
    outputs.write({"kept": "1", "edited": "1"})
    (tmp_path / "edited").write_text("mine")
    assert outputs.is_as_written("kept")
    assert not outputs.is_as_written("edited") and not outputs.is_as_written("absent")
    renamed = []

    def note_and_rename(source, target, rename=os.replace):
        renamed.append(target.name)
        rename(source, target)

    monkeypatch.setattr(os, "replace", note_and_rename)
    outputs.write({"z": "2", "b": "2"}, amended={"kept": "2", "edited": "mine, and 2"})
    assert [name for name in renamed if name[0] != "."] == ["kept", "edited", "z", "b"]
    assert outputs.is_as_written("kept") and not outputs.is_as_written("edited")


def test_a_file_that_version_1_left_as_being_written_may_have_been_edited(tmp_path):
    listed = {"format_version": 1, "files": {"run.ipynb": "being written"}}
    (tmp_path / ".fogkit-files.json").write_text(json.dumps(listed))
    (tmp_path / "run.ipynb").write_text("hours of work")
    with pytest.raises(FogkitError, match="never replaced"):
        Outputs(tmp_path, overwrite=True).write({"run.ipynb": "new"})


def test_a_list_cannot_send_a_file_outside_its_folder_to_be_removed(tmp_path):
    (tmp_path / "outside").write_text("mine")
    (folder := tmp_path / "out").mkdir()
    write_list_of_version_1(folder, {"../outside": "mine"})
    Outputs(folder, True).write({"a": "1"}, is_whole=True)
    assert (tmp_path / "outside").exists()


def test_a_full_disk_names_its_file_and_init_can_then_be_run_again(tmp_path, monkeypatch):
    def write_until_full(path, content, write=Path.write_bytes):
        if "glossary" in path.name:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space.*glossary.md'"):
        patch.setattr(Path, "write_bytes", write_until_full)
        copy_book(tmp_path)
    copy_book(tmp_path)
    (tmp_path / "book/index.md").unlink()  # as if it had been killed just before the end
    copy_book(tmp_path)
    assert (tmp_path / "book/index.md").is_file()


def test_warnings_that_differ_only_in_name_and_numbers_are_one_line():
    notes = ["a: lost 3 of 1,200 rows", "b: is upside down", "c: lost 41 of 90 rows", "no rate"]
    assert list(map(in_one_line, grouped(notes))) == [
        "a: lost 3 of 1,200 rows (and 1 more like it)",
        "b: is upside down",
        "no rate",
    ]
