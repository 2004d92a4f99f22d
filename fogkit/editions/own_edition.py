"""A site of a user's runs alone: its contents, and a scoreboard of their figures beside ours."""

import posixpath
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import yaml

from fogkit.editions.checks import shown_figure
from fogkit.editions.page_tables import claims_of, judge_claim, markdown_table
from fogkit.editions.sources import edition_path
from fogkit.files import write_text
from fogkit.publishing.display import literal
from fogkit.publishing.results import Result, read_result

_REFERENCE = ("book/glossary", "book/bibliography")
_LINK = re.compile(r"\[([^\[\]]*)\]\(([^():#]+)\.(?:md|ipynb)(?:#[^()]*)?\)")
_OPENING = """# Your edition

These are the chapters that you ran, and your figures beside those of the recorded book. Brackets
hold 95% intervals. A verdict sets your as-published figure against the paper's, by the rule of the
book's scoreboard. The chapters' prose was written for the book's data, so go by their numbers.
"""


def write_front_matter(root: Path, source: Path, runs: Path, pages: Mapping[str, str]) -> None:
    """Replace the contents and the front page in ``source``. ``pages`` are by chapter."""
    files = [{"file": page} for page in (*pages.values(), *_REFERENCE)]
    contents = {"format": "jb-book", "root": "book/index", "chapters": files}
    write_text(source / "_toc.yml", yaml.safe_dump(contents))
    sections = [
        _section(root, page, read_result(runs / f"{name}.json")) for name, page in pages.items()
    ]
    write_text(source / "book" / "index.md", "\n".join([_OPENING, *sections]))


def unlink_absent_pages(notebook: Any, page: str, present: Collection[str]) -> None:
    """Leave the words of each link to a page that this site lacks."""

    def kept(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), link[2]))
        return link[0] if target in (*present, *_REFERENCE) else link[1]

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _LINK.sub(kept, cell.source)
        for forms in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/markdown" in forms:
                forms["text/markdown"] = _LINK.sub(kept, forms["text/markdown"])


def _section(root: Path, page: str, yours: Result) -> str:
    path = edition_path(root, yours.chapter)
    ours = read_result(path) if path.is_file() else None
    facts = f"You ran it on {literal(yours.dataset)}, in the profile `{yours.profile}`."
    if ours:
        facts += f" Ours is on {ours.dataset}."
    if yours.simulated:
        facts += " **Your data are SIMULATED**, and support no claim about patients."
    if yours.profile == "quick":
        facts += " **That profile trains only a token amount**, so its figures say little."
    heading = f"## [{yours.chapter}]({page.removeprefix('book/')}.ipynb)\n\n{facts}\n"
    # A claim with data of its own is measured on a second dataset, and not on the user's.
    claims = [
        c for c in claims_of(root, yours.chapter) if c["on_main_data"] and "untestable" not in c
    ]
    if claims and ours:
        header = ["claim", "your verdict", "yours, as published", "yours, leak-free", "paper"]
        rows = [_row(claim, yours, ours) for claim in claims]
        return f"{heading}\n{markdown_table([*header, 'ours, as published', 'our verdict'], rows)}"
    recorded = ours.metrics if ours else {}
    rows = [
        [f"`{k}`", shown_figure(v), shown_figure(recorded.get(k))] for k, v in yours.metrics.items()
    ]
    return f"{heading}\n{markdown_table(['figure', 'yours', 'ours'], rows)}"


def _row(claim: dict[str, Any], yours: Result, ours: Result) -> list[str]:
    by_us = judge_claim(claim, ours.model_dump())
    paper, our_figure, _ = by_us["figures"]
    same_data = claim["same_data"] and yours.dataset == ours.dataset
    try:
        by_you = judge_claim(claim | {"same_data": same_data}, yours.model_dump())
    except KeyError:  # too few people give no interval, and a short run leaves some figures out
        figures = [
            shown_figure(yours.metrics.get(claim.get(k, ""))) for k in ("published", "leak_free")
        ]
        by_you = {"figures": [paper, *figures], "verdict": "not measured with an interval"}
    verdict = "SIMULATED: " * yours.simulated + by_you["verdict"]
    return [claim["claim"], verdict, *by_you["figures"][1:], paper, our_figure, by_us["verdict"]]
