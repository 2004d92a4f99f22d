import hashlib
import io
import random
import time
import zipfile
from email.utils import formatdate
from types import SimpleNamespace

import pytest
import yaml
from helpers import fogkit, walk, write_daphnet, write_tdcsfog
from server import serving
from typer.testing import CliRunner

from fogkit import load_dataset
from fogkit.cli import app
from fogkit.errors import DataError
from fogkit.io import is_available, load_manifest
from fogkit.io.download import fetch, fetchable_names
from fogkit.io.manifest import Download, Source, Subset

FILLER_BYTES = 1_000_000
CUT_AT = 2**18
TABLE_BYTES = 2**16  # the end of a zip, which is read for its table of contents


@pytest.fixture
def waits(monkeypatch):
    """The pauses that were asked for. None is really taken."""
    seconds = []
    clock = SimpleNamespace(sleep=seconds.append, time=time.time)
    monkeypatch.setattr("urllib3.util.retry.time", clock)
    monkeypatch.setattr("pooch.core.time", clock)
    return seconds


@pytest.fixture
def server(waits):
    with serving() as running:
        yield running


def zipped(folder):
    """The folder as a zip, between two large files that no dataset needs."""
    filler = random.Random(0).randbytes(FILLER_BYTES // 2)
    with zipfile.ZipFile(whole := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Dataset/test/tdcsfog/before.csv", filler)
        for path in sorted(folder.rglob("*.*")):
            archive.write(path, f"Dataset/{path.relative_to(folder)}")
        archive.writestr("Dataset/unlabeled/after.parquet", filler)
    return whole.getvalue()


def served_as(name, download, counts):
    known = load_manifest(name)
    source = Source(downloads=[download], instructions=known.source.instructions)
    return known.model_copy(update={"source": source, "book_subset": Subset(counts=counts)})


def with_download(manifest, **changes):
    download = manifest.source.downloads[0].model_copy(update=changes)
    return served_as(manifest.name, download, manifest.book_subset.counts)


@pytest.fixture
def daphnet(server, tmp_path):
    """A dataset that is downloaded whole."""
    write_daphnet(tmp_path / "walks/S02R01.txt", walk(64))
    server.body = zipped(tmp_path / "walks")
    checksum = f"sha256:{hashlib.sha256(server.body).hexdigest()}"
    download = Download(url=server.url, file="walks.zip", checksum=checksum)
    return served_as("daphnet", download, {"subjects": 1})


@pytest.fixture
def tdcsfog(server, tmp_path):
    """Twenty trials in a much larger archive, asked for with the real manifest's patterns."""
    first = write_tdcsfog(tmp_path / "contest", walk(128))
    with (tmp_path / "contest/tdcsfog_metadata.csv").open("a") as listing:
        for number in range(19):
            first.with_stem(f"trial{number}").write_bytes(first.read_bytes())
            listing.write(f"trial{number},012345,2,3,off\n")
    server.body = zipped(tmp_path / "contest")
    (real,) = load_manifest("tdcsfog").source.downloads
    return served_as("tdcsfog", real.model_copy(update={"url": server.url}), {"files": 20})


def cached_files(tmp_path):
    return [path.name for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_download_shows_progress_loads_and_is_not_repeated(server, daphnet, capsys):
    folder = fetch(daphnet)
    assert "100%" in capsys.readouterr().err
    assert len(load_dataset(daphnet)[0]) == 256
    fetch(daphnet)
    assert len(server.asked) == 1
    (folder / "walks.zip").write_text("damaged")
    fetch(daphnet)
    assert len(server.asked) == 2 and len(load_dataset(daphnet)) == 1


def test_a_bad_download_leaves_no_file(server, daphnet, tmp_path):
    unchecked = with_download(daphnet, checksum=None).source.downloads[0]
    two_subjects = served_as("daphnet", unchecked, {"subjects": 2})
    for cause, wanted in {
        "does not match": with_download(daphnet, checksum="sha256:00"),
        "404": with_download(daphnet, url=f"{server.url}/absent"),
        "subjects: found 1": two_subjects,
    }.items():
        with pytest.raises(DataError, match=cause):
            fetch(wanted, progress=False)
        assert cached_files(tmp_path) == []


def test_a_download_that_passed_its_checksum_is_kept_whatever_it_holds(server, daphnet, tmp_path):
    two_subjects = served_as("daphnet", daphnet.source.downloads[0], {"subjects": 2})
    for _ in range(2):
        with pytest.raises(DataError, match="(?s)subjects: found 1.*is kept in"):
            fetch(two_subjects, progress=False)
    (kept,) = (tmp_path / "cache").rglob("walks.zip")
    assert kept.read_bytes() == server.body and not is_available(daphnet)
    assert (fetch(daphnet) / "walks.zip").read_bytes() == server.body
    assert len(server.asked) == 1


def test_a_download_can_be_read_by_whoever_can_read_other_new_files(daphnet, tmp_path):
    (tmp_path / "other").touch()
    assert (fetch(daphnet) / "walks.zip").stat().st_mode == (tmp_path / "other").stat().st_mode


def test_a_server_that_keeps_breaking_off_is_given_up(server, daphnet, tmp_path):
    server.cut_at = dict.fromkeys(range(10), CUT_AT)
    with pytest.raises(DataError, match=f"walks.zip from {server.url}: .*Connection broken"):
        fetch(with_download(daphnet, checksum=None))
    assert cached_files(tmp_path) == []


def test_a_broken_connection_is_tried_again(server, daphnet):
    server.cut_at = {1: CUT_AT, 2: CUT_AT}
    assert (fetch(daphnet) / "walks.zip").read_bytes() == server.body


@pytest.mark.parametrize("has_checksum", [True, False])
def test_half_a_file_from_an_earlier_call_is_not_trusted(server, daphnet, tmp_path, has_checksum):
    staging = tmp_path / "cache/data/.download-daphnet/files"
    staging.mkdir(parents=True)
    (staging / "walks.zip").write_bytes(server.body[:CUT_AT])
    wanted = daphnet if has_checksum else with_download(daphnet, checksum=None)
    assert (fetch(wanted) / "walks.zip").read_bytes() == server.body


def test_what_is_in_the_cache_already_is_read_and_not_fetched(server, daphnet, tmp_path):
    (tmp_path / "cache/data/daphnet").mkdir(parents=True)
    (tmp_path / "cache/data/daphnet/walks.zip").write_bytes(server.body)
    fetch(daphnet)
    assert server.asked == [] and len(load_dataset(daphnet)[0]) == 256


def test_retry_after_is_honoured_as_seconds_or_as_a_date(server, daphnet, waits):
    server.busy = ["7", formatdate(time.time() + 3000, usegmt=True)]
    fetch(daphnet)
    assert waits == [7, pytest.approx(3000, abs=300)]


@pytest.mark.parametrize("name", ["daphnet", "tdcsfog"])
def test_a_server_that_stays_busy_is_reported(server, name, request):
    server.busy = ["1"] * 100
    with pytest.raises(DataError, match=f"from {server.url}: 429"):
        fetch(request.getfixturevalue(name))


@pytest.mark.parametrize("name", ["daphnet", "tdcsfog"])
def test_a_redirect_is_followed(server, name, request):
    manifest = with_download(request.getfixturevalue(name), url=f"{server.url}/moved")
    fetch(manifest)
    assert is_available(manifest)


def test_only_the_datasets_own_files_are_taken(server, tdcsfog, tmp_path):
    server.busy = ["1"]
    with zipfile.ZipFile(fetch(tdcsfog) / "tdcsfog.zip") as kept:
        assert len(kept.namelist()) == 22
        for name in kept.namelist():
            assert kept.read(name) == (tmp_path / name.replace("Dataset", "contest")).read_bytes()
    assert server.sent_bytes < len(server.body) - FILLER_BYTES + TABLE_BYTES
    assert len(server.asked) == 24  # one refused, one for the table, and one for each file
    assert cached_files(tmp_path) == ["tdcsfog.zip"]


def test_an_archive_in_the_format_for_tens_of_gigabytes_is_read(
    server, tdcsfog, tmp_path, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(zipfile, "ZIP64_LIMIT", 1000)
        server.body = zipped(tmp_path / "contest")
    assert zipfile.stringEndArchive64 in server.body[-200:]
    fetch(tdcsfog)
    assert len(load_dataset(tdcsfog)) == 20 and server.sent_bytes < FILLER_BYTES / 2


def test_files_taken_before_an_interruption_are_not_taken_again(server, tdcsfog):
    server.vanishes_after = 10  # the table of contents, and nine files
    with pytest.raises(DataError, match="(?s)404.*What has arrived is kept"):
        fetch(tdcsfog)
    assert not is_available(tdcsfog)
    server.vanishes_after, server.asked = 1000, []
    fetch(tdcsfog)
    assert len(load_dataset(tdcsfog)) == 20
    assert len(server.asked) == 1 + (22 - 9)


def test_a_file_that_breaks_off_is_not_kept(server, tdcsfog, tmp_path):
    server.cut_at = {10: 1000}  # the ninth file
    with pytest.raises(DataError, match="(?s)Connection broken.*What has arrived is kept"):
        fetch(tdcsfog)
    assert len(cached_files(tmp_path)) == 8
    fetch(tdcsfog)
    assert len(load_dataset(tdcsfog)) == 20


def test_a_file_that_changed_since_an_interruption_is_taken_again(server, tdcsfog, tmp_path):
    server.vanishes_after = 10
    with pytest.raises(DataError):
        fetch(tdcsfog)
    listing = tmp_path / "contest/tdcsfog_metadata.csv"
    listing.write_text(listing.read_text().replace("012345", "543210"))
    server.vanishes_after, server.body = 1000, zipped(tmp_path / "contest")
    with zipfile.ZipFile(fetch(tdcsfog) / "tdcsfog.zip") as kept:
        assert kept.read("Dataset/tdcsfog_metadata.csv") == listing.read_bytes()


@pytest.mark.parametrize(("ranges", "cause"), [("ignored", "range requests"), ("refused", "416")])
def test_without_ranges_the_user_is_told_how_to_get_the_files(
    server, tdcsfog, tmp_path, ranges, cause
):
    server.ranges = ranges
    with pytest.raises(DataError, match=f"(?s){server.url}: .*{cause}.*by hand"):
        fetch(tdcsfog)
    assert cached_files(tmp_path) == []


def test_members_with_other_counts_are_kept(server, tdcsfog, tmp_path):
    with pytest.raises(DataError, match="(?s)files: found 20.*is kept in"):
        fetch(served_as("tdcsfog", tdcsfog.source.downloads[0], {"files": 21}))
    assert len(cached_files(tmp_path)) == 22 and not is_available(tdcsfog)


def test_a_wrong_archive_is_named_with_the_way_to_get_it_by_hand(server, tdcsfog):
    intact = server.body
    middle = len(intact) // 2
    for cause, body in {
        "cannot be read as a zip .File is not": b"<html>Please log in</html>",
        "cannot be read as a zip": intact[:middle] + bytes(50) + intact[middle + 50 :],
        "holds no events.csv": intact.replace(b"events.csv", b"others.csv"),
    }.items():
        server.body = body
        with pytest.raises(DataError, match=f"(?s){cause}.*by hand.*Competition Dataset.zip"):
            fetch(tdcsfog)


def test_a_copy_put_in_the_cache_by_hand_is_not_fetched(server, tdcsfog, tmp_path):
    (tmp_path / "cache/data").mkdir(parents=True)
    (tmp_path / "contest").rename(tmp_path / "cache/data/tdcsfog")
    assert fetch(tdcsfog) == tmp_path / "cache/data/tdcsfog"
    assert server.asked == []


def test_fetching_all_goes_on_after_a_failure_and_skips_what_the_user_has(
    server, daphnet, data, tmp_path, monkeypatch
):
    write_tdcsfog(data, walk(128))
    content = daphnet.model_dump(mode="json", exclude_defaults=True)
    manifests = {
        "lost": content | {"name": "lost", "files": ["absent.txt"]},
        "mine": content | {"name": "mine", "files": ["train/tdcsfog/*.csv"]},
        "unlicensed": content
        | {"name": "unlicensed", "source": content["source"] | {"only_when_named": True}},
        "walks": content,
    }
    paths = []
    for name, manifest in manifests.items():
        paths.append(str(tmp_path / f"{name}.yml"))
        (tmp_path / f"{name}.yml").write_text(yaml.safe_dump(manifest))
    monkeypatch.setattr("fogkit.io.download.fetchable_names", lambda: paths)
    ended = CliRunner().invoke(app, ["fetch", "--all"])
    assert str(ended.exception) == f"not fetched: {paths[0]}"
    assert f"mine.yml is in {data}\n" in ended.output
    assert f"fogkit fetch {paths[2]}" in ended.output
    assert len(server.asked) == 2 and len(load_dataset(daphnet)) == 1
    assert CliRunner().invoke(app, ["fetch", paths[2]]).exit_code == 0 and is_available(paths[2])


def test_the_datasets_of_the_chapters_can_be_fetched():
    assert {"tdcsfog", "daphnet", "turning"} <= set(fetchable_names())
    assert "simulated" not in fetchable_names()
    named_only = [name for name in fetchable_names() if load_manifest(name).source.only_when_named]
    assert named_only == ["uschad"]


def test_defog_says_what_to_download_and_where_to_put_it(tmp_path):
    ended = fogkit("fetch", "defog")
    assert ended.returncode == 1
    assert "Competition Dataset.zip" in ended.stderr and str(tmp_path / "cache") in ended.stderr
