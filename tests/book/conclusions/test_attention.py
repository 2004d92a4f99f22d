"""What lesson 4 says of our data is true of its edition."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("attention") as page:
        assert page.result.dataset == "tdcsfog"
        page.says("only a weak guide to freezing", 0.53 < page.m.share_attending_to_like < 0.65)
