"""Rendering executed notebooks into the site. Nothing is executed here."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat

from fogkit.editions.own_edition import unlink_absent_pages, write_front_matter
from fogkit.editions.sources import chapter_scripts, copy_sources, pages
from fogkit.editions.staleness import stale_editions
from fogkit.errors import FogkitError
from fogkit.publishing.movable import embed_charts

_MARKER = ".fogkit-site"


def build_site(root: Path, out: Path, runs: Path | None = None, only_runs: bool = False) -> Path:
    """Build into ``out`` and return the front page. A warning or a failed cell is an error.

    Chapters that were run in ``runs`` replace their recorded edition. A stale edition says so.
    With ``only_runs``, the site has those chapters alone, behind a scoreboard of their own.
    """
    if out.exists() and not (out / _MARKER).is_file() and (out.is_file() or any(out.iterdir())):
        raise FogkitError(f"{out} exists and is not a site that fogkit built; choose another --out")
    scripts = chapter_scripts(root)
    ran = [name for name in scripts if runs and (runs / f"{name}.ipynb").is_file()]
    if runs and not ran:
        raise FogkitError(f"{runs} holds no executed chapter")
    own_pages = {name: scripts[name].relative_to(root).with_suffix("").as_posix() for name in ran}
    if only_runs:
        scripts = {name: scripts[name] for name in ran}
    recorded = [name for name in scripts if name not in ran]
    stale = stale_editions(root, recorded) if recorded else {}
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder)
        for name in ("_config.yml", "_toc.yml", "book"):
            copy_sources(root / name, source / name)
        for name, script in scripts.items():
            executed = script.with_suffix(".ipynb")
            if runs and name in ran:
                executed = runs / f"{name}.ipynb"
            staged = source / script.relative_to(root)
            staged.unlink()
            notebook = _for_the_site(executed)
            if only_runs:
                unlink_absent_pages(notebook, own_pages[name], own_pages.values())
            if name in stale:
                _warn_of_staleness(notebook, name, stale[name])
            embed_charts(notebook, source / "book" / "_static")
            nbformat.write(notebook, staged.with_suffix(".ipynb"))
        if runs and only_runs:
            write_front_matter(root, source, runs, own_pages)
        _render(source)
        built = source / "_build" / "html"
        if missing := [page for page in pages(source) if not (built / f"{page}.html").is_file()]:
            raise FogkitError(f"the site lacks {', '.join(missing)}")
        (built / _MARKER).touch()
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(built, out)
    return out / "index.html"


def _render(source: Path) -> None:
    launch = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", launch, "build", str(source), "-W", "--keep-going", "-q"]
    ended = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if ended.returncode:
        log = ended.stderr.partition("Traceback (most")[0].strip() or ended.stderr
        raise FogkitError(f"the site build failed:\n{log.replace(f'{source}/', '')}")


def _for_the_site(path: Path) -> Any:
    """An executed notebook, with each cell marked for how much of it the page shows."""
    if not path.is_file():
        raise FogkitError(f"{path} is missing; record it with `fogkit run {path.stem} --record`")
    notebook = nbformat.read(path, 4)
    for number, cell in enumerate((c for c in notebook.cells if c.cell_type == "code"), 1):
        if cell.execution_count is None or any(o.output_type == "error" for o in cell.outputs):
            raise FogkitError(f"{path}: code cell {number} failed or did not run")
        _fold(cell)
        images = [o.get("metadata", {}).get("image/png", {}) for o in cell.outputs]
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
    tags, prompt = cell.metadata.setdefault("tags", []), ""
    if "solution" in tags:
        tags.append("hide-cell")
        prompt = "Show the solution"
    elif "exercise" in tags:
        tags.append("remove-output")  # it only says that there is no answer yet
    elif cell.source.startswith("say("):
        tags += ["remove-input", "prose"]
    elif cell.source.startswith("show_source("):
        tags += ["remove-input", "source"]
    elif cell.source.startswith(("fig, ", "fig = ")):
        tags.append("hide-input")
        prompt = "Show the plotting code"
    elif "bookkeeping" in tags:
        tags.append("hide-input")
        prompt = "Show the bookkeeping"
    if "folded" in tags:
        tags.append("hide-output")
    prompts = {"code_prompt_show": prompt, "code_prompt_hide": "Hide it"}
    cell.metadata["mystnb"] = prompts if prompt else {}
