"""One look for the whole book."""

from fogkit.plots.comparisons import plot_forest, plot_paired
from fogkit.plots.diagrams import plot_network, plot_tensors
from fogkit.plots.excerpts import around_a_freeze
from fogkit.plots.learning import plot_learning_curves
from fogkit.plots.networks import plot_architecture, plot_brackets, plot_losses
from fogkit.plots.scores import (
    plot_agreement,
    plot_bland_altman,
    plot_confusion,
    plot_curves,
    plot_matrix,
    plot_radar,
)
from fogkit.plots.signals import plot_recording, shade_labels
from fogkit.plots.strips import strip_chart
from fogkit.plots.style import CLASS_COLOURS, OURS, PAPER, figure, use_style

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
    "plot_losses",
    "plot_matrix",
    "plot_network",
    "plot_paired",
    "plot_radar",
    "plot_recording",
    "plot_tensors",
    "shade_labels",
    "strip_chart",
    "use_style",
]
