"""A stricter rule than the scoreboard's, for programs that call it: the whole interval must pass.

The book itself judges by :mod:`fogkit.publishing.judging`.
"""

SHORTFALL = 0.05  # by which a score may miss the paper's and still hold
INCONCLUSIVE = "inconclusive"


def score_verdict(paper: float, low: float, high: float, same_data: bool) -> str:
    """Judge a score by whether its whole interval is above or below the paper's, less a margin."""
    bar = paper - SHORTFALL
    if low >= bar:
        return _holds(same_data)
    if high < bar:
        return "not reproduced" if same_data else "lower on other data"
    return INCONCLUSIVE


def lead_verdict(paper: float, low: float, high: float, same_data: bool) -> str:
    """Judge one method's lead over another against zero, and against half of the paper's lead."""
    under_half = high < paper / 2
    if low > 0:
        return "a smaller lead" if under_half else _holds(same_data)
    if under_half:
        return "not reproduced" if same_data else "no such lead on other data"
    return INCONCLUSIVE


def _holds(same_data: bool) -> str:
    return "reproduced" if same_data else "replicated on other data"
