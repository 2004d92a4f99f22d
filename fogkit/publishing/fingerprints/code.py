"""The fingerprint of a chapter's code: its script, and each definition in fogkit that it reaches.

Nothing is imported or run, so this needs neither TensorFlow nor data.
"""

import ast
import copy
import functools
import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import yaml

from fogkit.publishing.fingerprints.modules import Module, dotted_names
from fogkit.publishing.fingerprints.syntax import read_chapter, read_module, spelled_out

PACKAGE = Path(__file__).parents[2]
# These show, store or hand out work, and compute no number. Reading a dataset does, but the
# fingerprint of the data covers whatever it gives.
_NOT_FOLLOWED = (
    "fogkit.colours",
    "fogkit.compute",
    "fogkit.data.dataset.load_dataset",
    "fogkit.detection.report",
    "fogkit.errors",
    "fogkit.files",
    "fogkit.plots",
    "fogkit.publishing",
)
_SETTINGS_SUFFIX, _DETECTOR_SUFFIX = ".yml", ".fogkit"


def code_fingerprint(script: Path, package: Path = PACKAGE) -> dict[str, str]:
    """A short hash for each file that a chapter's numbers depend on, of just the parts it uses."""
    search = _Search(package, book=script.resolve().parents[2])
    chapter = Module("__main__", script, read_chapter(script))
    search.add(chapter, ast.Module(chapter.statements, []))
    search.add_called_methods()
    return {file: _hash(search.parts[file]) for file in sorted(search.parts)}


