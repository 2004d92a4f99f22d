"""What each name in a module stands for, found without importing the module."""

import ast
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path


class Module:
    """A module's statements by the names that they define, and its imports by their local names.

    ``actions`` are the other statements, which run whenever the module is imported.
    """

    def __init__(self, name: str, path: Path, tree: ast.Module) -> None:
        self.name, self.path = name, path
        self.imports: dict[str, set[str]] = defaultdict(set)
        self.definitions: dict[str, list[ast.stmt]] = defaultdict(list)
        self.actions: list[ast.stmt] = []
        for node in ast.walk(tree):
            for local_name, origin in self._imported(node):
                self.imports[local_name].add(origin)
        self.statements: list[ast.stmt] = _WithoutImports().visit(tree).body
        for statement in self.statements:
            names = _defined_names(statement)
            for defined in names:
                self.definitions[defined].append(statement)
            if not names or not _only_defines(statement):
                self.actions.append(statement)

    def _imported(self, node: ast.AST) -> Iterator[tuple[str, str]]:
        """Each name that an import makes, with the full dotted name of what it stands for."""
        if isinstance(node, ast.Import):
            for alias in node.names:
                origin = alias.name if alias.asname else alias.name.partition(".")[0]
                yield alias.asname or origin, origin
        elif isinstance(node, ast.ImportFrom):
            package = self.name.split(".") + ["__init__"] * (self.path.stem == "__init__")
            source = package[: -node.level] + ([node.module] if node.module else [])
            for alias in node.names:
                yield alias.asname or alias.name, ".".join([*source, alias.name])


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


def _only_defines(statement: ast.stmt) -> bool:
    assignment = ast.Assign | ast.AnnAssign | ast.AugAssign
    return isinstance(statement, ast.FunctionDef | ast.ClassDef | assignment)


def _defined_names(node: ast.AST) -> list[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return [node.id]
    if isinstance(node, ast.comprehension):
        return []
    return [name for child in ast.iter_child_nodes(node) for name in _defined_names(child)]


class _WithoutImports(ast.NodeTransformer):
    def visit_Import(self, node: ast.Import) -> None:
        return None

    def visit_ImportFrom(self, node: ast.ImportFrom) -> None:
        return None
