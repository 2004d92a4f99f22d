import numpy as np
import pytest

from fogkit.publishing import Study, display, read_result, say, verdict_boxes

GOOD = [0.8, 0.85, 0.9, 0.82, 0.88, np.nan]


@pytest.fixture
def shown(monkeypatch):
    """Everything that is displayed, as text. An update is added at the end."""
    texts = []

    class Handle:
        def update(self, content):
            texts.append(content.data)

    def record(content, **options):
        texts.append(content.data)
        return Handle()

    for module in (display, verdict_boxes):
        monkeypatch.setattr(module, "display", record)
    return texts


@pytest.fixture
def study(shown, tmp_path, monkeypatch):
    monkeypatch.setenv("FOGKIT_RESULTS", str(tmp_path))
    study = Study("borzi2025", "simulated", "book", 0)
    study.show_summary()
    return study


@pytest.mark.parametrize(
    ("aurocs", "notice", "verdict"),
    [
        (GOOD, None, "replicated on other data"),
        (GOOD[:4] + [np.nan], "only 4 can be scored", "not judged: too few people"),
        ([], "only 0 can be scored", "not judged: too few people"),
        (
            [0.4, 0.6, 0.5, 0.7, 0.55],
            "not shown to be better",
            "not judged: no better than a guess",
        ),
    ],
)
def test_a_finding_and_a_verdict_need_a_cohort_that_passed(
    study, shown, tmp_path, aurocs, notice, verdict
):
    study.check_cohort(aurocs)
    assert notice in shown[-1] if notice else "doubt" not in shown[-1]
    study.conclude("Figures.", finding="It works.", holds=True)
    assert shown[-1] == ("Figures." if notice else "Figures. It works.")
    study.note(auroc_pooled=(0.95, 0.9, 0.97))
    study.judge("auroc_pooled")
    box, top = shown[-2:]
    assert f"SIMULATED: {verdict}" in box and f'href="#claim-1">SIMULATED: {verdict}' in top
    study.report()
    result = read_result(tmp_path / "borzi2025.json")
    assert result.metrics == {"auroc_pooled": 0.95} and bool(result.doubts) == bool(notice)


def test_nothing_is_concluded_or_judged_before_the_check(study, shown):
    study.conclude("Figures.", finding="It works.", holds=True)
    assert shown[-1] == "Figures."
    with pytest.raises(ValueError, match="check_cohort"):
        study.judge("auroc_pooled")


def test_an_interval_over_seeds_is_students(study, tmp_path):
    study.note_seeds(three=[0.1, 0.2, 0.3], one=[0.5])
    study.report(three=0.2, one=0.5)
    # The standard error is 0.1 / √3, and t for two degrees of freedom is 4.303.
    intervals = read_result(tmp_path / "borzi2025.json").seed_intervals
    assert intervals == {"three": pytest.approx((-0.0484, 0.4484), abs=1e-4)}


def test_settings_are_shown_in_words_once_and_only_where_they_are_cut(study, shown):
    assert study.setting("Training steps", quick=1, book=2000, paper="200 epochs") == 2000
    study.setting("Seeds", quick=1, book=5, paper=5)
    study.show_settings()
    assert "Training steps" in shown[-1] and "2,000" in shown[-1] and "Seeds" not in shown[-1]
    study.show_settings()
    assert "cuts none" in shown[-1]


def test_an_interval_that_too_few_people_cannot_give_is_left_out(shown):
    say(f"It is 0.5 (95%\ninterval {np.nan:+.2f} to {np.nan:+.2f}), or 0.6 ({np.nan} to {np.nan}).")
    assert shown == ["It is 0.5, or 0.6."]
