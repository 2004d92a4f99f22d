"""What Wang's page says of our data is true of its edition."""

from recorded_page import RecordedPage

MEMORISERS, LINEAR = ["MCT-Net", "LSTM", "PCA + KNN"], ["LDA", "autoencoder"]


def hold_shuffled(page):
    f1 = page.table("shuffled, hop 1", "Table 2")
    paper, ours = f1["Table 2"], f1.drop(columns="Table 2")
    closest, _, furthest = ours.loc["MCT-Net"]
    page.says(f"then {closest:.2f} with a window at every sample, and {furthest:.2f} with")
    page.says(f"The paper has {paper['MCT-Net']:.2f}")
    page.says(f"which learns no rule, reaches {page.m.pca_knn_f1_shuffled:.2f}")
    within = paper.between(ours.min(axis=1), ours.max(axis=1))
    page.says("the paper's figures for those three lie within", within[MEMORISERS].all())
    lead = ours.loc["PCA + KNN"] - ours.loc["MCT-Net"]
    page.says("only at the longest hop", list(lead > 0) == [True, True, False])
    page.says("come nowhere near", (paper - ours.max(axis=1))[LINEAR].min() > 0.3)


def hold_stricter(page):
    f1 = page.table("blocked", "new people", "macro F1")
    blocked, new = f1["blocked"], f1["new people"]
    page.says("no model's macro F1 reaches 0.5", blocked.max() < 0.5)
    page.says("LDA does about as well", blocked.max() - blocked["LDA"] < 0.06)
    page.says("again ahead of MCT-Net", new["PCA + KNN"] > new["MCT-Net"])
    always = page.said("pre-freeze would score #")
    page.says("no model finds pre-freeze", page.said("model there has #") < always + 0.03)
    page.says(f"is {page.m.pre_freeze_f1_subjects:.2f}, where calling every window so")
    page.says(f"would score {always:.2f}")

    warned, by_chance, alarms = page.table("warned (%)").loc["MCT-Net"]
    page.says(f"warns of {warned:.0f}% of the episodes, where chance gives {by_chance:.0f}%")
    page.says(f"{alarms:.0f} false alarms an hour, or one every {3600 / alarms:.0f} s")


def test_conclusions():
    with RecordedPage("wang2024") as page:
        assert page.result.dataset == "daphnet"
        page.background("The paper has all 17 runs of Daphnet")
        page.background("the validation loss follows the training loss down")  # as the figure shows
        hold_shuffled(page)
        hold_stricter(page)
