"""The fingerprint of a chapter's code: its script, what that reaches, and the files it reads."""

import ast
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

import yaml

from fogkit.compute.code import Code, hash_of
from fogkit.compute.modules import ON_IMPORT, PACKAGE, Module, Sources, Target
from fogkit.compute.syntax import read_module, spelled_out

EVERYTHING = "everything"  # the one entry of a fingerprint that is not named after a file
# These show, store or hand out work, and compute no number. Reading a dataset does, but the
# fingerprint of the data covers whatever it gives.
_NOT_FOLLOWED = (
    "fogkit.colours",
    "fogkit.compute",
    "fogkit.io.dataset.files_read",
    "fogkit.io.dataset.is_available",
    "fogkit.io.dataset.load_dataset",
    "fogkit.comparison.report",
    "fogkit.detection.raters",  # only the reports show what it finds
    "fogkit.detection.report",
    "fogkit.errors",
    "fogkit.files",
    "fogkit.plots",
    "fogkit.publishing.banner",
    "fogkit.publishing.claims",  # a test compares each page's verdicts with the scoreboard's
    "fogkit.publishing.display",
    "fogkit.publishing.exercise",
    "fogkit.publishing.movable",
    "fogkit.publishing.run_record",
    "fogkit.publishing.verdict_boxes",
)
_IS_QUICK = spelled_out(ast.parse('profile == "quick"', mode="eval").body)


def code_fingerprint(
    script: Path, package: Path = PACKAGE, sources: Sources | None = None
) -> dict[str, str]:
    """A hash of ``EVERYTHING`` that a chapter's page depends on, and short ones of its parts.

    The first alone decides whether an edition is stale. The others say where the change lies: they
    are by file, with one for each definition there that the chapter reaches. Several calls
    can share their ``sources``, to save time.
    """
    book = script.resolve().parents[2]
    sources = sources or Sources(package, folders=[book])
    chapter = Module(f"chapter {script.stem}", script, read_chapter(script))
    sources.modules[chapter.name] = chapter
    code = Code(sources, [Target(chapter.name, ON_IMPORT)], unread=_NOT_FOLLOWED)
    parts: dict[Path, list[str]] = {}
    read = [book / "book" / "papers" / f"{script.stem}.yml"]
    for target, definition in code.definitions.items():
        module = sources.modules[target.module]
        assert module is not None
        parts.setdefault(module.path, []).append(code.part(target))
        read += _named_files(definition.attributes, module.path.parent, book)
    contents = {path: _content(path) for path in read if path.is_file()}
    parts |= {path: [content] for path, content in contents.items()}
    by_file = {
        _file_name(path, book, package): " ".join(sorted({part[:6] for part in own}))
        for path, own in parts.items()
    }
    whole = hash_of(code.digest(), *contents.values())
    return {EVERYTHING: whole[:16], **dict(sorted(by_file.items()))}


def read_chapter(script: Path) -> ast.Module:
    """As ``read_module``, and also without what is only for quick runs, which are no editions."""
    return _WithoutQuick().visit(read_module(script))


class _WithoutQuick(ast.NodeTransformer):
    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if spelled_out(node.test) == _IS_QUICK else node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        method = node.func.attr if isinstance(node.func, ast.Attribute) else ""
        if method == "setting":
            node.keywords = [keyword for keyword in node.keywords if keyword.arg != "quick"]
        for keyword in node.keywords if method == "plan" else ():
            if isinstance(keyword.value, ast.Tuple):
                del keyword.value.elts[:1]
        return self.generic_visit(node)


def _named_files(texts: list[str], folder: Path, book: Path) -> Iterator[Path]:
    """Code may name stored folds or a saved detector, beside itself or within the book."""
    for text in texts:
        if text.endswith((".yml", ".json", ".csv", ".fogkit")) and "\n" not in text:
            yield book / text if text.startswith("book/") else folder / text


def _content(path: Path) -> str:
    if path.suffix == ".yml":  # without its comments
        return hash_of(json.dumps(yaml.safe_load(path.read_bytes()), default=str))
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _file_name(path: Path, book: Path, package: Path) -> str:
    is_ours = path.resolve().is_relative_to(package.resolve()) and "bundle" not in path.parts
    top = package.resolve().parent if is_ours else book
    return path.resolve().relative_to(top).as_posix()
