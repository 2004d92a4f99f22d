"""Estimating a share of time from a stratified random sample of spans, with an interval."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

# A sample's own spread can be far too small by luck, above all when it has met little freezing. So
# a span never counts for more than this many independent yes-or-no answers.
_MOST_WORTH = 2.0


class Share(NamedTuple):
    """A share from 0 to 1, with the ends of its 95% interval."""

    value: float
    low: float
    high: float


def draw_stratified(spans: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """The numbers of ``count`` spans, one from each equal part of ``range(spans)``.

    Every span has the same chance, also where the parts do not come out whole. A span on the border
    of two parts may then be drawn for either, but not for both (Deville's pivotal method).
    """
    if count >= spans:
        return np.arange(spans)
    if count <= 0:
        return np.empty(0, int)
    drawn, candidate, held = [], 0, 0  # chances are counted in units of 1 / spans
    for span, luck in enumerate(rng.random(spans).tolist()):
        together = held + count
        if together < spans:
            candidate = candidate if luck * together < held else span
            held = together
        else:
            keeps_place = luck * (2 * spans - together) < spans - count
            drawn.append(candidate if keeps_place else span)
            candidate = span if keeps_place else candidate
            held = together - spans
    return np.sort(np.array(drawn, int))


def estimate_share(
    frozen_s: ArrayLike, lengths_s: ArrayLike, total_s: float, as_if_s: float | None = None
) -> Share:
    """The frozen share of ``total_s``, from a sample's spans in their stratified order.

    The variance comes from the differences between neighbours in that order. It is turned into a
    number of independent answers for a Jeffreys interval, which has an upper end above zero even if
    no freezing was seen. With ``as_if_s``, it is the interval to expect from so much reviewing.
    """
    frozen_s, lengths_s = np.asarray(frozen_s, float), np.asarray(lengths_s, float)
    count, seen_s = len(frozen_s), lengths_s.sum()
    if not count:
        return Share(np.nan, 0.0, 1.0)
    share = float(frozen_s.sum() / seen_s)
    reviewed_s = max(as_if_s or 0, seen_s)
    unseen = 1 - reviewed_s / total_s
    if unseen < 1e-6:
        return Share(share, share, share)

    worth = 1.0
    if count > 2 and 0 < share < 1:
        surplus = (frozen_s - share * lengths_s) / lengths_s.mean()
        variance = np.mean(np.diff(surplus) ** 2) / 2
        worth = share * (1 - share) / max(variance, share * (1 - share) / _MOST_WORTH)
    answers = worth * count * (reviewed_s / seen_s) / unseen
    low, high = betaincinv(share * answers + 0.5, (1 - share) * answers + 0.5, [0.025, 0.975])
    # One span may have met a rare thing by luck, so it cannot show how common that thing is.
    if np.count_nonzero(frozen_s) <= 1:
        low = 0
    if np.count_nonzero(frozen_s < lengths_s) <= 1:
        high = 1
    # Whatever the rest holds, the reviewed time itself is known.
    least = share * (1 - unseen)
    return Share(
        share, float(np.clip(low, least, share)), float(np.clip(high, share, least + unseen))
    )
