"""A site of a user's runs alone: its contents, and a scoreboard of their figures beside ours."""

import posixpath
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from fogkit.editions.checks import shown_figure
from fogkit.editions.page_tables import verdict_link
from fogkit.editions.sources import edition_path
from fogkit.files import write_text
from fogkit.publishing.claims import claims_of, judge_claim
from fogkit.publishing.display import literal
from fogkit.publishing.results import Result, read_result

_REFERENCE = ("book/glossary", "book/bibliography")
_LINK = re.compile(r"\[([^\[\]]*)\]\(([^():#]+)\.(?:md|ipynb)(?:#[^()]*)?\)")
_CLAIM_COLUMNS = (
    "claim",
    "your verdict",
    "yours, as published",
    "yours, leak-free",
    "paper",
    "ours, as published",
    "our verdict",
)
_OPENING = """# Your edition

These are the chapters that you ran, and your figures beside those of the recorded book. Brackets
hold 95% intervals. A verdict sets your as-published figure against the paper's, by the rule of the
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
    # A claim with data of its own is measured on a second dataset, and not on the user's.
    claims = [claim for claim in claims_of(root, yours.chapter) if claim["on_main_data"]]
    claims = [claim for claim in claims if "untestable" not in claim]
    if claims and ours:
        rows = [_claim_row(claim, link, notebook, yours, ours) for claim in claims]
        return f"{heading}\n{_markdown_table(_CLAIM_COLUMNS, rows)}"
    rows = []
    for name, value in yours.metrics.items():
        our_value = ours.metrics.get(name) if ours else None
        rows.append([f"`{name}`", shown_figure(value), shown_figure(our_value)])
    return f"{heading}\n{_markdown_table(['figure', 'yours', 'ours'], rows)}"


def _claim_row(
    claim: dict[str, Any], page: str, notebook: Path, yours: Result, ours: Result
) -> list[str]:
    by_us = judge_claim(claim, ours.model_dump())
    our_cells = [by_us.paper, by_us.ours, by_us.verdict]
    try:
        by_you = judge_claim(claim, yours.model_dump())
    except KeyError:  # a changed copy of the chapter may leave a figure out
        return [claim["claim"], "not measured", "–", "–", *our_cells]
    verdict = f"SIMULATED: {by_you.verdict}" if yours.simulated else by_you.verdict
    link = verdict_link(page, notebook, claim, verdict)
    return [claim["claim"], link, by_you.ours, by_you.leak_free, *our_cells]


def _markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    rule = ["---" for _ in header]
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *rows])
