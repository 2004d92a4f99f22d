import numpy as np
import pytest
from helpers import recording

from fogkit.plots import figure, plot_architecture, plot_confusion, strip_chart


def test_a_strip_chart_draws_each_run_and_gives_shares_of_labelled_time():
    walk = recording(np.zeros(10), 2, [-1, -1, 0, 0, 10, 10, 0, 0, 0, 0])
    chart = strip_chart([walk], {"model": {"r": np.array([1, 1, 0, 1, 1, 1, 1, 0, 0, 0])}})
    legend = [text.get_text() for text in chart.legends[0].get_texts()]
    assert legend[3:6] == ["frozen", "25.0% labelled", "50.0% model"]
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
