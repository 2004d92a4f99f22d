"""What the study in one page says of our data is true of its edition."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("one_page") as page:
        m = page.m
        assert page.result.dataset == "tdcsfog"
        page.says(f"is {m.auroc_per_subject:.2f}, against {m.baseline_auroc_per_subject:.2f} for")
        aurocs = page.table("auroc", "low").auroc
        pooled, per_subject = (
            aurocs.filter(like=kind).to_numpy() for kind in ("pooled", "subject")
        )
        page.says("The pooled figure is higher for both", (pooled > per_subject).all())
