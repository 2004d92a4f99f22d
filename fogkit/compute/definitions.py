"""One definition as text, with marks in place of the names that could change without effect."""

import ast
import itertools
import re
from collections.abc import Iterable

from fogkit.compute.modules import (
    EVERYTHING,
    ON_IMPORT,
    Module,
    Sources,
    Target,
    bound_names,
    dotted_names,
)
from fogkit.compute.syntax import Speller

# A mark is its kind and its content, between two characters that spelled code cannot hold.
MARK = re.compile("\0(use|private|argument) ([^\0]*)\0")
_PRIVATE = re.compile(r"_[A-Za-z]\w*")


class Definition(Speller):
    """A target's code as ``text``, and what that code mentions.

    Local names become numbers. Each use of another definition becomes a mark with its place in
    ``uses``. A class's ordinary ``methods`` are left out, as targets of their own.
    """

    def __init__(self, sources: Sources, target: Target) -> None:
        module = sources.module(target.module)
        assert module is not None
        self._sources, self._module = sources, module
        self.uses: list[Target] = []
        self.methods: list[str] = []
        self.attributes: list[str] = []  # a string counts as one, since getattr may be given it
        self.keywords: set[str] = set()
        self.own_attributes: set[str] = set()  # those that it defines, and not only reads
        self._locals: dict[str, str] = {}
        self._numbers = itertools.count()
        self._in_class = False
        self.text = self._spell_target(target.name)

    def _spell_target(self, name: str) -> str:
        module = self._module
        if name == ON_IMPORT:
            for origin in sorted(module.imported):
                if not module.is_ours and origin.partition(".")[0] != "fogkit":
                    # A user's module may do its work just by being imported.
                    self.uses += self._sources.find(origin.split("."))[0]
            return self.spell(module.actions) + self._origins(module.imports.get("*", ()))
        if name == EVERYTHING:
            files = module.path.parent.glob("[!_.]*") if module.path.stem == "__init__" else []
            inner = [
                path.stem for path in files if self._sources.module(f"{module.name}.{path.stem}")
            ]
            names = sorted({*module.definitions, *module.imports, *inner} - {"*"})
            self.uses.append(Target(module.name, ON_IMPORT))
            return f"{names}{self._origins(f'{module.name}.{name}' for name in names)}"
        name, _, method = name.partition(".")
        if not module.binds(name):
            return f"{name} is missing"
        statements = module.definitions.get(name, []) if module.is_ours else []
        if not method:
            return self.spell(statements) + self._origins(self._sources.origins(module, name))
        self._in_class = True
        members = [m for s in statements if isinstance(s, ast.ClassDef) for m in s.body]
        return self._name([name]) + self.spell(
            [m for m in members if getattr(m, "name", "") == method]
        )

    def _origins(self, origins: Iterable[str]) -> str:
        return "".join(self._use(*self._sources.find(o.split("."))) for o in sorted(origins))

    def _use(self, targets: list[Target], words: list[str]) -> str:
        """The text for what ``Sources.find`` gave. The modules on the way leave no mark."""
        self.uses += targets
        is_library = not targets or (targets[-1].name == ON_IMPORT and bool(words))
        start = [] if is_library else [f"\0use {len(self.uses) - 1}\0"]
        return ".".join([*start, *(words if is_library else map(self._attribute, words))])

    def _name(self, words: list[str]) -> str:
        name, *attributes = words
        if name in self._locals or not self._module.binds(name):
            if name in ("globals", "eval", "exec"):  # these can reach anything
                self.uses.append(Target(self._module.name, EVERYTHING))
            return ".".join([self._locals.get(name, name), *map(self._attribute, attributes)])
        return self._use(*self._sources.find_in(self._module, words))

    def _attribute(self, name: str, is_own: bool = False) -> str:
        if is_own:
            self.own_attributes.add(name)
        else:
            self.attributes.append(name)
        return f"\0private {name}\0" if _PRIVATE.fullmatch(name) else name

    def _new_name(self, name: str) -> str:
        return self._attribute(name, is_own=True) if self._in_class else self._name([name])

    def _in_scope(
        self, node: ast.AST, arguments: list[str], names: list[str], **replaced: str
    ) -> str:
        """Spell a function or a comprehension, whose names hide any others that they equal."""
        outside = self._locals, self._in_class
        self._locals, self._in_class = dict(self._locals), False
        for name in dict.fromkeys([*arguments, *names]):
            mark = f"\0argument {name}\0" if name in arguments else ""
            self._locals[name] = f"local {next(self._numbers)}{mark}"
        text = self.fields(node, **replaced)
        self._locals, self._in_class = outside
        return text

    def spell_Name(self, node: ast.Name) -> str:
        return self._new_name(node.id) if isinstance(node.ctx, ast.Store) else self._name([node.id])

    def spell_Attribute(self, node: ast.Attribute) -> str:
        start: ast.expr = node
        while isinstance(start, ast.Attribute):
            start = start.value
        if isinstance(node.ctx, ast.Store):
            self.own_attributes.add(node.attr)
        if isinstance(start, ast.Name):
            return self._name(next(dotted_names(node)))
        return f"{self.spell(node.value)}.{self._attribute(node.attr)}"

    def spell_Constant(self, node: ast.Constant) -> str:
        if not isinstance(node.value, str):
            return ascii(node.value)
        marked = self._attribute(node.value)
        return ascii(node.value) if marked == node.value else f"'{marked}'"

    def spell_keyword(self, node: ast.keyword) -> str:
        self.keywords.add(node.arg or "")
        return self.fields(node)

    def spell_arg(self, node: ast.arg) -> str:
        return self._locals[node.arg]

    def spell_ExceptHandler(self, node: ast.ExceptHandler) -> str:
        return self.fields(node, name=self._name([node.name]) if node.name else "")

    def spell_Nonlocal(self, node: ast.Nonlocal) -> str:
        return self.fields(node, names=",".join(self._name([name]) for name in node.names))

    def spell_AnnAssign(self, node: ast.AnnAssign) -> str:
        if self._in_class or node.value is None:  # a class may read its annotations
            return self.fields(node)
        return self.spell(ast.Assign([node.target], node.value))

    def spell_FunctionDef(self, node: ast.FunctionDef | ast.Lambda) -> str:
        given = node.args
        arguments = [*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg]
        body = node.body if isinstance(node.body, list) else []
        shared = [n for s in body if isinstance(s, ast.Global | ast.Nonlocal) for n in s.names]
        names = [name for statement in body for name in bound_names(statement)]
        # Decorators and defaults are worked out before the function's own names exist.
        before = self.spell(
            [getattr(node, "decorator_list", []), given.defaults, given.kw_defaults]
        )
        name = self._new_name(node.name) if isinstance(node, ast.FunctionDef) else ""
        return before + self._in_scope(
            node,
            [argument.arg for argument in arguments if argument],
            [name for name in names if name not in shared],
            name=name,
            returns="",
        )

    def spell_ListComp(self, node: ast.ListComp) -> str:
        names = [name for loop in node.generators for name in bound_names(loop.target)]
        return self.spell(node.generators[0].iter) + self._in_scope(node, [], names)

    spell_Lambda = spell_FunctionDef
    spell_SetComp = spell_DictComp = spell_GeneratorExp = spell_ListComp

    def spell_ClassDef(self, node: ast.ClassDef) -> str:
        name, members = self._new_name(node.name), node.body
        if self._methods_can_wait(self._module, node):
            waiting = [m for m in members if isinstance(m, ast.FunctionDef) and m.name[:2] != "__"]
            self.methods += [method.name for method in waiting]
            members = [member for member in members if member not in waiting]
        outside, self._in_class = self._in_class, True
        body = self.spell(members)
        self._in_class = outside
        return self.fields(node, name=name, body=body)

    def _methods_can_wait(self, module: Module, node: ast.ClassDef) -> bool:
        """Not if it extends a library, which calls methods out of our sight, as Keras does."""
        if not module.is_ours or node not in module.statements:
            return False
        for base in node.bases:
            words = next(dotted_names(base), [""])
            found = self._sources.find_in(module, words)[0]
            home = self._sources.module(found[-1].module) if found else None
            parents = home.definitions.get(found[-1].name, []) if home else []
            if not (home and parents and isinstance(parents[0], ast.ClassDef)):
                return False
            if not self._methods_can_wait(home, parents[0]):
                return False
        return True
