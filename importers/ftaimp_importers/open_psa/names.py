"""Resolves Open-PSA names, which may be public, local to a component, or full paths."""

from ftaimp.errors import InputError
from ftaimp.utils.notes import Notes
from ftaimp_importers.open_psa.definitions import Definition, Scope


class Names:
    """One name space. Gates, basic events and house events share one; parameters have their own."""

    def __init__(self, warnings: Notes) -> None:
        self.definitions: dict[str, Definition] = {}
        self._by_path: dict[str, str] = {}
        self._claimed: set[str] = set()
        self._warnings = warnings

    def define(self, definition: Definition, path: str) -> None:
        name, earlier = definition.name, self.definitions.get(definition.name)
        if earlier and earlier.kind != definition.kind:
            raise InputError(
                f'"{name}" is defined as a {definition.kind} here, and as a {earlier.kind} in '
                f"{earlier.place}. Rename or remove one of them.",
                definition.place,
            )
        if earlier:
            self._warnings.add(
                "Where a name is defined more than once, the last definition counts: {}.",
                f"{name} ({definition.place})",
            )
        self.definitions[name] = definition
        if definition.scope.path:
            self._by_path[path] = name

    def claim(self, name: str) -> str:
        """Reserve a name for a generated gate or event, adding primes (') until it is unused."""
        while name in self.definitions or name in self._claimed:
            name += "'"
        self._claimed.add(name)
        return name

    def resolve(self, reference: str, scope: Scope, kind: str | None) -> Definition | None:
        """Find the definition that a reference means. One of the right `kind` wins over a nearer one."""
        definition = None
        for name in self._candidates(reference, scope):
            if candidate := self.definitions.get(name):
                if kind in (None, candidate.kind):
                    return candidate
                definition = definition or candidate
        definition = definition or self._in_outer_containers(reference, scope)
        if definition and kind not in (None, definition.kind):
            self._warnings.add(
                f"Some <{kind}> references name a {definition.kind}, and are read as that: {{}}.",
                definition.name,
            )
        return definition

    def _candidates(self, reference: str, scope: Scope) -> tuple[str, ...]:
        """The names to try, in order: the reference as a local name, as a full path, as a public name."""
        return self._by_path.get(scope.path + reference, ""), self._by_path.get(reference, ""), reference

    def _in_outer_containers(self, reference: str, scope: Scope) -> Definition | None:
        path = scope.path[:-1]
        while path := path.rpartition(".")[0]:
            if name := self._by_path.get(f"{path}.{reference}"):
                self._warnings.add(
                    "Some names of an outer component are used without their full path: {}.", name
                )
                return self.definitions[name]
        return None
