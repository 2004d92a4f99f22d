"""The built site in Chromium, opened from disk with the network off. FOGKIT_SITE names it."""

import json
import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest

from fogkit.editions.sources import pages
from fogkit.files import bundle_root

SITE = Path(os.environ.get("FOGKIT_SITE", "_build/html")).resolve()
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(
    not CHROMIUM or not (SITE / "index.html").exists(), reason="needs Chromium and a built site"
)
PHONE = {"width": 390, "height": 800}
TOO_WIDE = "all => all.filter(e => e.scrollWidth > e.clientWidth + 2).map(e => e.textContent)"
SCALES = "all => all.map(e => e.clientWidth / e.naturalWidth)"
# Whatever scrolls sideways has a line above it that says so.
ALL_CUED = """() => [...document.querySelectorAll(
    "article :is(.figure-scroller, .pst-scrollable-table-container, .text_html)")]
  .filter(e => e.checkVisibility() && e.scrollWidth > e.clientWidth + 2)
  .every(e => e.previousElementSibling?.matches(".scroll-cue"))"""
# Anything that sticks out of the screen, unless a box around it scrolls.
CUT_OFF = """() => [...document.querySelectorAll("article :is(table, img, pre, p, mjx-container)")]
  .filter(e => {
    for (let box = e; box.tagName != "ARTICLE"; box = box.parentElement)
      if (box != e && /auto|scroll/.test(getComputedStyle(box).overflowX)) return false;
    return e.getBoundingClientRect().right > innerWidth + 1;
  }).map(e => e.outerHTML.slice(0, 80))"""

# Each text whose contrast with its background is under 4.5, which is WCAG's level AA.
FAINT = """() => {
  const pen = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const known = new Map();
  const luminance = (colours) => {  // of some colours, each painted over the one before
    if (known.has(colours.join())) return known.get(colours.join());
    for (const colour of ["white", ...colours]) {
      pen.fillStyle = colour;
      pen.fillRect(0, 0, 1, 1);
    }
    const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data].map(
      v => (v /= 255) <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4);
    known.set(colours.join(), 0.2126 * r + 0.7152 * g + 0.0722 * b);
    return known.get(colours.join());
  };
  const behind = (e) => e ? [...behind(e.parentElement), getComputedStyle(e).backgroundColor] : [];
  const faint = new Set();
  for (const e of document.querySelectorAll("article :not(svg *, .headerlink)")) {
    const hasText = [...e.childNodes].some(n => n.nodeType == Node.TEXT_NODE && n.data.trim());
    if (!hasText || !e.checkVisibility({ visibilityProperty: true })) continue;
    const ground = behind(e), colour = getComputedStyle(e).color;
    const [dark, light] = [luminance(ground), luminance([...ground, colour])].sort((a, b) => a - b);
    const contrast = (light + 0.05) / (dark + 0.05);
    if (contrast < 4.5) faint.add(`${e.tagName}.${e.className} ${colour}: ${contrast.toFixed(1)}`);
  }
  return [...faint];
}"""
UNFOLD = "all => all.forEach(e => e.open = true)"


def faint_text(tab, mode):
    tab.add_style_tag(content="* { transition: none !important; animation: none !important; }")
    tab.evaluate("mode => document.documentElement.dataset.theme = mode", mode)
    return tab.evaluate(FAINT)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def tab(browser):
    context = browser.new_context(offline=True)
    tab, faults = context.new_page(), []
    tab.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
    yield tab
    context.close()
    assert faults == []


