"""How cells become a page, tried on a book of one small chapter."""

import base64
import io
import re
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from fogkit.editions.site import build_site
from fogkit.files import bundle_root
from fogkit.plots import plot_architecture

TOC = """format: jb-book
root: book/index
chapters: [{file: book/page}, {file: book/glossary}, {file: book/bibliography}]
"""


def picture(caption):
    drawn = io.BytesIO()
    plot_architecture([("window", "64 × 4"), ("mean", "4")], upright=True).savefig(drawn, dpi=125)
    data = {"image/png": base64.b64encode(drawn.getvalue()).decode(), "text/plain": caption}
    return new_output("display_data", data, metadata={"image/png": {"alt": caption}})


def markdown(text):
    return new_output("display_data", {"text/markdown": text})


def cell(source, *outputs, tags=()):
    metadata = {"tags": list(tags)}
    return new_code_cell(source, execution_count=1, outputs=list(outputs), metadata=metadata)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    root = tmp_path_factory.mktemp("small")
    shutil.copytree(bundle_root() / "book/_static", root / "book/_static")
    for name in ("_config.yml", "book/references.bib", "book/glossary.md", "book/bibliography.md"):
        shutil.copy(bundle_root() / name, root / name)
    (root / "_toc.yml").write_text(TOC)
    (root / "book/index.md").write_text("# Front\n")
    (root / "book/page.py").touch()
    cells = [
        new_markdown_cell("# Page\n{cite:t}`hart2023` gives {term}`folds <fold>` {cite:p}`li2018`"),
        cell("fig = first()", markdown("Not a figure."), picture("Subject *1* & <2>.")),
        cell("guard()", tags=["bookkeeping"]),
        cell("report()", markdown("All the numbers."), tags=["bookkeeping", "folded"]),
        cell("fig = second()", picture("A network."), tags=["beside"]),
        cell("show_source(build)", markdown("```python\ndef built(): ...\n```")),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(
        new_notebook(cells=cells, metadata={"kernelspec": kernel}), root / "book/page.ipynb"
    )
    build_site(root, root / "html")
    return (root / "html/book/page.html").read_text("utf-8")


def words(html):
    return " ".join(re.sub(r"<[^>]*>", "", html).split())


def test_each_picture_is_a_numbered_figure_whose_caption_is_taken_literally(page):
    figures = re.findall(r"<figure.*?</figure>", page, re.DOTALL)
    assert [words(figure).rstrip("#") for figure in figures] == [
        "Fig. 1 Subject *1* &amp; &lt;2&gt;.",
        "Fig. 2 A network.",
    ]
    assert 'alt="A network."' in figures[1]


def test_bookkeeping_is_folded_and_displayed_source_hides_its_call(page):
    assert re.search(r"Show the bookkeeping.*?guard.*?</details>", page, re.DOTALL)
    assert "built" in page and "show_source" not in page
    assert re.search(r'class="beside [^>]*>\s*<div class="cell tag_beside', page)


def test_folded_code_and_its_folded_output_share_one_fold(page):
    (fold,) = [own for own in page.split("</details>") if "All the numbers" in own]
    assert re.search(r"Show the output.*report.*All the numbers", fold, re.DOTALL)


def test_citations_and_terms_are_links(page):
    assert "Hart (2023) gives folds (Li et al., 2018)" in words(page)
    assert 'href="glossary.html#term-Fold"' in page
