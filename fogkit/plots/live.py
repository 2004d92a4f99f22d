"""What a threshold trades away, for someone who wears the detector."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fogkit.plots.style import figure

_PANELS = [("false alarms an hour", "delay (s)"), ("other time cued (%)", "episodes caught (%)")]


def plot_live(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """Delay against false alarms, and episodes caught against needless cueing, by threshold.

    :param tables: By each method's name, its ``value`` for each ``threshold`` and ``score``, as
        ``evaluation.live_scores`` gives.
    """
    fig, axes = figure(1, 2, height=4.2)
    by_method = {name: table["value"].unstack("score") for name, table in tables.items()}
    offsets = [(4, 3), (4, -8)]  # each puts a threshold's label clear of the usual curve
    for ax, (across, up), offset in zip(axes, _PANELS, offsets):
        for name, values in by_method.items():
            ax.plot(values[across], values[up], marker="o", ms=3.5, label=name)
        ax.set(xlabel=across, ylabel=up, xlim=(0, None), ylim=(0, None))
        label_size = np.array([0.09 * ax.get_xlim()[1], 0.04 * ax.get_ylim()[1]])
        labelled: list[np.ndarray] = []
        # Where labels would overlap, the last method's is kept.
        for line, values in reversed(list(zip(ax.lines, by_method.values()))):
            style = {"textcoords": "offset points", "size": 7.5, "color": line.get_color()}
            for threshold, point in values[[across, up]].dropna().iterrows():
                if not any((abs(point - other) < label_size).all() for other in labelled):
                    ax.annotate(f"{threshold:g}", tuple(point), offset, **style)
                    labelled.append(point.to_numpy())
    axes[0].set_title("Each point is a threshold; lower left is best")
    axes[1].set_title("Upper left is best")
    fig.legend(handles=list(axes[0].lines), loc="outside lower center", ncols=3)
    return fig
