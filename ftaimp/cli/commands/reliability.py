"""`ftaimp reliability`: gives system reliability or availability over time."""

import math
from collections.abc import Iterator
from typing import Any

import click
import numpy as np

from ftaimp.cli import options
from ftaimp.cli.output import TABLE_ROWS, emit, paragraph, table
from ftaimp.results.base import format_number
from ftaimp.system_reliability.reliability import reliability
from ftaimp.system_reliability.result import Reliability, format_life
from ftaimp.utils.times import HOURS_PER_YEAR

_DIGITS = 6
_MOST_TIMES = 4 * TABLE_ROWS


@click.command("reliability", cls=options.Command)
@options.times
@options.top_event
@click.option(
    "--b-life",
    type=float,
    multiple=True,
    metavar="PERCENT",
    help="Besides B10, give the time by which this percentage has failed. Repeatable.",
)
@options.max_nodes
@options.output
@options.model_files
def command(form: str | None, output: str | None, **flags: Any) -> None:
    """Give reliability, hazard, MTTF and B10, or availability.

    FILE... is an FMEA, a fault tree or a model file, or several that describe one system. If any event is
    repaired, the results are the point, mean and steady-state availability.
    """
    model = options.load_model(flags)
    result = reliability(model, **flags)
    emit(result, form, output, lambda: _render(result))


def _render(result: Reliability) -> Iterator[str]:
    if result.per_part:
        yield paragraph(result.summary())
        return
    yield paragraph(f"Top event: {result.top_event}")
    if result.repairable:
        headers = ["Availability", "Unavailability", "Mean availability", "Mean unavailability"]
        extra = [result.mean_availability, result.mean_unavailability]
    else:
        headers, extra = ["Reliability", "Failure probability", "Hazard per h"], [result.hazard]
    count = len(result.times)
    shown = np.unique(np.linspace(0, count - 1, _MOST_TIMES).round().astype(int)).tolist()
    columns = [result.reliability, result.probability, *extra]
    rows = ([f"{result.times[t]:.10g}", *(format_number(c[t], _DIGITS) for c in columns)] for t in shown)
    yield table(["Time, h", *headers], rows)
    if len(shown) < count:
        yield f"({len(shown)} of {count:,} times are shown; --format csv gives all.)"
    yield "\n".join(_steady_state(result) if result.repairable else _lives(result))
    yield "\n".join(map(paragraph, result.reasons))


def _steady_state(result: Reliability) -> Iterator[str]:
    if not math.isnan(result.steady_state_availability):
        up = format_number(result.steady_state_availability, _DIGITS)
        down = format_number(result.steady_state_unavailability, _DIGITS)
        yield f"Steady state: availability {up}, unavailability {down}"


def _lives(result: Reliability) -> Iterator[str]:
    lives = {"MTTF": result.mttf, **{f"B{share:.15g} life": life for share, life in result.b_lives.items()}}
    for name, hours in lives.items():
        years = f" ({hours / HOURS_PER_YEAR:.4g} years)" if HOURS_PER_YEAR < hours < math.inf else ""
        yield f"{name}: {format_life(hours)}{years}"
