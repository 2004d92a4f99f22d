"""Showing fogkit's own code on a page, in a form that runs when it is pasted."""

import ast
import inspect
import textwrap
from collections.abc import Sequence
from types import ModuleType
from typing import Any

from IPython.display import Markdown, display


def show_source(*definitions: Any) -> None:
    """Show functions or classes as they stand in their files, so that a page never has a copy.

    Above them come the imports and constants that they need, so that they run when pasted.
    """
    display(Markdown(f"```python\n{runnable_source(definitions)}\n```"))


def runnable_source(definitions: Sequence[Any]) -> str:
    """The source of some functions or classes, after what they need from their modules."""
    sources = [textwrap.dedent(inspect.getsource(item)).rstrip() for item in definitions]
    shown = {item.__name__ for item in definitions}
    imports: list[str] = []
    constants: list[str] = []
    for item, source in zip(definitions, sources):
        module = inspect.getmodule(item)
        if module is not None and module.__name__ != "__main__":  # a notebook has its own names
            for line in _lines_that_define(_names_in(ast.parse(source)) - shown, module):
                is_import = line.startswith(("import ", "from "))
                (imports if is_import else constants).append(line)
    groups = ["\n".join(dict.fromkeys(lines)) for lines in (imports, constants) if lines]
    return "\n\n\n".join(filter(None, ["\n\n".join(groups), *sources]))


def _lines_that_define(names: set[str], module: ModuleType) -> list[str]:
    """The module's imports and assignments of these names. Its functions are imported from it."""
    text = inspect.getsource(module)
    lines = []
    for statement in reversed(ast.parse(text).body):  # backwards: a constant needs earlier ones
        if isinstance(statement, ast.Import | ast.ImportFrom):
            statement.names = [a for a in statement.names if _name_given_by(a) in names]
            if statement.names:
                lines.append(ast.unparse(statement))
        elif isinstance(statement, ast.FunctionDef | ast.ClassDef):
            if statement.name in names:
                lines.append(f"from {module.__name__} import {statement.name}")
        elif _names_in(statement, ast.Store) & names:
            lines.append("\n".join(text.splitlines()[statement.lineno - 1 : statement.end_lineno]))
            names = names | _names_in(statement)
    return lines[::-1]


def _name_given_by(alias: ast.alias) -> str:
    return alias.asname or alias.name.partition(".")[0]


def _names_in(tree: ast.AST, use: type[ast.expr_context] = ast.Load) -> set[str]:
    """The names that some code reads or, with ``ast.Store``, assigns."""
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    return {name.id for name in names if isinstance(name.ctx, use)}
