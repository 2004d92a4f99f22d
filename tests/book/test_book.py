"""The stored edition and the layout keep their promises."""

import ast
import importlib
import importlib.util
import re

import matplotlib
import nbformat
import pytest
from recorded_page import RecordedPage

from fogkit.editions.page_tables import UNAVAILABLE, stale_pages
from fogkit.editions.sources import chapter_scripts, default_parameters, read_script
from fogkit.files import bundle_root
from fogkit.io import load_manifest
from fogkit.publishing import read_result
from fogkit.publishing.claims import compare_run, studies
from fogkit.publishing.results import differences

ROOT = bundle_root()
SCRIPTS = chapter_scripts(ROOT)
STUDIES = list(studies(ROOT))
SIDE_NOTEBOOKS = [name for name in SCRIPTS if name.rpartition("_")[0] in SCRIPTS]
API_PAGES = sorted(ROOT.glob("book/manual/api/*.md"))
PAGES_WITH_EXAMPLES = [*API_PAGES, ROOT / "book/manual/core.md", ROOT / "book/manual/comparing.md"]
PUBLIC_PACKAGES = {"fogkit"} | {
    name
    for page in API_PAGES
    for name in re.findall(r"automodule:: (\S+)", page.read_text("utf-8"))
}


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
            text = re.sub(r"np\.nan\b|\bnan=", "", text)  # in displayed source, no failed number
            assert output.output_type != "error" and output.get("name") != "stderr"
            assert not re.search(r"/(home|root|tmp|Users|work)/|Warning|\b(nan|undefined)\b", text)


# For each chapter, a score and a bound above its chance level: 0.5 for an AUROC, 0 for an ICC, and
# 0.25 for a macro F1 over four states.
CHANCE = {
    "freeze_index": ("auroc_bachlin_gated", 0.6),
    "evaluation": ("auroc_per_subject", 0.6),
    "selection": ("auroc_all_features", 0.6),
    "convolutions": ("auroc_two_kernels", 0.6),
    "training": ("auroc_plain", 0.55),
    "attention": ("share_attending_to_like", 0.55),
    "sample_labels": ("auroc_refined", 0.6),
    "episodes": ("icc_percent_frozen", 0.3),
    "review": ("interval_coverage", 0.85),
    "one_page": ("auroc_per_subject", 0.6),
    "borzi2025": ("forest_auroc", 0.6),
    "device": ("auroc_int8", 0.6),
    "sigcha2022": ("forest_auroc", 0.6),
    "sigcha2022_cohort": ("forest_auroc", 0.6),
    "hart2023": ("binary_auroc", 0.6),
    "yang2023": ("icc_percent_frozen", 0.3),
    "wang2024": ("pca_knn_f1_shuffled", 0.27),
    "benchmark": ("ours_auroc_per_subject", 0.6),
    "detector": ("first_fold_auroc_per_subject", 0.6),
    "detector_ablations": ("validation_auroc_per_subject", 0.6),
    "your_data": ("shipped_auroc", 0.6),
}


@pytest.mark.parametrize("name", CHANCE)
def test_quick_tolerances_would_catch_a_model_that_guesses(name):
    metric, chance = CHANCE[name]
    for dataset in ("simulated", load_manifest(default_parameters(SCRIPTS[name])["data"]).name):
        stored = read_result(ROOT / f"book/results/expected/{name}.{dataset}.json")
        assert stored.metrics[metric] - stored.tolerance(metric) > chance


@pytest.mark.parametrize("name", SCRIPTS)
def test_no_quick_auroc_accepts_a_guess_or_a_fall_of_six_points(name):
    paths = list(ROOT.glob(f"book/results/expected/{name}.*.json"))
    assert paths
    for stored in map(read_result, paths):
        for metric, value in stored.scores.items():
            for wrong in (0.5, value - 0.06) if "auroc" in metric else ():
                run = stored.model_copy(update={"metrics": stored.metrics | {metric: wrong}})
                assert differences(run, stored), (stored.dataset, metric, wrong)


