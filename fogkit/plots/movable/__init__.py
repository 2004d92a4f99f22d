"""Figures with sliders, drawn by Altair. Show one with ``fogkit.publishing.show_movable``.

Every position of a slider is computed beforehand, by fogkit's own functions, and the browser only
picks one. The data thus become part of the page: give these functions made-up signals only.
"""

from fogkit.plots.movable.dilation import dilation_explorer
from fogkit.plots.movable.threshold import threshold_explorer
from fogkit.plots.movable.window import window_explorer

__all__ = ["dilation_explorer", "threshold_explorer", "window_explorer"]
