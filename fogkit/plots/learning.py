"""Learning curves: how a network's losses moved as it trained."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fogkit.models.engine.fitting import kept_step
from fogkit.plots.style import OURS, panels

_COLOURS = {"training": OURS, "validation": "#332288", "test": "#882255"}
_LINES = {"training": "-", "validation": "--", "test": "-."}


def plot_learning_curves(
    histories: Mapping[str, Sequence[pd.DataFrame]], columns: int = 4, ax: Axes | None = None
) -> Figure:
    """A panel for each title, with two lines for each of its folds or seeds.

    Where a network trained by steps, a dot marks the checkpoint that was kept.
    """
    columns = min(columns, len(histories))
    rows = -(-len(histories) // columns)
    made, axes = panels(ax, rows, columns, 0.5 + 2.1 * rows)
    is_own = ax is None
    for ax in axes.flat[len(histories) :]:
        ax.axis("off")
    legend = {}
    for ax, (title, runs) in zip(axes.flat, histories.items()):
        for history in runs:
            for name, losses in history.items():
                (legend[name],) = ax.plot(losses, color=_COLOURS[name], ls=_LINES[name], lw=1)
            if history.index.name == "step" and "validation" in history:
                step = kept_step(history)
                ax.plot(step, history.validation[step], "o", color="black", ms=3.5)
                legend["kept"] = Line2D([], [], marker="o", color="black", ms=3.5, ls="")
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        ax.set(title=title, xlabel=runs[0].index.name, xlim=(0, None))
        ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    for ax in axes[:, 0]:
        ax.set_ylabel("loss")
    if is_own:
        made.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=3)
    else:
        axes[0, 0].legend(legend.values(), legend.keys())
    return made
