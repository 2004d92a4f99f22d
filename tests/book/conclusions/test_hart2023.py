"""What Hart's study and its side notebook say of our data is true of their editions."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("hart2023") as page:
        assert page.result.dataset == "tdcsfog"
        check_data_and_selection(page)
        check_search(page)
        check_scores(page)
        check_claims(page)


def check_data_and_selection(page):
    m, windows = page.m, page.table("akinetic windows").drop(columns="people")
    page.says(f"only {windows.loc['train', 'akinetic windows']:.0f} akinetic windows")
    share = windows.loc["test", "akinetic windows"] / windows.loc["test"].sum()
    page.says(f"Akinesia makes up {share:.1%} of our group's windows")
    page.says(
        f"gains {m.selection_gain_binary:.3f} over the whole pool in the binary task, "
        f"and {m.selection_gain_ternary:.3f} in the ternary one"
    )
    page.says("rank the features almost alike", m.spearman_kendall_agreement > 0.98)
    behind = min(m.mutual_information_behind_binary, m.mutual_information_behind_ternary)
    page.says("does not win here", behind > 0)


def check_search(page):
    binary, ternary = (page.table(task, "passes") for task in ("binary", "ternary"))
    passes = []
    for trials in (binary, ternary):
        is_slow = (trials.optimiser == "SGD") & (trials["learning rate"] <= 5e-5)
        learnt = trials[~is_slow & (trials["validation F1"] > 0)]
        passes += list(learnt.passes)
        page.says("SGD is among them, at its highest rate", 0.01 in set(learnt["learning rate"]))
        is_worse = trials["validation F1"][is_slow] < learnt["validation F1"].min()
        page.says(
            "four draws of SGD at the lowest rates learn next to nothing", is_worse.sum() == 4
        )
        same = trials["validation F1"].idxmax() == trials["test F1"].idxmax()
        page.says("choose the same setting", same)
    page.says(f"stop after {min(passes):.0f} to {max(passes):.0f} passes")
    page.says("in one case", [*binary.passes, *ternary.passes].count(150) == 1)
    adam = ternary[ternary.optimiser == "Adam"]
    page.says("two draws of Adam also stop", (adam["validation F1"] == 0).sum() == 2)
    page.says("the stock settings win", ternary["validation F1"].idxmax() == "stock")


def check_scores(page):
    m, name = page.m, "transformer_f1_tuned_on_test"
    binary, ternary = page.table("binary F1"), page.table("ternary F1")
    interval = f"95% interval {page.low(name):.2f} to {page.high(name):.2f}"
    page.says(f"{m.transformer_f1_tuned_on_test:.2f} ({interval})")
    page.says(f"the thesis's {binary.loc['transformer, cohort'].iloc[-1]:.2f}")
    f1 = binary["leak-free"]
    page.says(f"which scores {m.binary_f1_by_guess:.2f}", f1.min() > m.binary_f1_by_guess)
    page.says("about as good", abs(f1["AdaBoost, cohort"] - f1["transformer, cohort"]) < 0.03)
    weighted, plain = ternary["leak-free"], ternary["leak-free, plain mean"]
    page.says(f"reaches {weighted.max():.2f}, but no plain mean passes {plain.max():.2f}")
    page.says("the SVM comes last in both", f1.idxmin() == weighted.idxmin() == "SVM, cohort")
    page.background("Table 4.1 stops its solver")

    page.says(f"that LR calls akinetic, {m.akinetic_precision_lr:.0%} are")
    page.says(f"wrong {1 - m.akinetic_precision_lr:.0%} of the times")
    page.says("never reports akinesia", m.akinetic_share_transformer == 0)
    page.says("the higher weighted F1", weighted["transformer, cohort"] > weighted["LR, group"])


def check_claims(page):
    m, labels = page.m, list(page.labels.values())
    best = page.table("ternary F1")["as published"].idxmax()
    is_beaten = page.high("lr_lead_as_published") < 0
    page.says(
        "A random forest, picked after the test, scores higher", best == "RF, group" and is_beaten
    )
    page.says("not distinguishable from the thesis's", labels[-6:] == ["not distinguishable"] * 6)
    page.says("Two claims are reversed", labels.count("reversed") == 2)
    page.says(f"trails the random forest by {-m.lr_lead_as_published:.2f}")
    page.says("it does worse on akinesia", page.high("akinetic_lead_as_published") < 0)
    page.says("Severe freezers do score better", page.low("severe_lead_as_published") > 0)
    grades = page.table("mild", "total")
    page.says("only two of them", grades.total["severe"] == 2)
    ours = m.akinetic_grades_right_as_published, round(m.akinetic_grades_f1_as_published, 2)
    page.says("match the thesis's figures to the digit", ours == (0.7, 0.76))
    page.says(f"LR grades {10 * ours[0]:.0f} of the ten people", grades.total.sum() == 10)
    page.says(f"calling everyone mild would get {grades.akinetic['mild']:.0f}")
    moderate = grades.loc["moderate"]
    page.says(f"would get {moderate.kinetic:.0f} kinetic and {moderate.total:.0f} total grades")
    margins = [
        round(10 * page.result.metrics[f"{kind}_grades_right_{protocol}"]) - grades[kind].max()
        for kind in ("total", "kinetic", "akinetic")
        for protocol in ("as_published", "leak_free")
    ]
    page.says("works no better than giving everyone the commonest grade", max(margins) <= 0)


def test_conclusions_on_more_sensors():
    with RecordedPage("hart2023_sensors") as page:
        page.says("This edition uses the Stanford recordings", page.result.dataset == "stanford")
        page.says("every model does poorly", page.table("all sensors").max(axis=None) < 0.4)
        page.says("the gain is not shown", page.low("f1_gain") < 0 < page.high("f1_gain"))
