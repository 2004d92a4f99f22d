"""An edition is stale exactly when its code or data have changed."""

import ast
import hashlib
import importlib
import inspect
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import fogkit

from fogkit.compute.modules import PACKAGE, Sources
from fogkit.compute.syntax import spelled_out
from fogkit.data import find_runs
from fogkit.editions.fingerprint import code_fingerprint
from fogkit.editions.site import build_site
from fogkit.editions.sources import copy_book
from fogkit.editions.staleness import _changed_files, check_editions, stale_editions
from fogkit.models import build_edge_cnn
from fogkit.publishing import Study
from fogkit.publishing.data_fingerprint import data_fingerprint, same_data
from fogkit.publishing.results import read_result

SCRIPT = "book/part/lesson.py"
POWER, METER = "fogkit/signals/power.py", "fogkit/signals/meter.py"
FILES = {
    SCRIPT: """
# %% [markdown]
# Some prose.
import fogkit.signals.gates as doors
import helper
from fogkit import others, signals
from fogkit.plots import draw
from fogkit.signals import Meter

plan = chapter.plan(trees=(15, 60, 300))
folds = read("book/part/folds.yml")
score = signals.power(3) + Meter().level() + doors.gate() + helper.bonus()
alias = others
score += alias.inner.value + signals.READERS[0].read()
if profile == "quick":
    score += 41
else:
    score += 42
if profile != "quick":
    score += 43
say(f"The score is {score:.2f}.", finding="It is high.", holds=score > 1)
chapter.show(draw(score), "A line.")
""",
    "helper.py": "def bonus(): return 51",
    "book/papers/lesson.yml": "# Table 4.\nauroc: 0.966\n",
    "book/part/folds.yml": "# Who is tested.\nfolds: [[a], [b]]\n",
    "fogkit/__init__.py": "",
    "fogkit/plots.py": "def draw(x): return 'red'",
    "fogkit/others/__init__.py": "",
    "fogkit/others/inner.py": "value = 61",
    "fogkit/signals/__init__.py": """
from fogkit.signals import reader
from .meter import Meter
from .power import power, unused
READERS = [reader]
""",
    "fogkit/signals/reader.py": "def read(): return 71",
    "fogkit/signals/gates.py": "def gate(): return 81",
    "fogkit/signals/bands.py": "BAND_HZ = (3, 8)\nOTHER_HZ = (0.5, 2)",
    POWER: '''
from scipy.signal import welch as spectrum

_FLOOR = 0.01

def power(x: float):
    """The power."""
    from fogkit.signals.bands import BAND_HZ
    if x < 0:
        raise ValueError("x is negative")
    total, squares = spectrum(x, BAND_HZ), [part**2 for part in x]
    return _ratio(total, squares) + _gap(low=1, high=2)

def _ratio(top, bottom): return top / max(bottom, _FLOOR)

def _gap(low, high): return high - low

def unused(): return 11
''',
    METER: """
import keras

class Layer(keras.Layer):
    def call(self): return 21

class Base:
    def inherited(self): return 22

class Meter(Base):
    def __init__(self): self._layer, self._spare = Layer(23), None
    def level(self): return self.inherited() + self._scaled() + tree._nodes
    def _scaled(self): return getattr(self, "_layer") * 25
    def never_called(self): return 24
""",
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


def files_changed_by(folder, *edits):
    """What `fogkit check` would blame, if these edits followed a recording."""
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    before = code_fingerprint(folder / SCRIPT, folder / "fogkit")
    for file, old, new in edits:
        (folder / file).touch()
        rewrite(folder / file, old, new)
    return _changed_files(before, code_fingerprint(folder / SCRIPT, folder / "fogkit"))


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        (SCRIPT, "Some prose.", "Other prose."),
        (SCRIPT, "(15, 60", "(5, 60"),
        (SCRIPT, "+= 41", "+= 51"),
        (SCRIPT, "signals import Meter", "signals.meter import Meter"),
        (SCRIPT, "doors", "shutters"),
        (SCRIPT, "alias", "same"),
        ("book/part/folds.yml", "Who is tested.", "The folds."),
        ("book/papers/lesson.yml", "Table 4.", "Its fourth table."),
        ("fogkit/plots.py", "red", "blue"),
        ("fogkit/signals/bands.py", "0.5", "0.6"),
        (POWER, "The power.", "The band's power."),
        (POWER, "x is negative", "x must not be negative"),
        (POWER, "x: float", "x: int"),
        (POWER, "11", "12"),
        (POWER, "total", "summed"),
        (POWER, "part", "piece"),
        (POWER, "_ratio", "_share"),
        (POWER, "_ratio", "ratio"),
        (POWER, "_FLOOR", "_LEAST"),
        (POWER, "bottom", "below"),
        (POWER, "spectrum", "density"),
        (METER, "24", "25"),
        (METER, "_layer", "_part"),
        (METER, "_spare", "_kept"),
        (METER, "_scaled", "_grown"),
    ],
)
def test_comments_names_and_unused_code_leave_an_edition_fresh(tmp_path, file, old, new):
    assert files_changed_by(tmp_path, (file, old, new)) == []


