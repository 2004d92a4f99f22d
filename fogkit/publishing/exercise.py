"""Exercises that ask the reader for a function, and check it on worked cases."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from fogkit.publishing.display import say


class Exercise:
    """Some cases with known answers, on which to try a reader's function."""

    def __init__(self) -> None:
        self._cases: list[tuple[tuple[Any, ...], Any]] = []

    def expect(self, *arguments: Any, gives: Any) -> None:
        """Add a case. Numbers may differ from ``gives`` by a thousandth, to allow for rounding."""
        self._cases.append((arguments, gives))

    def check(self, function: Callable[..., Any]) -> None:
        """Say that ``function`` is right, or raise an ``AssertionError`` with a case that it fails.

        A function that returns nothing has not been written yet, which is no error.
        """
        if not self._cases:
            raise ValueError("the exercise has no cases; add some with expect()")
        # The arguments are copied, so that an attempt which changes them cannot spoil the next.
        answers = [function(*copy.deepcopy(arguments)) for arguments, _ in self._cases]
        if all(answer is None for answer in answers):
            say(f"Not answered yet: `{function.__name__}` returns nothing.")
            return
        for number, ((_, expected), answer) in enumerate(zip(self._cases, answers), 1):
            if not _agrees(answer, expected):
                fault = f"{function.__name__} gives {answer}, but it should give {expected}"
                raise AssertionError(f"in case {number}, {fault}")
        say(f"Correct: `{function.__name__}` passes every case.")


def _agrees(answer: Any, expected: Any) -> bool:
    try:
        answer, expected = np.asarray(answer, dtype=float), np.asarray(expected, dtype=float)
    except (TypeError, ValueError):  # the answer is not made of numbers
        return False
    return answer.shape == expected.shape and np.allclose(answer, expected, rtol=0, atol=1e-3)
