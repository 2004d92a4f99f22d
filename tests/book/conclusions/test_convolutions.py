"""What lesson 2 says of our data is true of its edition."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("convolutions") as page:
        assert page.result.dataset == "tdcsfog"
        aurocs = page.table("all windows", "moving windows")
        gain = aurocs.loc["two kernels, int8"] - aurocs.loc["two kernels"]
        page.says("hardly matters while the wearer moves", abs(gain["moving windows"]) < 0.01)
        page.says("changes the detector where the signal is faint", abs(gain["all windows"]) > 0.03)
        page.says("Here that happens to help", gain["all windows"] > 0)

        kernels = aurocs.loc["two kernels"]
        behind = aurocs.loc["freeze index"] - kernels
        page.says("better than guessing", kernels.min() > 0.6)
        page.says("a little worse than the freeze index", behind.min() > 0 and behind.max() < 0.1)
