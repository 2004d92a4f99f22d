"""What the chapter on the shipped detector says of our data is true of its edition."""

from recorded_page import RecordedPage, values

RANKING, ALARMS, ICC = "AUROC, per subject", "false alarms an hour", "ICC of time frozen"


def hold_travel(page):
    m = page.m
    page.says(f"AUROC of {m.first_fold_auroc_per_subject:.3f}")
    page.says(f"finds {m.first_fold_sensitivity:.0%}")
    page.says(f"it calls {m.uschad_percent_frozen:.1f}%")
    page.says(
        f"alone call {page.table('time called frozen (%)')['all']['patient-only trees']:.1f}%"
    )
    page.says(f"F1 is {m.daphnet_f1:.2f} and {m.stanford_f1:.2f}, against {m.first_fold_f1:.2f}")
    page.says("Much is lost", max(m.daphnet_f1, m.stanford_f1) < m.first_fold_f1 - 0.1)

    cards = values(page.table("patient-only trees", "sensitivity"))
    ours, plain = cards[RANKING].iloc[:2]
    page.says("rank moments about as well", abs(ours - plain) < 0.015)
    page.says("end with the same F1", cards.F1.filter(like="Stanford").nunique() == 1)
    page.says("still ranks well", m.stanford_auroc_per_subject > 0.8)
    page.says("misses most of the freezing", m.stanford_sensitivity < 0.5)

    f1 = values(page.table("shank detector")).F1
    lead = f1["set aside / shank detector"] - f1["set aside / lower-back detector"]
    page.says("far better than a lower-back detector", lead > 0.2)
    stanford = values(page.table("shank detector")).filter(like="Stanford", axis=0)
    page.says("neither finds any freezing", stanford.sensitivity.max() == 0)
    page.says("ranks no better", stanford[RANKING].iloc[0] <= stanford[RANKING].iloc[1])

    shift = page.table("trembling ÷ steps")["trembling ÷ steps"]
    page.says("Stanford's freezes tip it least", shift.idxmin() == "Stanford" and shift.min() < 1.3)


def hold_reviews(page):
    reviews = page.table("edges misplaced")
    alone, reviewed = reviews["detector alone / error"], reviews["reviewed / error"]
    at_random = reviews["without the detector / error"]
    unchecked = [value for name, value in page.result.metrics.items() if "unchecked" in name]
    page.says(f"is {min(unchecked):.0f} to {max(unchecked):.0f} points off")
    page.says(f"it is {reviewed.min():.1f} to {reviewed.max():.1f} points off")
    page.says("So have a sample reviewed", (reviewed < alone).all())
    page.says("under 2.5 points off", reviewed.max() < 2.5)
    page.says("a sixth to a half", reviews["reviewed / % of time"].between(16, 51).all())
    page.says("holds at least nine times in ten", reviews["reviewed / holds"].min() >= 90)
    page.says("most of the gain is the rater's", (alone - at_random > at_random - reviewed).all())


def hold_comparison(page):
    ours = page.table("episodes found (%)")
    home, daphnet, stanford = ours["AUROC, pooled"]
    page.says(f"falls from {home:.2f} to {daphnet:.2f} and {stanford:.2f}")
    page.says("in or above the first study's range", min(daphnet, stanford) > 0.65)
    page.says("holds up in Daphnet", ours[ICC]["Daphnet"] > 0.75)
    page.says("far below the multicentre study's", ours[ICC]["Stanford"] < 0.56 - 3 * 0.14)
    page.says("finds fewer episodes", ours["episodes found (%)"].max() < 82)
    page.says("far fewer false alarms", ours[ALARMS].max() < 60 / 3)


def hold_warnings(page):
    m = page.m
    page.says("can be sure and wrong", m.interval_coverage < 0.85)
    page.says("a large error likelier", m.large_error_if_withheld > 1.5 * m.large_error_if_graded)
    far_off, warned = page.said("# are over 10 points off, and # get a warning")
    page.says("none of the large errors got a warning", far_off > warned == 0)


def test_conclusions():
    with RecordedPage("detector") as page:
        assert page.result.dataset == "tdcsfog"
        page.background("The patients are those of tdcsfog")
        page.background("Three of tdcsfog's folds did so")
        page.background("CC BY 4.0")
        hold_travel(page)
        hold_comparison(page)
        hold_reviews(page)
        hold_warnings(page)


def test_the_ablations():
    with RecordedPage("detector_ablations") as page:
        page.background("Three further ideas did not raise the AUROC")
        ablations = page.table("without the U-Net")
        auroc, alarms = ablations[f"tdcsfog / {RANKING}"], ablations[f"tdcsfog / {ALARMS}"]
        gains = auroc["the detector"] - auroc[["without the U-Net", "without the trees"]]
        page.says("a little better than either half", gains.between(0.001, 0.03).all())
        more_alarms = alarms["without the second threshold"] / alarms["the detector"]
        page.says("the second threshold is a clear gain", more_alarms > 1.3)
        icc = ablations[f"Daphnet / {ICC}"]
        uncorrected = icc["without the own-walking correction"]
        page.says("helps much in Daphnet", icc["the detector"] > uncorrected + 0.2)

        steadiness = page.table("worst move, 0.3 s later (points)")
        lost, moved = (100 - steadiness.iloc[:, 0]).abs(), steadiness.iloc[:, 1]
        mended = [
            lost["the detector"] < lost["without short pieces"] / 2,
            moved["the detector"] < moved["without steadying"] / 2,
        ]
        page.says("Each idea mends most of the fault", all(mended))
