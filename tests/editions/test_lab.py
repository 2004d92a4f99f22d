import re
import subprocess
import sys

import nbformat
import pytest
from typer.testing import CliRunner

from fogkit.cli import app
from fogkit.editions.lab import CONTENTS, copy_for_lab
from fogkit.editions.sources import chapter_scripts
from fogkit.errors import FogkitError
from fogkit.files import bundle_root

ROOT = bundle_root()


@pytest.fixture
def lab(tmp_path):
    copy_for_lab(ROOT, tmp_path / "lab")
    return tmp_path / "lab"


def test_each_copy_is_set_to_run_quickly_without_real_data(lab):
    links = re.findall(r"\]\((.*?)\)", nbformat.read(lab / CONTENTS, 4).cells[0].source)
    assert len(links) == len(chapter_scripts(ROOT))
    for link in links:
        notebook, parameters = nbformat.read(lab / link, 4), {}
        assert "jupytext" not in notebook.metadata
        assert not any(cell.get("outputs") for cell in notebook.cells)
        (cell,) = [c for c in notebook.cells if "parameters" in c.metadata.get("tags", [])]
        exec(cell.source, parameters)
        assert (parameters["data"], parameters["profile"]) == ("simulated", "quick")


def test_a_copy_reads_without_the_site(lab):
    for path in lab.glob("*/*.ipynb"):
        for cell in nbformat.read(path, 4).cells:
            assert not re.search(r"\{(cite|term)\b", cell.source), path
    opening = " ".join(nbformat.read(lab / "methods/attention.ipynb", 4).cells[0].source.split())
    assert "**Attention**" in opening and "(Vaswani et al., 2017)" in opening
    assert "Sigcha et al. (2022)" in opening


def test_a_readers_work_is_kept_and_a_deleted_chapter_comes_back(lab):
    (lab / "methods/attention.ipynb").write_text("my work")
    (lab / "methods/episodes.ipynb").unlink()
    assert copy_for_lab(ROOT, lab) == [lab / "methods/episodes.ipynb"]
    assert (lab / "methods/attention.ipynb").read_text() == "my work"
    with pytest.raises(FogkitError, match="inside the book"):
        copy_for_lab(ROOT, ROOT / "book")


def test_a_class_gets_copies_without_solutions_that_lack_nothing_else(lab, tmp_path):
    handed_out = tmp_path / "class"
    command = ["lab", "--no-solutions", "--copy-only", "--out", str(handed_out)]
    assert CliRunner().invoke(app, command).exit_code == 0
    for path in lab.glob("*/*.ipynb"):
        whole = nbformat.read(path, 4).cells
        cells = nbformat.read(handed_out / path.relative_to(lab), 4).cells
        unsolved = [c.source for c in whole if "solution" not in c.metadata.get("tags", [])]
        assert [c.source for c in cells if c.source != "# Your answer"] == unsolved
    undefined_names = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821"]
    assert subprocess.run([*undefined_names, "--no-cache", handed_out]).returncode == 0

    with pytest.raises(FogkitError, match="has solutions"):
        copy_for_lab(ROOT, lab, solutions=False)


def test_the_command_starts_jupyterlab_among_the_copies(tmp_path, monkeypatch):
    started = []

    def start(command, cwd, env):
        started.append((command, cwd.resolve(), env["FOGKIT_DATA"]))
        return subprocess.CompletedProcess(command, 0)

    monkeypatch.setattr("fogkit.editions.lab.subprocess.run", start)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FOGKIT_DATA", "data")
    assert CliRunner().invoke(app, ["lab", "--copy-only"]).exit_code == 0
    assert not started and (tmp_path / "lab" / CONTENTS).is_file()
    assert CliRunner().invoke(app, ["lab", "--no-browser"]).exit_code == 0
    ((command, folder, data),) = started
    assert command[2] == "jupyterlab" and command[-1] == "--no-browser"
    assert (folder, data) == (tmp_path.resolve() / "lab", str(tmp_path.resolve() / "data"))