@pytest.mark.parametrize("page", pages(bundle_root()))
def test_a_page_reads_offline_on_a_desk_and_on_a_phone(tab, page):
    tab.goto((SITE / f"{page}.html").as_uri())
    if formulas := tab.locator("article .math").count():
        drawn = "document.querySelectorAll('.math mjx-container').length"
        tab.wait_for_function(f"{drawn} == {formulas}")
        assert tab.locator("mjx-merror").count() == 0
    facts = "all => all.map(e => [e.alt, e.naturalWidth])"
    for alt, width in tab.eval_on_selector_all("article img", facts):
        assert width > 0 and " " in alt
    numbers = tab.locator("article figcaption .caption-number")
    assert numbers.count() >= tab.locator("article .cell_output img").count()
    for link in set(tab.eval_on_selector_all("article a[href]", "all => all.map(e => e.href)")):
        if (parts := urlparse(link)).scheme == "file":
            text = Path(unquote(parts.path)).read_text("utf-8")
            assert not parts.fragment or f'id="{unquote(parts.fragment)}"' in text, link
    for width in (1280, 375):
        tab.set_viewport_size({"width": width, "height": 800})
        assert tab.evaluate(CUT_OFF) == []
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
    tab.set_viewport_size(PHONE)
    assert tab.eval_on_selector_all("article :is(div.math, pre)", TOO_WIDE) == []
    assert not re.search("Alias for field|<factory>|=<function", tab.inner_text("article"))
    assert (
        min(tab.eval_on_selector_all("article .cell_output img:visible", SCALES), default=1) > 0.6
    )
    tab.wait_for_function(ALL_CUED, timeout=5_000)
    assert "The short path" in tab.locator("p.short-path").inner_text()
    tab.eval_on_selector_all("article details", UNFOLD)
    assert (faint_text(tab, "light"), faint_text(tab, "dark")) == ([], [])


def test_dark_text_on_a_dark_page_would_be_noticed(tab):
    tab.goto((SITE / "book/scoreboard.html").as_uri())
    tab.add_style_tag(content="article p { color: #222; }")
    assert faint_text(tab, "dark") and not faint_text(tab, "light")


@pytest.mark.parametrize("page", ["scoreboard", "studies/borzi2025"])
def test_a_phone_shows_every_figure_of_a_claim(tab, page):
    tab.set_viewport_size(PHONE)
    tab.goto((SITE / f"book/{page}.html").as_uri())
    edges = "all => all.map(e => e.getBoundingClientRect().right)"
    assert max(tab.eval_on_selector_all("[data-heading$='leak-free']", edges)) <= PHONE["width"]


def test_the_scoreboard_leads_with_a_picture_that_fits_a_phone(tab):
    tab.set_viewport_size(PHONE)
    tab.goto((SITE / "book/scoreboard.html").as_uri())
    picture = tab.locator("article img").first.bounding_box()
    assert picture["x"] + picture["width"] <= PHONE["width"]
    assert picture["y"] < tab.locator("article table").first.bounding_box()["y"]


def test_a_tap_enlarges_a_figure_and_another_closes_it(tab):
    tab.set_viewport_size(PHONE)
    tab.goto((SITE / "book/foundations/recordings.html").as_uri())
    figure = tab.locator("article figure img").first
    figure.click()
    enlarged = tab.locator("dialog.enlarged img")
    assert enlarged.bounding_box()["width"] > 1.3 * figure.bounding_box()["width"]
    enlarged.click()
    enlarged.wait_for(state="detached")


@pytest.mark.parametrize("page", ["methods/episodes", "studies/borzi2025_ablations"])
def test_the_download_button_saves_the_whole_notebook_from_disk(tab, page):
    tab.goto((SITE / f"book/{page}.html").as_uri())
    with tab.expect_download() as download:
        tab.locator("a.btn-download-source-button").dispatch_event("click")
    assert download.value.suggested_filename == f"{Path(page).name}.ipynb"
    cells = json.loads(Path(download.value.path()).read_bytes())["cells"]
    assert any("parameters" in cell["metadata"].get("tags", []) for cell in cells)
    assert not re.search(r"\{(term|cite)\b", str([cell["source"] for cell in cells]))
    forms = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    assert not any('class="movable"' in "".join(own.get("text/html", "")) for own in forms)
    has_chart = any(
        "application/vnd.vegalite.v5+json" in own and "image/png" in own for own in forms
    )
    assert has_chart == (page == "methods/episodes")


