"""What the chapter on recordings says of our data is true of its edition."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("recordings") as page:
        page.says("This chapter uses tdcsfog", page.result.dataset == "tdcsfog")

        frozen_s = page.table("labelled_s", "frozen_s").frozen_s
        percent_of_first = page.said("One subject supplies #% of all frozen time")
        percent_of_five = percent_of_first * frozen_s.sum() / frozen_s.iloc[0]
        page.says(
            "five people supply over half of the frozen time",
            len(frozen_s) == 5 and percent_of_five > 52,
        )

        of_episodes, of_time = page.said("make up #% of the episodes and #% of the frozen time")
        page.says("Most of tdcsfog's episodes are short", of_episodes > 50)
        page.says("the long ones hold most of its frozen time", of_time < 50)
