"""A site holds no path of its maker's computer."""

import json
import sys
import tempfile
import zlib
from pathlib import Path

import nbformat
import pytest
from helpers import fogkit

from fogkit.editions.private_paths import without_paths
from fogkit.editions.runner import resolve_parameters, run_chapter
from fogkit.editions.site import build_site
from fogkit.editions.sources import copy_book
from fogkit.files import bundle_root

CHAPTER = """# %% [markdown]
# # A chapter that shows its paths

# %% tags=["parameters"]
data = "simulated"
profile = "book"
seed = 0

# %%
import pandas as pd
from fogkit.io import manifest_path
from fogkit.publishing import Chapter, display, say, table

chapter = Chapter("paths", data, profile, seed)
print(manifest_path(data).read_text("utf-8"))
say(f"It writes into {display.literal(chapter.out_dir)}.")
table(pd.Series({"manifest": data}))
chapter.report(count=1)
chapter.out_dir
"""


@pytest.mark.parametrize(
    "path",
    [
        "/home/ann/study/manifest.yml",
        "/Users/ann/Dr O'Brien (2024)/Zoë's data",
        "/home/ann",
        "~/ann/manifest.yml",
        "file:///home/ann/report.html",
        r"C:\Users\ann\My Documents\manifest.yml",
        r"C:\\Users\\ann\\manifest.yml",
        "D:/ann/data",
        r"\\clinic-nas\ann\data",
    ],
)
@pytest.mark.parametrize("text", ['data = "{}"\n', "root: {}\nfiles:", "<td>{}</td>", "Path('{}')"])
def test_a_path_goes_whole_and_what_is_around_it_stays(path, text):
    assert without_paths(text.format(path)) == text.format("(path removed)")


def test_units_links_and_the_books_own_notebooks_are_left_alone():
    text = "deg/s, 3 /h, ~5/h, a / b / c, [it](../manual/data.md), https://doi.org/10.1/x <b>/</b>"
    assert without_paths(text) == text
    paths = list((bundle_root() / "book").glob("*/*.ipynb"))
    assert paths
    for path in paths:
        notebook = nbformat.read(path, 4)
        assert without_paths(notebook) == notebook, path


def test_no_file_of_a_site_names_a_folder_of_its_makers(tmp_path):
    private = tmp_path / "Hushed clinic_7" / "Whispered"
    book, manifest = private / "mine", private / "study/manifest.yml"
    copy_book(book)
    assert fogkit("simulate", "--out", "study", "--subjects", "2", cwd=private).returncode == 0
    lines = [line for line in manifest.read_text("utf-8").splitlines() if line[:5] != "root:"]
    manifest.write_text("\n".join([*lines, f"root: {manifest.parent}\n"]), "utf-8")
    (script := book / "book/methods/paths.py").write_text(CHAPTER, "utf-8")
    (book / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nchapters:\n- file: book/methods/paths\n"
    )
    (book / "book/index.md").write_text("# Front\n")
    for page in ("glossary", "bibliography"):
        (book / f"book/{page}.md").write_text(f"# The {page}\n")
    parameters = resolve_parameters(script, {"data": str(manifest), "profile": "quick"})
    run_chapter(script, parameters, private / "runs", 1)
    executed = (private / "runs/paths.ipynb").read_text("utf-8")
    assert executed.count("Whispered") >= 5
    script.with_suffix(".ipynb").write_text(executed, "utf-8")

    folders = [bundle_root(), sys.prefix, tempfile.gettempdir()]
    secrets = ["Hushed", "Whispered", *(f"{folder}/" for folder in folders)]
    for runs, only_runs in [(None, False), (private / "runs", False), (private / "runs", True)]:
        site = build_site(book, private / "site", runs, only_runs=only_runs).parent
        for path in filter(Path.is_file, site.rglob("*")):
            content = path.read_bytes()
            if path.name == "objects.inv":  # four lines of header, and the rest compressed
                content += zlib.decompress(content.split(b"\n", 4)[4])
            assert [secret for secret in secrets if secret.encode() in content] == [], path
        download = json.loads((site / "_sources/book/methods/paths.ipynb").read_bytes())
        assert 'data = "(path removed)"\n' in download["cells"][2]["source"]
