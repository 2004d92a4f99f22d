"""What lesson 1 says of our data, and of its made-up examples, is true of its edition."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("selection") as page:
        assert page.result.dataset == "tdcsfog"
        by_anova, by_mrmr = page.said("among ANOVA's four is #, and among mRMR's #")
        page.says("its features repeat each other far less", by_mrmr < by_anova / 2)

        aurocs = page.table("AUROC per subject")["AUROC per subject"]
        of_four = aurocs.drop("all features")
        page.says("smaller, but not better", of_four.max() < aurocs["all features"])
        page.says("far more windows than features", page.m.windows > 100 * page.said("With all #"))
        page.says("Kendall's tau scores highest", of_four.idxmax() == "four by Kendall's tau")

        best_four = page.table("ANOVA", "Kendall's tau", "mRMR")
        indices = best_four.map(lambda name: "freeze_index" in name).sum()
        page.says("It favours the freeze index", indices["Kendall's tau"] > 2)
        page.says("which ANOVA passes over", indices["ANOVA"] == 0)


def test_each_made_up_feature_fools_the_scores_that_it_should():
    merits = RecordedPage("selection").table("F", "absolute tau", "bits")
    tau = merits["absolute tau"]
    assert merits.F["shifted"] > 100 and merits.F[["knocked", "two-sided"]].max() < 4
    assert tau["two-sided"] < 0.1 and abs(tau["knocked"] - tau["shifted"]) < 0.05
    assert merits.bits.min() > 0.2


def test_the_weaker_feature_overtakes_the_copy():
    trio = RecordedPage("selection").table("F", "merit")
    assert trio.F["best"] > trio.F["copy"] > trio.F["other"]
    assert trio.merit["other"] > trio.merit["copy"]


def test_selecting_before_the_folds_finds_a_detector_in_noise():
    m = RecordedPage("selection").m
    assert m.noise_auroc_selected_before > 0.8 and abs(m.noise_auroc_selected_inside - 0.5) < 0.1
