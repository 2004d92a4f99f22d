"""A study is one notebook, but two pages: its side experiments get a page of their own."""

import copy
from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from fogkit.files import write_text

SUFFIX = "_side"
_TAG = "side-page"
_LINK = "(#Side-experiments)"  # within the notebook, that leads to the heading


def split_off_side_page(notebook: Any, chapter: str) -> Any | None:
    """Move the cells from the one tagged ``side-page`` onwards into a new notebook."""
    tagged = [n for n, cell in enumerate(notebook.cells) if _TAG in cell.metadata.get("tags", [])]
    if not tagged:
        return None
    side = copy.copy(notebook)
    notebook.cells, side.cells = notebook.cells[: tagged[0]], notebook.cells[tagged[0] :]
    texts = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    for cell in texts:
        cell.source = cell.source.replace(_LINK, f"({chapter}{SUFFIX}.ipynb)")
    study = texts[0].source.removeprefix("# ").partition("\n")[0].partition(":")[0]
    opening = side.cells[0].source.partition("\n")[2]
    opening = opening.replace("main page", f"[main page]({chapter}.ipynb)", 1)
    side.cells[0].source = f"# {study}: side experiments\n{opening}"
    return side


def list_side_pages(contents: Path, pages: Collection[str]) -> None:
    """Enter the side page of each of ``pages`` under it, in a table of contents."""

    def enter(node: Any) -> None:
        for child in node.values() if isinstance(node, dict) else node:
            if isinstance(child, dict | list):
                enter(child)
        if isinstance(node, dict) and node.get("file") in pages:
            node["sections"] = [{"file": f"{node['file']}{SUFFIX}"}, *node.get("sections", [])]

    entries = yaml.safe_load(contents.read_bytes())
    enter(entries)
    write_text(contents, yaml.safe_dump(entries, sort_keys=False))
