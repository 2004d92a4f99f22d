"""A folder of many files gives the same answers as comparing each with each would."""

import itertools

import numpy as np
from exports import frame
from hypothesis import given
from hypothesis import strategies as st

from fogkit.io import Survey
from fogkit.io.drafting.files import _pairs_that_only_add_words
from fogkit.io.sources import FileTree, SourceFile
from fogkit.io.text import delimited


@given(st.lists(st.sets(st.sampled_from("abcde")), max_size=8))
def test_the_index_of_words_finds_every_pair(sets):
    words = {f"path{number}": letters for number, letters in enumerate(sets)}
    pairs = itertools.combinations(words, 2)
    expected = [(a, b) for a, b in pairs if words[a] <= words[b] or words[b] <= words[a]]
    assert _pairs_that_only_add_words(words) == expected


def test_a_short_file_is_parsed_once_and_can_be_read_again(tmp_path, monkeypatch):
    for name in ("P01_walk.csv", "P02_walk.csv"):
        frame().to_csv(tmp_path / name, index=False)
    parsed, parse = [], delimited.csv.read_csv

    def counted(*arguments):
        parsed.append(arguments)
        return parse(*arguments)

    monkeypatch.setattr(delimited.csv, "read_csv", counted)
    with Survey(tmp_path) as survey:
        first = [trial.recordings()[0].signals for trial in survey.trials()]
        assert len(parsed) == 2
        again = [trial.recordings()[0].signals for trial in survey.trials()]
    np.testing.assert_array_equal(first, again)


def test_a_file_that_appears_later_is_found_in_any_letter_case(tmp_path):
    recording = SourceFile(tmp_path / "walk.csv")
    with FileTree(tmp_path):
        assert recording.relative("walk_labels.csv") is None
    (tmp_path / "Walk_Labels.CSV").touch()
    with FileTree(tmp_path):
        assert recording.relative("walk_labels.csv").name.lower() == "walk_labels.csv"
