"""An edition is stale exactly when its code or data have changed."""

import ast
import hashlib
import shutil
from dataclasses import replace

import numpy as np
import pytest
from helpers import fogkit

from fogkit.publishing.book import copy_book
from fogkit.publishing.fingerprints.code import PACKAGE, code_fingerprint
from fogkit.publishing.fingerprints.data import data_fingerprint, same_data
from fogkit.publishing.fingerprints.staleness import stale_editions
from fogkit.publishing.fingerprints.syntax import spelled_out
from fogkit.publishing.results import read_result
from fogkit.publishing.site import build_site

SCRIPT = "book/part/lesson.py"
FILES = {
    SCRIPT: """
# %% [markdown]
# Some prose.
from fogkit import signals
from fogkit.plots import draw
from fogkit.signals import Meter

plan = chapter.plan(trees=(15, 60, 300))
folds = read("book/part/folds.yml")
score = signals.power(3) + Meter().level()
if profile == "quick":
    score += 41
else:
    score += 42
if profile != "quick":
    score += 43
say(f"The score is {score:.2f}.", finding="It is high.", holds=score > 1)
caption = "A line."
ax.set(xlabel="time", ylim=(0, 1))
chapter.show(draw(score), caption)
""",
    "book/part/folds.yml": "# Who is tested.\nfolds: [[a], [b]]\n",
    "fogkit/__init__.py": "",
    "fogkit/plots.py": "def draw(x): return 'red'",
    "fogkit/signals/__init__.py": "from .meter import Meter\nfrom .power import power, unused",
    "fogkit/signals/bands.py": "BAND_HZ = (3, 8)\nOTHER_HZ = (0.5, 2)",
    "fogkit/signals/power.py": '''
from scipy.signal import welch as spectrum

def power(x: float):
    """The power."""
    from fogkit.signals.bands import BAND_HZ
    if x < 0:
        raise ValueError("x is negative")
    return spectrum(x, BAND_HZ)

def unused(): return 11
''',
    "fogkit/signals/meter.py": """
import keras

class Layer(keras.Layer):
    def call(self): return 21

class Base:
    def inherited(self): return 22

class Meter(Base):
    def __init__(self): self.layer = Layer(23)
    def level(self): return self.inherited()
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


def files_changed_by(folder, file, old, new):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    before = code_fingerprint(folder / SCRIPT, folder / "fogkit")
    rewrite(folder / file, old, new)
    after = code_fingerprint(folder / SCRIPT, folder / "fogkit")
    return [name for name in before | after if before.get(name) != after.get(name)]


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        (SCRIPT, "Some prose.", "Other prose."),
        (SCRIPT, "The score is {score:.2f}.", "We get {score:.0%}, or {signals.unused()}."),
        (SCRIPT, "caption = ", "if score:\n    say('More.')\ncaption = "),
        (SCRIPT, "A line.", "A curve."),
        (SCRIPT, '"time"', '"time (s)"'),
        (SCRIPT, "(15, 60", "(5, 60"),
        (SCRIPT, "+= 41", "+= 51"),
        (SCRIPT, "signals import Meter", "signals.meter import Meter"),
        ("book/part/folds.yml", "Who is tested.", "The folds."),
        ("fogkit/plots.py", "red", "blue"),
        ("fogkit/signals/bands.py", "0.5", "0.6"),
        ("fogkit/signals/power.py", "The power.", "The band's power."),
        ("fogkit/signals/power.py", "x is negative", "x must not be negative"),
        ("fogkit/signals/power.py", "x: float", "x: int"),
        ("fogkit/signals/power.py", "11", "12"),
        ("fogkit/signals/meter.py", "24", "25"),
    ],
)
def test_wording_and_unused_code_leave_the_fingerprint_alone(tmp_path, file, old, new):
    assert files_changed_by(tmp_path, file, old, new) == []


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        (SCRIPT, "power(3)", "power(4)"),
        (SCRIPT, "60, 300", "61, 300"),
        (SCRIPT, "+= 42", "+= 52"),
        (SCRIPT, "+= 43", "+= 53"),
        ("book/part/folds.yml", "[[a], [b]]", "[[b], [a]]"),
        ("fogkit/signals/bands.py", "(3, 8)", "(3, 9)"),
        ("fogkit/signals/power.py", "x < 0", "x < 1"),
        ("fogkit/signals/power.py", "welch", "periodogram"),
        ("fogkit/signals/meter.py", "21", "31"),
        ("fogkit/signals/meter.py", "22", "32"),
        ("fogkit/signals/meter.py", "23", "33"),
    ],
)
def test_a_change_to_what_is_reached_is_traced_to_its_file(tmp_path, file, old, new):
    assert files_changed_by(tmp_path, file, old, new) == [file]


def test_a_study_depends_on_its_network_but_not_on_the_report_or_the_readers(tmp_path):
    copy_book(tmp_path)
    files = code_fingerprint(tmp_path / "book/studies/borzi2025.py")
    assert {"fogkit/models/edge_cnn.py", "fogkit/models/graphs.py"} <= files.keys()
    assert not any(part in file for file in files for part in ("report", "formats", "publishing"))
    elsewhere = shutil.copytree(PACKAGE, tmp_path / "elsewhere/fogkit")
    assert code_fingerprint(tmp_path / "book/studies/borzi2025.py", elsewhere) == files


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
    assert stale_editions(tmp_path) == {}  # an absent dataset cannot be compared
    edition.model_copy(update={"fingerprint": None}).write(path)
    assert "without a fingerprint" in stale_editions(tmp_path)["tiny"]
