"""The reports of detect, estimate and compare in Chromium, on a phone, in light and dark mode."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from reviews import detected, rate, read, walk

from fogkit.comparison import compare, write_comparison
from fogkit.data import simulate
from fogkit.detection import estimate, write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
PHONE_PX = 390
EARLIER = ("review.1", "review.2")
LONG_NAME = "a_participant_whose_name_goes_on_and_on"
# Each piece of text that is shown: its size on the screen, its place, and its colours.
TEXTS = """() => [...document.body.querySelectorAll("*")]
  .filter(e => e.checkVisibility() && e.tagName != "title")
  .filter(e => [...e.childNodes].some(n => n.nodeType == Node.TEXT_NODE && n.data.trim()))
  .map(e => {
    const style = getComputedStyle(e), matrix = e.getScreenCTM?.();
    let behind = e;
    while (getComputedStyle(behind).backgroundColor.endsWith(", 0)")) behind = behind.parentElement;
    const channels = colour => colour.match(/[\\d.]+/g).map(Number);
    return {
      text: e.textContent,
      px: parseFloat(style.fontSize) * (matrix ? Math.hypot(matrix.a, matrix.b) : 1),
      left: e.getBoundingClientRect().left,
      right: e.getBoundingClientRect().right,
      scrolls: !!e.closest(".wide"),
      is_a_difference: !!e.closest(".differences"),
      ink: channels(matrix ? style.fill : style.color),
      paper: channels(getComputedStyle(behind).backgroundColor),
    };
  })"""


def luminance(colour):
    """As WCAG 2 defines it."""
    shares = np.array(colour) / 255
    linear = np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def contrast(text):
    darker, lighter = sorted([luminance(text["ink"]), luminance(text["paper"])])
    return (lighter + 0.05) / (darker + 0.05)


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    cohort = []
    for number, name in enumerate(["P01", "P02", "P03", "P04", "P05", LONG_NAME]):
        seconds = np.arange(200)
        scores = np.where(seconds % 100 < 9 * number, 0.9, 0.3)
        labels = np.where(seconds % 100 < 5 + number**2, 10, 0) if number < 4 else -1
        cohort.append(walk(scores, f"{name} walk", name, labels=labels, sex="FM"[number % 2]))
    cohort += [walk(np.zeros(20), f"short {number}", "P05", sex="F") for number in range(3)]
    cohort.append(walk(np.where(np.arange(7300) % 2000 < 60, 0.9, 0), "day", "P05", sex="F"))
    found = replace(detected(cohort), simulated=True)
    for name in ("detect", "estimate"):
        write_report(found, folder / name, by="sex")
    for name in EARLIER:
        shutil.copytree(Path(__file__).parents[1] / "released" / name, folder / name)
    for name in ("estimate", *EARLIER):
        form = folder / name / "to_review.csv"
        rate(read(form), 70).to_csv(form, index=False)
        (folder / name / "answers.txt").write_text("not read")
        estimate(folder / name)

    people = simulate(subjects=6, trials=2, trial_s=40)
    methods = {"freeze index": "freeze_index", LONG_NAME: "clock"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FOGKIT_CACHE", str(folder / "cache"))
        patch.setenv("FOGKIT_JOBS", "1")
        compared = compare(people, methods, folds=2, profile="quick", only=True)
    write_comparison(compared, folder / "compare", by="medication")
    return folder


@pytest.fixture(scope="module")
def tab():
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        yield browser.new_page(offline=True, viewport={"width": PHONE_PX, "height": 800})


@pytest.mark.parametrize("mode", ["light", "dark"])
@pytest.mark.parametrize("name", ["detect", "estimate", "compare", *EARLIER])
def test_all_text_can_be_read_on_a_phone(tab, reports, name, mode):
    tab.emulate_media(color_scheme=mode)
    tab.goto((reports / name / "report.html").as_uri())
    tab.evaluate("document.querySelectorAll('details').forEach(e => e.open = true)")
    texts = tab.evaluate(TEXTS)
    assert (luminance(texts[0]["paper"]) < 0.1) == (mode == "dark")
    assert not tab.locator("img").count()  # the text in a picture could not be measured
    assert [t["text"] for t in texts if t["px"] < 10] == []
    assert [t["text"] for t in texts if contrast(t) < 4.5] == []
    must_fit = [t for t in texts if t["is_a_difference"] or not t["scrolls"]]
    assert [t["text"] for t in must_fit if t["left"] < 0 or t["right"] > PHONE_PX] == []
    assert any(t["is_a_difference"] for t in texts) == (name not in EARLIER)
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE_PX


def test_warnings_are_in_view_and_a_name_opens_its_charts(tab, reports):
    tab.goto((reports / "estimate/report.html").as_uri())
    for words in ("last under 30 s", "answers.txt: it was not read"):
        assert tab.get_by_text(words).is_visible()
    chart = tab.get_by_label("episodes in P03 walk, part 1")
    assert not chart.is_visible()
    tab.locator(".people").get_by_role("link", name="P03").click()
    chart.wait_for(state="visible")
    assert 0 <= chart.bounding_box()["y"] < 800
