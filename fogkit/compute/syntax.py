"""Python source without what cannot change a result, in a form that every Python writes alike."""

import ast
from pathlib import Path
from typing import Any

from fogkit.errors import FogkitError


def read_module(path: Path) -> ast.Module:
    """A file's syntax tree, without docstrings and the messages of errors and warnings."""
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError as error:
        raise FogkitError(f"{path}, line {error.lineno}: {error.msg}") from None
    return _WithoutMessages().visit(tree)


def spelled_out(node: Any) -> str:
    """A tree as text. ``ast.dump`` will not do, as its output changes with Python's version."""
    return Speller().spell(node)


class Speller:
    """Writes a tree as text. A method called ``spell_<kind of node>`` takes over for that kind."""

    def spell(self, node: Any) -> str:
        if isinstance(node, list):
            return f"[{','.join(map(self.spell, node))}]"
        if isinstance(node, ast.AST):
            return getattr(self, f"spell_{type(node).__name__}", self.fields)(node)
        return ascii(node)

    def fields(self, node: ast.AST, **replaced: str) -> str:
        # A later Python adds fields, which are empty in code that the earlier ones can read.
        parts = [
            f"{name}={replaced[name] if name in replaced else self.spell(value)}"
            for name, value in ast.iter_fields(node)
            if value not in (None, []) and replaced.get(name) != ""
        ]
        return f"{type(node).__name__}({','.join(sorted(parts))})"

    def spell_Constant(self, node: ast.Constant) -> str:
        return ascii(node.value)

    def spell_JoinedStr(self, node: ast.JoinedStr) -> str:
        """Versions of Python cut an f-string's text at different places, so cuts leave no mark."""
        parts = [
            str(part.value).encode("unicode_escape").decode()
            if isinstance(part, ast.Constant)
            else f"{{{self.spell(part)}}}"
            for part in node.values
        ]
        return f"f({''.join(parts)})"


def _is_text(node: ast.expr) -> bool:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return _is_text(node.left) or _is_text(node.right)
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str)
    return isinstance(node, ast.JoinedStr)


class _WithoutMessages(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        if isinstance(node.value, ast.Constant):  # a docstring
            return None
        if isinstance(node.value, ast.Call) and ast.unparse(node.value.func) == "warnings.warn":
            del node.value.args[:1]
        return node

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        if isinstance(node.exc, ast.Call):
            node.exc.args = [argument for argument in node.exc.args if not _is_text(argument)]
        return node

    def visit_Assert(self, node: ast.Assert) -> ast.AST:
        node.msg = None
        return node

    def generic_visit(self, node: ast.AST) -> ast.AST:
        return node if isinstance(node, ast.expr) else super().generic_visit(node)
