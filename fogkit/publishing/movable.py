"""A figure with sliders, on its way from a notebook to the site."""

import base64
import html
import io
import json
from pathlib import Path
from typing import Any

from IPython.display import display
from PIL import Image

_CHART = "application/vnd.vegalite.v5+json"  # the newest kind that JupyterLab draws by itself
_EXPORT = "window.vegaEmbed = vegaEmbed;"  # all that movable.js needs of the library


def show_movable(chart: Any, caption: str) -> None:
    """Show an Altair chart, with a still picture for print and for viewers that run no scripts."""
    import vl_convert

    description = chart.properties(description=caption).to_dict()
    del description["$schema"]  # each viewer then reads it with the Vega-Lite that it has
    drawn, packed = io.BytesIO(vl_convert.vegalite_to_png(description, scale=1.5)), io.BytesIO()
    Image.open(drawn).convert("RGB").quantize(128).save(packed, "png", optimize=True)
    still = base64.b64encode(packed.getvalue()).decode()
    forms = {_CHART: description, "image/png": still, "text/plain": caption}
    display(forms, raw=True, metadata={"image/png": {"alt": caption}})


def embed_charts(notebook: Any, static: Path) -> None:
    """Turn a notebook's charts into HTML, and put the library that draws them into ``static``."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    charts = [output.data for output in outputs if _CHART in output.get("data", {})]
    for forms in charts:
        description = html.escape(json.dumps(forms.pop(_CHART)))
        forms["text/html"] = f'<div class="movable" data-chart="{description}"></div>'
    if charts and not (static / "vega.js").exists():
        import vl_convert

        # Inside a function, the library's short names cannot clash with those of other scripts.
        library = f"(() => {{\n{vl_convert.javascript_bundle(_EXPORT)}\n}})();\n"
        (static / "vega.js").write_text(library, encoding="utf-8")
