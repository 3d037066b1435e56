"""`ftaimp simulate`: simulates a system that is repaired and maintained."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from ftaimp.cli import options
from ftaimp.cli.executors import executor_for
from ftaimp.cli.output import TABLE_ROWS, emit, paragraph, table
from ftaimp.errors import counted
from ftaimp.model import Model
from ftaimp.utils.times import Time, format_time

if TYPE_CHECKING:
    from ftaimp.simulation.result import Simulation


@click.command("simulate", cls=options.Command)
@options.one_time
@click.option(
    "--runs", type=int, default=10_000, metavar="N", help="The number of histories (default 10,000)."
)
@options.level
@options.top_event
@options.random_work
@click.option(
    "--limit", type=click.IntRange(1), default=TABLE_ROWS, metavar="N", help="The most rows in the table."
)
@options.output
@options.model_files
def command(limit: int, form: str | None, output: str | None, **flags: Any) -> None:
    """Simulate ageing, repair, crews, spares and replacement.

    FILE... is an FMEA, a fault tree or a model file, or several that describe one system. The results are
    its availability, failures and cost, and each mode's share of the failures (RS FCI) and of the stops
    (RS DECI), all with 95% intervals.
    """
    model = options.load_model(flags)
    result = simulation_of(model, flags["at"], flags["top_event"], flags)
    emit(result, form, output, lambda: _render(result, limit))


def simulation_of(
    model: Model, at: Time | None, top_event: str | None, flags: dict[str, Any]
) -> "Simulation":
    """Call `simulate` with `--runs`, `--level` and the flags of `options.random_work`."""
    from ftaimp.simulation.simulate import simulate

    with executor_for(flags["jobs"], flags["scheduler"]) as executor:
        chosen = {name: flags[name] for name in ("runs", "seed", "level")}
        return simulate(model, at, top_event=top_event, executor=executor, **chosen)


def _render(result: "Simulation", limit: int) -> Iterator[str]:
    from ftaimp.simulation.result import LEGEND

    yield (
        paragraph(f"Top event: {result.top_event}")
        + f"\n{counted(result.runs, 'run')} of {format_time(result.time)}, seed {result.seed}"
    )
    yield table(*result._figure_table(), text_columns=[0])
    if result.expected_stops.mean:
        yield table(*result._mode_table(limit), text_columns=[0])
        if len(result.modes) > limit:
            yield f"The table shows {limit:,} of {len(result.modes):,}. --limit shows more; JSON has all."
        yield paragraph(LEGEND)
    if result.replacements:
        yield table(*result._replacement_table(), text_columns=[0])
