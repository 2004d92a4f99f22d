"""`fogkit compare --live`: scores from past samples only, and what a wearer makes of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import bits, fogkit, recording

from fogkit.comparison import compare_live
from fogkit.comparison.entrants import make_entrants
from fogkit.comparison.live import CAUSAL_METHODS, made_causal
from fogkit.data import channel_names, simulate, stretches
from fogkit.detection import train_detector
from fogkit.errors import FogkitError
from fogkit.evaluation import live_scores

LUMBAR = channel_names("lumbar")


class Shaking:
    """The size of the vertical acceleration, ``ahead`` samples from now."""

    def __init__(self, ahead):
        self.ahead = ahead

    def fit(self, recordings):
        return self

    def score(self, recording):
        size = np.abs(recording.channel("lumbar_acc_v"))
        return np.append(size[self.ahead :], np.zeros(self.ahead))


def test_the_four_scores_by_hand():
    truth = bits("....####......###...##........")
    weak = bits("#.....###....##..........##...")
    strong = bits(".......#......................")
    trial = recording(np.zeros(30), rate_hz=2, labels=truth == 1)
    scores = live_scores([trial], {"r": 0.4 * weak + 0.4 * strong}, [0.3, 0.7, 0.9])["value"]
    assert dict(scores[0.3]) == pytest.approx(
        {
            "episodes caught (%)": 100 * 2 / 3,
            "delay (s)": (1 + 0) / 2,  # the second cue was on already
            "false alarms an hour": 2 * 3600 / 15,
            "other time cued (%)": 100 * 5 / 21,
        }
    )
    assert list(scores[0.7]) == pytest.approx([100 / 3, 1.5, 0, 0])
    assert list(scores[0.9]) == pytest.approx([0, np.nan, 0, 0], nan_ok=True)


@pytest.mark.parametrize("method", CAUSAL_METHODS)
def test_changing_future_samples_changes_no_past_score(method):
    pieces = stretches(simulate(subjects=4, trials=1, rate_hz=100), LUMBAR)
    (entrant,) = make_entrants([method], LUMBAR, profile="quick", seed=0).values()
    detector = made_causal(entrant).fit(pieces)
    walk = max(pieces, key=len)
    before = detector.score(walk)
    rng = np.random.default_rng(0)
    for now in [150, 1999, 2000, 2001, *rng.integers(500, len(walk) - 1000, 8)]:
        signals = walk.signals.copy()
        signals[now:] = rng.normal(0, 3, signals[now:].shape)
        after = detector.score(replace(walk, signals=signals))
        np.testing.assert_allclose(after[:now], before[:now], rtol=0, atol=1e-6)
        assert not np.allclose(after[now:], before[now:])
    # Nor may it matter whether there is a future at all.
    np.testing.assert_allclose(detector.score(walk.cut(0, 2345)), before[:2345], rtol=0, atol=1e-5)


def test_a_method_that_looks_one_sample_ahead_is_left_out(cohort):
    found = compare_live(cohort, {"now": Shaking(0), "soon": Shaking(1)}, folds=2)
    assert list(found.tables) == ["now"]
    assert found.warnings == ["soon is left out, since it looks at least 0.016 s ahead"]
    with pytest.raises(FogkitError, match="no method could be scored live"):
        compare_live(cohort, [Shaking(5)], folds=2)


@pytest.mark.parametrize("method", ["shipped", "context", "tcn", "clock"])
def test_one_of_the_books_that_reads_later_samples_is_refused_before_any_training(cohort, method):
    with pytest.raises(FogkitError, match="cannot run live.*edge_cnn"):
        compare_live(cohort, [method])


def test_a_saved_network_is_scored_live_left_as_it_was_and_marked_if_it_saw_them(cohort):
    saved = train_detector(cohort, method="edge_cnn", site="lumbar", profile="quick")
    found = compare_live(cohort, {"mine": saved}, site="lumbar")
    assert list(found.tables) == ["mine †"] and "flatters" in found.warnings[0]
    assert saved.detector.spread == "nearest"

    # Its windows' scores, each held from the window's end, give the same table.
    pieces, scores = stretches(cohort, LUMBAR), {}
    for piece in pieces:
        by_window = saved.score(piece)[64 : len(piece) - 63 : 64]
        scores[piece.id] = np.concatenate([np.zeros(127), by_window.repeat(64)])[: len(piece)]
    expected = live_scores(pieces, scores, [tenths / 10 for tenths in range(1, 10)])
    pd.testing.assert_frame_equal(found.tables["mine †"], expected)


def test_the_command_writes_a_table_and_a_plot(tmp_path):
    assert fogkit("simulate", "--out", "example", "--subjects", 4, cwd=tmp_path).returncode == 0
    command = ["compare", "--live", "--data", "example/manifest.yml", "--method", "freeze_index"]
    ended = fogkit(*command, "--folds", 2, cwd=tmp_path)
    assert ended.returncode == 0, ended.stderr
    assert "SIMULATED" in ended.stdout and "false alarms an hour" in ended.stdout
    assert (tmp_path / "comparison/live.png").read_bytes().startswith(b"\x89PNG")
    rows = pd.read_csv(tmp_path / "comparison/live.csv")
    caught = rows[rows.score == "episodes caught (%)"].sort_values("threshold")
    assert caught.value.is_monotonic_decreasing and caught.value.nunique() > 2
    assert caught.value.between(caught.low, caught.high).all()
    assert "--overwrite" in fogkit(*command, cwd=tmp_path).stderr
    assert "--by" in fogkit(*command, "--by", "medication", cwd=tmp_path).stderr
