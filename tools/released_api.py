"""Describe what a release offers: its modules, public names, signatures and command-line flags.

At each release, store the output as ``tests/released/api.<commit>.json``. A test then holds every
later version to it.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import pkgutil
from typing import Any

import typer

import fogkit
from fogkit.cli import app

_PLAIN = (type(None), bool, int, float, str)


def signature_of(function: Any) -> list[str]:
    """Each argument as ``kind name``, followed by ``=default`` if it has one."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # an exception, or a property that is cached
        return []
    described = []
    for parameter in parameters:
        text = f"{parameter.kind.name.lower()} {parameter.name}"
        if parameter.default is not parameter.empty:
            text += f"={parameter.default!r}" if type(parameter.default) in _PLAIN else "=..."
        described.append(text)
    return described


def members_of(cls: type) -> list[str]:
    """The public attributes and methods that fogkit gives a class, inherited ones included."""
    names: set[str] = set(getattr(cls, "model_fields", ()))
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    for parent in cls.__mro__:
        if parent.__module__.startswith("fogkit"):
            names |= set(vars(parent))
    return sorted(name for name in names if not name.startswith("_"))


def flags_of_commands() -> dict[str, list[str]]:
    """Each command's arguments in order, and its options."""
    group: Any = typer.main.get_command(app)
    commands = {"": group, **group.commands}
    return {
        name: [flag for given in command.params for flag in given.opts + given.secondary_opts]
        for name, command in commands.items()
    }


def _public_names(module: Any) -> list[str]:
    """What a module defines or exports. What it only imports for its own use is left out."""
    imports = [
        node
        for node in ast.walk(ast.parse(inspect.getsource(module)))
        if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    imported = {(a.asname or a.name).partition(".")[0] for node in imports for a in node.names}
    own = {name for name, value in vars(module).items() if not inspect.ismodule(value)} - imported
    return sorted({name for name in own if name[0] != "_"} | set(getattr(module, "__all__", ())))


def _describe(value: Any) -> dict[str, list[str]]:
    """The signature of a function or class under "", and that of each of a class's members."""
    is_ours = str(getattr(value, "__module__", "")).startswith("fogkit")
    if not is_ours or not (inspect.isclass(value) or inspect.isfunction(inspect.unwrap(value))):
        return {}
    described = {"": signature_of(value)}
    for name in members_of(value) if inspect.isclass(value) else ():
        member = getattr(value, name, None)
        is_field = name in getattr(value, "__dataclass_fields__", ())
        described[name] = signature_of(member) if inspect.isroutine(member) and not is_field else []
    return described


def main() -> None:
    names = ["fogkit", *(info.name for info in pkgutil.walk_packages(fogkit.__path__, "fogkit."))]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    lines = [f'"commands": {json.dumps(flags_of_commands())}']
    for module in modules:
        lines.append(f'"{module.__name__}": {{}}')
        for name in _public_names(module):
            described = json.dumps(_describe(getattr(module, name)))
            lines.append(f'"{module.__name__}:{name}": {described}')
    print("{\n" + ",\n".join(lines) + "\n}")


if __name__ == "__main__":
    main()
