"""Prose, tables and figures as notebook outputs."""

import base64
import html
import inspect
import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import HTML, Markdown, display
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

_NO_INTERVAL = re.compile(r"\s+\((95%\s+interval\s+)?undefined\s+to\s+undefined\)")


def say(text: str) -> None:
    """Show a paragraph of Markdown, so that numbers reach the prose from variables.

    It must be true of any run. What our own figures mean goes into a cell tagged ``our-data``.
    """
    shown = inspect.cleandoc(text)
    shown = re.sub(r"[-+]?\bnan\b%?", "undefined", shown)  # a score that too few people cannot give
    shown = _NO_INTERVAL.sub("", shown)
    display(Markdown(html.escape(shown, quote=False)))


def literal(text: object) -> str:
    """A user's words, escaped so that Markdown shows them as they are."""
    return re.sub(r"[\\`*_\[\]#|$!~{}]", r"\\\g<0>", " ".join(str(text).split()))


def table(frame: pd.DataFrame | pd.Series, digits: int | Mapping[Any, int] = 3) -> None:
    """Show a table with ``digits`` decimals, for all columns or by column. Undefined is a dash."""
    frame = pd.DataFrame(frame)

    def cell(value: Any, places: int) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if isinstance(value, int | np.integer):
            return f"{value:,}"
        if isinstance(value, float | np.floating):
            return "–" if np.isnan(value) else f"{float(value):z,.{places}f}"  # z: never -0.0
        return "–" if value is None or value is pd.NA else str(value)

    shown = pd.DataFrame(index=frame.index)
    for i, (name, column) in enumerate(frame.items()):
        places = digits if isinstance(digits, int) else digits.get(name, 3)
        shown[i] = [cell(value, places) for value in column]
    shown.columns = frame.columns
    with pd.option_context("display.max_colwidth", None):
        display(HTML(shown.to_html(border=0, classes="tex2jax_ignore mathjax_ignore")))


def show(figure: Figure, alt: str, simulated: bool = False) -> None:
    """Show a figure as a palette PNG, a third of the usual size, with its alternative text."""
    if simulated:
        figure.text(0.01, 1, "SIMULATED", size=11, weight="bold", color="0.35", va="bottom")
    for text in figure.findobj(Text):
        if "\\mathdefault" not in text.get_text() and text.get_text().count("$") > 1:
            text.set_parse_math(False)  # a user's name for a subject is not a formula
    drawn, packed = io.BytesIO(), io.BytesIO()
    # The stamp stands above the figure, where it covers nothing, so the picture must grow.
    figure.savefig(drawn, format="png", dpi=125, bbox_inches="tight" if simulated else None)
    image = Image.open(drawn).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(packed, "png", optimize=True)
    data = {"image/png": base64.b64encode(packed.getvalue()).decode(), "text/plain": alt}
    display(data, raw=True, metadata={"image/png": {"alt": alt}})
