"""An edition is stale exactly when its code or data have changed."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import fogkit

from fogkit import models
from fogkit.editions.site import build_site
from fogkit.editions.sources import chapter_scripts, copy_book
from fogkit.editions.staleness import check_editions, code_fingerprint
from fogkit.files import bundle_root
from fogkit.publishing.data_fingerprint import data_fingerprint, same_data
from fogkit.publishing.results import read_result

SCRIPT, PAPER, FOLDS = "book/part/lesson.py", "book/papers/lesson.yml", "book/part/folds.yml"
QUICK = "book/results/expected/lesson.simulated.json"
FILES = {
    SCRIPT: """
# %% [markdown]
# Some prose.

# %%
plan = chapter.plan(trees=(15, 60, 300))
folds = read("book/part/folds.yml")
paper = chapter.paper("lesson")
""",
    PAPER: "# Table 4.\nauroc: 0.966\n",
    FOLDS: "# Who is tested.\nfolds: [[a], [b]]\n",
    QUICK: """{"format_version": 1, "chapter": "lesson", "dataset": "simulated", "simulated": true,
    "profile": "quick", "seed": 0, "seconds": 12.5, "versions": {"numpy": "2.1"},
    "metrics": {"auroc": 0.81}, "tolerances": {"auroc": 0.03}, "pins": {"folds: values": 640}}""",
}
TINY_CHAPTER = """
# %% [markdown]
# # Tiny

# %% tags=["parameters"]
data = "simulated"
profile = "book"
seed = 0

# %%
from fogkit.publishing import Chapter

chapter = Chapter("tiny", data, profile, seed)
chapter.report(count=1, share=0.5)
"""


def rewrite(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


@pytest.mark.parametrize(
    ("file", "old", "new", "changed"),
    [
        (SCRIPT, "Some prose.", "Other prose.\n\n# And more.", []),
        (PAPER, "Table 4.", "Its fourth table.", []),
        (FOLDS, "Who is tested.", "The folds.", []),
        (QUICK, "12.5", "99.5", []),
        (QUICK, '"2.1"', '"2.2"', []),
        (QUICK, "0.03", "0.04", []),
        (SCRIPT, "60, 300", "61, 300", ["script"]),
        (FOLDS, "[[a], [b]]", "[[b], [a]]", ["script"]),
        (PAPER, "0.966", "0.967", ["paper"]),
        (QUICK, "0.81", "0.82", ["quick"]),
        (QUICK, "640", "641", ["quick"]),
    ],
)
def test_an_edit_changes_the_part_of_the_fingerprint_that_it_bears_on(
    tmp_path, file, old, new, changed
):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, "utf-8")
    before = code_fingerprint(tmp_path / SCRIPT)
    rewrite(tmp_path / file, old, new)
    after = code_fingerprint(tmp_path / SCRIPT)
    assert [part for part in before if before[part] != after[part]] == changed


def test_the_steps_of_the_book_profile_count_for_the_chapters_that_use_them(monkeypatch):
    scripts = chapter_scripts(bundle_root())
    before = {name: code_fingerprint(script) for name, script in scripts.items()}
    longer = replace(models.EDGE_BUDGET, book_steps=models.EDGE_BUDGET.book_steps + 100)
    monkeypatch.setattr(models, "EDGE_BUDGET", longer)
    monkeypatch.setattr(models.studies.borzi, "EDGE_BUDGET", longer)
    changed = {name for name in scripts if code_fingerprint(scripts[name]) != before[name]}
    assert "benchmark" in changed
    assert changed.isdisjoint({"wang2024", "evaluation"})


def test_data_may_be_rounded_but_not_altered(cohort):
    def is_same_after(change):
        changed = [replace(recording, **change(recording)) for recording in cohort]
        return same_data(data_fingerprint(cohort, "all"), data_fingerprint(changed, "all"))

    assert is_same_after(lambda r: {"signals": r.signals.round(5)})
    assert not is_same_after(lambda r: {"signals": 1.01 * r.signals})
    assert not is_same_after(lambda r: {"signals": r.signals[:, ::-1]})
    assert not is_same_after(lambda r: {"labels": np.roll(r.labels, 1)})
    assert not is_same_after(lambda r: {"subject": "one"})
    assert not is_same_after(lambda r: {"signals": np.roll(r.signals, 1, axis=0)})
    assert not is_same_after(lambda r: {"signals": np.roll(r.signals, r is cohort[3], axis=0)})
    assert not same_data(data_fingerprint(cohort, "all"), data_fingerprint(cohort[::-1], "all"))
    without_checksums = data_fingerprint(cohort, "all").model_copy(update={"checksums": {}})
    assert not same_data(without_checksums, without_checksums)


def test_a_stale_edition_is_named_warns_on_its_page_and_fails_only_publishing(tmp_path):
    copy_book(tmp_path)
    for page in [*tmp_path.glob("book/**/*.md"), *tmp_path.glob("book/**/*.ipynb")]:
        page.unlink()
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/foundations/tiny\n")
    script = tmp_path / "book/foundations/tiny.py"
    script.write_text(TINY_CHAPTER.lstrip(), "utf-8")
    assert fogkit("run", "--record", cwd=tmp_path).returncode == 0
    assert "No edition is stale" in fogkit("check", "--editions", cwd=tmp_path).stdout

    rewrite(script, "count=1", "count=2")
    ended = fogkit("check", cwd=tmp_path)
    assert ended.returncode == 0 and "tiny is stale: its script" in ended.stdout
    assert fogkit("check", "--editions", cwd=tmp_path).returncode == 1
    build_site(tmp_path, tmp_path / "site")
    page = tmp_path / "site/book/foundations/tiny.html"
    assert "may be out of date: its script changed" in page.read_text("utf-8")

    rewrite(script, "count=2", "count=1")
    path = tmp_path / "book/results/tiny.json"
    edition = read_result(path)
    edition.fingerprint.data["simulated"].labels = "other"
    edition.write(path)
    assert "the dataset simulated changed" in check_editions(tmp_path).stale["tiny"]
    edition.fingerprint.data["daphnet"] = edition.fingerprint.data.pop("simulated")
    edition.write(path)
    assert check_editions(tmp_path) == ({}, ["daphnet"])
    assert (
        "so not compared with the editions: daphnet"
        in fogkit("check", "--editions", cwd=tmp_path).stdout
    )
    (tmp_path / "data/S02R01.txt").write_text("damaged")
    assert "daphnet, which cannot be read" in check_editions(tmp_path).stale["tiny"]
    edition.fingerprint.code = {"everything": "0123456789abcdef", "book/tiny.py": "012345"}
    edition.write(path)
    assert "without a fingerprint" in check_editions(tmp_path).stale["tiny"]
    edition.model_copy(update={"fingerprint": None}).write(path)
    assert "without a fingerprint" in check_editions(tmp_path).stale["tiny"]
