import hashlib
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from helpers import fogkit, walk, write_daphnet

from fogkit import load_dataset
from fogkit.data import load_manifest
from fogkit.data.fetch import fetch
from fogkit.data.manifest import Download, Source, Subset
from fogkit.errors import DataError


@pytest.fixture
def server(tmp_path):
    write_daphnet(tmp_path / "served/S02R01.txt", walk(64))
    body = Path(
        shutil.make_archive(str(tmp_path / "body"), "zip", tmp_path / "served")
    ).read_bytes()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests += 1
            self.send_response(404 if self.path == "/absent" else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if self.path == "/cut" else body)

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests, running.checksum = 0, f"sha256:{hashlib.sha256(body).hexdigest()}"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def manifest(server, path, checksum, subjects=1):
    url = f"http://127.0.0.1:{server.server_port}/{path}"
    source = Source(downloads=[Download(url=url, file="walks.zip", checksum=checksum)])
    subset = Subset(counts={"subjects": subjects})
    return load_manifest("daphnet").model_copy(update={"source": source, "book_subset": subset})


def test_a_download_shows_progress_loads_and_is_not_repeated(server, capsys):
    wanted = manifest(server, "whole", server.checksum)
    folder = fetch(wanted)
    assert "100%" in capsys.readouterr().err
    assert len(load_dataset(wanted)[0]) == 256
    fetch(wanted)
    assert server.requests == 1
    (folder / "walks.zip").write_text("damaged")
    fetch(wanted)
    assert server.requests == 2 and len(load_dataset(wanted)) == 1


@pytest.mark.parametrize(
    ("path", "checksum", "subjects", "cause"),
    [
        ("whole", "sha256:00", 1, "does not match"),
        ("cut", None, 1, "could not fetch"),
        ("absent", None, 1, "404"),
        ("whole", None, 2, "subjects: found 1"),
    ],
)
def test_a_bad_download_leaves_no_file(server, tmp_path, path, checksum, subjects, cause):
    with pytest.raises(DataError, match=cause):
        fetch(manifest(server, path, checksum, subjects), progress=False)
    assert [p for p in (tmp_path / "cache").rglob("*") if p.is_file()] == []


def test_tdcsfog_says_what_to_download_and_where_to_put_it(tmp_path):
    ended = fogkit("fetch", "tdcsfog")
    assert ended.returncode == 1
    assert "Competition Dataset.zip" in ended.stderr and str(tmp_path / "cache") in ended.stderr
