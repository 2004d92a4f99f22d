"""Tables in Markdown pages that are made from the recorded results, so that nobody types them."""

import base64
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import pandas as pd

from fogkit.editions.sources import edition_path
from fogkit.files import atomic_path, write_text
from fogkit.models.registry import REGISTRY
from fogkit.plots.claims import plot_claims
from fogkit.plots.style import use_style
from fogkit.publishing.claims import Comparison, claims_of, compare_claim, studies
from fogkit.publishing.results import Result

UNAVAILABLE = "This table cannot be made, because the results lack"
_MARKED_TABLE = re.compile(r"<!-- figures: ([a-z ]+) -->\n.*?<!-- /figures -->", re.DOTALL)
_SPEED_TABLES = ("ratios", "networks", "waiting", "paper hours")


def refresh_pages(root: Path) -> None:
    """Rewrite every marked table whose results are at hand, and the README's figure."""
    for path, text in stale_pages(root):
        write_text(path, text)
    notebook = root / "book/beyond/benchmark.ipynb"
    if not notebook.is_file():
        return
    for cell in json.loads(notebook.read_bytes())["cells"]:
        if "readme" in cell["metadata"].get("tags", []):
            with atomic_path(root / "book/_static/benchmark.png") as partial:
                partial.write_bytes(base64.b64decode(cell["outputs"][0]["data"]["image/png"]))


def stale_pages(root: Path) -> Iterator[tuple[Path, str]]:
    """Each page whose tables differ from the results, with its text as it should be.

    A table whose figures have vanished says so, in place of keeping the old ones.
    """
    macros = _table_macros(root)

    def remade(marked: re.Match[str]) -> str:
        name = marked[1]
        if name in _SPEED_TABLES and not (root / "benchmarks").is_dir():
            return marked[0]  # a copy of the book comes without the benchmarks
        try:
            table = getattr(macros, name.replace(" ", "_"))()
        except FileNotFoundError as error:
            table = f"{UNAVAILABLE} {Path(error.filename).name}.\n"
        except KeyError as error:
            table = f"{UNAVAILABLE} {error}.\n"
        return f"<!-- figures: {name} -->\n\n{table}\n<!-- /figures -->"

    for path in [*root.glob("README.md"), *sorted((root / "book").rglob("*.md"))]:
        text = path.read_text("utf-8")
        fresh_text = _MARKED_TABLE.sub(remade, text)
        if fresh_text != text:
            yield path, fresh_text


def recorded_claims(root: Path, study: str) -> Iterator[tuple[Comparison, str, str]]:
    """Each claim beside our recorded figures, the chapter that has them, and what differs."""
    for claim in claims_of(root, study):
        result = Result.model_validate_json(edition_path(root, claim["chapter"]).read_bytes())
        differs = claim["differs"].format(**result.metrics)
        yield compare_claim(claim, result), claim["chapter"], differs


def draw_scoreboard(root: Path, path: Path) -> None:
    """Save the picture of every study's claims."""
    rows = []
    for study, entry in studies(root).items():
        author = entry["title"].split()[0]
        for row, _, _ in recorded_claims(root, study):
            rows.append(row._replace(claim=f"{author}. {row.claim}"))
    with matplotlib.rc_context():
        use_style()
        plot_claims(pd.DataFrame(rows)).savefig(path, dpi=125)


class _MissingFigure(jinja2.Undefined):
    """Makes a template raise a ``KeyError`` for a missing name, as Python code does."""

    def __init__(self, *arguments: Any, name: str = "", **keywords: Any) -> None:
        raise KeyError(name)


def _table_macros(root: Path) -> Any:
    """The macros of ``page_tables.md.jinja``, which read the results under ``root``."""

    def result(chapter: str) -> dict[str, Any]:
        return json.loads((root / f"book/results/{chapter}.json").read_bytes())

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fogkit.editions", ""),
        undefined=_MissingFigure,
        trim_blocks=True,
    )
    environment.filters["shown"] = format
    environment.globals.update(
        registry=REGISTRY,
        result=result,
        claims=lambda study: recorded_claims(root, study),
        studies=lambda: studies(root),
        speeds=lambda: json.loads((root / "benchmarks/results.json").read_bytes()),
    )
    return environment.get_template("page_tables.md.jinja").module
