"""`ftaimp cutsets`: lists the minimal cut sets or path sets."""

from collections.abc import Iterator
from typing import Any

import click

from ftaimp.cli import options
from ftaimp.cli.output import TABLE_ROWS, bullets, emit, output_format, paragraph, table
from ftaimp.converter.cut_sets import CutSets, cut_sets
from ftaimp.model import Subject
from ftaimp.results.base import format_number, format_share

_POINTS_SHOWN = 20


@click.command("cutsets", cls=options.Command)
@options.one_time
@options.top_event
@click.option("--limit", type=click.IntRange(0), metavar="N", help="List the N most probable (a table: 50).")
@click.option("--max-order", type=click.IntRange(0), metavar="K", help="List only sets of up to K events.")
@click.option("--cutoff", type=float, metavar="P", help="List only sets with a probability of P or more.")
@click.option("--count", is_flag=True, help="Only count the sets, by order.")
@click.option("--paths", is_flag=True, help="Give path sets: what is enough to keep the system working.")
@click.option("--prime-implicants", is_flag=True, help="Also name the events that must not have occurred.")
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
    if result.single_points and not result.paths:
        names = [_label(result, name) for name in result.single_points]
        more = [f"and {len(names) - _POINTS_SHOWN:,} more"] if len(names) > _POINTS_SHOWN else []
        yield bullets(f"Single points of failure ({len(names):,})", [*names[:_POINTS_SHOWN], *more])
    elif not (result.paths or result.prime_implicants):
        yield "There is no single point of failure."
    if result.sets:
        yield _sets(result)
        if any(result.rated.intersection(entry.events) for entry in result.sets):
            yield "~ marks a probability that rests on an occurrence rating."
    if len(result.sets) == limit and limit < result.count:
        yield f"These are the first {limit:,}. --limit N lists N."


def _label(result: CutSets, name: str) -> str:
    return Subject(name, result.labels.get(name, name), (name,)).label


def _sets(result: CutSets) -> str:
    columns = {"Order": [str(len(entry.events)) for entry in result.sets]}
    if result.probability is not None:
        columns["All working" if result.paths else "Probability"] = [
            "~" * (not result.rated.isdisjoint(entry.events)) + format_number(entry.probability, 3)
            for entry in result.sets
        ]
    if result.probability and not result.paths:
        columns["Of the top"] = list(map(format_share, result._shares()))
    columns[result.kind.capitalize()] = [
        " & ".join(_label(result, name) for name in entry.events) or "(empty)" for entry in result.sets
    ]
    return table(list(columns), zip(*columns.values(), strict=True), text_columns=[len(columns) - 1])
