"""Rendering executed notebooks into the site. Nothing is executed here."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat

from fogkit.editions.own_edition import unlink_absent_pages, write_front_matter
from fogkit.editions.page_tables import draw_scoreboard
from fogkit.editions.plain_markdown import spell_out_roles
from fogkit.editions.private_paths import without_paths
from fogkit.editions.sources import chapter_scripts, copy_sources, pages
from fogkit.editions.staleness import check_editions
from fogkit.errors import FogkitError
from fogkit.outputs import Outputs
from fogkit.publishing.movable import embed_charts

_PROSE = ("say(", "study.show_claims(")


def build_site(root: Path, out: Path, runs: Path | None = None, *, only_runs: bool = False) -> Path:
    """Build into ``out`` and return the front page. A warning or a failed cell is an error.

    Chapters that were run in ``runs`` replace their recorded edition. A stale edition says so.
    With ``only_runs``, the site has those chapters alone, behind a scoreboard of their own.
    """
    is_site = (out / ".fogkit-build.json").is_file()
    if out.is_file() or (any(out.glob("[!.]*")) and not is_site):
        raise FogkitError(f"{out} exists and is not a site that fogkit built; choose another --out")
    outputs = Outputs(out, overwrite=True, owner="build")
    outputs.check([], is_whole=True)
    scripts = chapter_scripts(root)
    ran = [name for name in scripts if runs and (runs / f"{name}.ipynb").is_file()]
    if runs and not ran:
        raise FogkitError(f"{runs} holds no executed chapter")
    if only_runs:
        scripts = {name: scripts[name] for name in ran}
    recorded = [name for name in scripts if name not in ran]
    stale = check_editions(root, recorded).stale if recorded else {}
    page_of = {
        name: script.relative_to(root).with_suffix("").as_posix()
        for name, script in scripts.items()
    }
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder)
        for name in ("_config.yml", "_toc.yml", "book"):
            copy_sources(root / name, source / name)
        downloads = {}
        for name, page in page_of.items():
            executed = runs / f"{name}.ipynb" if runs and name in ran else root / f"{page}.ipynb"
            (source / f"{page}.py").unlink()
            notebook = _for_the_site(executed)
            if only_runs:
                unlink_absent_pages(notebook, page, page_of.values())
            embed_charts(notebook, source / "book" / "_static")
            if name in stale:
                _warn_of_staleness(notebook, name, without_paths(stale[name]))
            nbformat.write(notebook, source / f"{page}.ipynb")
            downloads[f"{page}.ipynb"] = executed
        if runs and only_runs:
            write_front_matter(root, source, runs, page_of)
        if "book/scoreboard" in pages(source):
            draw_scoreboard(root, source / "book" / "_static" / "scoreboard.png")
        _render(source)
        built = source / "_build" / "html"
        if missing := [page for page in pages(source) if not (built / f"{page}.html").is_file()]:
            raise FogkitError(f"the site lacks {', '.join(missing)}")
        _offer_downloads(root, built / "_sources", downloads)
        paths = [path for path in built.rglob("*") if path.is_file()]
        files = {path.relative_to(built).as_posix(): path.read_bytes() for path in paths}
        outputs.write(files, is_whole=True)
    return out / "index.html"


def _render(source: Path) -> None:
    launch = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", launch, "build", str(source), "-W", "--keep-going", "-q"]
    ended = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if ended.returncode:
        log = ended.stderr.partition("Traceback (most")[0].strip() or ended.stderr
        raise FogkitError(f"the site build failed:\n{log.replace(f'{source}/', '')}")


def _offer_downloads(root: Path, folder: Path, notebooks: Mapping[str, Path]) -> None:
    """Offer each notebook whole and as it ran, and each source also as reading.js needs it."""
    for name, executed in notebooks.items():
        notebook = _read_without_paths(executed)
        spell_out_roles(notebook, root)
        nbformat.write(notebook, folder / name)
    for path in [path for path in folder.rglob("*") if path.is_file()]:
        name = notebooks.get(path.relative_to(folder).as_posix(), path).name
        call = f"saveSource({json.dumps(name)}, {json.dumps(path.read_text('utf-8'))});\n"
        path.with_name(f"{path.name}.js").write_text(call, "utf-8")


def _read_without_paths(path: Path) -> Any:
    return nbformat.from_dict(without_paths(nbformat.read(path, 4)))


def _for_the_site(path: Path) -> Any:
    """An executed notebook, with each cell marked for how much of it the page shows."""
    if not path.is_file():
        raise FogkitError(f"{path} is missing; record it with `fogkit run {path.stem} --record`")
    notebook = _read_without_paths(path)
    code_cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for number, cell in enumerate(code_cells, 1):
        has_error = any(output.output_type == "error" for output in cell.outputs)
        if cell.execution_count is None or has_error:
            raise FogkitError(f"{path}: code cell {number} failed or did not run")
        _fold(cell)
        images = [output.get("metadata", {}).get("image/png", {}) for output in cell.outputs]
        if alts := [image["alt"] for image in images if "alt" in image]:
            cell.metadata["mystnb"]["image"] = {"alt": alts[0]}
    return notebook


def _warn_of_staleness(notebook: Any, chapter: str, reason: str) -> None:
    """Put a warning under the page's title."""
    warning = (
        f"```{{warning}}\nThe numbers on this page may be out of date: {reason}. "
        f"`fogkit run {chapter}` computes them afresh.\n```"
    )
    opening = next((cell for cell in notebook.cells if cell.cell_type == "markdown"), None)
    if opening is not None:
        title, _, rest = opening.source.partition("\n")
        opening.source = f"{title}\n\n{warning}\n{rest}"


def _fold(cell: Any) -> None:
    """Keep the method in view. Fold solutions, drawing and bookkeeping, and hide prose's code."""
    tags = cell.metadata.setdefault("tags", [])
    prompt = ""
    if "solution" in tags:
        tags.append("hide-cell")
        prompt = "Show the solution"
    elif "exercise" in tags:
        tags.append("remove-output")  # it only says that there is no answer yet
    elif "prose" in tags or cell.source.startswith(_PROSE):
        tags += ["remove-input", "prose"]
    elif cell.source.startswith("show_source("):
        tags += ["remove-input", "source"]
    elif "drawing" in tags or cell.source.startswith(("fig, ", "fig = ")):
        tags.append("hide-input")
        prompt = "Show the plotting code"
    elif "bookkeeping" in tags:
        tags.append("hide-input")
        prompt = "Show the bookkeeping"
    if "folded" in tags:
        if "hide-input" in tags:  # code and output that are both folded share one fold
            tags.remove("hide-input")
            tags.append("hide-cell")
        else:
            tags.append("hide-output")
        is_drawn = any("image/png" in output.get("data", {}) for output in cell.outputs)
        prompt = "Show the charts" if is_drawn else "Show the output"
    prompts = {"code_prompt_show": prompt, "code_prompt_hide": "Hide it"}
    cell.metadata["mystnb"] = prompts if prompt else {}
