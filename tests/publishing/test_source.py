"""What `show_source` displays runs when it is pasted into an empty notebook."""

import ast
import builtins
import dis
import importlib
from types import CodeType

import numpy as np
import pytest

from fogkit import evaluation, features, preprocessing
from fogkit.editions.sources import chapter_scripts
from fogkit.files import bundle_root
from fogkit.publishing import show_source

SCRIPTS = chapter_scripts(bundle_root())
MODULE = """
import math
import os.path
from fractions import Fraction as Ratio
from statistics import mean, median

UNUSED = 0
_HALF = Ratio(1, 2)
LOW, HIGH = _HALF, 4 * _HALF  # the limits


def _clipped(x):
    return min(max(x, LOW), HIGH)


def area(radii):
    return math.pi * _clipped(mean(radii)) ** 2 + float(LOW)


def named_area(path, radii):
    return os.path.basename(path), area(radii)
"""


@pytest.fixture
def paste(monkeypatch):
    """Show some definitions, and run what was shown. Gives that code and the names it made."""
    outputs = []
    monkeypatch.setattr("fogkit.publishing.source.display", outputs.append)

    def show_and_run(*definitions):
        show_source(*definitions)
        code = outputs.pop().data.removeprefix("```python\n").removesuffix("```")
        names = {"__name__": "__main__"}
        exec(code, names)
        # A function looks up its globals only when it is called, so we look them all up now.
        assert globals_read(compile(code, "pasted", "exec")) <= {*names, *vars(builtins)}, code
        return code, names

    return show_and_run


def globals_read(code):
    names = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return names.union(*map(globals_read, inner))


def shown_by(script):
    """The arguments of each call of `show_source` in a chapter, found through its imports."""
    nodes = list(ast.walk(ast.parse(script.read_bytes())))
    calls = [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == "show_source"]
    roots = {ast.unparse(argument).partition(".")[0] for call in calls for argument in call.args}
    names = {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            node.names = [alias for alias in node.names if (alias.asname or alias.name) in roots]
            if node.names:
                exec(ast.unparse(node), names)
    return [[eval(ast.unparse(argument), names) for argument in call.args] for call in calls]


def test_whatever_the_book_shows_can_be_pasted(paste):
    calls = [definitions for script in SCRIPTS.values() for definitions in shown_by(script)]
    assert calls
    for definitions in calls:
        _, names = paste(*definitions)
        assert all(names[item.__name__] is not item for item in definitions)


@pytest.mark.parametrize("package", [evaluation, features, preprocessing], ids=lambda p: p.__name__)
def test_any_public_function_can_be_pasted(paste, package):
    public = [getattr(package, name) for name in package.__all__]
    functions = [item for item in public if hasattr(item, "__code__")]
    assert functions
    for function in functions:
        assert callable(paste(function)[1][function.__name__])


def test_a_pasted_function_gives_the_same_answer(paste):
    _, names = paste(evaluation.smooth_scores)
    spike = np.array([0.0, 0, 0, 9, 0, 0, 0])
    assert np.allclose(names["smooth_scores"](spike, 2, 1), [0, 1, 2, 3, 2, 1, 0])


def test_only_what_is_needed_is_shown_and_only_once(paste, tmp_path, monkeypatch):
    (tmp_path / "circles.py").write_text(MODULE, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    circles = importlib.import_module("circles")
    code, names = paste(circles.area, circles.named_area)
    assert names["named_area"]("a/b", [1, 9]) == ("b", pytest.approx(4 * np.pi + 0.5))
    assert "# the limits" in code and code.count("import math") == 1
    assert not any(word in code for word in ("UNUSED", "median", "import area"))
