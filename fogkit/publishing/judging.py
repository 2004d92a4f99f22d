"""The scoreboard's rule: what our figure and its 95% interval say about a paper's claim."""

MARGIN = 0.05  # the most by which a figure may miss the paper's and still hold
HOLDS = ("reproduced", "replicated on other data")


def bar_for(paper: float, guess: float, paper_low: float | None = None) -> float:
    """What to reach: the low end of the paper's own interval, or else its figure less a margin.

    The margin never goes more than half way to what a guess would get. A guess leads by nothing, so
    a small lead has to reach half of the paper's.
    """
    if paper_low is not None:
        return paper_low
    return paper - min(MARGIN, max(paper - guess, 0) / 2)


def verdict(
    ours: tuple[float, float, float],
    bar: float,
    guess: float,
    same_data: bool,
    trains_less: bool = False,
) -> str:
    """Judge a score or a lead, which is given with the two ends of its interval."""
    value, low, high = ours
    if value >= bar and low > guess:
        return "reproduced" if same_data else "replicated on other data"
    if high >= bar:
        return "inconclusive"
    if trains_less:
        return "not reached at this budget"
    return "not reproduced" if same_data else "lower on other data"
