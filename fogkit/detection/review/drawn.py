"""Finding the drawn span that an answer is about."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fogkit.errors import DataError

ROUNDING_S = 0.051  # a spreadsheet may show, and so save, only one decimal


class Answer(NamedTuple):
    """The frozen seconds of one ``row`` of the span table. ``where`` points a message to it.

    ``marks`` has the start and stop of each freeze in the span, if the rater gave those.
    """

    row: int
    frozen_s: float
    where: str
    marks: list[tuple[float, float]] | None = None


def answer_to(
    candidates: pd.DataFrame, start_s: float, stop_s: float, frozen_s: float, where: str
) -> Answer:
    """The answer for the one span among ``candidates`` that has these times."""
    starts_there = np.abs(candidates.start_s.to_numpy() - start_s) <= ROUNDING_S
    stops_there = np.abs(candidates.stop_s.to_numpy() - stop_s) <= ROUNDING_S
    matching = candidates[starts_there & stops_there]
    if len(matching) != 1:
        raise DataError(
            f"{where}: no span from {start_s:g} to {stop_s:g} s was drawn in that recording. Only "
            "the drawn spans can count, so leave their names and times as they were"
        )
    length_s = float(matching.stop_s.iloc[0] - matching.start_s.iloc[0])
    if not 0 <= frozen_s <= length_s + ROUNDING_S:
        raise DataError(
            f"{where}: frozen_s is {frozen_s:g}, but must lie between 0 and {length_s:g}"
        )
    return Answer(int(matching.index[0]), min(frozen_s, length_s), where)
