"""Python source without its wording, in a form that every supported Python writes alike."""

import ast
from pathlib import Path
from typing import Any

from fogkit.errors import FogkitError

# A call to one of these, standing as a statement of its own, only puts words before the reader.
_SPEAKING_CALLS = {"say", "print", "show_source", "warnings.warn"}
_LABELLING_METHODS = {"set_title", "set_xlabel", "set_ylabel", "suptitle", "supxlabel", "supylabel"}
_LABELLING_KEYWORDS = {"title", "xlabel", "ylabel", "label"}
# The place and the name of the argument that holds a caption or a reason.
_WORDED_ARGUMENTS = {
    "chapter.show": (1, "alt"),
    "show_movable": (1, "caption"),
    "chapter.step_aside": (0, "reason"),
    "chapter.leave_out": (0, "reason"),
}


def read_module(path: Path) -> ast.Module:
    """A file's syntax tree, without docstrings, messages, captions and functions' annotations."""
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError as error:
        raise FogkitError(f"{path}, line {error.lineno}: {error.msg}") from None
    return _WithoutWording().visit(tree)


def read_chapter(script: Path) -> ast.Module:
    """As ``read_module``, and also without what is only for quick runs or only holds words."""
    tree = _WithoutQuickBranches().visit(read_module(script))
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    still_read = {name.id for name in names if isinstance(name.ctx, ast.Load)}
    return _WithoutUnreadText(still_read).visit(tree)


def spelled_out(node: Any) -> str:
    """A tree as text. ``ast.dump`` will not do, as its output changes with Python's version."""
    if isinstance(node, list):
        return f"[{','.join(map(spelled_out, node))}]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        return f"f({''.join(map(_part_of_f_string, node.values))})"
    if isinstance(node, ast.AST):
        # A later Python adds fields, which are empty in code that the earlier ones can read.
        fields = [(name, value) for name, value in ast.iter_fields(node) if value not in (None, [])]
        parts = sorted(f"{name}={spelled_out(value)}" for name, value in fields)
        return f"{type(node).__name__}({','.join(parts)})"
    return ascii(node)


def _part_of_f_string(part: ast.expr) -> str:
    """Versions of Python cut an f-string's text at different places, so the cuts leave no mark."""
    if isinstance(part, ast.Constant):
        return str(part.value).encode("unicode_escape").decode()
    return f"{{{spelled_out(part)}}}"


def _is_text(node: ast.expr) -> bool:
    if isinstance(node, ast.IfExp):
        return _is_text(node.body) and _is_text(node.orelse)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return _is_text(node.left) or _is_text(node.right)
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str)
    return isinstance(node, ast.JoinedStr)


def _only_speaks(node: ast.expr) -> bool:
    if not isinstance(node, ast.Call):
        return _is_text(node)  # a docstring
    if isinstance(node.func, ast.Attribute) and node.func.attr in _LABELLING_METHODS:
        return True
    return ast.unparse(node.func) in _SPEAKING_CALLS


class _WithoutWording(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if _only_speaks(node.value) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | None:
        self.generic_visit(node)
        assigns = any(isinstance(part, ast.NamedExpr) for part in ast.walk(node.test))
        return node if node.body or node.orelse or assigns else None

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        if isinstance(node.exc, ast.Call):
            node.exc = node.exc.func
        return node

    def visit_Assert(self, node: ast.Assert) -> ast.AST:
        node.msg = None
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = None
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        called = ast.unparse(node.func)
        if called in _WORDED_ARGUMENTS:
            place, name = _WORDED_ARGUMENTS[called]
            del node.args[place : place + 1]
            node.keywords = [keyword for keyword in node.keywords if keyword.arg != name]
        for keyword in node.keywords:
            if called == "chapter.plan" and isinstance(keyword.value, ast.Tuple):
                del keyword.value.elts[:1]  # the quick entry, which no edition uses
            elif keyword.arg in _LABELLING_KEYWORDS and _is_text(keyword.value):
                keyword.value = ast.Constant("")
        return self.generic_visit(node)


class _WithoutQuickBranches(ast.NodeTransformer):
    """No edition is recorded in the quick profile, so only the ``else`` of such a test runs."""

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) == "profile == 'quick'" else node


class _WithoutUnreadText(ast.NodeTransformer):
    def __init__(self, still_read: set[str]) -> None:
        self._still_read = still_read

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        unread = all(map(self._is_unread, node.targets))
        return None if unread and _is_text(node.value) else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST | None:
        return None if self._is_unread(node.target) and _is_text(node.value) else node

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        return node  # its variables are read as attributes

    def _is_unread(self, target: ast.expr) -> bool:
        return isinstance(target, ast.Name) and target.id not in self._still_read
