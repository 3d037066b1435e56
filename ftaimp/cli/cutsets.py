"""`ftaimp cutsets`."""

from collections.abc import Iterator
from typing import Any

import click

from ftaimp.cli import options
from ftaimp.cli.output import TABLE_ROWS, emit, output_format, paragraph, table
from ftaimp.errors import listing
from ftaimp.importance.cut_sets import CutSets, cut_sets
from ftaimp.results import format_number, format_share


@click.command("cutsets", cls=options.Command)
@options.one_time
@options.top_event
@click.option("--limit", type=click.IntRange(0), metavar="N", help="List the N most probable (a table: 50).")
@click.option("--max-order", type=click.IntRange(0), metavar="K", help="List only sets of up to K events.")
@click.option("--cutoff", type=float, metavar="P", help="List only sets with a probability of P or more.")
@click.option("--count", is_flag=True, help="Only count the sets, by order.")
@click.option("--paths", is_flag=True, help="Give path sets: what is enough to keep the system working.")
@options.max_nodes
@options.output
@options.model_files
def command(form: str | None, output: str | None, count: bool, limit: int | None, **flags: Any) -> None:
    """List the minimal cut sets, most probable first.

    A minimal cut set is a smallest combination of failures that fails the system. The counts are exact
    and cover all the sets, however few are listed.
    """
    if limit is None and output_format(form, output) == "table":
        limit = TABLE_ROWS
    model = options.load_model(flags)
    result = cut_sets(model, limit=0 if count else limit, **flags)
    emit(result, form, output, lambda: _render(result, limit))


def _render(result: CutSets, limit: int | None) -> Iterator[str]:
    yield paragraph(result.summary())
    if result.by_order:
        yield table(
            ["Order", "Sets"], [(str(order), f"{count:,}") for order, count in result.by_order.items()]
        )
    names = [result.labels.get(name, name) for name in result.single_points]
    if not result.paths:
        points = f"Single points of failure ({len(names):,}): {listing(names, 20, '; ')}."
        yield paragraph(points if names else "There is no single point of failure.", "  ")
    if result.sets:
        yield _sets(result)
    if len(result.sets) == limit and limit < result.count:
        yield f"These are the first {limit:,}. --limit N lists N."


def _sets(result: CutSets) -> str:
    columns = {"Order": [str(len(entry.events)) for entry in result.sets]}
    if result.probability is not None:
        columns["Probability"] = [format_number(entry.probability, 3) for entry in result.sets]
    if result.probability and not result.paths:
        columns["Of the top"] = [format_share((s.probability or 0) / result.probability) for s in result.sets]
    columns[result.kind.capitalize()] = [
        " & ".join(result.labels.get(name, name) for name in entry.events) or "(empty)"
        for entry in result.sets
    ]
    return table(list(columns), zip(*columns.values(), strict=True), text_columns=[len(columns) - 1])
