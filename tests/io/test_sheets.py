"""A short table reads the same whatever divides its cells."""

import csv
import itertools

import pytest

from fogkit.io.sources import SourceFile
from fogkit.io.text.sheets import read_sheet_with

TITLES = ["", "FOG labels\n", "Labels, by rater A; checked\n"]
NOTES = ["turn", "turn; left", "turn, left", 'the "narrow" door\'s sill']


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
def test_no_title_note_or_decimal_comma_is_taken_for_the_separator(separator, tmp_path):
    path = tmp_path / "labels.csv"
    signs = "." if separator == "," else ".,"
    for title, note, sign, count in itertools.product(TITLES, NOTES, signs, [1, 2, 8]):
        rows = [[f"{i}{sign}5", f"{i + 1}{sign}25", note] for i in range(count)]
        with path.open("w", encoding="utf-8", newline="") as file:
            file.write(title)
            csv.writer(file, delimiter=separator).writerows([["start", "stop", "note"], *rows])

        table = read_sheet_with(SourceFile(path), "start")
        assert table.numbers("stop").tolist() == [i + 1.25 for i in range(count)]
        assert set(table.text("note")) == {note}
