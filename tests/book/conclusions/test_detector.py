"""What the chapter on the shipped detector says of our data is true of its edition."""

from recorded_page import RecordedPage

RANKING, ALARMS, ICC = "AUROC, per subject", "false alarms an hour", "ICC of time frozen"


def hold_travel(page):
    m = page.m
    page.says(f"AUROC of {m.first_fold_auroc_per_subject:.3f}")
    page.says(f"finds {m.first_fold_sensitivity:.0%}")
    page.says(f"it calls {m.uschad_percent_frozen:.1f}%")
    page.says(f"alone call {page.said('patient-only trees #%'):.1f}%")
    page.says(f"F1 is {m.daphnet_f1:.2f} and {m.stanford_f1:.2f}, against {m.first_fold_f1:.2f}")
    page.says("Much is still lost", max(m.daphnet_f1, m.stanford_f1) < m.first_fold_f1 - 0.1)

    ours, plain = page.said("AUROC is # and that of the patient-only trees #")
    page.says("rank moments about as well", abs(ours - plain) < 0.015)
    page.says("still ranks well", m.stanford_auroc_per_subject > 0.8)
    page.says("misses most of the freezing", m.stanford_sensitivity < 0.5)

    f1 = page.table("shank detector").F1
    lead = f1["set aside / shank detector"] - f1["set aside / lower-back detector"]
    page.says("far better than a lower-back detector", lead > 0.2)
    page.says("finds next to no freezing", m.shank_stanford_sensitivity < 0.1)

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
    page.says("under 5 points off", reviewed.max() < 5)
    page.says("its interval holds as it should", reviews["reviewed / holds"].min() >= 95)
    page.says("most of the gain is the rater's", (alone - at_random > at_random - reviewed).all())

    tuning = page.table("for the cohort").astype(float)
    unchanged = [name.partition(" / ")[0] + " / unchanged" for name in tuning.index]
    change = tuning - tuning.loc[unchanged].to_numpy()
    error = "error in time frozen (points)"
    page.says(
        "Neither way gains as much as 0.05 in F1, or 3 points",
        change.F1.max() < 0.05 and change[error].min() > -3,
    )
    page.says("better spent on a random sample", reviewed.max() < tuning[error].min())


def hold_ablations(page):
    ablations = page.table("without the U-Net")
    auroc, alarms = ablations[f"tdcsfog / {RANKING}"], ablations[f"tdcsfog / {ALARMS}"]
    gains = auroc["the detector"] - auroc[["without the U-Net", "without the trees"]]
    page.says("a little better than either half", gains.between(0.001, 0.03).all())
    page.says(
        "the second threshold is a clear gain",
        alarms["without the second threshold"] > 1.3 * alarms["the detector"],
    )
    corrected, uncorrected = page.said("percent time frozen is #, and # without")
    page.says("helps much in Daphnet", corrected > uncorrected + 0.2)

    kept, kept_without = page.said("keep #% of the detected time, and #% without")
    moved, moved_without = page.said("worst move is # points, and # without")
    page.says(
        "Each idea mends most of the fault",
        abs(100 - kept) < (100 - kept_without) / 2 and moved < moved_without / 2,
    )


def hold_warnings(page):
    m = page.m
    page.says("can be sure and wrong", m.interval_coverage < 0.85)
    recordings, warned = page.said("Of the # recordings as they were made, # get a warning")
    page.says("keeps quiet on sound recordings", warned < 0.05 * recordings)
    page.says(
        "does not predict large errors",
        m.large_error_if_warned < m.large_error_if_not_warned + 0.05,
    )
    page.says(
        "the better sign of trouble", m.large_error_if_withheld > 1.5 * m.large_error_if_graded
    )
    page.says("badly wrong without either", m.large_error_if_graded > 0)


def test_conclusions():
    with RecordedPage("detector") as page:
        assert page.result.dataset == "tdcsfog"
        page.background("The patients are those of tdcsfog")
        page.background("CC BY 4.0")
        page.background("Three further ideas did not raise the AUROC")
        hold_travel(page)
        hold_reviews(page)
        hold_ablations(page)
        hold_warnings(page)
