"""What the scoreboard, the home page and the README say in words is true of the editions."""

import re

import pytest
from recorded_page import Prose, RecordedPage, values

from fogkit.files import bundle_root


def passage(page, first_words, before):
    text = (bundle_root() / page).read_text("utf-8")
    return Prose(re.search(f"(?s){re.escape(first_words)}.*?(?={before})", text)[0])


@pytest.fixture(scope="module")
def pages():
    names = ["borzi2025", "device", "sigcha2022_cohort", "hart2023", "yang2023", "wang2024"]
    return [RecordedPage(name) for name in names]


def test_the_scoreboards_sentences(pages):
    borzi, device, sigcha, hart, yang, wang = pages
    with passage("book/scoreboard.md", "- **Borzì:**", "\n## ") as words:
        words.says("comes close to the paper's score", 0.966 - borzi.m.auroc_pooled < 0.02)
        words.says("fits the paper's memory", device.m.flash_kb < 37.8 and device.m.ram_kb < 6.3)
        words.says(
            "loses much of its specificity", borzi.low("specificity_lost_as_published") > 0.1
        )
        words.says("beats a random forest", sigcha.low("lead_over_forest") > 0)
        words.says("the CNN-LSTM beats the transformer", sigcha.high("lead_over_cnn_lstm") < 0)
        words.says("does not tell its kinds apart", hart.high("akinetic_lead_as_published") < -0.1)
        grades = "total_grades_right_as_published"
        words.says("too few to judge", hart.high(grades) - hart.low(grades) > 0.5)
        words.says("on time trembling", yang.low("icc_kinetic") > 0.8)
        words.says("not at all on akinesia", abs(yang.m.icc_akinetic) < 0.05)
        lead = "lead_over_scalogram_cnn"
        words.says("confirmed only under a rule", yang.low(f"{lead}_rewarded") > 0 > yang.low(lead))
        shuffled = wang.m.mctnet_f1_shuffled
        words.says("a look-up does as well", wang.m.pca_knn_f1_shuffled >= shuffled > 0.87)
        words.says("little of them is left", wang.m.mctnet_f1_subjects < 0.4)


@pytest.mark.parametrize("page", ["README.md", "book/index.md"])
def test_what_the_book_found(pages, page):
    borzi, _, sigcha, hart, yang, wang = pages
    with passage(page, "Detectors find freezing well", "\n\n") as words:
        words.says(
            "find freezing well", min(borzi.m.auroc_per_subject, sigcha.m.transformer_auroc) > 0.85
        )
        words.says("much less well in another", borzi.m.external_auroc < 0.75)
        best = values(RecordedPage("benchmark").table("tdcsfog", "average precision")).max()
        words.says("None marks single episodes well", best["segment F1"] < 0.5)
        leads_less = [
            borzi.high("accuracy_lead_as_published") < 0.139,
            sigcha.high("lead_over_forest") < 0.041,
            yang.high("lead_over_scalogram_cnn") < 0.08,
        ]
        words.says("by less than reported", all(leads_less))
        misses_akinesia = yang.high("icc_akinetic") < 0.3 and hart.m.akinetic_lead_leak_free < 0
        words.says("could not tell akinetic freezing", misses_akinesia)
        words.says(
            "not on new people", wang.m.mctnet_f1_subjects < 0.4 < 0.8 < wang.m.mctnet_f1_shuffled
        )
