"""What lesson 5 says of our data is true of its edition."""

from recorded_page import RecordedPage

FIRST, SAME, CAUSAL = "first block", "refined, same", "refined, causal"


def test_conclusions():
    with RecordedPage("sample_labels") as page:
        assert page.result.dataset == "tdcsfog"
        pieces, covered = page.said("The first block reports # in this figure, and covers #%")
        refined_pieces, refined_covered = page.said("`same` padding reports #, and covers #%")
        assert refined_covered > 50, "the example must show a refined answer that finds the freeze"
        page.says("covers about as much as the first block's", abs(refined_covered - covered) < 10)
        page.says("in far fewer pieces", refined_pieces < pieces / 2)

        labelled = page.said("have # labelled episodes")
        stages = page.table("episodes reported", "labelled episodes missed")
        reported, missed = stages["episodes reported"], stages["labelled episodes missed"]
        auroc = stages["AUROC per subject"]
        page.says("the first block over-segments badly", reported[FIRST] > 10 * labelled)
        page.says(
            "removes about three quarters of its pieces",
            0.2 < reported[SAME] / reported[FIRST] < 0.3,
        )
        page.says("still reports far too many", reported[SAME] > 3 * labelled)
        page.says("ranks the samples better", auroc[SAME] > auroc[FIRST] + 0.02)
        page.says(
            "The causal stage gains less",
            auroc[FIRST] < auroc[CAUSAL] < auroc[SAME]
            and reported[FIRST] > reported[CAUSAL] > reported[SAME],
        )
        page.says("many more episodes are missed", missed[[SAME, CAUSAL]].min() > 2 * missed[FIRST])
        page.says("can hardly fail to touch an episode", missed[FIRST] < labelled / 10)
