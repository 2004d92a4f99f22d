"""What the chapter on fair scoring says of our data is true of its edition."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("evaluation") as page:
        m = page.m
        assert page.result.dataset == "tdcsfog"
        held_out = page.table("auroc", "low", "high")
        page.says("shuffling flatters the forest", m.auroc_shuffled > held_out.high["pooled"])
        page.says(
            "the pooled score promises more than the average person gets",
            m.auroc_pooled > m.auroc_per_subject + 0.02,
        )

        by_window = page.said("sensitivity is #%, specificity #%")
        page.says("window scores that look decent", min(by_window) > 70)
        page.says("more than one false alarm a minute", page.said("raise # false alarms") > 60)
