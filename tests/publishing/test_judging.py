"""The verdict rule, on worked cases and on every claim of the book."""

import pytest

from fogkit.files import bundle_root
from fogkit.publishing import read_result
from fogkit.publishing.claims import claims_of, judge_claim, studies
from fogkit.publishing.judging import HOLDS, bar_for, verdict

ROOT = bundle_root()
CLAIMS = [c for name in studies(ROOT) for c in claims_of(ROOT, name) if "untestable" not in c]
each_claim = pytest.mark.parametrize("claim", CLAIMS, ids=lambda c: f"{c['chapter']} {c['anchor']}")


def test_the_margin_is_five_points_but_never_over_half_way_to_a_guess():
    assert bar_for(0.9, guess=0.5) == pytest.approx(0.85)
    assert bar_for(0.04, guess=0) == pytest.approx(0.02)
    assert bar_for(0.4, guess=0.6) == 0.4
    assert bar_for(0.96, guess=0, paper_low=0.79) == 0.79


@pytest.mark.parametrize(
    ("ours", "own_data", "other_data", "short_of_training"),
    [
        ((0.86, 0.70, 0.95), "reproduced", "replicated on other data", "reproduced"),
        ((0.86, 0.45, 0.99), "inconclusive", "inconclusive", "inconclusive"),
        ((0.84, 0.80, 0.88), "inconclusive", "inconclusive", "inconclusive"),
        ((0.80, 0.76, 0.84), "not reproduced", "lower on other data", "not reached at this budget"),
    ],
)
def test_a_figure_is_judged_against_0_85_and_a_guess(ours, own_data, other_data, short_of_training):
    assert verdict(ours, 0.85, 0.5, same_data=True) == own_data
    assert verdict(ours, 0.85, 0.5, same_data=False) == other_data
    assert verdict(ours, 0.85, 0.5, same_data=True, trains_less=True) == short_of_training


def recorded(claim):
    return read_result(ROOT / f"book/results/{claim['chapter']}.json").model_dump()


def verdict_on(claim, value, low, high):
    """The verdict if the recorded result had this figure in place of its own."""
    result, name = recorded(claim), claim["published"]
    result["metrics"][name] = value
    result["intervals"][name] = result["seed_intervals"][name] = low, high
    return judge_claim(claim, result).verdict


@each_claim
def test_a_papers_own_result_passes(claim):
    """With the paper's interval, or else one that reaches 0.15 down, or half way to zero."""
    reported, guess = claim["reported"], claim.get("guess")
    if guess == "lead_of_silence":  # on the paper's data that guess leads by nothing
        claim = claim | {"guess": 0}
    reach = min(0.15, reported / 2) if not isinstance(guess, str) else 0.05
    low = claim["reported_low"] or reported - reach
    assert verdict_on(claim, reported, low, reported + reach) in HOLDS


@each_claim
@pytest.mark.parametrize("reach", [0.001, 0.05, 0.5])
def test_a_guess_fails_however_wide_its_interval(claim, reach):
    guess = claim.get("guess", 0.5 if "auroc" in claim["published"] else 0)
    guess = recorded(claim)["metrics"][guess] if isinstance(guess, str) else guess
    assert verdict_on(claim, guess, guess - reach, guess + reach) not in HOLDS


def test_seeds_decide_on_the_papers_own_data_and_people_on_any_other():
    claim = next(claims_of(ROOT, "borzi2025"))
    result = recorded(claim)
    result["metrics"]["auroc_pooled"] = 0.9
    result["seed_intervals"]["auroc_pooled"] = 0.89, 0.91
    result["intervals"]["auroc_pooled"] = 0.8, 0.95
    assert judge_claim(claim, result)[:3] == ("not reproduced", "0.966", "0.900 (0.890 to 0.910)")
    on_other_data = judge_claim(claim, result | {"dataset": "mine"})
    assert (on_other_data.verdict, on_other_data.over) == ("inconclusive", "people")
    assert (
        judge_claim(claim, result | {"seed_intervals": {}}).verdict == "not judged: too few seeds"
    )
