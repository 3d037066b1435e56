"""The HTML in which a model or a result shows in a notebook."""

from collections.abc import Iterable, Mapping, Sequence

_ROWS_SHOWN = 30


def notebook_view(
    summary: str, rows: Sequence[Mapping[str, str]], assumptions: Sequence[str], warnings: Sequence[str]
) -> str:
    names = list(dict.fromkeys(name for row in rows[:_ROWS_SHOWN] for name in row))
    lines = [
        _tags("th", names),
        *(_tags("td", (row.get(name, "") for name in names)) for row in rows[:_ROWS_SHOWN]),
    ]
    notes = [f"... and {len(rows) - _ROWS_SHOWN:,} more rows."] if len(rows) > _ROWS_SHOWN else []
    notes += [*(f"Assumed: {text}" for text in assumptions), *(f"Warning: {text}" for text in warnings)]
    table = "".join(f"<tr>{line}</tr>" for line in lines)
    # The two classes keep a notebook from typesetting a name such as $x^$.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{_tags("p", [summary])}'
        f"<table>{table}</table><ul>{_tags('li', notes)}</ul></div>"
    )


def _tags(tag: str, texts: Iterable[str]) -> str:
    from html import escape

    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
