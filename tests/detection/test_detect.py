"""``fogkit detect`` and ``fogkit simulate``, from files to the report."""

import html.parser
import json
import subprocess
import sys
from dataclasses import dataclass, replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from exports import UNIX_S, manifest
from helpers import G, fogkit
from hypothesis import given
from hypothesis import strategies as st
from pympi import Eaf

from fogkit import load_dataset
from fogkit.data import channel_names, find_runs, simulate
from fogkit.detection import detect, label_scores, load_detector, total_table, write_report
from fogkit.detection.measuring import gather
from fogkit.detection.summaries import by_hour, cluster_spans
from fogkit.errors import DataError, FogkitError
from fogkit.io.assembly.trials import Piece

LONG = simulate(subjects=1, trials=1, trial_s=600, rate_hz=50)[0].select(channel_names("lumbar"))


def write(path, signals=LONG.signals, rate_hz=50, start_s=0, keep=slice(None), **more):
    rows = pd.DataFrame(signals, columns=["acc_x", "acc_y", "acc_z"])
    rows.assign(time=start_s + np.arange(len(rows)) / rate_hz, **more)[keep].to_csv(
        path, index=False
    )
    return path


@dataclass
class Leans:
    """Calls it a freeze wherever the third axis exceeds 0.3 g."""

    def score(self, recording):
        return (recording.signals[:, 2] > 0.3).astype(float)


@pytest.fixture
def leans():
    shipped = load_detector()
    return replace(
        shipped, detector=Leans(), about=shipped.about.model_copy(update={"threshold": 0.5})
    )


def leaning(seconds, spans_s, rate_hz=20):
    signals = np.random.default_rng(0).normal([1, 0, 0], 0.01, (seconds * rate_hz, 3)).round(3)
    for start, stop in spans_s:
        signals[round(start * rate_hz) : round(stop * rate_hz), 2] += 0.5
    return signals


def test_any_axis_order_sign_and_unit_gives_the_same_episodes(data):
    plain = detect(write(data / "a.csv")).findings[0]
    askew = detect(write(data / "b.csv", G * LONG.signals[:, [2, 0, 1]] * [1, -1, 1])).findings[0]
    assert len(plain.episodes) >= 3
    np.testing.assert_allclose(askew.detected, plain.detected, atol=0.05)


@pytest.mark.parametrize("seconds", [600, 440])  # the second ends just where a block's margin does
def test_chunks_and_blocks_do_not_change_the_episodes(data, monkeypatch, seconds):
    whole = detect(write(data / "a.csv", LONG.signals[: seconds * 50])).findings[0]
    monkeypatch.setattr("fogkit.io.text.delimited.CHUNK_BYTES", 50_001)
    monkeypatch.setattr("fogkit.io.assembly.grid.BLOCK", 4099)
    # A block must be longer than the margin of 200 s, or it is steadied as a short file is.
    monkeypatch.setattr("fogkit.detection.scan.BLOCK_S", 240)
    parts = detect(data / "a.csv").findings[0]
    np.testing.assert_array_equal(parts.detected, whole.detected)
    assert parts.analysed.tolist() == [[0, seconds]]


@given(st.lists(st.booleans(), min_size=1, max_size=60), st.lists(st.integers(1, 59), max_size=4))
def test_episodes_are_the_runs_of_high_scores_however_the_blocks_fall(high, cuts):
    scores, edges = (
        np.array(high, float),
        sorted({0, len(high), *(c for c in cuts if c < len(high))}),
    )
    blocks = [
        (Piece(a, np.ones((b - a, 3)), np.zeros(b - a, np.int8)), scores[a:b])
        for a, b in zip(edges, edges[1:])
    ]
    found = gather(blocks, 10, 0.5, 0)["episodes"][["start_s", "stop_s"]]
    np.testing.assert_allclose(10 * found, find_runs(high))


