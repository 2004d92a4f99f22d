"""A download gives the book's results. `make downloads` is the long form of these tests."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import walk, write_daphnet, write_tdcsfog, write_turning
from server import serving
from stand_ins import as_a_reader, book_served_by, differs_from_the_copy, stand_in

from fogkit import load_dataset
from fogkit.io import is_available, load_manifest
from fogkit.publishing.data_fingerprint import data_fingerprint, same_data


def rounded(source):
    return replace(source, signals=source.signals.round(2))


def contents(dataset):
    return [
        (
            r.id,
            r.subject,
            r.start_s,
            r.metadata,
            r.channels,
            r.signals.tobytes(),
            r.labels.tobytes(),
        )
        for r in dataset
    ]


def test_a_copy_and_a_download_have_the_same_book_subset(data, tmp_path, monkeypatch):
    write_daphnet(data / "S05R01.txt", walk(64, 20), keep=np.r_[100:500, 700:1200])
    write_turning(data / "IMU/SUB01_1.txt", rounded(walk(128, 12)), 0)
    (data / "PDFEinfo.csv").write_text("ID;Age\nPDFE01;70\n")
    assert load_dataset("turning")[0].metadata["age"] == "70"
    names = ("daphnet", "turning", "turning_exports")
    copies = {name: contents(load_dataset(name, "book")) for name in names}
    assert [recording[0] for recording in copies["daphnet"]] == ["S05R01@0", "S05R01@400"]
    (tmp_path / "downloads").mkdir()
    for name in names[:2]:
        (tmp_path / f"downloads/{name}.zip").write_bytes(stand_in(name))

    monkeypatch.setenv("FOGKIT_DATA", str(tmp_path / "downloads"))
    for name in names:
        assert contents(load_dataset(name, "book")) == copies[name]
        assert contents(load_dataset(name, "all"))[0] != copies[name][0]
    whole = {recording.id: len(recording) for recording in load_dataset("daphnet", "all")}
    assert len(whole) == 7 and whole["S05R01"] == 1200 + 640


def test_the_book_names_tdcsfogs_people_alike_in_every_copy(data, tmp_path, monkeypatch):
    trial = write_tdcsfog(data, rounded(walk(128, 5)))
    excluded = load_manifest("tdcsfog").book_subset.exclude
    wearers = dict.fromkeys(excluded, "a") | {trial.stem: "b", "cc": "a", "dd": "b"}
    for name in ("cc", "dd"):
        trial.with_stem(name).write_bytes(trial.read_bytes())
    rows = "".join(f"{name},{wearer},on\n" for name, wearer in wearers.items())
    (data / "tdcsfog_metadata.csv").write_text(f"Id,Subject,Medication\n{rows}")
    assert [r.subject for r in load_dataset("tdcsfog", "all")] == ["b", "a", "b"]
    copy = load_dataset("tdcsfog", "book")
    assert [r.subject for r in copy] == [f"P{trial.stem}", "Pcc", f"P{trial.stem}"]
    (tmp_path / "downloads").mkdir()
    (tmp_path / "downloads/tdcsfog.zip").write_bytes(stand_in("tdcsfog"))

    monkeypatch.setenv("FOGKIT_DATA", str(tmp_path / "downloads"))
    assert {r.subject for r in load_dataset("tdcsfog", "all")}.isdisjoint({"a", "b"})
    download = load_dataset("tdcsfog", "book")
    assert same_data(data_fingerprint(copy, "book"), data_fingerprint(download, "book"))


def test_a_chapter_passes_on_what_make_data_brings(real_data, tmp_path, capfd):
    if not is_available("daphnet"):
        pytest.skip("daphnet is not under FOGKIT_DATA")
    book = tmp_path / "book"
    with serving() as server:
        book_served_by(server, book, ["daphnet", "fogstar"])
        as_a_reader(book, "make", "data")
    as_a_reader(book, "fogkit", "run", "freeze_index", "--profile", "quick")
    as_a_reader(book, "fogkit", "check", "freeze_index")
    said = capfd.readouterr().out
    assert "freeze_index: ok" in said and "Absent" not in said
    assert not differs_from_the_copy(book, "daphnet")
