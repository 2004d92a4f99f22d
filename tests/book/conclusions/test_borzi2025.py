"""What Borzì's pages say of our data is true of their editions."""

from recorded_page import RecordedPage

RULES = ("as_published", "leak_free")


def test_the_study():
    with RecordedPage("borzi2025") as page:
        m = page.m
        assert page.result.dataset == "tdcsfog"
        page.says(f"its AUROC is {m.auroc_pooled:.3f}, a little under the paper's 0.966")
        assert 0 < 0.966 - m.auroc_pooled < 0.02

        gaps = m.auroc_pooled - m.forest_auroc, m.auroc_per_subject - m.forest_auroc_per_subject
        page.says("The forest is level with the network", max(map(abs, gaps)) < 0.01)
        aurocs = page.table("pooled", "per subject")
        is_lower = aurocs["per subject / auroc"] < aurocs["pooled / auroc"]
        page.says("lower than its pooled figure", is_lower.all())
        page.says("rests largely on one person", page.said("one supplies #% of the frozen") > 50)

        accuracy = page.table("accuracy", "precision").accuracy
        theirs, ours = (accuracy.filter(like=rule).to_numpy() for rule in ("paper", "published"))
        page.says(f"leads its forest by {100 * (theirs[0] - theirs[1]):.0f} points of accuracy")
        leads = [(page.low(f"accuracy_lead_{r}"), page.high(f"accuracy_lead_{r}")) for r in RULES]
        page.says("A random forest does as well", all(low < 0 for low, _ in leads))
        page.says("room for only a point or two", all(0 < high < 0.025 for _, high in leads))
        page.says("our forest is far better", ours[-1] - theirs[1] > 3 * (theirs[0] - ours[0]) > 0)
        width = page.high("f1_as_published") - page.low("f1_as_published")
        page.says("a very wide interval", width > 0.25)

        ratio = m.time_frozen_error_leak_free / m.time_frozen_error_as_published
        page.says("doubles the error in time frozen", 1.8 < ratio < 2.3)

        there = page.table("test people", "external").filter(like="external")
        page.says("still touches most episodes", there.loc["missed"].max() < 0.25)
        page.says("about half of the other time", there.loc["specificity"].between(0.4, 0.6).all())
        page.says("about as many episodes are found", abs(m.found_lost_as_published) < 0.05)
        page.says("specificity falls", page.labels["Its loss of specificity there"] == "confirmed")
        page.background("The book's subset of tdcsfog lacks the six longest trials")


def test_carrying_over():
    with RecordedPage("borzi2025_transfer") as page:
        states = page.table("pooled AUROC", "in the paper")
        gaps = states["pooled AUROC"] - states["in the paper"]
        page.says("within about two points of the paper's", gaps.abs().max() < 0.025)

        aurocs = page.table("external AUROC")["external AUROC"]
        gains = aurocs - aurocs["as recorded"]
        page.says("not much better than a guess", aurocs["as recorded"] < 0.7)
        page.says("no reversal of an axis mends that", gains.filter(like="reversed").max() < 0.03)
        page.says("Halving the signal helps most", gains.idxmax() == "at half the size")
        page.says("leaving that out helps too", gains["without still windows"] > 0.05)

        vigour = page.table("median vigour (g)")
        other, frozen, other_there, frozen_there = vigour["median vigour (g)"]
        page.says("a frozen window is quieter than the others", frozen < other)
        page.says("in Daphnet it is more vigorous", frozen_there > other_there)
        still = vigour["share that is still"].filter(like="not frozen").to_numpy()
        page.says("far more standing still", still[1] > 1.8 * still[0])
        page.background("These changes were tried on the external labels")


def test_the_ablations():
    with RecordedPage("borzi2025_ablations") as page:
        rows = page.table("mean change", "change in the paper")
        theirs = rows.dropna(subset="change in the paper")
        least, greatest = theirs["least change"], theirs["greatest change"]
        page.says("costs it under a point", theirs["change in the paper"].between(-1, 0).all())
        page.says("helps with some seed and hurts with another", least.max() < 0 < greatest.min())
        page.says("the seeds span several points", (greatest - least).min() > 3)
        page.says("a plain ReLU costs several points", rows["mean change"]["plain ReLU"] < -3)
        size = rows / rows.loc["unchanged"]
        page.says("a third more multiplications", 1.3 < size.multiplications["no dilation"] < 1.4)
        page.says("adds a fifth to its parameters", 1.17 < size.parameters["flatten"] < 1.23)
        page.says("3,000 steps is worse", rows["greatest change"]["3,000 steps"] < 0)
