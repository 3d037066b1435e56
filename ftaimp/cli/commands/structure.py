"""`ftaimp structure`: gives the structure function and the reliability equation."""

from collections.abc import Iterator
from typing import Any

import click

from ftaimp.cli import options
from ftaimp.cli.output import emit, paragraph
from ftaimp.converter.structure import structure
from ftaimp.converter.structure_result import Structure


@click.command("structure", cls=options.Command)
@options.top_event
@click.option(
    "--expanded/--factored",
    default=None,
    help="Multiply the equation out, or not. By default, if it is short.",
)
@click.option("--derivatives", is_flag=True, help="Add the derivative by each event's reliability.")
@click.option("--latex", is_flag=True, help="Print LaTeX in place of text.")
@options.output
@options.model_files
def command(form: str | None, output: str | None, latex: bool, **flags: Any) -> None:
    """Give the structure function and the reliability equation.

    FILE... is an FMEA, a fault tree or a model file, or several that describe one system. It needs no
    failure data; with simple laws it also gives Rs(t). A long equation comes in named pieces.
    """
    model = options.load_model(flags)
    result = structure(model, **flags)
    emit(result, form, output, lambda: _render(result, latex))


def _render(result: Structure, latex: bool) -> Iterator[str]:
    yield paragraph(f"Top event: {result.top_event}")
    template = r"\[ {} = {} \]" if latex else "{} = {}"
    yield "\n".join(paragraph(template.format(*sides), "    ") for sides in result.equations(latex=latex))
    legend = "R_A is the reliability of A, and x_A its state: 1 if it works, 0 if it has failed."
    if result.subexpressions:
        legend += " The structure function phi(x) is Rs with x in place of each R. Each S is a part of Rs"
        legend += ", and each D the derivative of Rs by that part." if result.derivatives else "."
    elif result.over_time is None:
        legend += " Rs(t) is given where every event has a law with a short formula."
    else:
        legend += " t is in hours."
    yield paragraph(legend)
    lines = []
    for symbol, event in result.symbols.items():
        if shown := [text for text in (event, result.labels[event]) if text and f"R_{text}" != symbol.name]:
            lines.append(paragraph(f"{symbol.name}: {', '.join(shown)}", "    "))
    yield "\n".join(lines)