def test_totals_and_scores_of_a_case_worked_by_hand(data, leans):
    signals = leaning(100, [(10, 15), (15.2, 20), (40, 40.2), (55, 75)])
    time_s = np.arange(2000) / 20
    fog = np.where(time_s >= 90, "", 1 * ((time_s >= 12) & (time_s < 22) | (time_s // 5 == 16)))
    path = write(data / "a.csv", signals, 20, keep=(time_s < 60) | (time_s >= 70), fog=fog)
    (own,) = detect(path, leans).findings
    assert own.detected.tolist() == [[10, 20], [55, 60], [70, 75]]  # joined, dropped, split
    total = total_table([own]).iloc[0]
    assert (total.analysed_s, total.frozen_s, total.severity) == (90, 15, "moderate")  # as labelled
    assert total.detector_percent_frozen == pytest.approx(100 * 20 / 90)
    scores = label_scores([own])
    assert scores["sensitivity"] == pytest.approx(8 / 15)
    assert scores["specificity"] == pytest.approx(53 / 65)
    assert (scores["labelled episodes"], scores["of those, found"]) == (2, 1)
    assert scores["false alarms an hour"] == pytest.approx(2 * 3600 / 80)


def test_hours_of_the_day_and_clusters(data, leans):
    ten_pm = UNIX_S - 800
    signals = leaning(9000, [(100, 118), (130, 148), (7500, 7536)])
    found = detect(write(data / "a.csv", signals, 20, ten_pm), leans)
    (own,) = found.findings
    np.testing.assert_allclose(by_hour(own)[[22, 23, 0, 1]], [1, 0, 2, np.nan])
    np.testing.assert_allclose(cluster_spans(own), [[100, 148], [7500, 7536]], atol=0.1)
    write_report(found, data / "out")
    assert pd.read_csv(data / "out/episodes.csv").start_time[0] == "2023-11-14T22:01:40.000Z"
    assert "hour of the day (UTC)" in (data / "out/report.html").read_text()


def test_the_elan_file_reads_back_as_the_same_episodes(data, leans):
    write(data / "p1.csv", leaning(30, [(10, 15.5)]), 20)
    write_report(detect(data / "p1.csv", leans), data / "out")
    path = data / "out/elan/p1.episodes.eaf"
    path.write_text(path.read_text().replace(" (model-labelled)", ""))  # as a rater would rename it
    labels = {"file": "out/elan/{stem}.episodes.eaf", "elsewhere": "no_freeze"}
    dataset = load_dataset(manifest(data, labels=labels))
    assert find_runs(dataset[0].frozen).tolist() == [[200, 310]]


def test_labels_stay_in_place_once_a_video_is_linked_and_synchronised(data, leans):
    write(data / "p1.csv", leaning(30, [(10, 15.5)]), 20)
    write_report(detect(data / "p1.csv", leans), data / "out")
    document = Eaf(str(data / "out/elan/p1.episodes.eaf"))
    document.add_linked_file("file:///walk.mp4", mimetype="video/mp4", time_origin=4200)
    document.rename_tier("FOG (model-labelled)", "FOG")
    document.to_file(str(data / "p1.eaf"))
    (found,) = load_dataset(manifest(data, labels={"file": "p1.eaf", "elsewhere": "no_freeze"}))
    assert find_runs(found.frozen).tolist() == [[200, 310]]


def test_single_lost_samples_are_bridged_unless_a_manifest_keeps_its_rule(data, leans):
    path = write(data / "p1.csv", leaning(30, [(10, 15)]), 20, keep=np.arange(600) % 50 != 25)
    found = detect(path, leans)
    assert found.findings[0].analysed.tolist() == [[0, 30]]
    assert "bridged 12 lost sample(s)" in found.warnings[0]
    with pytest.raises(DataError, match="(?s)no usable recording.*time.bridge_samples"):
        detect(manifest(data), leans)


def test_users_text_stays_text(data, leans):
    name = '=1+1<script>alert("&")</script>'
    write(
        data / "<b>.csv" if sys.platform != "win32" else data / "b.csv",
        leaning(30, [(10, 15)]),
        20,
        subject=name,
    )
    page = write_report(detect(data, leans), data / "out").read_text()
    tags, parser = [], html.parser.HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    assert not {"script", "b", "link", "img"} & {tag for tag, _ in tags}
    assert all(attributes["href"].startswith("#") for tag, attributes in tags if tag == "a")
    assert name in html.unescape(page)
    assert pd.read_csv(data / "out/episodes.csv").subject[0] == f"'{name}"
    assert (
        ElementTree.parse(next(data.glob("out/elan/*.eaf"))).find("TIER").get("PARTICIPANT") == name
    )


def test_nothing_is_overwritten_unasked_and_an_input_never(data, leans):
    found = detect(write(data / "summary.csv", leaning(30, []), 20), leans)
    before = (data / "summary.csv").read_bytes()
    write_report(found, data / "out")
    with pytest.raises(FogkitError, match="--overwrite"):
        write_report(found, data / "out")
    write_report(found, data / "out", overwrite=True)
    with pytest.raises(FogkitError, match="is an input"):
        write_report(found, data, overwrite=True)
    assert (data / "summary.csv").read_bytes() == before and not (data / "report.html").exists()


def test_another_site_is_warned_of_and_a_dead_axis_gives_no_result(data):
    found = detect(write(data / "a.csv"), load_detector(), site="ankle")
    assert "these recordings are from ankle" in found.warnings[0]
    with pytest.raises(DataError, match="(?s)no usable recording.*dead channel"):
        detect(write(data / "a.csv", LONG.signals * [1, 0, 1]))


def test_from_the_example_to_a_report_as_a_new_user_would(tmp_path):
    assert fogkit("simulate", "--out", "ex", "--subjects", 2, cwd=tmp_path).returncode == 0
    assert "exists" in fogkit("simulate", "--out", "ex", cwd=tmp_path).stderr
    told = load_dataset(tmp_path / "ex/manifest.yml").summary()
    guessed = json.loads(fogkit("inspect", "ex", "--json", "--write-manifest", cwd=tmp_path).stdout)
    draft = tmp_path / "ex.yml"
    draft.write_text(draft.read_text().replace("people: null", "people: 1"))
    drafted = load_dataset(draft).summary()
    frozen = sum(r.frozen.sum() for r in simulate(2, trials=2, trial_s=120, rate_hz=100))
    for summary in (told, guessed, drafted):
        assert (summary["simulated"], summary["frozen_samples"]) == (True, frozen)
    assert told["subjects"] == drafted["subjects"] == 2
    assert guessed["subjects"] == 2  # a guess may ask, but must not be wrong
    program = (
        "import sys, fogkit.cli;"
        "fogkit.cli.app(['detect', 'ex', '--out', 'out'], standalone_mode=False);"
        "assert not {'tensorflow', 'keras', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    assert "SIMULATED data." in (tmp_path / "out/report.html").read_text()
    assert len(list(tmp_path.glob("out/elan/*.eaf"))) == 4


@pytest.mark.parametrize("noise_g", [0.002, 0.01])
@pytest.mark.parametrize("gravity", [(1, 0, 0), (0, 0.2, 1)])
def test_the_shipped_detector_takes_no_long_rest_for_a_freeze(data, noise_g, gravity):
    still = np.random.default_rng(0).normal(gravity, noise_g, (30_000, 3))
    assert detect(write(data / "a.csv", still)).findings[0].percent_frozen < 1


def test_a_site_is_found_under_the_manifests_own_name(data):
    write(data / "p1.csv")
    path = manifest(data, channels=dict(zip(channel_names("waist"), ["acc_x", "acc_y", "acc_z"])))
    assert detect(path, site="waist").findings[0].site == "waist"
