"""The line at the foot of each page that says where the syllabus's short path goes next."""

import re
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from fogkit.editions.side_pages import SUFFIX

_ROW = re.compile(r"^\| \[(.+)\]\((\S+)\.(?:md|ipynb)\) \|[^|]*\|([^|]*)\|", re.MULTILINE)


class Stop(NamedTuple):
    title: str
    page: str
    is_on_short_path: bool


def next_stop(syllabus: str, page: str) -> tuple[str, Stop | None]:
    """The words to show on ``page``, and the row of the syllabus's table that they lead to."""
    stops = [Stop(t, f"book/{p}", mark.strip() == "yes") for t, p, mark in _ROW.findall(syllabus)]
    pages = [stop.page for stop in stops]
    page = page.removesuffix(SUFFIX)
    later = stops[pages.index(page) + 1 :] if page in pages else stops
    following = next((stop for stop in later if stop.is_on_short_path), None)
    if following is None:
        last = [stop for stop in stops if stop.is_on_short_path][-1:]
        return ("The short path ends with", last[0]) if last else ("", None)
    return "The short path " + ("goes on with" if page in pages else "starts with"), following


def add_foot(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """For Sphinx's ``html-page-context``. A site without the syllabus has no such line."""
    if tree is None or "book/syllabus" not in app.env.found_docs:
        return
    words, stop = next_stop(Path(app.srcdir, "book/syllabus.md").read_text("utf-8"), page)
    if stop is not None and stop.page == page:
        words = "The short path ends here."
    elif stop is not None:
        words += f' <a href="{context["pathto"](stop.page)}">{escape(stop.title)}</a>.'
    context["body"] += f'<p class="short-path">{words}</p>'