class _Search:
    """Collects what some code uses, then what that uses, and so on."""

    def __init__(self, package: Path, book: Path) -> None:
        self.parts: dict[str, set[str]] = defaultdict(set)
        self._package, self._book = package, book
        self._followed: set[tuple[str, ...]] = set()
        self._attributes: set[str] = set()
        self._waiting_methods: list[tuple[Module, str, ast.FunctionDef]] = []

    def add(self, module: Module, code: ast.AST, owner: str = "") -> None:
        """Count this code in the fingerprint, and follow every name in it."""
        self._note(module, owner + spelled_out(code))
        for node in ast.walk(code):
            if isinstance(node, ast.Attribute):
                self._attributes.add(node.attr)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                self._attributes.add(node.value)  # it may be given to getattr
                self._add_named_file(module, node.value)
        for words in dotted_names(code):
            self._follow_name(module, words)

    def add_called_methods(self) -> None:
        """We cannot know an object's class, so a method counts if its name is used on anything."""
        while called := [m for m in self._waiting_methods if m[2].name in self._attributes]:
            self._waiting_methods = [m for m in self._waiting_methods if m not in called]
            for module, owner, method in called:
                self.add(module, method, owner)

    def _follow_name(self, module: Module, words: list[str]) -> None:
        name, *attributes = words
        for origin in module.imports.get(name, ()):
            if origin.partition(".")[0] == "fogkit":
                self._follow_import([*origin.split("."), *attributes])
            if not _is_ignored(origin) and not _is_under_own_name(origin, name):
                self._note(module, f"{name} is {origin}")
        is_chapter = module.name == "__main__"  # which counts whole
        if name in module.definitions and not is_chapter and self._is_new(module.name, name):
            statements = [self._without_methods(module, s) for s in module.definitions[name]]
            self.add(module, ast.Module(statements, []))

    def _follow_import(self, words: list[str]) -> None:
        if _is_ignored(".".join(words)) or not self._is_new(".".join(words)):
            return
        module, inside = self._find(words)
        if module is None:
            return
        if module.actions and self._is_new(module.name, "its actions"):
            self.add(module, ast.Module(module.actions, []))
        if inside:
            self._follow_name(module, inside)
        else:  # the module is handed on whole, so any part of it may be used
            for name in [*module.definitions, *module.imports]:
                self._follow_name(module, [name])

    def _find(self, words: list[str]) -> tuple[Module | None, list[str]]:
        """The module that a dotted name starts with, and the rest of the name."""
        module, rest = self._open(words[:1]), words[1:]
        while module is not None and rest:
            submodule = self._open([*module.name.split("."), rest[0]])
            if submodule is None:
                break
            # A package may offer a function under the name of the module that holds it.
            offers_function = f"{submodule.name}.{rest[0]}" in module.imports.get(rest[0], ())
            if offers_function and len(rest) == 1:
                return submodule, rest
            module, rest = submodule, rest[1:]
        return module, rest

    def _open(self, words: list[str]) -> Module | None:
        base = self._package.joinpath(*words[1:])
        for path in (base / "__init__.py", base.with_suffix(".py")):
            # Some systems ignore case, and would take the class `Dataset` for `dataset.py`.
            if words[-1].islower() and path.is_file():
                return _read(".".join(words), path, path.read_bytes())
        return None

    def _without_methods(self, module: Module, statement: ast.stmt) -> ast.stmt:
        """A class without its ordinary methods, which wait until something calls them."""
        if not isinstance(statement, ast.ClassDef) or self._extends_a_library(module, statement):
            return statement
        bare = copy.copy(statement)
        bare.body = []
        for member in statement.body:
            if isinstance(member, ast.FunctionDef) and not member.name.startswith("__"):
                self._waiting_methods.append((module, statement.name, member))
            else:
                bare.body.append(member)
        return bare

    def _extends_a_library(self, module: Module, definition: ast.ClassDef) -> bool:
        """A library calls methods out of our sight, as Keras does a layer's ``call``."""
        for base in definition.bases:
            parents = list(self._classes_named(module, ast.unparse(base)))
            if not parents or any(self._extends_a_library(*parent) for parent in parents):
                return True
        return False

    def _classes_named(self, module: Module, name: str) -> Iterator[tuple[Module, ast.ClassDef]]:
        for statement in module.definitions.get(name, ()):
            if isinstance(statement, ast.ClassDef):
                yield module, statement
        for origin in module.imports.get(name, ()):
            if origin.startswith("fogkit."):
                home, inside = self._find(origin.split("."))
                if home is not None and inside:
                    yield from self._classes_named(home, inside[0])

    def _add_named_file(self, module: Module, text: str) -> None:
        """Code may name stored folds or a saved detector, beside itself or within the book."""
        if not text.endswith((_SETTINGS_SUFFIX, _DETECTOR_SUFFIX)):
            return
        in_the_book = [self._book / text] if text.startswith("book/") else []
        for path in [module.path.parent / text, *in_the_book]:
            if path.is_file():
                self.parts[self._file_name(path)].add(_content(path))

    def _note(self, module: Module, part: str) -> None:
        self.parts[self._file_name(module.path)].add(part)

    def _file_name(self, path: Path) -> str:
        in_the_book = path.resolve().is_relative_to(self._book / "book")
        top = self._book if in_the_book else self._package.resolve().parent
        return path.resolve().relative_to(top).as_posix()

    def _is_new(self, *key: str) -> bool:
        is_new = key not in self._followed
        self._followed.add(key)
        return is_new


@functools.cache
def _read(name: str, path: Path, content: bytes) -> Module:
    """``content`` is part of the cache's key, so that an edited file is read again."""
    return Module(name, path, read_module(path))


def _is_ignored(origin: str) -> bool:
    return any(f"{origin}.".startswith(f"{start}.") for start in _NOT_FOLLOWED)


def _is_under_own_name(origin: str, name: str) -> bool:
    """Such a part of fogkit counts where it is defined, by whichever way it was imported."""
    return origin.partition(".")[0] == "fogkit" and origin.rpartition(".")[2] == name


def _content(path: Path) -> str:
    if path.suffix == _SETTINGS_SUFFIX:  # without its comments
        return json.dumps(yaml.safe_load(path.read_bytes()), default=str)
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _hash(parts: set[str]) -> str:
    return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()[:12]
