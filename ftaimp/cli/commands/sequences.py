"""`ftaimp sequences`: gives the probability and frequency of each sequence of the event trees."""

from collections.abc import Iterator
from typing import Any

import click

from ftaimp.cli import options
from ftaimp.cli.output import TABLE_ROWS, emit, paragraph, table
from ftaimp.event_trees.result import Sequences
from ftaimp.event_trees.sequences import sequences
from ftaimp.utils.times import spaced

_MOST_TIMES = 3


@click.command("sequences", cls=options.Command)
@options.times
@click.option(
    "--limit",
    type=click.IntRange(1),
    default=4 * TABLE_ROWS,
    metavar="N",
    help="The most rows in each table.",
)
@options.max_nodes
@options.output
@options.model_files
def command(limit: int, form: str | None, output: str | None, **flags: Any) -> None:
    """Give the probability and frequency of event tree sequences.

    FILE... holds event trees, in Open-PSA or a model file, with their fault trees and any FMEA. Each
    probability is exact, and is given that the initiator has occurred. Frequencies are per year.
    """
    model = options.load_model(flags)
    result = sequences(model, **flags)
    emit(result, form, output, lambda: _render(result, limit))


def _render(result: Sequences, limit: int) -> Iterator[str]:
    for t in spaced(result.times, _MOST_TIMES):
        for initiator in result.initiators:
            yield paragraph(result._heading(initiator, t))
            for headers, rows in result._tables(initiator, t):
                yield table(headers, rows[:limit], text_columns=[0])
                yield f"... and {len(rows) - limit:,} more. --limit shows them." * (len(rows) > limit)
        if total := result._total_table(t):
            yield table(total[0], total[1][:limit], text_columns=[0])
    if len(result.times) > _MOST_TIMES:
        yield f"({_MOST_TIMES} of {len(result.times):,} times are shown; --format csv gives all.)"