def test_a_moved_definition_leaves_it_fresh_and_is_not_blamed_for_a_later_change(tmp_path):
    ratio = "def _ratio(top, bottom): return top / max(bottom, _FLOOR)"
    move = [
        (POWER, ratio, "from fogkit.sums import _ratio"),
        (POWER, "_FLOOR = 0.01", ""),
        ("fogkit/sums.py", "", f"{ratio}\n_FLOOR = 0.01"),
    ]
    assert files_changed_by(tmp_path / "moved", *move) == []
    assert files_changed_by(tmp_path / "changed", *move, (METER, "22", "32")) == [METER]


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        (SCRIPT, "power(3)", "power(4)"),
        (SCRIPT, "60, 300", "61, 300"),
        (SCRIPT, "+= 42", "+= 52"),
        (SCRIPT, "+= 43", "+= 53"),
        (SCRIPT, "score > 1", "score < 1"),
        (SCRIPT, "It is high.", "It is low."),
        (SCRIPT, "{score:.2f}", "{score:.0%}"),
        (SCRIPT, "A line.", "A curve."),
        ("helper.py", "51", "52"),
        ("book/papers/lesson.yml", "0.966", "0.967"),
        ("book/part/folds.yml", "[[a], [b]]", "[[b], [a]]"),
        ("fogkit/others/inner.py", "61", "62"),
        ("fogkit/signals/reader.py", "71", "72"),
        ("fogkit/signals/gates.py", "81", "82"),
        ("fogkit/signals/bands.py", "(3, 8)", "(3, 9)"),
        (POWER, "x < 0", "x < 1"),
        (POWER, "welch", "periodogram"),
        (POWER, "0.01", "0.02"),
        (POWER, "_ratio(total, squares)", "_ratio(squares, total)"),
        (METER, "21", "31"),
        (METER, "22", "32"),
        (METER, "23", "33"),
        (METER, "25", "35"),
    ],
)
def test_a_change_to_what_is_reached_is_traced_to_its_file(tmp_path, file, old, new):
    assert files_changed_by(tmp_path, (file, old, new)) == [file]


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        (POWER, "(low, high): return high - low", "(high, low): return low - high"),
        (POWER, "return _ratio(total, squares) + _gap(", "return _gap(total, squares) + _ratio("),
        (METER, 'self, "_layer"', 'self, "_spare"'),
        (METER, "tree._nodes", "tree._leaves"),
        (METER, "def call", "def build"),
    ],
)
def test_a_change_of_name_that_changes_the_meaning_is_noticed(tmp_path, file, old, new):
    assert files_changed_by(tmp_path, (file, old, new))


def test_a_study_depends_on_its_network_and_its_plan_but_not_on_the_readers(tmp_path):
    copy_book(tmp_path)
    script = tmp_path / "book/studies/borzi2025.py"
    recorded = code_fingerprint(script)
    assert not any(part in file for file in recorded for part in ("report", "formats", "plots"))
    package = shutil.copytree(PACKAGE, tmp_path / "elsewhere/fogkit")

    def changed_by(definition, old, new):
        rewrite(package / Path(inspect.getfile(definition)).relative_to(PACKAGE), old, new)
        return [Path(f).name for f in _changed_files(recorded, code_fingerprint(script, package))]

    assert changed_by(find_runs, "padded", "framed") == []
    assert changed_by(build_edge_cnn, "(5, 7, 9)", "(5, 7, 7)") == [
        Path(inspect.getfile(build_edge_cnn)).name
    ]
    assert "study.py" in changed_by(Study, "}[self.profile]", '}["quick"]')
    for old, new, matters in [("quick=200,", "quick=201,", False), ("book=5,", "book=6,", True)]:
        before = code_fingerprint(script)
        rewrite(script, old, new)
        assert (code_fingerprint(script) != before) == matters


def test_every_public_name_leads_to_its_definition():
    """A name that the search could not follow would hide every change behind it."""
    sources = Sources()
    for package in (
        "fogkit",
        *(f"fogkit.{path.parent.name}" for path in PACKAGE.glob("*/__init__.py")),
    ):
        for name in getattr(importlib.import_module(package), "__all__", ()):
            (*_, found), _ = sources.find([*package.split("."), name])
            assert found.name in sources.module(found.module).definitions, (package, name)


def test_every_python_spells_code_alike():
    source = "class A:\n def f(self, *, n=0): return f'é {n!r:>{n}} ' 'and' f'{n:.2f}', None, []"
    assert (
        hashlib.sha256(spelled_out(ast.parse(source)).encode()).hexdigest()[:12] == "b3402e79f45b"
    )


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
    assert ended.returncode == 0 and "tiny is stale: book/foundations/tiny.py" in ended.stdout
    assert fogkit("check", "--editions", cwd=tmp_path).returncode == 1
    build_site(tmp_path, tmp_path / "site")
    page = tmp_path / "site/book/foundations/tiny.html"
    assert "may be out of date: book/foundations/tiny.py changed" in page.read_text("utf-8")

    rewrite(script, "count=2", "count=1")
    path = tmp_path / "book/results/tiny.json"
    edition = read_result(path)
    edition.fingerprint.data["simulated"].labels = "other"
    edition.write(path)
    assert "the dataset simulated changed" in stale_editions(tmp_path)["tiny"]
    edition.fingerprint.data["daphnet"] = edition.fingerprint.data.pop("simulated")
    edition.write(path)
    assert check_editions(tmp_path) == ({}, ["daphnet"])
    assert (
        "so not compared with the editions: daphnet"
        in fogkit("check", "--editions", cwd=tmp_path).stdout
    )
    (tmp_path / "data/S02R01.txt").write_text("damaged")
    assert "daphnet, which cannot be read" in stale_editions(tmp_path)["tiny"]
    del edition.fingerprint.code["everything"]
    edition.write(path)
    assert "of an earlier kind" in stale_editions(tmp_path)["tiny"]
    edition.model_copy(update={"fingerprint": None}).write(path)
    assert "without a fingerprint" in stale_editions(tmp_path)["tiny"]
