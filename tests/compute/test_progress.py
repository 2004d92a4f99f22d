import sys

from helpers import fogkit

from fogkit.compute.progress import Progress, is_progress

CHAPTER = """
# %% tags=["parameters"]
data = "simulated"
profile = "book"
seed = 0

# %%
import sys
from functools import partial
from fogkit.compute import run_tasks
from fogkit.publishing import Chapter

chapter = Chapter("NAME", data, profile, seed)
run_tasks({n: partial(str.center, "NAME", n) for n in range(3)}, "NAME folds")
print("Worth keeping.", file=sys.stderr)
chapter.report(count=1)
"""


def count_to(total):
    with Progress("folds", total) as progress:
        for _ in range(total):
            progress.update()


def test_a_log_gets_a_line_at_each_end_and_some_between_if_the_work_is_slow(capsys, monkeypatch):
    count_to(2)
    assert capsys.readouterr().err == "  folds: 0/2 (0%)\n  folds: 2/2 (100%)\n"
    monkeypatch.setattr("fogkit.compute.progress._SECONDS_BETWEEN_LINES", 0)
    count_to(2)
    assert capsys.readouterr().err == "  folds: 0/2 (0%)\n  folds: 1/2 (50%)\n  folds: 2/2 (100%)\n"


def test_a_terminal_gets_a_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    count_to(2)
    drawn = capsys.readouterr().err
    assert drawn.startswith("\rfolds:   0%|") and is_progress(drawn)


def test_a_run_says_what_is_running_and_what_is_left_in_plain_lines(tmp_path):
    (tmp_path / "data_manifests").mkdir()
    (tmp_path / "book/part").mkdir(parents=True)
    (tmp_path / "_toc.yml").write_text("chapters: [{file: book/part/one}, {file: book/part/two}]")
    for name in ("one", "two"):
        (tmp_path / f"book/part/{name}.py").write_text(CHAPTER.replace("NAME", name))
    ended = fogkit("run", cwd=tmp_path)
    assert ended.returncode == 0, ended.stderr
    lines = ended.stdout.splitlines()
    assert lines[0] == "one: simulated, profile book (chapter 1 of 2)"
    assert lines[2].endswith("min, 1 left: two")
    assert "  two folds: 3/3 (100%)\n" in ended.stderr and "%|" not in ended.stderr
    assert (tmp_path / "runs/two.log").read_text() == "Worth keeping.\n"
