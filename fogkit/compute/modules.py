"""What each name in a module stands for, found without importing the module."""

import ast
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from fogkit.compute.syntax import read_module

PACKAGE = Path(__file__).parents[1]
ON_IMPORT, EVERYTHING = "", "*"


class Target(NamedTuple):
    """A name in a module, a ``Class.method`` in it, or else ``ON_IMPORT`` or ``EVERYTHING``."""

    module: str
    name: str


class Module:
    """A module's statements by the names that they define, and its imports by their local names.

    ``actions`` are the statements that count whenever the module is imported. Outside fogkit that
    is all of them, since we cannot tell how a user's code reaches its own parts.
    """

    def __init__(self, name: str, path: Path, tree: ast.Module) -> None:
        self.name, self.path = name, path
        self.is_ours = name.partition(".")[0] == "fogkit"
        self.imports: dict[str, set[str]] = defaultdict(set)
        self.imported: set[str] = set()  # the full dotted name of everything that it imports
        self.definitions: dict[str, list[ast.stmt]] = defaultdict(list)
        self.actions: list[ast.stmt] = []
        self.statements: list[ast.stmt] = self._take_imports(tree.body)
        for statement in self.statements:
            names = bound_names(statement)
            for defined in names:
                self.definitions[defined].append(statement)
            defines = ast.FunctionDef | ast.ClassDef | ast.Assign | ast.AnnAssign | ast.AugAssign
            if not (self.is_ours and names and isinstance(statement, defines)):
                self.actions.append(statement)

    def binds(self, name: str) -> bool:
        return name in self.definitions or name in self.imports

    def _take_imports(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        """Note the imports at every depth, and return the statements without them."""
        kept = []
        for statement in statements:
            if isinstance(statement, ast.Import | ast.ImportFrom):
                self._note_import(statement)
                continue
            for name, inner in ast.iter_fields(statement):
                if name in ("body", "orelse", "finalbody", "handlers", "cases"):
                    setattr(statement, name, self._take_imports(inner))
            if not (isinstance(statement, ast.If) and _is_for_type_checks(statement)):
                kept.append(statement)
        return kept

    def _note_import(self, node: ast.Import | ast.ImportFrom) -> None:
        source = []
        if isinstance(node, ast.ImportFrom):
            package = self.name.split(".") + ["__init__"] * (self.path.stem == "__init__")
            source = package[: -node.level] + ([node.module] if node.module else [])
        for alias in node.names:
            origin = ".".join([*source, alias.name]).removesuffix(".*")
            self.imported.add(origin)
            if not (source or alias.asname):  # `import a.b` gives only the name `a`
                origin = origin.partition(".")[0]
            self.imports[alias.asname or alias.name.partition(".")[0]].add(origin)


class Sources:
    """fogkit's modules and the user's own, each read once. Installed libraries are not read."""

    def __init__(self, package: Path = PACKAGE, folders: Sequence[Path] | None = None) -> None:
        self._package, self._folders = package, folders
        self.modules: dict[str, Module | None] = {}

    def module(self, name: str) -> Module | None:
        if name not in self.modules:
            path = self._path_of(name)
            self.modules[name] = Module(name, path, read_module(path)) if path else None
        return self.modules[name]

    def find(self, words: list[str]) -> tuple[list[Target], list[str]]:
        """Follow a full dotted name through every import and alias.

        The targets are the modules on the way, and last the name's definition.
        The words are the attributes that follow it. For a library's name, they are all of it.
        """
        top, *words = words
        module = self.module(top)
        if module is None:
            return [], [top, *words]
        while words and (inner := self.module(f"{module.name}.{words[0]}")):
            # A package may offer a function under the name of the module that holds it.
            offers_function = f"{inner.name}.{words[0]}" in module.imports.get(words[0], ())
            if offers_function and not (words[1:] and inner.binds(words[1])):
                return self.find_in(inner, words)
            module, words = inner, words[1:]
        return self.find_in(module, words) if words else ([Target(module.name, EVERYTHING)], [])

    def find_in(self, module: Module, words: list[str]) -> tuple[list[Target], list[str]]:
        """As :meth:`find`, for a dotted name as it is written in ``module``."""
        name, *attributes = words
        passed = [Target(module.name, ON_IMPORT)] if module.actions else []
        origins = self.origins(module, name)
        if len(origins) != 1 or name in module.definitions:
            return [*passed, Target(module.name, name)], attributes
        targets, attributes = self.find([*min(origins).split("."), *attributes])
        return [*passed, *targets], attributes

    def origins(self, module: Module, name: str) -> set[str]:
        """What ``module`` imports under this name. A package may import from itself."""
        own = f"{module.name}.{name}"
        return {o for o in module.imports.get(name, ()) if o != own or self.module(own)}

    def _path_of(self, module: str) -> Path | None:
        top, *inner = module.split(".")
        for folder in [self._package] if top == "fogkit" else self._own_folders(top):
            base = folder.joinpath(*inner)
            for path in (base / "__init__.py", base.with_name(f"{base.name}.py")):
                # Some systems ignore case, and would take the class `Dataset` for `dataset.py`.
                if path.is_file() and path in path.parent.iterdir():
                    return path
        return None

    def _own_folders(self, top: str) -> Iterator[Path]:
        """Where a module of the user's may be, without its ``.py`` or ``/__init__.py``."""
        folders = self._folders if self._folders is not None else map(Path, sys.path)
        if self._folders is None and (file := getattr(sys.modules.get(top), "__file__", None)):
            folders = [Path(file).parents[1 if Path(file).stem == "__init__" else 0]]
        for folder in folders if top not in sys.stdlib_module_names else ():
            if not {"site-packages", "dist-packages"} & set(folder.parts):
                yield folder / top


def _is_for_type_checks(branch: ast.If) -> bool:
    return isinstance(branch.test, ast.Name) and branch.test.id == "TYPE_CHECKING"


def dotted_names(node: ast.AST) -> Iterator[list[str]]:
    """Each name that the code uses, with the attributes after it: ``a.b`` gives ``[a, b]``."""
    attributes: list[str] = []
    while isinstance(node, ast.Attribute):
        attributes.insert(0, node.attr)
        node = node.value
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
        yield [node.id, *attributes]
    for child in ast.iter_child_nodes(node):
        yield from dotted_names(child)


def bound_names(node: ast.AST) -> list[str]:
    """The names that this code gives a value to, in its own scope."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    if isinstance(node, ast.Name):
        return [node.id] if isinstance(node.ctx, ast.Store) else []
    if isinstance(node, ast.comprehension | ast.Lambda):
        return []
    own = [node.name] if isinstance(node, ast.ExceptHandler) and node.name else []
    return own + [name for child in ast.iter_child_nodes(node) for name in bound_names(child)]
