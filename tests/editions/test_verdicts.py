from fogkit.editions.page_tables import refresh_pages
from fogkit.editions.sources import copy_book
from fogkit.publishing import read_result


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
