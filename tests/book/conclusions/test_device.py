"""What the chapter on the chip says of our data is true of its edition."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("device") as page:
        m = page.m
        assert page.result.dataset == "tdcsfog"
        costs = page.table("Table 5, int8")
        float32, int8 = costs["Table 5, float32"], costs["Table 5, int8"]
        page.says(f"takes {m.flash_kb:.1f} kB of flash")
        page.says(f"{m.ram_kb:.1f} kB of working memory")
        page.says("less of both", m.flash_kb < int8["flash (kB)"] and m.ram_kb < int8["RAM (kB)"])
        page.says(f"about {round(m.instructions_per_window, -3):,.0f} instructions")
        page.says("makes every decision as Python does", m.decisions_equal == 1)
        page.says(f"catches {m.episodes_caught_percent:.0f}% of the test people's episodes")
        page.says(f"delay of {m.delay_s:.1f} s and {m.false_alarms_per_hour:.0f} false alarms")

        page.says(f"It cues for {m.other_time_cued_percent:.0f}% of the time")

        hindsight = page.table("live", "hindsight")["hindsight"]
        fewer = m.episodes_caught_percent < hindsight["episodes caught (%)"]
        page.says("fewer episodes are caught", fewer)
        page.says("the delay about doubles", 1.5 < m.delay_s / hindsight["delay (s)"] < 2.5)
        page.says(f"set to cue for {page.result.parameters['needless_percent']}% of the other time")
        page.says(f"cues the test people for {m.other_time_cued_percent:.0f}%")

        page.says("costs almost nothing in AUROC", m.auroc_float32 - m.auroc_int8 < 0.005)
        changes = page.table("mean change of a score")["mean change of a score"]
        page.says("more than three times as much", changes["100"] > 3 * changes.min())

        least_flash = min(float32["flash (kB)"], int8["flash (kB)"])
        page.says("less flash than either", m.flash_kb < least_flash)
        page.says("RAM lies between theirs", float32["RAM (kB)"] < m.ram_kb < int8["RAM (kB)"])
        time = "time for a window (ms)"
        page.says("does not reach the paper's time for int8", m.ms_per_window > int8[time])
        page.says(f"it takes {m.ms_per_window:.1f} ms")
        page.says("near the paper's time for float32", round(m.ms_per_window) == float32[time])
        page.says("a small part of the second", m.ms_per_window < 0.01 * 1000 * min(1, m.delay_s))
