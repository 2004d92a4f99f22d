"""A chapter's conclusions beside its recorded result, for the tests in tests/book/conclusions."""

import re
from types import SimpleNamespace

import nbformat
import pandas as pd
from bs4 import BeautifulSoup

from fogkit.editions.sources import chapter_scripts, edition_path, read_script
from fogkit.files import bundle_root
from fogkit.publishing import read_result
from fogkit.publishing.claims import compare_run

MEASURED_FIGURE = re.compile(r"\d+\.\d+|\d+%|\d+,\d{3}")


def plain(markdown):
    """The words of some Markdown, without emphasis, links, roles or line breaks."""
    text = re.sub(r"\{term\}`([^`<]+?)\s*(<[^`]*>)?`", r"\1", markdown)
    text = re.sub(r"\[([^\]]*)\]\([^)]*\)", r"\1", text)
    return " ".join(text.replace("*", "").split())


class Prose:
    """Paragraphs, each of which has to be accounted for by the end of a ``with`` block."""

    def __init__(self, markdown):
        parts = re.split(r"\n\s*\n|\n(?=- )", markdown)
        self.paragraphs = [plain(part) for part in parts if part.strip() and part[0] != "#"]
        self.unheld = list(self.paragraphs)

    def says(self, words, holds=None):
        """The prose has these words, and they are true. Words without a figure need a condition."""
        assert holds is not None or re.search(r"\d", words), f"nothing tests {words!r}"
        assert holds is None or holds, f"this is not true of the recorded result: {words!r}"
        self._account_for(words)

    def background(self, words):
        """These words state no result: they are a fact of the paper, the data or the method."""
        self._account_for(words)

    def _account_for(self, words):
        assert any(words in text for text in self.paragraphs), f"the page does not say {words!r}"
        self.unheld = [text.replace(words, "…") for text in self.unheld]

    def __enter__(self):
        return self

    def __exit__(self, error_type, *_):
        if error_type is None:
            for whole, rest in zip(self.paragraphs, self.unheld):
                assert rest != whole, f"no test holds this paragraph: {whole}"
                assert not MEASURED_FIGURE.search(rest), f"no test holds a figure in: {rest}"


class RecordedPage(Prose):
    """The cells tagged ``our-data``, with the edition's metrics ``m`` and its outputs."""

    def __init__(self, chapter):
        script = chapter_scripts(bundle_root())[chapter]
        cells = [c for c in read_script(script).cells if "our-data" in c.metadata.get("tags", [])]
        super().__init__("\n\n".join(cell.source for cell in cells))
        self.result = read_result(edition_path(bundle_root(), chapter))
        self.m = SimpleNamespace(**self.result.metrics)
        self.labels = {row.claim: row.label for row in compare_run(bundle_root(), self.result)}
        recorded = nbformat.read(script.with_suffix(".ipynb"), 4).cells
        self._outputs = [o.get("data", {}) for c in recorded for o in c.get("outputs", [])]

    def low(self, metric):
        return self.result.intervals[metric][0]

    def high(self, metric):
        return self.result.intervals[metric][1]

    def said(self, pattern):
        """The figures that stand for each ``#`` of ``pattern`` in what the edition printed."""
        text = plain(" ".join(output.get("text/markdown", "") for output in self._outputs))
        match = re.search(re.escape(pattern).replace(r"\#", r"([-+]?\d[\d,]*(?:\.\d+)?)"), text)
        assert match, f"the edition did not print {pattern!r}"
        figures = [float(figure.replace(",", "")) for figure in match.groups()]
        return figures[0] if len(figures) == 1 else figures

    def table(self, *headings):
        """The first recorded table with these headings. Several levels are joined by " / "."""
        for output in self._outputs:
            table = BeautifulSoup(output.get("text/html", ""), "html.parser").table
            if table and set(headings) <= {cell.get_text() for cell in table("th")}:
                return _as_frame(table)
        raise AssertionError(f"the edition has no table with {headings}")


def values(table):
    """The figures of a table, without their intervals."""
    return table.map(lambda cell: float(str(cell).split()[0]))


def _as_frame(table):
    grid = {}
    rows = table("tr")
    for top, row in enumerate(rows):
        for cell in row(["th", "td"]):
            left = min(set(range(len(grid) + 1)) - {x for y, x in grid if y == top})
            for y in range(top, top + int(cell.get("rowspan", 1))):
                for x in range(left, left + int(cell.get("colspan", 1))):
                    grid[y, x] = cell.get_text()
    cells = pd.Series(grid).unstack()
    header, stub = len(table.thead("tr")), cells.shape[1] - len(rows[-1]("td"))
    frame = cells.iloc[header:, stub:].map(_as_number)
    frame.index = cells.iloc[header:, :stub].apply(" / ".join, axis=1)
    frame.columns = cells.iloc[:header, stub:].apply(lambda names: " / ".join(filter(None, names)))
    return frame


def _as_number(text):
    try:
        return float(text.replace(",", "").replace("–", "nan"))
    except ValueError:
        return text
