"""What lesson 3 says of our data, and of its made-up example, is true of its edition."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("training") as page:
        assert page.result.dataset == "tdcsfog"
        page.says("it lies inside the range", 0.001 < page.said("The winner is a rate of #,") < 10)

        by_hyperband, by_halving = page.said("validation loss of #, against # from our own")
        page.says("the wider search brings no gain", by_hyperband >= by_halving)

        scores = page.table("plain", "weighted")
        change = scores.weighted - scores.plain
        page.says("hardly different at ranking windows", abs(change["AUROC per subject"]) < 0.02)
        page.says("calls more of them frozen", change["sensitivity"] > 0 > change["specificity"])


def test_the_middle_learning_curve_turns_upward():
    pattern = "lowest at step #, where it is #. It ends at #"
    step, lowest, last = RecordedPage("training").said(pattern)
    assert 0 < step < 150 and last > lowest + 0.05
