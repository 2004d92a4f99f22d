"""What the chapter on a reader's own data says of ours is true of its edition."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("your_data") as page:
        page.says("The turning dataset stands in for yours", page.result.dataset == "turning")

        f1 = page.table("minutes", "as shipped")["F1, pooled"]
        best_tuned = f1.filter(like="fine-tuned").max()
        page.says("Its F1 stays below that of the detector as shipped", best_tuned < f1.iloc[0])
        page.says("it is better to start afresh", f1["from scratch / 32"] > f1.iloc[0])

        sensors = page.table("lower back alone")
        page.says("help in both datasets", sensors.low.min() > 0)
        page.says("most in Stanford", sensors.gain.idxmax() == "stanford")
        page.says("only a handful of people", sensors.people.max() < 10)
