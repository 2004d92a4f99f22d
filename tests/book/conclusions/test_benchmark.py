"""What the benchmark says of our data is true of its edition."""

from recorded_page import RecordedPage, values

from fogkit.comparison.recorded import read_scores
from fogkit.evaluation import paired_test
from fogkit.files import bundle_root

OURS, TREES, CLOCK = "U-Net and trees", "context trees", "clock alone"
RANKING, SEGMENTS, ALARMS = "AUROC, per subject", "segment F1", "false alarms an hour"
ICC = "ICC of time frozen"


def bounds(cell):
    """A value, and the two ends of its interval."""
    return [float(word.strip("(),")) for word in cell.split()]


def hold_ranking(page):
    m, scores = page.m, values(page.table("tdcsfog", "average precision"))
    rebuilt = scores[RANKING].drop([OURS, TREES, CLOCK])
    page.says(
        f"is the edge CNN, with a per-subject AUROC of {m.edge_cnn_auroc_per_subject:.3f}",
        rebuilt.idxmax() == "edge CNN",
    )
    page.says(f"Our own detector has {m.ours_auroc_per_subject:.3f}")
    page.says(f"only the clock has {m.clock_auroc_per_subject:.3f}")
    page.says(f"(segment F1) is {scores[SEGMENTS].max():.2f}")
    page.says(f"raises {m.ours_false_alarms_per_hour:.0f} false alarms")
    page.says("No method marks episodes well enough", scores[SEGMENTS].max() < 0.5)

    clock = scores.loc[CLOCK]
    page.says("The clock beats the freeze index", clock[RANKING] > rebuilt["freeze index"])
    page.says("and so is not false", clock[ALARMS] == scores[ALARMS].min())
    page.says("does not match one episode's start and end", clock[SEGMENTS] < 0.1)

    paired = page.table("ours minus, for the mean person").loc["edge CNN"]
    gain, low, high = bounds(paired["AUROC"])
    lead = scores.loc[OURS] - scores.loc["edge CNN"]
    page.says("has the highest per-subject AUROC", scores[RANKING].idxmax() == OURS)
    page.says(f"is {gain:.3f} ({low:.3f} to {high:.3f})")
    page.says("only just excludes zero", 0 < low < 0.005)
    page.says("That lead is small", gain < 0.02)
    for words in ("marks episodes no better", "Its segment F1 is no better"):
        page.says(words, lead[SEGMENTS] <= 0)
    page.says("It does raise fewer false alarms", bounds(paired[ALARMS])[2] < 0)
    page.says("average precision are lower", lead[["AUROC, pooled", "average precision"]].max() < 0)
    page.says(
        "MCT-Net trails both forests", rebuilt["MCT-Net"] < rebuilt.filter(like="forest").min()
    )

    smoothing = page.table("widths (s)")
    gains = smoothing[f"{RANKING} / with"] - smoothing[f"{RANKING} / without"]
    best = scores[RANKING].nlargest(3)
    page.says("more than separates the best few", gains.max() > best.max() - best.min())
    mine = values(page.table("with yours"))[RANKING]
    page.says("how near a few lines", mine["my network"] > rebuilt.max() - 0.02)


def hold_akinesia(page):
    found = page.table("akinetic time")
    page.says(f"finds {found['all frozen time'][OURS]:.0%} of the frozen time")
    good = found[found["all frozen time"] > 0.5]
    page.says(
        "does worse on the akinetic part", (good["akinetic time"] < good["all frozen time"]).all()
    )
    page.says("below even the clock", found["akinetic time"][OURS] < found["akinetic time"][CLOCK])


def hold_costs(page):
    costs, plain = page.table("causal"), page.table("widths (s)")[f"{RANKING} / without"]
    page.says("no method is causal", set(costs["causal once smoothed"]) == {"no"})
    page.says(
        "Only MCT-Net is then causal", list(costs.index[costs.causal == "yes"]) == ["MCT-Net"]
    )
    page.says("no better than the clock. The", plain["MCT-Net"] <= plain[CLOCK])
    page.says("edge CNN is far ahead of it", plain["edge CNN"] > plain["MCT-Net"] + 0.05)
    page.says("a delay of under a second", costs["looks ahead (s)"]["edge CNN"] < 1)
    smallest = costs.parameters.drop("freeze index").idxmin()
    page.says("the smallest network is the best", smallest == "edge CNN")


def hold_other_datasets(page):
    daphnet, turning = (values(page.table(name, ICC)) for name in ("daphnet", "turning"))
    page.says("The clock knows little", daphnet[RANKING][CLOCK] < 0.65)
    page.says("No method measures time frozen well there", daphnet[ICC].max() < 0.7)
    page.says("match hardly an episode", daphnet[SEGMENTS].drop(CLOCK).min() < 0.03)
    larger = daphnet[RANKING][["FOG-Transformer", "TCN", "MCT-Net"]]
    page.says("do not even beat the freeze index", larger.max() < daphnet[RANKING]["freeze index"])
    page.says("the clock is no better than a guess", turning[RANKING][CLOCK] < 0.55)
    page.says("time frozen is measured well again", turning[ICC][OURS] > 0.8)
    clear = page.table("behind ours")
    page.says("Daphnet has too few people to settle much", clear["behind ours"]["daphnet"] < 3)
    cards = read_scores(bundle_root() / "book/results/scores/turning.json")[1].cards
    lead = paired_test(cards[OURS].people.auroc, cards["edge CNN"].people.auroc)
    page.says("its lead over the edge CNN is not shown", lead["low"] < 0 < lead["high"])

    auroc = page.table(f"{RANKING}: trained on").drop("freeze index")
    loss = auroc.iloc[:, 0] - auroc.iloc[:, 1:3].mean(axis=1)
    page.says("Most methods lose much", loss.median() > 0.1)
    home, in_daphnet, in_stanford = (auroc.iloc[:, column] for column in range(3))
    page.says("Our two lose little AUROC", (home - in_daphnet)[[OURS, TREES]].max() < 0.05)
    page.says("does as well as our detector", in_stanford["edge CNN"] >= in_stanford[OURS])
    f1 = page.table("F1, pooled: trained on").drop("freeze index")
    f1_loss = f1.iloc[:, 0] - f1.iloc[:, 1:3].mean(axis=1)
    page.says("F1 falls further than AUROC", (f1_loss > loss).all())
    main, *others = page.table("people who freeze")["time frozen (%)"]
    page.says("freezing is rarer there", main > max(others))
    page.says("can find next to nothing", f1.loc[OURS].iloc[3:].min() < 0.05)


def test_conclusions():
    with RecordedPage("benchmark") as page:
        assert page.result.dataset == "tdcsfog"
        page.background("Both were chosen from many variants")
        page.background("Daphnet has long walks and a few people")
        page.background("a fifth of the training people is a single person")
        hold_ranking(page)
        hold_akinesia(page)
        hold_costs(page)
        hold_other_datasets(page)
