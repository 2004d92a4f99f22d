"""The book's sources: its pages, its chapters and their parameters, and copying them out."""

import ast
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from fogkit.errors import FogkitError
from fogkit.files import bundle_root
from fogkit.outputs import Outputs

USUAL_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_SOURCES = ("_config.yml", "_toc.yml", "book", "data_manifests")


def pages(root: Path) -> list[str]:
    """Every page in the table of contents, as a path without its extension."""

    def walk(node: Any) -> Iterator[str]:
        if isinstance(node, dict):
            yield from (node[key] for key in ("root", "file") if key in node)
            yield from walk(list(node.values()))
        elif isinstance(node, list):
            for child in node:
                yield from walk(child)

    return list(walk(yaml.safe_load((root / "_toc.yml").read_bytes())))


def chapter_scripts(root: Path, names: Sequence[str] = ()) -> dict[str, Path]:
    """The script of each named chapter, or of all of them in the book's order."""
    paths = [root / f"{page}.py" for page in pages(root)]
    scripts = {path.stem: path for path in paths if path.is_file()}
    if unknown := [name for name in names if name not in scripts]:
        raise FogkitError(f"no chapter {', '.join(unknown)}; the book has {', '.join(scripts)}")
    return {name: scripts[name] for name in names or scripts}


def edition_path(root: Path, chapter: str) -> Path:
    """Where the result of a chapter's recorded edition is stored."""
    return root / "book" / "results" / f"{chapter}.json"


def expected_path(root: Path, chapter: str, dataset: str) -> Path:
    """Where the result of a chapter's quick run on a dataset is stored."""
    return root / "book" / "results" / "expected" / f"{chapter}.{dataset}.json"


def read_script(script: Path) -> Any:
    """A chapter's script as a notebook without outputs."""
    import jupytext

    notebook = jupytext.read(script)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"  # stable, so that a new recording changes only what changed
    return notebook


def drop_our_conclusions(notebook: Any) -> None:
    """Take out the cells tagged ``our-data``, which are true only of the recorded edition."""
    notebook.cells = [
        cell for cell in notebook.cells if "our-data" not in cell.metadata.get("tags", [])
    ]


def default_parameters(script: Path) -> dict[str, Any]:
    """The assignments in the cell tagged ``parameters``."""
    for cell in read_script(script).cells:
        if "parameters" in cell.metadata.get("tags", []):
            return {
                ast.unparse(statement.targets[0]): ast.literal_eval(statement.value)
                for statement in ast.parse(cell.source).body
                if isinstance(statement, ast.Assign)
            }
    raise FogkitError(f"{script} has no cell tagged 'parameters'")


def copy_book(folder: Path) -> None:
    """Copy the packaged book into ``folder``, to read and change. Nothing is overwritten."""
    if folder.exists() and not folder.is_dir():
        raise FogkitError(f"{folder} is a file, not a folder")
    files = {
        path.relative_to(bundle_root()).as_posix(): path.read_bytes()
        for name in _SOURCES
        for path in _files_in(bundle_root() / name)
    }
    # A copy that was cut short is finished, since its files are just as they would be written.
    present = {name for name in files if (folder / name).is_file()}
    taken = sorted(name for name in present if (folder / name).read_bytes() != files[name])
    if taken or present == files.keys():
        obstacle = taken[0] if taken else _SOURCES[0]
        raise FogkitError(f"{folder} already has {obstacle}; choose another folder")
    Outputs(folder, owner=None).write({name: files[name] for name in files if name not in present})


def _files_in(source: Path) -> Iterator[Path]:
    """A file itself, or those in a folder, without caches."""
    for path in [source] if source.is_file() else source.rglob("*"):
        parts = set(path.relative_to(source).parts)
        if path.is_file() and not {"__pycache__", ".ipynb_checkpoints"} & parts:
            yield path


def copy_sources(source: Path, target: Path) -> None:
    """Copy a file or folder without caches, and writable even if the original is not."""
    for path in _files_in(source):
        copy = target / path.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
