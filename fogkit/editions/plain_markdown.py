"""Making a notebook read well without the site, whose roles a notebook viewer cannot show."""

import re
from pathlib import Path
from typing import Any

import pybtex.database


def spell_out_roles(notebook: Any, root: Path) -> None:
    """Write the terms, the citations and the links to the site's other pages as plain words."""
    references = root / "book" / "references.bib"
    papers = pybtex.database.parse_file(references, "bibtex").entries if references.exists() else {}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _plain(cell.source, papers)


def _plain(text: str, papers: Any) -> str:
    def citation(role: re.Match[str]) -> str:
        cited = [papers[key.strip()] for key in role[2].split(",")]
        if role[1] == "t":
            return "; ".join(f"{_authors(paper)} ({paper.fields['year']})" for paper in cited)
        listed = "; ".join(f"{_authors(paper)}, {paper.fields['year']}" for paper in cited)
        return f"({listed})"

    text = re.sub(r"\{cite:([tp])\}`([^`]+)`", citation, text)
    text = re.sub(r"\{term\}`([^`<]+?)\s*(<[^`]*>)?`", r"**\1**", text)
    return re.sub(r"\[([^\]]+)\]\([^):]+\.md(#[^)]*)?\)", r"\1", text)


def _authors(paper: Any) -> str:
    surnames = [" ".join(person.last_names).strip("{}") for person in paper.persons["author"]]
    return f"{surnames[0]} et al." if len(surnames) > 2 else " and ".join(surnames)