def test_a_slider_and_its_figure_agree_after_going_back(tab):
    from playwright.sync_api import expect

    tab.goto((SITE / "book/methods/convolutions.html").as_uri())
    slider, drawing = tab.locator("input[name=layers]"), tab.locator("figure.moving svg.marks")
    slider.press("Home")
    expect(drawing).to_contain_text("Dilations 1: 3 weights")
    tab.goto((SITE / "book/glossary.html").as_uri())
    tab.go_back()
    expect(drawing).to_be_visible(timeout=30_000)
    tab.wait_for_timeout(500)  # a browser restores forms a moment after the page has loaded
    expect(drawing).to_contain_text(f": {3 * int(slider.input_value())} weights")


def test_the_short_path_skips_what_is_not_on_it(tab):
    tab.goto((SITE / "book/quizzes/foundations.html").as_uri())
    tab.locator("p.short-path a").click()
    assert tab.url.endswith("methods/convolutions.html")


def test_the_contents_make_way_for_a_drawing_beside_its_code(tab):
    tab.set_viewport_size({"width": 1280, "height": 800})
    tab.goto((SITE / "book/beyond/detector.html").as_uri())
    tab.locator("div.beside").first.evaluate("pair => pair.scrollIntoView()")
    tab.wait_for_selector("div.bd-sidebar-secondary.hide", state="attached")


def test_search_finds_a_chapter(tab):
    tab.goto(f"{(SITE / 'search.html').as_uri()}?q=hyperband")
    tab.wait_for_selector("ul.search a[href*='borzi2025']")


# Each movable figure: its page, the slider to move, and what it says after the Home key.
MOVABLE = [
    ("foundations/freeze_index", "start", "From 0 to 4 s"),
    ("methods/convolutions", "growth", "Dilations 1, 1, 1, 1: 12 weights see 9 samples"),
    ("methods/convolutions", "layers", "Dilations 1: 3 weights see 3 samples"),
    ("methods/episodes", "threshold", "sensitivity 100%, specificity 0%"),
]


@pytest.mark.parametrize(("page", "slider", "at_its_lowest"), MOVABLE)
def test_a_figure_moves_by_keyboard_and_is_still_in_print(tab, page, slider, at_its_lowest):
    from playwright.sync_api import expect

    tab.goto((SITE / f"book/{page}.html").as_uri())
    figure = tab.locator("figure.moving")
    drawing, still = figure.locator("svg.marks"), figure.locator("img")
    expect(drawing).to_be_visible(timeout=30_000)
    expect(still).to_be_hidden()
    expect(drawing).not_to_contain_text(at_its_lowest)
    shapes = "svg => [...svg.querySelectorAll('path')].map(p => p.outerHTML).join()"
    at_first = drawing.evaluate(shapes)

    control = figure.locator(f"input[name={slider}]")
    control.press("Home")
    expect(drawing).to_contain_text(at_its_lowest)
    assert drawing.evaluate(shapes) != at_first
    control.press("ArrowRight")
    expect(drawing).not_to_contain_text(at_its_lowest)

    tab.set_viewport_size({"width": 375, "height": 800})
    assert tab.evaluate("document.documentElement.scrollWidth") <= 375
    tab.emulate_media(media="print")
    expect(still).to_be_visible()
    expect(drawing).to_be_hidden()


@pytest.mark.parametrize("page", dict.fromkeys(page for page, _, _ in MOVABLE))
def test_a_phone_shows_a_movable_figure_whole_and_large_enough_to_read(tab, page):
    tab.set_viewport_size(PHONE)
    tab.goto((SITE / f"book/{page}.html").as_uri())
    drawing = tab.wait_for_selector("figure.moving svg.marks")
    box = drawing.bounding_box()
    assert box["x"] + box["width"] <= PHONE["width"]
    assert box["width"] > 0.85 * float(drawing.get_attribute("width"))


def test_a_quiz_keeps_an_answer_folded_until_it_is_asked_for(tab):
    tab.goto((SITE / "book/quizzes/methods.html").as_uri())
    answer = tab.locator("article details").first
    assert not answer.locator(".sd-card-body").is_visible()
    answer.locator("summary").press("Enter")
    assert answer.locator(".sd-card-body").is_visible()
