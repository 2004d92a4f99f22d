"""A short table reads the same whatever divides its cells."""

import csv
import itertools

import pytest

from fogkit.io.sources import SourceFile
from fogkit.io.text.sheets import read_sheet_with

TITLES = ["", "FOG labels\n", "Labels, by rater A; checked\n", "Study A, site 1, visit 2\n" * 3]
NOTES = ["turn", "turn; start", "turn, left, slow, at the door", 'the "narrow" door\'s sill']
HEADINGS = ["note", "notes; others, too", "note\non two lines"]


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
def test_no_title_note_or_decimal_comma_is_taken_for_the_separator(separator, tmp_path):
    path = tmp_path / "labels.csv"
    signs = "." if separator == "," else ".,"
    for title, heading, note, sign in itertools.product(TITLES, HEADINGS, NOTES, signs):
        rows = [[f"{i}{sign}5", f"{i + 1}{sign}25", note] for i in range(2)]
        path.unlink(missing_ok=True)
        with path.open("w", encoding="utf-8", newline="") as file:
            file.write(title)
            csv.writer(file, delimiter=separator).writerows([["start", "stop", heading], *rows])

        table = read_sheet_with(SourceFile(path), "start")
        assert table.numbers("stop").tolist() == [i + 1.25 for i in range(2)]
        assert set(table.text(heading)) == {note}
