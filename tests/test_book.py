"""The stored edition and the layout keep their promises."""

import ast
import re

import nbformat
import pytest

from fogkit.files import bundle_root
from fogkit.publishing import read_result
from fogkit.publishing.book import chapter_scripts, read_script

ROOT = bundle_root()
SCRIPTS = chapter_scripts(ROOT)
LAYERS = "errors files compute data preprocessing features models evaluation plots publishing cli"


@pytest.mark.parametrize("name", SCRIPTS)
def test_the_recorded_notebook_has_the_cells_of_its_script(name):
    def cells(notebook):
        return [(c.cell_type, c.source, c.metadata.get("tags", [])) for c in notebook.cells]

    recorded = nbformat.read(SCRIPTS[name].with_suffix(".ipynb"), 4)
    assert cells(recorded) == cells(read_script(SCRIPTS[name]))


@pytest.mark.parametrize("name", SCRIPTS)
def test_the_edition_is_real_small_and_clean(name):
    path = SCRIPTS[name].with_suffix(".ipynb")
    result = read_result(ROOT / f"book/results/{name}.json")
    assert (result.simulated, result.profile, result.skipped) == (False, "book", {})
    assert path.stat().st_size < 2_000_000
    for cell in nbformat.read(path, 4).cells:
        for output in cell.get("outputs", []):
            texts = [v for kind, v in output.get("data", {}).items() if kind.startswith("text")]
            text = output.get("text", "") + "".join(texts)
            assert output.output_type != "error" and output.get("name") != "stderr"
            assert not re.search(r"/(home|root|tmp|Users|work)/|Warning|\bnan\b", text)


@pytest.mark.parametrize("path", sorted(ROOT.glob("book/results/expected/*")), ids=lambda p: p.stem)
def test_tolerances_would_catch_a_model_that_guesses(path):
    stored = read_result(path)
    aurocs = [name for name, value in stored.metrics.items() if "auroc" in name and value]
    assert not aurocs or max(stored.metrics[n] - stored.tolerances[n] for n in aurocs) > 0.6
    assert set(stored.tolerances) == {k for k, v in stored.metrics.items() if isinstance(v, float)}


def test_imports_point_one_way():
    order = LAYERS.split()
    for path in (ROOT / "fogkit").rglob("*.py"):
        layer = path.relative_to(ROOT / "fogkit").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_bytes())) if layer in order else ():
            if isinstance(node, ast.ImportFrom) and node.module.startswith("fogkit."):
                assert order.index(node.module.split(".")[1]) <= order.index(layer), path
