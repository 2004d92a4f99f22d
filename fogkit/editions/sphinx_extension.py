"""A Sphinx extension for the site: numbered figures, drawings beside code, and citations."""

from dataclasses import dataclass, field
from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from fogkit.editions.api_pages import plain_signature, skip_member
from fogkit.editions.short_path import add_foot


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


def setup(app: Any) -> dict[str, bool]:
    register_plugin("sphinxcontrib.bibtex.style.referencing", "round_author_year", RoundAuthorYear)
    app.add_transform(ArrangeOutputs)
    app.add_js_file("reading.js")
    app.connect("html-page-context", _add_scripts)
    app.connect("html-page-context", add_foot)
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-skip-member", skip_member)
    app.connect("autodoc-process-signature", plain_signature)
    return {"parallel_read_safe": True}
