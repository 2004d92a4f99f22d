"""What lesson 7 says of our data is true of its edition."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("review") as page:
        assert page.result.dataset == "tdcsfog"
        ways = page.table("bias (points)", "mean error (points)")
        bias, error = ways["bias (points)"], ways["mean error (points)"]
        page.says(
            "the doubtful spans gives a worse figure than checking nothing",
            error["most doubtful"] > error["the detector alone"],
        )
        page.says(
            "Both random samples are unbiased", bias[["at random", "stratified"]].abs().max() < 0.5
        )
        page.says("makes the error smaller still", error["stratified"] < 0.9 * error["at random"])
        page.says("it errs on the safe side", page.m.interval_coverage > 0.96)
