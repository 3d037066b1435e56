"""Warnings and assumptions, each said once however many names it concerns."""

from ftaimp.errors import listing


class Notes:
    """Collects sentences, each with a `{}` that is filled with all the names it was added for."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = {}

    def add(self, sentence: str, name: str = "") -> None:
        self._names.setdefault(sentence, {})[name] = None

    def sentences(self) -> tuple[str, ...]:
        return tuple(sentence.format(listing(names, 5)) for sentence, names in self._names.items())
