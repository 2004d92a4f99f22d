"""What Yang's page says of our data is true of its edition."""

from recorded_page import RecordedPage

SILENCE = "never says frozen"


def test_conclusions():
    with RecordedPage("yang2023") as page:
        m = page.m
        assert page.result.dataset == "tdcsfog"
        page.says(f"an ICC of {m.icc_percent_frozen:.2f} on tdcsfog")
        page.says(f"its ICC for akinesia is {m.icc_akinetic:z.2f}, against the paper's 0.87")
        page.says("fewer passes than the paper", max(m.first_block_passes, m.stage_passes) < 50)
        page.says("Under 1% of the time", page.table("share (%)")["share (%)"]["akinetic"] < 1)
        page.background("under 1% of our time against the paper's 5%")
        page.background("they were 5% of its data")
        page.says("about a tenth of the paper's passes", 4 < m.stage_passes < 6)
        page.background("tdcsfog has no labels for stops")

        icc = page.table("ICC", "low")["here / ICC"]
        page.says("strong for time frozen", page.low("icc_percent_frozen") > 0.8)
        page.says("only fair for the number of episodes", 0.3 <= icc["#FOG"] < 0.6)
        lower, upper = page.said("for %TF are # and # points")
        median = page.said("person is frozen for #%")
        page.says("larger than what the median person freezes", min(-lower, upper) > median)
        page.says("higher than the paper's for trembling", page.low("icc_kinetic") > 0.64)

        f1 = page.table("reward", "skip")
        rewarded, akinetic = f1["reward / total"], f1["reward / akinetic"]
        best_rival = rewarded.drop(["TCN", SILENCE]).max()
        page.says("leads every rival, and by far", rewarded["TCN"] > best_rival + 0.1)
        page.says("so does the model that never says frozen", rewarded[SILENCE] > best_rival)
        page.says("is exactly that model's", akinetic["TCN"] == akinetic[SILENCE])
        page.says("none of the akinetic", f1["skip / akinetic"]["TCN"] == 0)
        page.says(
            "The lead is labelled confirmed", page.low("lead_over_scalogram_cnn_rewarded") > 0
        )
        page.background(f"silence would score {4 / 12:.2f} for akinesia, and its TCN has 0.82")
        skipped = f1["skip / total"].drop(SILENCE)
        page.says("the four models are level", skipped.max() - skipped.min() < 0.03)
        page.says("no lead is shown", page.table("adjusted p")["skip / adjusted p"].min() > 0.05)

        outputs = page.table("segment F1", "fragments (%)")
        _, alone, staged, erased, smoothed = (row for _, row in outputs.iterrows())
        page.says("remove most of the first block's flicker", staged.episodes < alone.episodes / 10)
        page.says("are still fragments", staged["fragments (%)"] > 50)
        gap = smoothed["segment F1"] - staged["segment F1"]
        page.says("removes flicker better than our briefly trained refinement stages", gap > 0.05)
        page.says("closes most of the gap", erased["segment F1"] - staged["segment F1"] > gap / 2)
