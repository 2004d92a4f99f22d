"""What lesson 6 says of our data is true of its edition."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("episodes") as page:
        m = page.m
        assert page.result.dataset == "tdcsfog"
        page.says("a specificity that sounds respectable", page.said("the specificity #") > 0.85)
        page.says("more than one false alarm a minute", m.false_alarms_per_hour > 60)
        page.says("few detections have the right extent", m.segment_f1 < 0.2)

        bias, lower, upper = page.said("bias is # points, and the limits of agreement are # and #")
        page.says(
            "the bias is small, because errors in the two directions cancel",
            abs(bias) < 5 and lower < -10 and upper > 10,
        )
        lowest_icc = page.said("with a 95% interval from # to")
        page.says("can tell heavy freezers from light ones", lowest_icc > 0.5)
        typical = page.said("The median person is frozen for #%")
        page.says("several times what a typical person freezes", max(-lower, upper) > 3 * typical)
