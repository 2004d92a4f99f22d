"""Working copies of the chapters, and JupyterLab to open them in."""

import importlib.util
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat

from fogkit.editions.plain_markdown import spell_out_roles
from fogkit.editions.sources import (
    USUAL_KERNEL,
    chapter_scripts,
    default_parameters,
    drop_our_conclusions,
    read_script,
)
from fogkit.errors import FogkitError
from fogkit.files import write_text
from fogkit.io.dataset import is_available

CONTENTS = "contents.ipynb"
_WELCOME = """# fogkit's notebooks

These are your own copies, set to the `quick` profile. Open one and run its cells from the top, with
Shift+Enter. To start a chapter afresh, delete its notebook and run `fogkit lab` again.
The book's conclusions are about its own longer runs, so they are on its pages and not here.
"""


def copy_for_lab(root: Path, folder: Path, *, solutions: bool = True) -> list[Path]:
    """Give ``folder`` a notebook for each chapter that it lacks, and return the new ones."""
    if folder.resolve().is_relative_to((root / "book").resolve()):
        raise FogkitError(f"{folder} is inside the book; choose another --out")
    if not solutions and (solved := next(filter(_has_solutions, folder.glob("*/*.ipynb")), None)):
        raise FogkitError(f"{solved} has solutions, and is never replaced; choose another --out")
    written = []
    links = []
    for script in chapter_scripts(root).values():
        relative = script.relative_to(root / "book").with_suffix(".ipynb")
        notebook = _working_copy(script, root)
        if not solutions:
            _take_out_solutions(notebook)
        title = notebook.cells[0].source.partition("\n")[0].lstrip("# ")
        links.append(f"- [{title}]({relative.as_posix()})")
        if not (folder / relative).exists():
            write_text(folder / relative, nbformat.writes(notebook))
            written.append(folder / relative)
    if not (folder / CONTENTS).exists():
        cell = nbformat.v4.new_markdown_cell("\n".join([_WELCOME, *links]))
        contents = nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": USUAL_KERNEL})
        write_text(folder / CONTENTS, nbformat.writes(contents))
    return written


def open_lab(folder: Path, options: Sequence[str] = ()) -> int:
    """Run JupyterLab on ``folder`` until it is stopped, and return its exit status."""
    if importlib.util.find_spec("jupyterlab") is None:
        raise FogkitError("JupyterLab is not installed; run `pip install jupyterlab`")
    environment = dict(os.environ)
    for name in ("FOGKIT_DATA", "FOGKIT_CACHE"):  # a notebook runs in its own folder, not in ours
        if environment.get(name):
            environment[name] = str(Path(environment[name]).expanduser().resolve())
    command = [sys.executable, "-m", "jupyterlab", f"--LabApp.default_url=/lab/tree/{CONTENTS}"]
    return subprocess.run([*command, *options], cwd=folder, env=environment).returncode


def _working_copy(script: Path, root: Path) -> Any:
    """The chapter without outputs, set to run quickly on data that are at hand."""
    usual = default_parameters(script)["data"]
    settings = {"data": usual if is_available(usual) else "simulated", "profile": "quick"}
    notebook = read_script(script)
    drop_our_conclusions(notebook)
    spell_out_roles(notebook, root)
    # This leaves out jupytext's metadata, which would pair the copy with a script.
    notebook.metadata = {"kernelspec": USUAL_KERNEL}
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if "solution" in tags:
            cell.metadata["jupyter"] = {"source_hidden": True}
        elif "parameters" in tags:
            for name, value in settings.items():
                cell.source = re.sub(rf'(?m)^{name} = ".*?"', f'{name} = "{value}"', cell.source)
    return notebook


def _take_out_solutions(notebook: Any) -> None:
    """Each gives way to an empty cell, unless the exercise has a cell to fill in already."""
    cells: list[Any] = []
    for cell in notebook.cells:
        if "solution" not in cell.metadata.get("tags", []):
            cells.append(cell)
        elif cells[-1].cell_type == "markdown":
            cells.append(nbformat.v4.new_code_cell("# Your answer", id=cell.id))
    notebook.cells = cells


def _has_solutions(path: Path) -> bool:
    return b'"solution"' in path.read_bytes()
