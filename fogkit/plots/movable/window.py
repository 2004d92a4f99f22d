"""A window that the reader slides over a signal, with its spectrum and its freeze index."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from fogkit.colours import CLASS_COLOURS
from fogkit.features.freeze_index import freeze_index
from fogkit.features.spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ, power_spectrum
from fogkit.plots.movable import parts
from fogkit.plots.style import OURS
from fogkit.preprocessing.windows import sliding_windows

_HOP_S = 0.5
_HIGHEST_HZ = 10


def window_explorer(signal: np.ndarray, rate_hz: float) -> Any:
    """For one made-up channel of acceleration in g, with Bächlin's window of 4 s."""
    indices = freeze_index(signal, rate_hz, "bachlin", _HOP_S)
    starts_s = indices.starts / rate_hz
    windows = pd.DataFrame({"start": starts_s, "stop": starts_s + indices.length / rate_hz})
    windows["centre"], windows["ratio"] = indices.time_s, indices.index
    windows["sentence"] = [
        f"From {start:g} to {stop:g} s: the freeze index R is {ratio:.2f}"
        for start, stop, _, ratio in windows.to_numpy()
    ]
    every_window = parts.chart_of(windows)
    chosen = every_window.transform_filter(parts.at_slider("start"))
    seconds = alt.Scale(domain=[0, len(signal) / rate_hz], nice=False)

    samples = pd.DataFrame({"time_s": np.arange(len(signal)) / rate_hz, "g": signal})
    trace = parts.chart_of(samples).mark_line(color="black", strokeWidth=0.8)
    trace = trace.encode(
        alt.X("time_s:Q", scale=seconds, axis=None),
        alt.Y("g:Q", scale=alt.Scale(zero=False), title="acceleration (g)"),
    )
    frame = chosen.mark_rect(color=OURS, opacity=0.25)
    frame = frame.encode(alt.X("start:Q", scale=seconds, axis=None), alt.X2("stop:Q"))

    place = [
        alt.X("centre:Q", scale=seconds, title="time (s)"),
        alt.Y("ratio:Q", scale=alt.Scale(type="log"), title="freeze index R").axis(tickCount=4),
    ]
    index = every_window.mark_line(color="#777777").encode(*place)
    index += chosen.mark_circle(color=OURS, size=110, opacity=1).encode(*place)

    cut = sliding_windows(np.asarray(signal), indices.length, round(_HOP_S * rate_hz))
    panels = [
        (frame + trace).properties(width=parts.WIDTH, height=110),
        index.properties(width=parts.WIDTH, height=90),
        parts.readout(chosen),
        _spectrum(cut, starts_s, rate_hz).properties(width=parts.WIDTH, height=130),
    ]
    start = parts.slider("start", "start of the window (s)", 0, starts_s[-1], _HOP_S, 2)
    return parts.stack(panels, [start], parts.SIMULATED)


def _spectrum(windows: np.ndarray, starts_s: np.ndarray, rate_hz: float) -> Any:
    """The chosen window's spectrum over the two bands, on axes that do not move with the slider."""
    hz, density = power_spectrum(windows, rate_hz)
    spectra = pd.DataFrame(density, pd.Index(starts_s, name="start"), pd.Index(hz, name="hz"))
    spectra = spectra.loc[:, (hz > 0) & (hz <= _HIGHEST_HZ)].stack().reset_index(name="density")
    limits = [spectra.density.min(), spectra.density.max()]
    curve = parts.chart_of(spectra).transform_filter(parts.at_slider("start"))
    curve = curve.mark_line(color="black", strokeWidth=1.2).encode(
        alt.X("hz:Q", title="frequency (Hz)"),
        alt.Y("density:Q", title="power density (g²/Hz)")
        .scale(type="log", domain=limits)
        .axis(format=".0e", tickCount=4),
    )
    bands = pd.DataFrame([LOCOMOTOR_BAND_HZ, FREEZE_BAND_HZ], columns=["hz", "top_hz"])
    bands["band"] = ["locomotor band", "freeze band"]
    colours = [CLASS_COLOURS["not frozen"], CLASS_COLOURS["frozen"]]
    shading = parts.chart_of(bands).mark_rect(opacity=0.25)
    shading = shading.encode(
        alt.X("hz:Q"),
        alt.X2("top_hz:Q"),
        alt.Color("band:N", title=None)
        .scale(domain=list(bands.band), range=colours)
        .legend(orient="bottom"),
    )
    return shading + curve
