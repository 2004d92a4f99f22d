"""One look for the whole book."""

from fogkit.colours import CLASS_COLOURS
from fogkit.plots.diagrams import plot_architecture, plot_network, plot_tensors
from fogkit.plots.live import plot_live
from fogkit.plots.scores import (
    plot_agreement,
    plot_bland_altman,
    plot_confusion,
    plot_curves,
    plot_forest,
    plot_matrix,
    plot_paired,
)
from fogkit.plots.signals import around_a_freeze, plot_recording, shade_labels
from fogkit.plots.strips import strip_chart
from fogkit.plots.style import OURS, PAPER, figure, use_style
from fogkit.plots.training import plot_brackets, plot_learning_curves, plot_losses, plot_search

__all__ = [
    "CLASS_COLOURS",
    "OURS",
    "PAPER",
    "around_a_freeze",
    "figure",
    "plot_agreement",
    "plot_architecture",
    "plot_bland_altman",
    "plot_brackets",
    "plot_confusion",
    "plot_curves",
    "plot_forest",
    "plot_learning_curves",
    "plot_live",
    "plot_losses",
    "plot_matrix",
    "plot_network",
    "plot_paired",
    "plot_recording",
    "plot_search",
    "plot_tensors",
    "shade_labels",
    "strip_chart",
    "use_style",
]
