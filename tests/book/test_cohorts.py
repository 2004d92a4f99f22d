"""On cohorts from which nothing can be learnt, no study claims a success. See `make cohorts`."""

import os
import re
from pathlib import Path

import nbformat
import pytest

from fogkit.editions.runner import resolve_parameters, run_chapter
from fogkit.editions.sources import chapter_scripts
from fogkit.files import bundle_root
from fogkit.publishing.display import WITHHELD

slow = pytest.mark.skipif(not os.environ.get("FOGKIT_ALL_COHORTS"), reason="run `make cohorts`")
SCRIPTS = chapter_scripts(bundle_root())
STUDIES = [name for name, script in SCRIPTS.items() if "Study(" in script.read_text("utf-8")]
NOTICES = {
    "three_people": "Too few people",
    "labels_of_no_use": "better than a guess|Too few people",
}
SUCCESS = (
    r"reproduced|replicated on|can rank|agrees strongly|\bbeats\b|do help|\bhelps\b|it detects|"
    r"carries over well|stages remove|costs almost nothing|much stronger|undefined to"
)


@pytest.mark.parametrize(
    ("study", "cohort"),
    [
        pytest.param(s, c, marks=() if (s, c) == ("borzi2025", "three_people") else slow)
        for s in STUDIES
        for c in NOTICES
    ],
)
def test_no_sentence_claims_a_success(study, cohort, tmp_path):
    text = SCRIPTS[study].read_text("utf-8")
    after_parameters = text.index("\n# %%", text.index('tags=["parameters"]'))
    planting = f"\n# %%\nimport cohorts\ncohorts.{cohort}()\n"
    script = tmp_path / "copy/book/studies" / f"{study}.py"
    script.parent.mkdir(parents=True)
    script.write_text(text[:after_parameters] + planting + text[after_parameters:], "utf-8")
    search_path = [str(Path(__file__).parents[1] / "support"), os.getenv("PYTHONPATH", "")]
    parameters = resolve_parameters(script, {"data": "simulated", "profile": "quick"})
    run_chapter(
        script, parameters, tmp_path / "runs", 1, {"PYTHONPATH": os.pathsep.join(search_path)}
    )

    cells = nbformat.read(tmp_path / "runs" / f"{study}.ipynb", 4).cells
    assert not any("our-data" in cell.metadata.get("tags", []) for cell in cells)
    outputs = [o for c in cells for o in c.get("outputs", []) if "data" in o]
    texts = [o.data.get("text/markdown", o.data.get("text/html", "")) for o in outputs]
    assert re.search(NOTICES[cohort], texts[1]), "the notice comes straight after the data's line"
    assert sum(WITHHELD in o.metadata for o in outputs) >= text.count("study.conclude(") / 2
    prose = " ".join(" ".join(t for t in texts if not t.startswith("```")).split())
    assert re.findall(f".{{0,60}}(?:{SUCCESS})", prose) == []
    assert "not judged" in prose
