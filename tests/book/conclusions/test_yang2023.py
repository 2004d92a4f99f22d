"""What Yang's study says of our data is true of its edition."""

import pytest
from recorded_page import RecordedPage

from fogkit.files import bundle_root
from fogkit.publishing.claims import claims_of


@pytest.fixture(scope="module")
def page():
    return RecordedPage("yang2023")


def icc_in_words(page, outcome):
    row = page.table("strength").loc[outcome]
    return f"{row['ours / ICC']:.2f} ({row['ours / low']:.2f} to {row['ours / high']:.2f})"


def lead_in_words(page):
    row = page.table("TCN minus").loc["reward / scalogram CNN"]
    return f"{row.difference:+.3f} ({row.low:+.3f} to {row.high:+.3f})"


def hold_agreement(page):
    shares = page.table("share (%)")["share (%)"]
    page.says("Akinesia is far rarer here", shares.akinetic < page.said("and #% akinetic") / 3)
    page.says("nearly all the freezing here", shares.kinetic > 20 * shares.akinetic)
    kinetic, akinetic = page.said("It finds #% of the kinetic time and #% of the akinetic")
    page.says("It never finds akinesia", akinetic == 0)
    page.says("So it detects freezing, but it finds no akinesia", kinetic > 50 and akinetic == 0)

    icc = page.table("strength")
    low, high = icc["ours / low"], icc["ours / high"]
    page.says(f"ICC with the experts is {page.m.icc_percent_frozen:.2f}")
    page.says("strongly on how long people freeze", low["%TF"] >= 0.8)
    page.says("less well on how often", low["#FOG"] > 0 and high["#FOG"] < 0.8)
    page.says("no agreement at all", icc["ours / ICC"]["%TF-A"] == 0)
    for kind, outcome in {"trembling": "%TF-T", "akinesia": "%TF-A"}.items():
        theirs = icc["paper / ICC"][outcome]
        page.says(f"{kind} is {icc_in_words(page, outcome)}, against the paper's {theirs:.2f}")
    page.background("with 95% intervals over people")

    lower, upper, median = page.said("are # and # points, while the median person is frozen for #%")
    ranks_well = page.said("the experts and the TCN is #") > 0.7
    errs_widely = min(-lower, upper) > median
    page.says(f"limits of agreement are {lower:+.0f} and {upper:+.0f} points")
    page.says("to rank a cohort, but not to measure one patient", ranks_well and errs_widely)
    page.says("The model can rank a cohort", ranks_well)
    page.says("its error can be larger than what is being measured", errs_widely)


def hold_rivals(page):
    m, f1, tests = page.m, page.table("reward (as published)"), page.table("TCN minus")
    ours, theirs = f1["reward (as published) / total"], f1["Table II / total"]
    page.says(
        "second-best model, the scalogram CNN, could be luck",
        list(ours.nlargest(2).index) == ["TCN", "scalogram CNN"]
        and tests.low["reward / scalogram CNN"] < 0,
    )
    their_lead = theirs["TCN"] - theirs["scalogram CNN"]
    page.says(f"scalogram CNN is {lead_in_words(page)}, against the paper's {their_lead:+.2f}")

    lead = m.lead_over_xgboost_rewarded
    page.says(f"over XGBoost is {lead:+.3f}")
    page.says(f"Without that reward it is {m.lead_over_xgboost:+.3f}")
    page.says("is larger than the paper's", lead > theirs["TCN"] - theirs["XGBoost"])
    page.says(
        "its interval includes what silence earns",
        page.low("lead_over_xgboost_rewarded") <= m.lead_of_silence < lead,
    )
    page.says(
        "leads by staying silent, and not by finding more",
        m.lead_from_silence > 0.8 * lead and page.low("lead_over_xgboost") <= 0,
    )
    skip = tests.filter(like="skip", axis=0)
    beaten = skip.index[(skip["adjusted p"] < 0.05) & (skip.difference > 0)]
    page.says("the raw CNN is the only rival", list(beaten) == ["skip / raw CNN"])


def hold_refinement(page):
    m = page.m
    alone, staged = m.first_block_segment_f1, m.tcn_segment_f1
    averaged = m.smoothed_first_block_segment_f1
    page.says(f"take segment F1 from {alone:.2f} to {staged:.2f}")
    page.says(f"moving mean does better, at {averaged:.2f}", averaged > staged + 0.03)
    alone_marks, staged_marks, averaged_marks = page.table("first block alone")["episodes marked"]
    page.says("remove most of the first block's flicker", staged_marks < alone_marks / 2)
    page.says("a moving mean removes more", averaged_marks < staged_marks)

    *stages, by_mean = page.table("with both")["segment F1"]
    page.says("Neither cause explains", max(stages) < by_mean - 0.03)


def test_conclusions(page):
    with page:
        assert page.result.dataset == "tdcsfog"
        page.background("The network is called the TCN")
        page.background("needs labelled stops, which these data lack")
        page.says("far too little to rank the models", page.said("IMUs, # people") < 8)
        hold_agreement(page)
        hold_rivals(page)
        hold_refinement(page)


def test_the_scoreboard_quotes_the_figures_of_the_page(page):
    reasons = [claim.get("not_tested", "") for claim in claims_of(bundle_root(), "yang2023")]
    quoted = [reason.partition("page has ")[2] for reason in reasons if "page has" in reason]
    assert quoted == [lead_in_words(page), icc_in_words(page, "%TF-T"), icc_in_words(page, "%TF-A")]