def imports_in(tree, package=""):
    """Each import's local name and full dotted name, wherever in the code it stands."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield alias.asname or alias.name, alias.name
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield alias.asname or alias.name, f"{source}.{alias.name}"


def test_the_tables_in_the_pages_are_those_of_the_recorded_results():
    assert [path.name for path, _ in stale_pages(ROOT)] == []
    for path in [ROOT / "README.md", *ROOT.glob("book/**/*.md")]:
        assert "-->\n<!-- /figures" not in path.read_text("utf-8"), path
        assert UNAVAILABLE not in path.read_text("utf-8"), path


@pytest.mark.parametrize("name", sorted(SCRIPTS.keys() - {*SIDE_NOTEBOOKS, "one_page"}))
def test_every_chapter_has_three_solved_exercises(name):
    assert SCRIPTS[name].read_text("utf-8").count('tags=["solution"]') >= 3


@pytest.mark.parametrize("name", SCRIPTS)
def test_every_solution_has_a_word_of_explanation(name):
    for cell in read_script(SCRIPTS[name]).cells:
        if "solution" in cell.metadata.get("tags", []):
            assert "say(" in cell.source or "# " in cell.source, cell.source


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_keeps_its_splits_and_its_training_in_view(name):
    method = r"\b(run_tasks?|run_experiments|cross_predict|fit_\w+|hyperband|\w+_(folds|split))\("
    for cell in read_script(SCRIPTS[name]).cells:
        if {"bookkeeping", "drawing", "prose"} & set(cell.metadata.get("tags", [])):
            assert not re.search(method, cell.source), cell.source


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_has_a_matrix_a_strip_chart_and_a_checked_exercise_on_its_main_page(name):
    main_page = SCRIPTS[name].read_text("utf-8")
    for call in ("plot_confusion(", "strip_chart(", "Exercise()"):
        assert call in main_page


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_shows_its_claims_as_the_scoreboard_does(name):
    page = RecordedPage(name)
    shown = page.table("label")
    assert dict(shown["label"]) == page.labels
    for row in compare_run(ROOT, page.result):
        ours = row.in_words()["here, as published"]
        assert " to " not in ours or shown.loc[row.claim, "here, as published"] == ours


@pytest.mark.parametrize("name", SCRIPTS)
def test_conclusions_are_markdown_and_have_their_test(name):
    cells = read_script(SCRIPTS[name]).cells
    ours = [cell for cell in cells if "our-data" in cell.metadata.get("tags", [])]
    assert all(cell.cell_type == "markdown" for cell in ours)
    tests = "".join(p.read_text("utf-8") for p in ROOT.glob("tests/book/conclusions/test_*.py"))
    assert not ours or f'RecordedPage("{name}")' in tests


@pytest.mark.parametrize("name", SCRIPTS)
def test_an_option_that_would_run_a_section_is_a_parameter(name):
    options = re.findall(r'run_with="-p (\w+)', SCRIPTS[name].read_text("utf-8"))
    assert set(options) <= set(default_parameters(SCRIPTS[name]))


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_chapter_uses_only_public_names(name):
    tree = ast.parse(SCRIPTS[name].read_bytes())
    imports = dict(imports_in(tree))
    used = [ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
    for dotted_name in [*used, *imports]:
        local, *attributes = dotted_name.split(".")
        origin = imports.get(dotted_name) or ".".join([imports.get(local, ""), *attributes])
        if origin.startswith("fogkit"):
            words = re.match(r"[\w.]+", origin)[0].split(".")
            length = max(n for n in (1, 2, 3) if ".".join(words[:n]) in PUBLIC_PACKAGES)
            package = importlib.import_module(".".join(words[:length]))
            assert not words[length:] or words[length] in package.__all__, ".".join(words)


@pytest.mark.parametrize("page", PAGES_WITH_EXAMPLES, ids=lambda page: page.stem)
def test_the_examples_in_the_manual_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    assert examples
    with matplotlib.rc_context():
        exec("\n".join(examples), {"__name__": "__main__"})


def test_each_room_with_public_names_has_its_page():
    for path in (ROOT / "fogkit").glob("*/__init__.py"):
        package = importlib.import_module(f"fogkit.{path.parent.name}")
        assert hasattr(package, "__all__") == (package.__name__ in PUBLIC_PACKAGES)
