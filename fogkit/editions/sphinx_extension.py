"""A Sphinx extension for the site: its figures, citations, API pages and short path."""

import enum
import inspect
import re
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

# A row of the syllabus's table: a page's title, its path, and whether it is on the short path.
_SYLLABUS_ROW = re.compile(r"^\| \[(.+)\]\((\S+)\.(?:md|ipynb)\) \|[^|]*\|([^|]*)\|", re.MULTILINE)


def _round_brackets() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ", sep2="; ", last_sep="; ")


@dataclass
class RoundAuthorYear(AuthorYearReferenceStyle):
    """Cites as "Hart (2023)" and "(Hart, 2023)". The built-in style has square brackets."""

    bracket_textual: BracketStyle = field(default_factory=_round_brackets)
    bracket_parenthetical: BracketStyle = field(default_factory=_round_brackets)


class ArrangeOutputs(SphinxTransform):
    """Makes each picture a captioned figure, and pairs a cell tagged ``beside`` with the next."""

    default_priority = 205  # just before Sphinx gives captioned figures their numbers

    def apply(self) -> None:
        for box in list(self.document.findall(nodes.container)):
            if box.get("nb_element") == "mime_bundle":
                _caption(box)
            elif "tag_beside" in box["classes"]:
                _pair_with_next(box)


def _caption(output: nodes.container) -> None:
    """An output holds one child for each of its forms. A picture's plain text is its caption."""
    forms = {child["mime_type"]: child for child in output.children}
    if "image/png" in forms and "text/plain" in forms:
        figure = nodes.figure()
        output.replace_self(figure)
        if "text/html" in forms:  # a movable figure: Sphinx would keep only one of its two forms
            output.remove(forms["text/html"])
            output["classes"].append("still")
            figure += nodes.raw("", forms["text/html"].astext(), format="html")
        figure += [output, nodes.caption(text=forms["text/plain"].astext())]


def _pair_with_next(cell: nodes.container) -> None:
    following = cell.next_node(descend=False, siblings=True)
    if following is not None and "tag_source" in following["classes"]:
        # The theme moves the page's contents aside for what is full-width, or they would cover it.
        pair = nodes.container(classes=["beside", "full-width"])
        cell.parent.remove(following)
        cell.parent[cell.parent.index(cell)] = pair
        pair += [cell, following]


def _add_scripts(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """The drawing library is large, so only a page with a movable figure loads it."""
    if 'class="movable"' in context.get("body", ""):
        app.add_js_file("vega.js")
        app.add_js_file("movable.js")


def _add_short_path(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """End a page with a line that says where the syllabus's short path goes next."""
    if tree is None or "book/syllabus" not in app.env.found_docs:
        return
    rows = _SYLLABUS_ROW.findall(Path(app.srcdir, "book/syllabus.md").read_text("utf-8"))
    titles = {f"book/{path}": title for title, path, _ in rows}
    pages = list(titles)
    short_path = [f"book/{path}" for _, path, mark in rows if mark.strip() == "yes"]
    if not short_path:
        return
    # A side notebook is named after its study, as borzi2025_ablations is.
    main_page = page if page in pages else page.partition("_")[0]
    if main_page not in pages:
        words, stop = "starts with", short_path[0]
    elif ahead := [later for later in short_path if pages.index(later) > pages.index(main_page)]:
        words, stop = "goes on with", ahead[0]
    else:
        words, stop = "ends with", short_path[-1]
    link = f'<a href="{context["pathto"](stop)}">{escape(titles[stop])}</a>'
    ending = "ends here" if stop == page else f"{words} {link}"
    context["body"] += f'<p class="short-path">The short path {ending}.</p>'


def _skip_member(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool:
    """Leave out a class's fields, which its signature lists already."""
    is_tuple_field = (getattr(member, "__doc__", None) or "").startswith("Alias for field number")
    # A setting whose default is a function would pass for a method, but has another name.
    is_default = what == "class" and inspect.isfunction(member) and member.__name__ != name
    return skip or is_tuple_field or is_default


def _plain_signature(
    app: Any, what: str, name: str, member: Any, options: Any, signature: str | None, returns: Any
) -> tuple[str | None, Any]:
    """Show a default that is a function or an object as dots, and drop private arguments."""
    if signature is None or isinstance(member, enum.EnumMeta):
        return "", returns
    signature = re.sub(r"=<[^,]*>", "=...", signature)
    signature = re.sub(r"=([A-Z]\w+)\([^()]*\)", r"=\1(...)", signature)
    return re.sub(r", _\w+=\w+", "", signature).replace(", *)", ")"), returns


def setup(app: Any) -> dict[str, bool]:
    register_plugin("sphinxcontrib.bibtex.style.referencing", "round_author_year", RoundAuthorYear)
    app.add_transform(ArrangeOutputs)
    app.add_js_file("reading.js")
    app.connect("html-page-context", _add_scripts)
    app.connect("html-page-context", _add_short_path)
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-skip-member", _skip_member)
    app.connect("autodoc-process-signature", _plain_signature)
    return {"parallel_read_safe": True}
