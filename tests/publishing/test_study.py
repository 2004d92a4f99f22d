from dataclasses import replace

import numpy as np
import pytest

from fogkit.data import simulate
from fogkit.errors import DataError
from fogkit.io import Dataset, load_manifest
from fogkit.publishing import Chapter, Study, display, read_result, say


@pytest.fixture
def shown(monkeypatch, tmp_path):
    """Everything that is displayed, as text."""
    texts = []
    monkeypatch.setenv("FOGKIT_RESULTS", str(tmp_path))
    monkeypatch.setattr("fogkit.publishing.chapter.use_style", lambda: None)
    monkeypatch.setattr(display, "display", lambda it, **_: texts.append(getattr(it, "data", "")))
    return texts


@pytest.fixture
def use(monkeypatch):
    """Have every chapter load these recordings."""

    def use(recordings):
        dataset = Dataset(load_manifest("simulated"), tuple(recordings))
        monkeypatch.setattr("fogkit.publishing.chapter.load_dataset", lambda *_: dataset)

    return use


def freezers(count):
    recordings = [r for r in simulate(subjects=10, trials=1) if r.frozen.any()]
    return recordings[:count]


@pytest.mark.parametrize(("people", "label"), [(5, "lower"), (4, "no label: too few people")])
def test_too_few_people_are_told_at_once_and_get_no_label(shown, use, capsys, people, label):
    use(freezers(people))
    study = Study("borzi2025", "simulated", "book", 0)
    is_warned = ["Too few people" in text for text in (shown[-1], capsys.readouterr().err)]
    assert is_warned == [people < 5, people < 5]
    study.note(auroc_pooled=(0.9, 0.85, 0.95))
    study.show_claims()
    assert f"<td>{label}</td>" in shown[-1] and "SIMULATED" in shown[-1]


def test_only_the_tested_people_count(shown, use, tmp_path):
    use(recordings := freezers(6))
    study = Study("borzi2025", "simulated", "book", 0)
    study.check_tested([r.subject for r in recordings[:3]])
    study.report(auroc_pooled=(0.9, 0.85, 0.95))
    assert read_result(tmp_path / "borzi2025.json").doubts["auroc_pooled"] == "too few people"


def test_a_study_of_one_freezer_is_refused(shown, use):
    use(freezers(1))
    with pytest.raises(DataError, match="needs two people who freeze"):
        Study("borzi2025", "simulated", "book", 0)


def test_quick_takes_everyone_in_a_users_cohort_whatever_the_labels_say(shown, use):
    recordings = simulate(subjects=20, trials=8)
    taken = []
    for cohort in (recordings, [replace(r, labels=~r.frozen) for r in recordings]):
        use(cohort)
        taken.append(Chapter("tiny", "mine.yml", "quick", 0).recordings)
    assert [r.id for r in taken[0]] == [r.id for r in taken[1]]
    assert len({r.subject for r in taken[0]}) == 20 and len(taken[0]) < len(recordings)


def test_a_dataset_is_not_its_own_second_dataset(shown, cohort, monkeypatch):
    dataset = Dataset(load_manifest("daphnet"), tuple(cohort))
    monkeypatch.setattr("fogkit.publishing.chapter.load_dataset", lambda *_: dataset)
    monkeypatch.setattr("fogkit.publishing.chapter.is_available", lambda _: True)
    chapter = Chapter("tiny", "daphnet", "book", 0)
    assert chapter.second_dataset("auto", usual="daphnet") is None
    assert chapter.second_dataset("auto", usual="hapt") is not None


def test_an_interval_that_too_few_people_cannot_give_is_left_out(shown):
    say(f"It is 0.5 (95%\ninterval {np.nan:+.2f} to {np.nan:+.2f}), or 0.6 ({np.nan} to {np.nan}).")
    assert shown == ["It is 0.5, or 0.6."]
