"""A site of a user's runs alone: its contents, and a scoreboard of their figures beside ours."""

import posixpath
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from fogkit.editions.checks import shown_figure
from fogkit.editions.sources import edition_path
from fogkit.files import write_text
from fogkit.publishing.claims import compare_run
from fogkit.publishing.display import literal
from fogkit.publishing.results import read_result

_REFERENCE = ("book/glossary", "book/bibliography")
_LINK = re.compile(r"\[([^\[\]]*)\]\(([^():#]+)\.(?:md|ipynb)(?:#[^()]*)?\)")
_CLAIM_COLUMNS = ("claim", "paper", "yours, as published", "yours, leak-free", "your label", "ours")
_OPENING = """# Your edition

These are the chapters that you ran, and your figures beside those of the recorded book. Brackets
hold 95% intervals. A label sets your as-published figure against the paper's, by the rule of the
book's scoreboard.
"""


def write_front_matter(root: Path, source: Path, runs: Path, pages: Mapping[str, str]) -> None:
    """Replace the contents and the front page in ``source``. ``pages`` are by chapter."""
    files = [{"file": page} for page in (*pages.values(), *_REFERENCE)]
    contents = {"format": "jb-book", "root": "book/index", "chapters": files}
    write_text(source / "_toc.yml", yaml.safe_dump(contents))
    sections = [_section(root, page, runs / f"{name}.ipynb") for name, page in pages.items()]
    write_text(source / "book" / "index.md", "\n".join([_OPENING, *sections]))


def unlink_absent_pages(notebook: Any, page: str, present: Collection[str]) -> None:
    """Leave the words of each link to a page that this site lacks."""

    def kept(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), link[2]))
        return link[0] if target in (*present, *_REFERENCE) else link[1]

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _LINK.sub(kept, cell.source)
        for output in cell.get("outputs", []):
            forms = output.get("data", {})
            if "text/markdown" in forms:
                forms["text/markdown"] = _LINK.sub(kept, forms["text/markdown"])


def _section(root: Path, page: str, notebook: Path) -> str:
    yours = read_result(notebook.with_suffix(".json"))
    path = edition_path(root, yours.chapter)
    ours = read_result(path) if path.is_file() else None
    facts = f"You ran it on {literal(yours.dataset)}, in the profile `{yours.profile}`."
    if ours:
        facts += f" Ours is on {ours.dataset}."
    if yours.simulated:
        facts += " **Your data are SIMULATED**, and support no claim about patients."
    if yours.profile == "quick":
        facts += " **That profile trains only a token amount**, so its figures say little."
    link = page.removeprefix("book/")
    heading = f"## [{yours.chapter}]({link}.ipynb)\n\n{facts}\n"
    if ours and (your_claims := compare_run(root, yours)):
        rows = []
        for by_you, by_us in zip(your_claims, compare_run(root, ours)):
            your_cells = by_you.in_words().values()
            rows.append([by_you.claim, *your_cells, by_us.in_words()["here, as published"]])
        return f"{heading}\n{_markdown_table(_CLAIM_COLUMNS, rows)}"
    rows = []
    for name, value in yours.metrics.items():
        our_value = ours.metrics.get(name) if ours else None
        rows.append([f"`{name}`", shown_figure(value), shown_figure(our_value)])
    return f"{heading}\n{_markdown_table(['figure', 'yours', 'ours'], rows)}"


def _markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    rule = ["---" for _ in header]
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *rows])
