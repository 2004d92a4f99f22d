"""What Sigcha's pages say of our data is true of their editions."""

from recorded_page import RecordedPage


def test_the_study():
    with RecordedPage("sigcha2022") as page:
        m, labels = page.m, page.labels
        assert page.result.dataset == "daphnet"
        page.says(f"its mean AUROC is {m.transformer_auroc:.3f}, against the paper's 0.957")
        page.says(
            "the two figures cannot be told apart",
            labels["The transformer's mean AUROC"] == "not distinguishable",
        )
        page.says(
            "It probably beats a random forest",
            labels["Its lead over a random forest"] == "confirmed",
        )
        page.says("not shown to beat a CNN-LSTM", labels["Its lead over a CNN-LSTM"] == "not shown")
        cohort = RecordedPage("sigcha2022_cohort")
        page.says("puts the CNN-LSTM slightly ahead", cohort.high("lead_over_cnn_lstm") < 0)

        models = page.table("Table 3", "kept")
        ours, theirs = (list(models[name].sort_values().index) for name in ("AUROC", "Table 3"))
        page.says("nearly the paper's order", ours[2:] == theirs[2:])
        page.says("has fallen behind the forest", ours[:2] == ["Bikias CNN", "forest"])
        epochs = page.table("epochs, of the paper's 150").loc["median"]
        page.says("trained for longest", epochs.idxmax() == "Bikias CNN")
        page.says("scores lower with the edge windows kept", (models.kept < models.AUROC).all())

        p = page.table("p over windows")
        page.says("three of the leads look certain", (p["p over windows"] < 0.001).sum() == 3)
        page.says("none reaches a p of 0.05", p["p over people"].min() > 0.05)

        rules = page.table("sensitivity", "precision")
        published, fair = rules.loc["here / F-score"], rules.loc["here / leak-free"]
        page.says(f"Its F1 is {published.f1:.2f} when, as in the paper")
        page.says(f"fixed beforehand, it is {fair.f1:.2f}")
        page.says("well below the paper's", published.f1 < rules.f1["Table 7 / F-score"] - 0.1)
        page.says("only half of the frozen windows", 0.45 < fair.sensitivity < 0.55)

        episodes = page.table("detections that are false (%)").filter(like="here")
        detected = episodes.filter(like="detected", axis=0)
        page.says("nearly every episode is detected", detected.iloc[:, :2].min(axis=None) > 95)
        page.says("about a quarter are missed", detected["here / leak-free"].between(68, 83).all())
        page.says(
            "most detections are false", episodes.loc["detections that are false (%)"].min() > 50
        )
        page.says("gains about a point of F1 at most", episodes.iloc[-1].max() < 1.5)

        clusters = page.table("clusters detected (%)").filter(like="here")
        page.says("Nearly all are detected", clusters.loc["clusters detected (%)"].min() >= 95)
        true, false = (clusters.filter(like=f"{kind} ones", axis=0) for kind in ("true", "false"))
        page.says("shorter and emptier", (false.to_numpy() < true.to_numpy()).all())


def test_the_larger_cohort():
    with RecordedPage("sigcha2022_cohort") as page:
        m = page.m
        epochs = page.table("epochs, of the paper's 150")
        page.says("Every fold stopped early", epochs.max(axis=None) < 150)
        page.says("the weights of its very first epoch", epochs.transformer.min() == 1 + 7)
        page.says(f"With {m.people_who_freeze} people who freeze")
        page.says("CNN-LSTM is a little better", -0.03 < m.lead_over_cnn_lstm < 0)
        page.says("reverses the paper's result", page.high("lead_over_cnn_lstm") < 0)
        page.says("does beat the forest", page.low("lead_over_forest") > 0)
        page.says("less than half as much", m.lead_over_forest < (0.957 - 0.916) / 2)
        page.says("even that lead is not shown", page.low("lead_over_forest_kept") < 0)
        page.says("Nor is it shown to gain", page.low("lead_over_no_history") < 0)
        page.background("These are short laboratory trials")
