"""What the movable figures share: their data's form, their sliders and their look."""

from typing import Any

import altair as alt
import pandas as pd

from fogkit.colours import CLASS_COLOURS

WIDTH = 560  # pixels
SIMULATED = "SIMULATED: a made-up example, which says nothing of patients"


def chart_of(frame: pd.DataFrame) -> Any:
    """A chart that holds its data as CSV, which is far shorter than a record for each row."""
    numbers = dict.fromkeys(frame.select_dtypes("number"), "number")
    text = frame.to_csv(index=False, float_format="%.4g", lineterminator="\n")
    return alt.Chart(alt.InlineData(text, format=alt.DataFormat(type="csv", parse=numbers)))


def slider(name: str, label: str, low: float, high: float, step: float, value: float) -> Any:
    """The browser's own slider, which the arrow keys move."""
    control = alt.binding_range(min=low, max=high, step=step, name=f"{label} ")
    return alt.param(name=name, bind=control, value=value)


def at_slider(name: str) -> str:
    """A filter for the rows whose column ``name`` matches that slider, allowing for rounding."""
    return f"abs(datum.{name} - {name}) < 0.001"


def readout(rows: Any) -> Any:
    """The ``sentence`` of the chosen row, as a line of text."""
    text = rows.mark_text(align="left", size=13, fontWeight="bold", description="readout")
    return text.encode(text="sentence:N", x=alt.value(0)).properties(width=WIDTH, height=16)


def class_colour(column: str) -> Any:
    """The book's colours for a column of "frozen" and "not frozen"."""
    names = ["not frozen", "frozen"]
    scale = alt.Scale(domain=names, range=[CLASS_COLOURS[name] for name in names])
    return alt.Color(f"{column}:N", scale=scale, legend=alt.Legend(title=None, orient="top"))


def stack(panels: list[Any], sliders: list[Any], title: str) -> Any:
    """The panels one above another, in the book's look."""
    heading = alt.Title(title, anchor="start", color="#555555", fontSize=12, fontWeight="normal")
    return (
        alt.vconcat(*panels, spacing=12, title=heading)
        .add_params(*sliders)
        .configure_view(stroke=None)
        .configure_axis(grid=False, labelFontSize=12, titleFontSize=12, titleFontWeight="normal")
        .configure_legend(labelFontSize=12)
    )
