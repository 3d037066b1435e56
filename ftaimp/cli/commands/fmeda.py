"""`ftaimp fmeda`: gives the hardware metrics of an FMEDA."""

from collections.abc import Iterator
from typing import Any

import click

from ftaimp.cli import options
from ftaimp.cli.output import TABLE_ROWS, emit, paragraph, table
from ftaimp.safety_metrics.metrics import fmeda
from ftaimp.safety_metrics.result import Fmeda


@click.command("fmeda", cls=options.Command)
@options.output
@options.model_files
def command(form: str | None, output: str | None, **flags: Any) -> None:
    """Give the metrics of an FMEDA: SPFM and LFM, or SFF and DC.

    FILE... is an ISO 26262 or IEC 61508 FMEDA. The output has its rates by class, the ASIL targets that they
    meet, and each mode's part in them. Totals that the file states itself are checked.
    """
    result = fmeda(options.load_model(flags))
    emit(result, form, output, lambda: _render(result))


def _render(result: Fmeda) -> Iterator[str]:
    yield paragraph(result.summary())
    yield table(["Figure", "Value"], result._figures().items(), text_columns=[0])
    if result.asil_targets:
        yield table(*result._target_table(), text_columns=range(4))
    yield "Modes by their dangerous undetected rate, in FIT:"
    yield table(*result._mode_table(TABLE_ROWS), text_columns=[0])
    if more := len(result.modes[TABLE_ROWS:]):
        yield f"... and {more:,} more; --format csv gives all."
