import io
from dataclasses import replace

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import recording
from nbclient import NotebookClient

from fogkit import plots
from fogkit.editions.runner import _KERNEL, _kernel
from fogkit.errors import DataError
from fogkit.plots import (
    around_a_freeze,
    figure,
    plot_architecture,
    plot_confusion,
    plot_matrix,
    strip_chart,
)
from fogkit.plots.movable import dilation_explorer, threshold_explorer, window_explorer


def test_a_strip_chart_draws_each_run_and_has_only_colours_in_its_legend():
    walk = recording(np.zeros(10), 2, [-1, -1, 0, 0, 10, 10, 0, 0, 0, 0])
    chart = strip_chart([walk], {"model": {"r": np.array([1, 1, 0, 1, 1, 1, 1, 0, 0, 0])}})
    legend = [text.get_text() for text in chart.legends[0].get_texts()]
    assert legend == ["not frozen", "frozen", "no label or decision"]
    frozen_bars = chart.axes[0].collections[1].get_paths()
    assert [tuple(bar.get_extents().intervalx) for bar in frozen_bars] == [(2, 3)]
    with pytest.raises(ValueError, match="one decision for each sample"):
        strip_chart([walk], {"model": {"r": np.zeros(3)}})


def test_a_confusion_matrix_shows_row_shares_and_copes_with_an_absent_class():
    _, ax = figure()
    plot_confusion(ax, np.array([[3, 1], [0, 0]]), ["a", "b"])
    assert [text.get_text() for text in ax.texts] == ["75%\n3", "25%\n1", "–", "–"]


def test_an_upright_network_is_narrow_and_reads_downwards():
    blocks = [("window", "64 × 4"), ("convolution\n20 filters", "56 × 20"), ("mean", "20")]
    drawing = plot_architecture(blocks, upright=True)
    width, height = drawing.get_size_inches()
    assert width <= 2 and height > 1.5
    ax = drawing.axes[0]
    texts = [text for text in ax.texts if text.get_text()]
    from_the_top = sorted(texts, key=lambda t: -ax.transData.transform(t.get_position())[1])
    assert [text.get_text() for text in from_the_top] == [part for b in blocks for part in b]


def test_a_matrix_writes_each_value_in_its_cell():
    _, ax = figure()
    plot_matrix(ax, pd.DataFrame([[1, 0.25], [0, 0.5]], ["a", "b"], ["c", "d"]))
    cells = {text.get_position(): text.get_text() for text in ax.texts}
    assert cells == {(0.5, 0.5): "1.00", (1.5, 0.5): "0.25", (0.5, 1.5): "0.00", (1.5, 1.5): "0.50"}


def test_the_example_is_a_lone_freeze_after_lively_movement():
    labels = [0] * 6 + [10] * 2 + [0] * 6
    swing = np.resize([1.0, -1.0], 14)
    quiet, lively = recording(0.1 * swing, 1, labels), recording(swing, 1, labels)
    crowded = recording(5 * swing, 1, [0] * 4 + [10, 0, 10, 10] + [0] * 6)
    example = around_a_freeze([quiet, crowded, lively], length_s=2, margin_s=4)
    assert example.frozen.tolist() == [False] * 4 + [True] * 2 + [False] * 4
    assert example.signals.max() == 1
    with pytest.raises(DataError, match="no sample is labelled as frozen"):
        around_a_freeze([recording(swing, 1, [0] * 14)], 2, 4)


def sentences(chart):
    """Everything that a movable figure can say, over all the positions of its sliders."""
    tables = [pd.read_csv(io.StringIO(text)) for text in chart.to_dict()["datasets"].values()]
    return next(table.sentence.tolist() for table in tables if "sentence" in table)


def test_the_threshold_figure_agrees_with_a_count_by_hand():
    said = sentences(threshold_explorer([1, 1, 0, 0, 0, 0], [0.9, 0.4, 0.1, 0.6, 0.1, 0.1], 1))
    assert "Threshold 0.40: sensitivity 100%, specificity 75%, false alarms 1" in said
    assert "Threshold 0.65: sensitivity 50%, specificity 100%, false alarms 0" in said


