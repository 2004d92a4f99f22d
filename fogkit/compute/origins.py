"""Whose code a function or class is: that of fogkit and its libraries, or a user's.

Only fogkit's is known to depend on nothing but its arguments. A user's may read a file.
"""

import functools
import inspect
import json
import sys
import sysconfig
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from fogkit.files import bundle_root

# The rooms of fogkit that only show or hand out what the others, its core, have computed.
OUTSIDE_CORE = ("commands", "editions", "plots", "publishing", "bundle")
_LIBRARIES = {
    "cloudpickle",
    "keras",
    "numpy",
    "pandas",
    "pyarrow",
    "pydantic",
    "pydantic_core",
    "pywt",
    "scipy",
    "sklearn",
    "tensorflow",
    "xgboost",
}


def module_of(code: Any) -> str:
    """The name of the module in which a function or class was written, or of a module itself."""
    if isinstance(code, ModuleType):
        return code.__name__
    if isinstance(code, FunctionType):  # a decorator may have changed its __module__
        return code.__globals__.get("__name__", "__main__")
    return getattr(code, "__module__", None) or "builtins"


def is_core(module: str) -> bool:
    package, _, inner = module.partition(".")
    return package == "fogkit" and inner.partition(".")[0] not in OUTSIDE_CORE


@functools.cache
def is_installed(module: str) -> bool:
    """Whether a module is built into Python, came with it, or was installed as a library."""
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None:
        return module in sys.stdlib_module_names
    is_library = "site-packages" in file or "dist-packages" in file
    return is_library or Path(file).is_relative_to(sysconfig.get_path("stdlib"))


def is_users_code(code: Any) -> bool:
    """Whether a function, class or module is neither the core's, its libraries' nor the book's."""
    module = module_of(code)
    package = module.partition(".")[0]
    if is_core(module) or package in _LIBRARIES or package.startswith("namedtuple_"):
        return False
    if package in sys.stdlib_module_names:
        return not is_installed(module)  # a user's file may be called statistics.py
    if module == "__main__" and isinstance(code, type):
        return False  # a notebook's class is pickled whole, so each method is judged by itself
    if module == "__main__" and isinstance(code, FunctionType):
        return not _is_from_the_book(code.__code__)
    return True


@functools.lru_cache(maxsize=1024)  # each of hundreds of folds asks about the same functions
def _is_from_the_book(function: CodeType) -> bool:
    """Whether a notebook's function stands word for word in one of the recorded chapters."""
    if function.co_qualname.startswith("__create_fn__"):
        return True  # written by @dataclass
    try:
        return inspect.getsource(function).strip() in _code_of_the_book()
    except (OSError, SyntaxError):
        return False


@functools.cache
def _code_of_the_book() -> str:
    # The notebooks and not the scripts, because the scripts are what a reader edits.
    sources = []
    for notebook in bundle_root().glob("book/*/*.ipynb"):
        for cell in json.loads(notebook.read_bytes())["cells"]:
            if cell["cell_type"] == "code":
                sources.append("".join(cell["source"]))
    return "\n".join(sources)
