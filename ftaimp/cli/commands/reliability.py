"""`ftaimp reliability`: gives system reliability or availability over time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import click
import numpy as np

from ftaimp.cli import options
from ftaimp.cli.output import TABLE_ROWS, emit, paragraph, table
from ftaimp.results.base import format_number, format_share
from ftaimp.system_reliability.reliability import reliability
from ftaimp.system_reliability.result import Reliability, format_life, format_sil
from ftaimp.utils.arrays import FloatArray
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
    """Give reliability, hazard, MTTF and B10, or availability and SIL.

    FILE... is an FMEA, a fault tree or a model file, or several that describe one system. If any event is
    repaired, the results are the availability, how often the system fails, and when it first does. If any
    is proof-tested, they begin with PFDavg, PFH and the SIL.
    """
    model = options.load_model(flags)
    result = reliability(model, **flags)
    emit(result, form, output, lambda: _render(result))


def _render(result: Reliability) -> Iterator[str]:
    if result.per_part:
        yield paragraph(result.summary())
        return
    yield paragraph(
        f"Top event: {result.top_event}{'' if result.exact else '. NOT EXACT: see the warnings.'}"
    )
    count = len(result.times)
    shown = np.unique(np.linspace(0, count - 1, _MOST_TIMES).round().astype(int)).tolist()
    for columns in _tables(result):
        rows = (
            [f"{result.times[t]:.10g}", *(_cell(values[t]) for values in columns.values())] for t in shown
        )
        yield table(["Time, h", *columns], rows)
    if len(shown) < count:
        yield f"({len(shown)} of {count:,} times are shown; --format csv gives all.)"
    yield table(*result._phase_table(), text_columns=[0]) if result.phases else ""
    yield "\n".join(_long_run(result) if result.repairable else _lives(result))
    yield "\n".join(map(paragraph, result.reasons))


def _tables(result: Reliability) -> Iterator[Mapping[str, FloatArray | Sequence[str]]]:
    if not result.repairable:
        yield {
            "Reliability": result.reliability,
            "Failure probability": result.probability,
            "Hazard per h": result.hazard,
        }
        return
    if result.proof_tested:
        yield {
            "PFDavg": result.pfd_avg,
            "Low demand": list(map(format_sil, result.sil_low_demand)),
            "PFH per h": result.pfh,
            "High demand": list(map(format_sil, result.sil_high_demand)),
        }
        bands = reversed(list(enumerate(result.time_in_sil)))
        yield {f"Time in {format_sil(level)}": list(map(format_share, shares)) for level, shares in bands}
    yield {
        "Availability": result.reliability,
        "Unavailability": result.probability,
        "Mean availability": result.mean_availability,
        "Mean unavailability": result.mean_unavailability,
    }
    if not np.isnan(result.expected_failures).all():
        yield {
            "Failures per h": result.frequency,
            "Expected failures": result.expected_failures,
            "MTBF, h": result.mtbf,
            "Mean down time, h": result.mean_down_time,
            "No failure yet"
            + " (approx.)" * (not result.first_failure.exact): result.first_failure.reliability,
        }


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else format_number(value, _DIGITS)


def _long_run(result: Reliability) -> Iterator[str]:
    if not math.isnan(result.steady_state_availability):
        up = format_number(result.steady_state_availability, _DIGITS)
        down = format_number(result.steady_state_unavailability, _DIGITS)
        yield f"Steady state: availability {up}, unavailability {down}"
    _, mttf, is_exact = result.first_failure
    if not math.isnan(mttf):
        shown = _with_years(mttf) if is_exact else f"about {_with_years(float(f'{mttf:.2g}'))}"
        yield f"Mean time to the first failure: {shown}"


def _with_years(hours: float) -> str:
    return format_life(hours) + (
        f" ({hours / HOURS_PER_YEAR:.4g} years)" if HOURS_PER_YEAR < hours < math.inf else ""
    )


def _lives(result: Reliability) -> Iterator[str]:
    lives = {"MTTF": result.mttf, **{f"B{share:.15g} life": life for share, life in result.b_lives.items()}}
    for name, hours in lives.items():
        yield f"{name}: {_with_years(hours)}"
