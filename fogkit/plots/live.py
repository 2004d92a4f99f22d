"""What a threshold trades away, for someone who wears the detector."""

from collections.abc import Mapping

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
    offsets = [(4, 3), (4, -8)]  # each puts a threshold's label clear of the usual curve
    for ax, (across, up), offset in zip(axes, _PANELS, offsets):
        for name, table in tables.items():
            values = table["value"].unstack("score")
            (line,) = ax.plot(values[across], values[up], marker="o", ms=3.5, label=name)
            style = {"textcoords": "offset points", "size": 7.5, "color": line.get_color()}
            for threshold, row in values.dropna(subset=[across, up]).iterrows():
                ax.annotate(f"{threshold:g}", (row[across], row[up]), offset, **style)
        ax.set(xlabel=across, ylabel=up, xlim=(0, None), ylim=(0, None))
    axes[0].set_title("Each point is a threshold; lower left is best")
    axes[1].set_title("Upper left is best")
    fig.legend(handles=list(axes[0].lines), loc="outside lower center", ncols=3)
    return fig
