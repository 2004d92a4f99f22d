import pytest

from fogkit.editions.page_tables import refresh_pages
from fogkit.editions.sources import copy_book
from fogkit.editions.verdicts import lead_verdict, score_verdict
from fogkit.publishing import read_result


@pytest.mark.parametrize(
    ("low", "high", "own_data", "other_data"),
    [
        (0.86, 0.88, "reproduced", "replicated on other data"),
        (0.80, 0.95, "inconclusive", "inconclusive"),
        (0.70, 0.84, "not reproduced", "lower on other data"),
    ],
)
def test_a_score_of_0_9_is_judged_against_0_85(low, high, own_data, other_data):
    assert score_verdict(0.9, low, high, same_data=True) == own_data
    assert score_verdict(0.9, low, high, same_data=False) == other_data


@pytest.mark.parametrize(
    ("low", "high", "own_data", "other_data"),
    [
        (0.01, 0.06, "reproduced", "replicated on other data"),
        (0.01, 0.04, "a smaller lead", "a smaller lead"),
        (-0.01, 0.20, "inconclusive", "inconclusive"),
        (-0.01, 0.04, "not reproduced", "no such lead on other data"),
    ],
)
def test_a_lead_of_0_1_is_judged_against_zero_and_0_05(low, high, own_data, other_data):
    assert lead_verdict(0.1, low, high, same_data=True) == own_data
    assert lead_verdict(0.1, low, high, same_data=False) == other_data


def test_the_scoreboard_follows_the_recorded_figure_and_its_interval_over_seeds(tmp_path):
    copy_book(tmp_path)
    path = tmp_path / "book/results/borzi2025.json"
    for low, high, verdict in [(0.92, 0.95, "reproduced"), (0.8, 0.91, "not reproduced")]:
        result = read_result(path)
        result.metrics["auroc_pooled"] = (low + high) / 2  # the paper has 0.966
        result.seed_intervals["auroc_pooled"] = low, high
        result.write(path)
        refresh_pages(tmp_path)
        lines = (tmp_path / "book/scoreboard.md").read_text("utf-8").splitlines()
        (row,) = (line for line in lines if "| 0.966 |" in line)
        assert f"({low:.3f} to {high:.3f})" in row
        assert f'<a href="studies/borzi2025.html#claim-1">{verdict}</a>' in row
