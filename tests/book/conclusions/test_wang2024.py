"""What Wang's study says of our data is true of its edition."""

import pytest
from recorded_page import RecordedPage

from fogkit.files import bundle_root
from fogkit.publishing.claims import claims_of

PRE_FREEZE = "pre-freeze is # on shuffled windows, # at new moments and # on new people"


@pytest.fixture(scope="module")
def page():
    return RecordedPage("wang2024")


def hold_folds(page):
    shuffled, blocked, new = page.said(PRE_FREEZE)
    knn_shuffled, knn_blocked, knn_new = page.said("the three figures are #, # and #")
    always = page.said("pre-freeze would score #")
    theirs = page.table("limit").f1["MCT-Net, pre-freeze"] / 100
    for ours in (new, shuffled):
        page.says(f"F1 for pre-freeze is {ours:.2f}, against the paper's {theirs:.2f}")
    page.says(f"would score {always:.2f}")
    page.says("we find no useful prediction", max(new, knn_new) < always + 0.1)
    page.says(
        "Both models lose most of their score",
        blocked < shuffled / 2 and knn_blocked < knn_shuffled / 2,
    )
    page.says("only shuffling comes near", max(blocked, new) < theirs / 2 < shuffled)

    network, baseline = page.said("the four states is #, and the best baseline's is #")
    page.says("does learn a little", blocked > 2 * always)
    page.says("the best of the five models", network > baseline)
    page.says("That gain is gone on new people", new < always)

    first, last, first_new, last_new = page.said("from # to # with blocked folds, and from # to #")
    page.says("the test loss rises", last > first and last_new > first_new)


def hold_shuffled_scores(page):
    network, knn = page.m.mctnet_f1_shuffled, page.m.pca_knn_f1_shuffled
    page.says(f"MCT-Net's F1 is {network:.2f}")
    page.says(f"similar windows has {knn:.2f}")
    page.says("a look-up is almost perfect", knn > max(0.97, network))
    f1 = page.table("Table 2")
    others = f1["ours / f1"][["LDA", "autoencoder", "LSTM"]]
    page.says("ahead of the other three baselines", network > others.max())

    far, _, knn_far = page.said("to #, and that of PCA + KNN from # to #")
    theirs = f1["Table 2 / f1"]["MCT-Net"]
    page.says("both fall when the windows are cut further apart", max(far, knn_far) < 0.7)
    page.says("better or worse than the paper's", max(far, knn_far) < theirs < min(network, knn))
    page.says("Even their order depends on it", network < knn and far > knn_far)


def hold_side_experiments(page):
    frozen, other = page.said("convolutions for #% of the frozen"), page.said("ones and #% of")
    page.says("The gate does not single out freezing", other > max(20, frozen - 10))

    change = page.table("change in F1")["change in F1"]
    page.says("attention helps", change["no attention"] < -0.03)
    page.says("so do more sensors", change.filter(like="alone").max() < -0.03)
    page.says("does at least as well", change["always dilated"] >= 0)
    page.says("can no longer use it", page.said("raw samples change the F1 by #") < -0.25)


def test_conclusions(page):
    with page:
        assert page.result.dataset == "daphnet"
        page.background("The paper has all 17 runs of Daphnet")
        wearer = page.table("warned (%)")
        useful = (wearer["warned (%)"] >= 50) & (wearer["false alarms an hour"] < 60)
        page.says("No model warns of even half", not useful.any())
        hold_folds(page)
        hold_shuffled_scores(page)
        hold_side_experiments(page)


def test_the_scoreboard_quotes_the_figures_of_the_page(page):
    shuffled, _, new = page.said(PRE_FREEZE)
    words = f"{shuffled:.2f} at a hop of one sample and {new:.2f} on new people"
    assert any(words in c.get("not_tested", "") for c in claims_of(bundle_root(), "wang2024"))
