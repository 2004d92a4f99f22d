import nbformat
import numpy as np
import pytest

from fogkit.editions.sources import chapter_scripts
from fogkit.files import bundle_root
from fogkit.publishing import Exercise


@pytest.fixture
def doubling():
    exercise = Exercise()
    exercise.expect(np.array([2.0, 2.0]), gives=[4, 4])
    exercise.expect(np.array([1 / 3]), gives=[0.667])
    return exercise


@pytest.fixture
def said(monkeypatch):
    sentences = []
    monkeypatch.setattr("fogkit.publishing.exercise.say", sentences.append)
    return sentences


def test_a_right_answer_passes_twice_even_if_it_changes_its_argument(doubling, said):
    def double(x):
        x *= 2
        return x

    doubling.check(double)
    doubling.check(double)
    assert said == ["Correct: `double` passes every case."] * 2


@pytest.mark.parametrize(
    ("attempt", "case"),
    [(np.square, 2), (lambda x: 4, 1), (lambda x: "four", 1), (lambda x: x * np.nan, 1)],
)
def test_a_wrong_value_shape_or_type_names_its_case(doubling, attempt, case):
    with pytest.raises(AssertionError, match=f"in case {case}, .* it should give"):
        doubling.check(attempt)


def test_an_unwritten_answer_is_neither_right_nor_an_error(doubling, said):
    doubling.check(lambda x: None)
    assert said[0].startswith("Not answered yet")
    with pytest.raises(ValueError, match="no cases"):
        Exercise().check(abs)


@pytest.mark.parametrize("script", chapter_scripts(bundle_root()).values(), ids=lambda s: s.stem)
def test_in_the_edition_each_exercise_is_open_and_its_solution_passes(script):
    cells = nbformat.read(script.with_suffix(".ipynb"), 4).cells
    for cell, following in zip(cells, cells[1:]):
        if "exercise" in cell.metadata.get("tags", []):
            assert cell.outputs[-1].data["text/markdown"].startswith("Not answered yet")
            assert "solution" in following.metadata.tags
            assert "Correct: " in str(following.outputs)
