"""What counts as the same code, for the cache of folds and for an edition's fingerprint alike.

Code is the same if it reaches the same definitions in the same way. Where they stand and what
they are called makes no difference. Nothing is imported or run to find this out.
"""

import functools
import hashlib
import re
from collections.abc import Collection, Iterable, Sequence

from fogkit.compute.definitions import MARK, Definition
from fogkit.compute.modules import Sources, Target

_definition = functools.lru_cache(maxsize=4096)(Definition)


class Code:
    """Every definition that ``roots`` reach, numbered in the order in which they are met.

    We cannot know an object's class, so a method counts if its name is used on anything, here or
    among ``attributes``. What lies under a dotted name in ``unread`` is known by its name alone.
    """

    def __init__(
        self,
        sources: Sources,
        roots: Sequence[Target],
        attributes: Iterable[str] = (),
        unread: Collection[str] = (),
    ) -> None:
        self.definitions: dict[Target, Definition] = {}
        self._numbers = {target: number for number, target in enumerate(dict.fromkeys(roots))}
        self._attributes = dict.fromkeys(attributes)
        self._unread = tuple(f"{name}." for name in unread)
        waiting = list(self._numbers)
        while waiting:
            for target in waiting:  # the list grows as we go
                definition = self.definitions[target] = _definition(sources, target)
                self._attributes |= dict.fromkeys(definition.attributes)
                waiting += self._number(definition.uses)
            waiting = self._number(self._called_methods())
        everything = self.definitions.values()
        own = set().union(*(definition.own_attributes for definition in everything))
        self.private = [name for name in self._attributes if name in own and name[0] == "_"]
        # An argument's name matters only if some call could pass an argument by that name.
        self._passed = set(self._attributes).union(*(each.keywords for each in everything))

    def digest(self) -> str:
        """A hash of all of it."""
        return hash_of(*(self._text(definition) for definition in self.definitions.values()))

    def part(self, target: Target) -> str:
        """A hash of one definition alone, which serves only to say which one has changed."""
        return hash_of(MARK.sub(r"\1", self.definitions[target].text))

    def _number(self, targets: Iterable[Target]) -> list[Target]:
        """Give each new target the next number, and return those that got one."""
        new = [
            target
            for target in dict.fromkeys(targets)
            if target not in self._numbers and not f"{'.'.join(target)}.".startswith(self._unread)
        ]
        for target in new:
            self._numbers[target] = len(self._numbers)
        return new

    def _called_methods(self) -> list[Target]:
        order = {name: place for place, name in enumerate(self._attributes)}
        return [
            Target(owner.module, f"{owner.name}.{method}")
            for owner, definition in self.definitions.items()
            for method in sorted(order.keys() & definition.methods, key=order.__getitem__)
        ]

    def _text(self, definition: Definition) -> str:
        def filled_in(mark: re.Match[str]) -> str:
            kind, content = mark.groups()
            if kind == "use":
                used = definition.uses[int(content)]
                return f"<{self._numbers.get(used, used.name)}>"
            if kind == "private":
                return f"<_{self.private.index(content)}>" if content in self.private else content
            return f" {content}" if content in self._passed else ""

        return MARK.sub(filled_in, definition.text)


def hash_of(*parts: str) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
