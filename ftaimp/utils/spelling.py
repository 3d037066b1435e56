"""Names an option in a message as its reader knows it: a keyword in Python, a flag on the command line."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

_IRREGULAR_FLAGS = {"columns": "--column", "measures": "--with", "fixed": "--fix", "path": "-o"}
_IRREGULAR_COMMANDS = {"cut_sets": "cutsets", "export_fmea": "export"}
_PLAIN_WORD = re.compile(r"[\w.+-]+|\w+=\w*", re.ASCII)

_as_flags = False  # Not a context variable, because worker threads raise errors too.


@contextmanager
def spelling_flags() -> Iterator[None]:
    """Within this block, messages name flags and commands. Only the command line uses it."""
    global _as_flags
    before, _as_flags = _as_flags, True
    try:
        yield
    finally:
        _as_flags = before


def option(keyword: str = "", /, **values: object) -> str:
    """Spell one option by its keyword, or several with their values.

    Examples
    --------
    >>> option("max_nodes"), option(scale=5, reverse=["severity"])
    ('`max_nodes`', '`scale=5, reverse=["severity"]`')
    >>> with spelling_flags():
    ...     option("max_nodes"), option(columns={"mode": "column D"}, apply_coverage=True)
    ('--max-nodes', '--column "mode=column D" --apply-coverage')
    """
    if not _as_flags:
        return f"`{keyword or ', '.join(f'{name}={_literal(value)}' for name, value in values.items())}`"
    if keyword:
        return _flag(keyword)
    return " ".join(words for name, value in values.items() for words in _arguments(_flag(name), value))


def command(function: str) -> str:
    """Spell a public function, such as "check", or the command that calls it."""
    return f"ftaimp {_IRREGULAR_COMMANDS.get(function, function)}" if _as_flags else f"`ftaimp.{function}`"


def by_interface(*, python: str, command_line: str) -> str:
    """Choose between two wordings, for advice that differs in more than the name of an option."""
    return command_line if _as_flags else python


def _flag(keyword: str) -> str:
    return _IRREGULAR_FLAGS.get(keyword) or f"--{keyword.replace('_', '-')}"


def _arguments(flag: str, value: object) -> Iterator[str]:
    if value is True:
        yield flag
        return
    if isinstance(value, Mapping):
        value = [f"{key}={item}" for key, item in value.items()]
    for text in map(str, value if isinstance(value, list | tuple) else [value]):
        yield f"{flag} {text}" if _PLAIN_WORD.fullmatch(text) else f'{flag} "{text}"'


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return f'"{value}"' if isinstance(value, str) and not re.search(r'["\\]', value) else repr(value)
