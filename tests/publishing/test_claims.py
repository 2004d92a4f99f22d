"""The scoreboard's rule, on cases that were worked by hand."""

import math

import pytest

from fogkit.editions.page_tables import refresh_pages
from fogkit.editions.sources import copy_book
from fogkit.files import bundle_root
from fogkit.publishing import Result, read_result
from fogkit.publishing.claims import claims_of, compare_claim, compare_run, studies

SCORE = {"claim": "A score", "paper": "a/b", "reported": 0.9, "published": "x", "leak_free": "y"}
LEAD = SCORE | {"paper": "a/b - a/c", "reported": 0.1}


def result(x=0.5, interval=None, **more):
    facts = {"chapter": "borzi2025", "dataset": "d", "simulated": False, "profile": "book"}
    intervals = {"x": interval} if interval else {}
    metrics = {"x": x, "y": 0.25}
    return Result(
        **facts, seed=0, seconds=1, versions={}, metrics=metrics, intervals=intervals, **more
    )


@pytest.mark.parametrize(
    ("claim", "interval", "label"),
    [
        (SCORE, (0.8, 0.899), "lower"),  # there is no margin
        (SCORE, (0.1, 0.9), "not distinguishable"),
        (SCORE, (0.901, 0.99), "higher"),
        (LEAD, (0.001, 0.002), "confirmed"),  # however far below the paper's lead
        (LEAD, (0.0, 0.3), "not shown"),
        (LEAD, (-0.3, -0.001), "reversed"),
        (SCORE | {"lead": True, "reported": math.nan}, (0.1, 0.2), "confirmed"),
    ],
)
def test_the_label_follows_from_our_interval_alone(claim, interval, label):
    assert compare_claim(claim, result(sum(interval) / 2, interval)).label == label


def test_a_row_shows_the_paper_our_interval_and_the_leak_free_figure():
    cells = compare_claim(LEAD, result(-0.02, (-0.05, 0.01))).in_words()
    assert list(cells.values()) == ["+0.100", "-0.020 (-0.050 to +0.010)", "+0.250", "not shown"]


def test_a_range_gets_no_label():
    row = compare_claim(SCORE | {"range": ["x", "y"], "why": "no hop"}, result(0.95, (0.9, 1)))
    assert list(row.in_words().values())[1::2] == ["0.250 to 0.950", "no label: no hop"]


def test_what_is_missing_never_gets_a_label():
    assert compare_claim(SCORE, result(None)).label == "not measured"
    assert compare_claim(SCORE, result(0.9)).label == "no label: it has no interval"
    doubted = result(0.9, (0.8, 1), doubts={"x": "too few people"})
    assert compare_claim(SCORE, doubted).label == "no label: too few people"
    with pytest.raises(KeyError):
        compare_claim(SCORE | {"published": "z"}, result())
    with pytest.raises(KeyError):
        compare_claim(SCORE | {"reported": math.nan}, result(0.9, (0.8, 1)))
    assert {row.label for row in compare_run(bundle_root(), result())} == {"not measured"}


def test_a_papers_figure_is_read_from_its_table():
    auroc, lead, *_ = (claim["reported"] for claim in claims_of(bundle_root(), "sigcha2022"))
    assert (auroc, lead) == pytest.approx((0.957, 0.957 - 0.939))
    assert claims_of(bundle_root(), "wang2024")[0]["reported"] == pytest.approx(0.9621)


@pytest.mark.parametrize("study", studies(bundle_root()))
def test_a_claim_has_only_the_keys_that_the_file_explains(study):
    keys = "claim paper lead published leak_free range why not_tested unit chapter differs reported"
    for claim in claims_of(bundle_root(), study):
        assert set(claim) <= set(keys.split())


def test_the_scoreboard_follows_the_recorded_interval(tmp_path):
    copy_book(tmp_path)
    path = tmp_path / "book/results/borzi2025.json"
    for low, high, label in [(0.92, 0.97, "not distinguishable"), (0.92, 0.96, "lower")]:
        edition = read_result(path)
        edition.intervals["auroc_pooled"] = low, high  # the paper has 0.966
        edition.write(path)
        refresh_pages(tmp_path)
        lines = (tmp_path / "book/scoreboard.md").read_text("utf-8").splitlines()
        (row,) = (line for line in lines if "| 0.966 |" in line)
        assert f"({low:.3f} to {high:.3f})" in row and f"| {label} |" in row
