"""Hart's pages on a cohort without kinds, and on files laid out as FoG-STAR's."""

import nbformat
import numpy as np
import pandas as pd
from helpers import fogkit, fogstar_frame

from fogkit.data import Label, simulate
from fogkit.editions.runner import resolve_parameters, run_chapter
from fogkit.editions.sources import chapter_scripts
from fogkit.files import bundle_root
from fogkit.preprocessing import resample

SCRIPTS = chapter_scripts(bundle_root())


def run(chapter, dataset, folder):
    """The source and the outputs of each code cell, and the result."""
    parameters = resolve_parameters(SCRIPTS[chapter], {"data": dataset, "profile": "quick"})
    result = run_chapter(SCRIPTS[chapter], parameters, folder, 1)
    cells = nbformat.read(folder / f"{chapter}.ipynb", 4).cells
    return [(c.source, str(c.outputs)) for c in cells if c.cell_type == "code"], result


def test_without_kinds_the_study_says_so_first_and_runs_the_binary_task(tmp_path):
    assert fogkit("simulate", "--out", tmp_path / "mine", "--subjects", "6").returncode == 0
    manifest = tmp_path / "mine/manifest.yml"
    text = manifest.read_text("utf-8")
    for kind in ("trembling", "shuffling", "akinetic"):
        text = text.replace(f": {kind},", ": freeze,")
    manifest.write_text(text, "utf-8")

    cells, result = run("hart2023", str(manifest), tmp_path / "runs")
    warning = [i for i, (_, shown) in enumerate(cells) if "Left out: the ternary task" in shown]
    training = [i for i, (source, _) in enumerate(cells) if "run_tasks(" in source]
    assert warning and warning[0] < training[0]
    assert result.metrics["binary_auroc"] > 0.6
    assert "total_grades_right_leak_free" in result.metrics
    assert "lr_lead_leak_free" not in result.metrics


def test_more_sensors_are_compared_on_the_kinds_of_fogstar(data, tmp_path):
    severity = {Label.SHUFFLING: 1, Label.TREMBLING: 2, Label.AKINETIC: 3}
    frames = []
    for number, recording in enumerate(simulate(4, 2, seed=0)):
        source = resample(recording, 60)
        frame = fogstar_frame(source).assign(subjectID=1 + number // 2, taskID=1 + number % 2)
        frame["fog"] = source.frozen.astype(int)
        frame["fog_severity"] = [severity.get(label, 0) for label in source.labels]
        frame.loc[100:119, frame.columns.str.startswith("wrist")] = np.nan
        frames.append(frame)
    pd.concat(frames).to_csv(data / "sensor_data.csv", index=False)

    cells, result = run("hart2023_sensors", "fogstar", tmp_path / "runs")
    assert any("the ternary F1 changes by" in " ".join(shown.split()) for _, shown in cells)
    assert result.metrics["pool_all_sensors"] == 4 * 3 * (8 + 4)
    assert "f1_gain" in result.intervals