def test_the_window_figure_gives_the_ratio_of_two_known_waves():
    time_s = np.arange(6 * 32) / 32
    waves = np.sin(2 * np.pi * 2 * time_s) + 3 * np.sin(2 * np.pi * 6 * time_s)
    said = sentences(window_explorer(waves, 32))
    assert len(said) == 5 and said[-1] == "From 2 to 6 s: the freeze index R is 9.00"


def test_the_dilation_figure_counts_the_receptive_field():
    said = sentences(dilation_explorer())
    assert "Dilations 1, 1, 1, 1: 12 weights see 9 samples" in said
    assert "Dilations 1, 3, 9, 27: 12 weights see 81 samples" in said


def test_each_plot_appears_once_in_a_fresh_notebook(tmp_path):
    cells = [
        "from fogkit import plots; from fogkit.data import simulate",
        "r = simulate(1, 1)[0].cut(0, 99)",
        "plots.plot_recording(r, r.channels[:2])",
        "made = plots.plot_curves({'a': ([0, 1], [0, 1])})",
        "fig, ax = plots.figure(); plots.plot_agreement(ax, [1], [2], 'time')",
        "import matplotlib.pyplot as plt; plt.close(plt.figure()); plots.strip_chart([r], {})",
        "fig, ax = plt.subplots(); plots.strip_chart([r], {}, ax=ax);",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    with _kernel(tmp_path, 1, {}):
        NotebookClient(notebook, kernel_name=_KERNEL).execute()
    pictures = [sum("image/png" in o.get("data", {}) for o in c.outputs) for c in notebook.cells]
    assert pictures == [0, 0, 1, 1, 1, 1, 1]


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax: plots.plot_recording(recording(np.zeros(9)), ax=ax),
        lambda ax: strip_chart([recording(np.zeros(9))], {}, ax=ax),
        lambda ax: plot_architecture([("in", "3"), ("out", "1")], ax=ax),
        lambda ax: plot_architecture([("in", "3"), ("out", "1")], upright=True, ax=ax),
        lambda ax: plots.plot_learning_curves({"a": [pd.DataFrame({"training": [2, 1]})]}, ax=ax),
        lambda ax: plots.plot_paired(pd.DataFrame({"a": [1, 2], "b": [2, 3]}), "F1", ax=ax),
    ],
)
def test_a_plot_of_one_panel_goes_into_the_given_axes(draw):
    made, (left, right) = figure(1, 2)
    assert draw(right) is made and right.has_data() and not left.has_data()
    with pytest.raises(ValueError, match="3 panels"):
        plots.plot_recording(recording(np.zeros((9, 3))), ax=left)


@pytest.mark.filterwarnings("error:Glyph")
def test_names_in_other_scripts_are_drawn_and_stay_distinct():
    # No font has the last two, which Unicode has not assigned.
    names = ["张伟", "김민준", "Ольга", "अर्जुन", "P\u0378", "P\u0379"]
    walks = [replace(recording(np.zeros(4), 2, [0, 0, 10, 10]), id=name) for name in names]
    chart = strip_chart(walks, {"模型": dict.fromkeys(names, np.zeros(4))}, title=names[0])
    chart.savefig(io.BytesIO(), format="png")
    drawn = [label.get_text() for label in chart.axes[0].child_axes[0].get_yticklabels()]
    assert drawn[2] == "Ольга" and drawn[4:] == ["P[378]", "P[379]"]
    assert len(set(drawn)) == len(names)


@pytest.mark.filterwarnings("error:Glyph")
def test_a_letter_that_only_another_font_has_is_drawn_in_that_font():
    made, ax = figure()
    title = ax.set_title("の")  # of matplotlib's own fonts, only STIX has it
    made.savefig(io.BytesIO(), format="png")
    assert title.get_text() == "の" and len(title.get_fontfamily()) == 2
