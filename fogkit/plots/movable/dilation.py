"""Dilations that the reader changes, against the receptive field."""

from itertools import product
from typing import Any

import altair as alt
import pandas as pd

from fogkit.plots.movable import parts
from fogkit.plots.style import OURS

_MOST_LAYERS, _MOST_GROWTH = 4, 3


def dilation_explorer() -> Any:
    """The paths from the input to one output, through convolutions with three taps each."""
    links, sentences = [], []
    for layers, growth in product(range(1, _MOST_LAYERS + 1), range(1, _MOST_GROWTH + 1)):
        dilations = [growth**layer for layer in range(layers)]
        reached = {0}  # we walk down from the output, and note each place that a tap reads
        for layer in range(layers, 0, -1):
            taps = [
                (top, top + tap * dilations[layer - 1]) for top in reached for tap in (-1, 0, 1)
            ]
            links += [(layers, growth, top, layer, below, layer - 1) for top, below in taps]
            reached = {below for _, below in taps}
        listed = ", ".join(map(str, dilations))
        sentence = f"Dilations {listed}: {3 * layers} weights see {len(reached)} samples"
        sentences.append((layers, growth, sentence))

    chosen = f"{parts.at_slider('layers')} && {parts.at_slider('growth')}"
    columns = ["layers", "growth", "place", "layer", "place_below", "layer_below"]
    paths = parts.chart_of(pd.DataFrame(links, columns=columns)).transform_filter(chosen)
    across = alt.X("place:Q", title="samples before and after the output")
    across = across.scale(domain=[-41, 41], nice=False)
    up = alt.Y("layer:Q", title="layer (0 is the input)").scale(domain=[-0.15, 4.1], nice=False)
    up = up.axis(values=list(range(_MOST_LAYERS + 1)), format="d")

    places = pd.DataFrame(product(range(-40, 41), range(5)), columns=["place", "layer"])
    drawing = alt.layer(
        parts.chart_of(places).mark_circle(color="#CCCCCC", size=12, aria=False).encode(across, up),
        paths.mark_rule(color=OURS, aria=False).encode(
            across, up, x2="place_below:Q", y2="layer_below:Q"
        ),
        paths.mark_circle(color=OURS, size=26, opacity=1, aria=False).encode(
            x="place_below:Q", y="layer_below:Q"
        ),
    )
    words = parts.chart_of(pd.DataFrame(sentences, columns=["layers", "growth", "sentence"]))
    panels = [
        drawing.properties(width=parts.WIDTH, height=200),
        parts.readout(words.transform_filter(chosen)),
    ]
    sliders = [
        parts.slider("growth", "factor between dilations", 1, _MOST_GROWTH, 1, 2),
        parts.slider("layers", "layers", 1, _MOST_LAYERS, 1, _MOST_LAYERS),
    ]
    return parts.stack(panels, sliders, "Everything that one output depends on")
